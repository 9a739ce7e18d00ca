"""The classic preset's factors. Each names a rule, which the cited payments must meet."""

from fractions import Fraction
from itertools import pairwise

from tools.claims.reading.figures import at_least, at_most
from tools.claims.reading.forms import Forms
from tools.claims.sentences.cited import Cited
from tools.claims.sentences.order import is_one_loop
from tools.claims.source import CASH, paid_by, paid_to, parties
from tools.claims.verdict import require, same

FIXED_RULES: Forms[Cited] = Forms()

FIXED_RULES.remarks("Fixed rule: what looks like a merchant, a payroll or an exchange is exempt, which covers {names}.")


@FIXED_RULES.says("Fixed rule: a cycle of {number} to {# account}.")
def _cycle(cited: Cited, fewest: int, most: int) -> None:
    require(is_one_loop(cited.rows), "the payments are not one loop")
    at_least(fewest, len(parties(cited.rows)))
    at_most(most, len(parties(cited.rows)))


@FIXED_RULES.says("Fixed rule: {number} or more distinct counterparties within {length}.")
def _fan(cited: Cited, fewest: int, length: int) -> None:
    sides = [side(name, cited.rows) for name in parties(cited.rows) for side in (paid_to, paid_by)]
    spans = ([row for row in side if 0 <= row.time - first.time <= length] for side in sides for first in side)
    require(any(len(parties(span)) - 1 >= fewest for span in spans), "no account has so many in that time")


@FIXED_RULES.says(
    "Fixed rule: a chain through accounts with at most {# payment} on record, in which the amount never rises and "
    "drops by at most {number} a hop{rates}."
)
def _chain(cited: Cited, most: int, drop: int, at_rates: bool) -> None:
    chain = [row for row in cited.rows if row.sender == CASH or not paid_to(row.sender, cited.rows)]
    require(len(chain) == 1, "the payments do not have one start")
    while len(chain) < len(cited.rows):
        onward = paid_by(chain[-1].receiver, cited.rows)
        require(len(onward) == 1, "the payments are not one chain")
        chain += onward
    cited.currencies.require_comparable(chain, at_rates)
    for came, left in pairwise(chain):
        require(came.time <= left.time, f"money left {left.sender} before it arrived")
        require(0 <= cited.currencies.value(came) - cited.currencies.value(left) <= drop, f"not so at {left.sender}")
        at_most(most, len(cited.record.remembered(left.sender, chain[-1].time)))


@FIXED_RULES.says("Fixed rule: a payment came back to within {percent}{rates}.")
def _round_trip(cited: Cited, tolerance: Fraction, at_rates: bool) -> None:
    same(2, len(cited.rows))
    cited.currencies.require_comparable(cited.rows, at_rates)
    value = cited.currencies.value
    trips = [trip for name in parties(cited.rows) for trip in cited.hops(name)]
    changes = [abs(value(back) / value(out) - 1) for out, back in trips if out.time <= back.time]
    require(changes and is_one_loop(cited.rows), "it did not come back")
    at_most(tolerance, min(changes))


@FIXED_RULES.says("Fixed rule: {number} or more payments just under the reporting threshold.")
def _structuring(cited: Cited, fewest: int) -> None:
    at_least(fewest, sum(map(cited.currencies.is_just_under, cited.rows)))
