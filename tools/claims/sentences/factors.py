"""Every form of a factor's sentence."""

from tools.claims.reading.forms import Forms
from tools.claims.sentences.amounts import AMOUNTS
from tools.claims.sentences.fixed_rules import FIXED_RULES
from tools.claims.sentences.history import HISTORY
from tools.claims.sentences.shapes import SHAPES
from tools.claims.sentences.standing import STANDING

FACTORS = Forms(SHAPES, AMOUNTS, HISTORY, STANDING, FIXED_RULES)
