"""Measure, weigh and explain stay apart, and fit together on any stream."""

import ast
from random import Random

import pytest

from mulewatch_detector.engine.explain.sentences import SENTENCES
from mulewatch_detector.engine.explain.summaries import SUMMARIES
from mulewatch_detector.engine.patterns.registry import pattern_types
from mulewatch_detector.engine.weigh.curve import Curve
from mulewatch_detector.engine.weigh.scoring import factor_name, is_doubt
from mulewatch_detector.engine.weigh.weights import DOUBTS, SIGNALS
from tests.detector.engine.bank import CASH, pay
from tests.detector.engine.timeline import DAY, START, Watcher, factors
from tests.support.project import ROOT

ENGINE = ROOT / "services/detector/mulewatch_detector/engine"
SIGNAL_NAMES = {name for table in SIGNALS.values() for name in table}


def imported_by(folder):
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in (ENGINE / folder).rglob("*.py")]
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    return {part for module in modules if module.startswith("mulewatch_detector") for part in module.split(".")}


@pytest.mark.parametrize(
    ("step", "never"),
    [
        ("measure", {"weigh", "explain"}),
        ("patterns", {"weigh", "explain"}),
        ("weigh", {"scene", "store", "explain"}),
        ("explain", {"scene", "store", "weigh"}),
    ],
)
def test_a_step_does_not_reach_into_another(step, never):
    assert imported_by(step)
    assert imported_by(step).isdisjoint(never)


def test_whatever_is_weighed_can_be_worded_and_nothing_else_is():
    assert SIGNAL_NAMES | set(DOUBTS) == set(SENTENCES)
    assert set(pattern_types()) == set(SUMMARIES)


def test_a_stored_factor_tells_by_its_name_whether_it_is_a_doubt():
    assert [name for name in SIGNAL_NAMES if is_doubt(factor_name(name))] == []
    assert all(is_doubt(factor_name(name)) for name in DOUBTS)


def test_a_curve_runs_straight_between_its_points_and_level_beyond():
    assert [Curve({1: 2, 3: -2, 7: 0}).at(value) for value in (-5, 1, 2.5, 5, 99)] == [2, 2, -1, -1, 0]
    assert [Curve({1: 0, 100: 4}, logarithmic=True).at(value) for value in (0, 10)] == pytest.approx([0, 2])


@pytest.mark.parametrize("seed", range(8))
def test_a_tangle_of_cash_currencies_outsiders_and_late_payments_gives_sound_alerts(seed):
    random, names = Random(seed), [*"ABCDEFGH", *"pqrstuv", CASH]
    payments = {}
    for _ in range(260):
        sender, receiver = random.sample(names, 2)
        if sender.isupper() or receiver.isupper():
            hour, amount = (
                random.randrange(60 * DAY) / random.choice([1, 9]),
                random.choice([1, 900, 1_000, 9_500, 3e4]),
            )
            paid = pay(
                hour, sender, receiver, amount * random.choice([1, 0.97, 0.5]), random.choice(["", "card", "cash"])
            )
            payments[paid.id] = paid._replace(currency=random.choice(["", "", "", "EUR", "XTS"]))
    preset = "classic" if seed == 0 else "default"
    watcher = Watcher(preset=preset, alert_threshold=15, rates={"EUR": 1.1}, max_evidence=32, window_days=20)
    arriving = sorted(payments.values(), key=lambda paid: paid.hour + random.uniform(0, 3 * DAY))
    for start in range(0, len(arriving), 7):
        watcher.see(arriving[start : start + 7], 7).engine.expire(START + (arriving[start].hour - 3 * DAY) * 3600)

    assert len(watcher.patterns()) > 1
    for alert in watcher.sent:
        cited = {paid.transaction_id for paid in alert.transactions}
        assert sum(factor.points for factor in alert.factors) == pytest.approx(alert.risk_score, abs=0.01)
        assert len(factors(alert)) == len(alert.factors)
        assert alert.truncated or all(cited.issuperset(factor.transaction_ids) for factor in alert.factors)
        assert CASH not in [account.account_id for account in alert.accounts]
        assert alert.pattern_type == "herd" or all(name.isupper() for name in alert.flagged_ids())
