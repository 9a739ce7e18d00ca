"""Each wording that the product has is one that the checker reads, whether or not simulated data brings it out."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

import pytest

from mulewatch_alerts.rings.patterns import PATTERNS, REFERRALS
from mulewatch_detector.engine.cases.message import CUT_SHORT, OUT_OF_SIGHT
from mulewatch_detector.engine.explain.sentences import SENTENCES, Told
from mulewatch_detector.engine.explain.summaries import SUMMARIES, summary
from mulewatch_detector.engine.measure.facts import Fact
from mulewatch_shared.alert import Evidence
from tools.claims.reading.slots import PATTERN_TYPES
from tools.claims.sentences import summaries
from tools.claims.sentences.factors import FACTORS

START = datetime(2026, 3, 2, 9, tzinfo=UTC)
SHAPES = ["AB BC", "BC AB", "AB BC CA", "AB CA BC", "AB BA", "AB AC BD CD", "_B B_", "_B AB BC B_", "AB DB AC BE CE"]


def payments(routes):
    """An hour apart. An underscore is cash."""
    return [
        Evidence(
            transaction_id=f"T{hour}",
            sender_id=payer.strip("_"),
            receiver_id=payee.strip("_"),
            amount="1200.50",
            timestamp=START + timedelta(hours=hour),
        )
        for hour, (payer, payee) in enumerate(routes.split())
    ]


def is_read(forms, text):
    return bool(text) and all(sentence.form for sentence in forms.sentences(text))


@pytest.mark.parametrize("key", SENTENCES)
def test_each_factor_has_a_form(key):
    def words(names):
        fact = Fact(key, 2.0, [], [], defaultdict(lambda: 3.0))
        return SENTENCES[key](Told(fact, payments("AB BC CA"), names))

    # A fact is about no account, one or several, and only the check that measures it knows which.
    assert is_read(FACTORS, words(["B", "C"])) or is_read(FACTORS, words(["B"]))


@pytest.mark.parametrize("pattern", SUMMARIES)
def test_each_summary_has_a_form_whatever_the_shape_of_its_evidence(pattern):
    suspects = ["B", "C"] if pattern == "herd" else ["B"]
    texts = [summary(pattern, payments(shape), suspects) for shape in SHAPES if pattern != "herd" or "BC" in shape]

    assert [text for text in texts if not is_read(summaries.SUMMARIES, text)] == []


def test_the_fixed_sentences_and_the_names_of_patterns_are_known():
    assert is_read(FACTORS, OUT_OF_SIGHT)
    assert is_read(summaries.SUMMARIES, CUT_SHORT)
    assert {pattern.name: key for key, pattern in PATTERNS.items() if key not in REFERRALS} == PATTERN_TYPES
    assert set(PATTERNS) == {*SUMMARIES, *REFERRALS}


@pytest.mark.parametrize(
    "text",
    [
        "3 payments form a closed loop, more or less.",
        "1 payments form a closed loop.",
        "3 payments form a closed loop. Nobody else does that.",
        "A and B paid out within 2 hours of being paid.",
    ],
)
def test_a_wording_that_differs_at_all_is_not_read(text):
    assert not is_read(FACTORS, text)
