import math

import pytest

from mulewatch_detector.engine.measure.statistics import count_surprise
from tests.detector.engine.timeline import DAY, MINUTE, START, Payment, everyday_life, factors, fan_in, path, watch


def score(*stories, **settings):
    return max(alert.risk_score for alert in watch(*stories, alert_threshold=1, **settings).active)


def test_factors_add_up_to_the_score_in_every_revision():
    sent = watch(path("ABCDA"), fan_in("shop", 20, amount=lambda number: 90 + 67 * (number % 7))).sent
    assert {alert.status for alert in sent} == {"active", "retracted"}
    for alert in sent:
        assert sum(factors(alert).values()) == pytest.approx(alert.risk_score, abs=0.01)


def test_quicker_closer_and_larger_all_score_higher():
    usual = score(path("ABCA", amount=1_234, keeps=0.8, hours=50))
    assert score(path("ABCA", amount=1_234, keeps=0.8, hours=1)) > usual
    assert score(path("ABCA", amount=1_234, keeps=0.99, hours=50)) > usual
    assert score(path("ABCA", amount=71_234, keeps=0.8, hours=50)) > usual


def test_the_same_shape_scores_lower_among_busy_accounts():
    assert score(everyday_life("ABC"), path("ABCA")) < score(path("ABCA"))


@pytest.mark.parametrize(
    ("signal", "story"),
    [
        ("rapid_forwarding", path("ABCD", hours=4 * MINUTE)),
        ("passed_on", path("ABCD")),
        ("shell_accounts", path("ABCD")),
        ("round_amounts", path("ABCD", amount=20_000, keeps=1)),
        ("just_under_threshold", path("ABCD", amount=9_800)),
        ("uniform_amounts", fan_in("mule", 10, amount=lambda number: 950 + number)),
        ("idle_counterparties", fan_in("mule", 10)),
        ("unusual_amount", everyday_life("B") + path("ABCD")),
        ("dormant_account", everyday_life("B", days=10, start=-200 * DAY) + path("ABCD")),
    ],
)
def test_each_signal_shows_where_it_holds_and_nowhere_else(signal, story):
    assert any(signal in factors(alert) for alert in watch(story).active)
    plain = [Payment(0, "A", "B", 3_517), Payment(3, "B", "C", 3_011), Payment(6, "C", "D", 2_876)]
    busy = [paid._replace(amount=paid.amount * 40) for paid in everyday_life("BC", each_day=0.6)]
    alerts = [alert for alert in watch(plain, busy, alert_threshold=20).active if len(alert.transactions) == 3]
    assert alerts
    assert not any(signal in factors(alert) for alert in alerts if alert.pattern_type == "shell_network")


@pytest.mark.parametrize("expired", [False, True])
@pytest.mark.parametrize(("currency", "unusual"), [("", True), ("XTS", False)])
def test_an_amount_is_weighed_against_a_quiet_accounts_life_before_the_window(currency, unusual, expired):
    long_ago = [Payment(-100 * DAY + 30 * n, f"friend{n}", "B", 40 + n, currency if n == 3 else "") for n in range(8)]
    watcher = watch(long_ago)
    if expired:
        watcher.engine.expire(START)
    sentences = {factor.name: factor.sentence for factor in watcher.see(path("ABCD")).only("shell_network").factors}
    expected = "B received 18,037.50, about 414.7 times the average of its previous 8 payments in."
    assert sentences.get("unusual_amount") == (expected if unusual else None)


def test_severity_follows_the_settings():
    assert watch(path("ABCA"), severity_medium=1, severity_high=2, severity_critical=3).active[0].severity == "critical"
    assert watch(path("ABCA"), severity_medium=99, severity_high=99, severity_critical=99).active[0].severity == "low"


@pytest.mark.parametrize(("count", "expected", "basis"), [(3, 0.1, 3.0), (9, 2.0, 5.0), (20, 4.0, 40.0)])
def test_count_surprise_is_the_negative_binomial_tail(count, expected, basis):
    odds = expected / (expected + basis)
    tail = sum(
        math.exp(math.lgamma(k + basis) - math.lgamma(basis) - math.lgamma(k + 1)) * odds**k * (1 - odds) ** basis
        for k in range(count, 400)
    )
    assert count_surprise(count, expected, basis) == pytest.approx(-math.log(tail), abs=0.05)
