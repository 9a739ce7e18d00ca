import random
import subprocess
import sys
from itertools import combinations

import networkx
import pytest

from mulewatch_alerts.rings import build_report
from tests.alerts.stories import alert, cycle, fan_in, payment, tangle


def report_of(*alerts):
    return build_report(alerts, accounts_analyzed=100, accepted=500, rejected=2, seconds=1.5)


def memberships(*alerts):
    return sorted(sorted(ring.member_accounts) for ring in report_of(*alerts).fraud_rings)


def account(name, *alerts):
    return next(item for item in report_of(*alerts).suspicious_accounts if item.account_id == name)


def test_alerts_that_share_a_flagged_account_are_one_ring_with_the_pattern_of_the_strongest():
    (ring,) = report_of(cycle("loop", "ABC", score=65), fan_in("fan", "A", "XYZ", hour=-5, score=88)).fraud_rings

    assert (ring.pattern_type, ring.risk_score) == ("fan_in", 88)
    assert [(member.account_id, member.role) for member in ring.members] == [
        ("A", "collector"),
        ("B", "intermediary"),
        ("C", "intermediary"),
    ]
    assert ring.transaction_ids == ["X>A@-5", "Y>A@-4", "Z>A@-3", "A>B@0", "B>C@1", "C>A@2"]
    assert "6 payments totalling 6,000.00, within 7 hours from 2026-03-02 04:00 UTC" in ring.explanation


def test_a_shared_victim_does_not_join_rings_and_is_not_flagged():
    assert memberships(fan_in("one", "A", "VX"), fan_in("two", "B", "VY")) == [["A"], ["B"]]


def test_an_account_flagged_in_one_alert_and_a_bystander_in_another_does_not_join_them():
    assert memberships(cycle("loop", "ABC"), fan_in("fan", "D", "AXY")) == [["A", "B", "C"], ["D"]]


def test_a_shared_hub_does_not_join_rings():
    rings = memberships(cycle("one", "HAB", hubs="H"), cycle("two", "HCD", hubs="H"))
    assert rings == [["A", "B", "H"], ["C", "D", "H"]]


def test_a_shared_transaction_between_two_flagged_hubs_joins_rings():
    assert memberships(cycle("one", "GHA", hubs="GH"), cycle("two", "GHB", hubs="GH")) == [["A", "B", "G", "H"]]


def test_the_highest_revision_wins_and_a_retracted_bridge_joins_nothing():
    bridge = cycle("bridge", "CD")
    retraction = cycle("bridge", "CD", revision=2, status="retracted")
    ends = cycle("one", "ABC"), cycle("two", "DEF")

    assert memberships(bridge, *ends) == [list("ABCDEF")]
    assert memberships(retraction, bridge, *ends) == [list("ABC"), list("DEF")]


def test_an_explanation_says_who_how_much_how_fast_and_why():
    payments = [payment("A", "B", "9500.00", currency="EUR"), payment("B", "C", "9400.00", hour=3, currency="EUR")]

    assert account("B", alert("chain", payments, pattern="shell_network")).explanation == (
        "B acted as an intermediary in a shell chain pattern. Counting only the payments that the alert cites, "
        "it received 9,500.00 EUR in 1 payment from A, at 2026-03-02 09:00 UTC; "
        "it paid out 9,400.00 EUR in 1 payment to C, at 2026-03-02 12:00 UTC. "
        "The alert's main grounds: Chance would rarely produce this. The money moved on within hours."
    )


def test_currencies_are_never_added_together_and_small_sums_keep_their_digits():
    payments = [payment("X", "A", "0.004", currency="BTC"), payment("Y", "A", "50", currency="USD")]
    assert "received 0.004 BTC and 50.00 USD in 2 payments" in account("A", alert("fan", payments)).explanation


def test_other_patterns_raise_a_score_less_and_less_up_to_a_cap():
    patterns = ["cycle", "fan_in", "fan_out", "structuring", "round_trip"]
    alerts = [cycle(pattern, "AB", pattern=pattern, score=60) for pattern in patterns]
    one, two, three, _, five = (account("A", *alerts[:count]).suspicion_score for count in range(1, 6))

    assert one == 60
    assert two - one > three - two > 0
    assert five <= 68


def test_more_alerts_of_one_pattern_among_the_same_accounts_raise_nothing():
    rounds = [cycle(f"round-{number}", "ABC", hour=number * 5, score=80) for number in range(20)]
    assert account("A", *rounds).suspicion_score == 80


def test_dealings_with_a_high_risk_account_raise_a_score_and_go_no_further():
    alerts = cycle("weak", "ABC", score=55), fan_in("strong", "M", "AXY", score=95)

    assert 55 < account("A", *alerts).suspicion_score <= 59
    assert "In other alerts' evidence it dealt with M, flagged there" in account("A", *alerts).explanation
    assert account("B", *alerts).suspicion_score == 55


def allow_listed(told, name, chance):
    """What the detector makes of an alert: the account is no suspect, and the score may fall, even to nothing."""
    if name not in told.flagged_ids():
        return told
    others = [party.account_id for party in told.accounts if party.account_id == name or not party.flagged]
    score = told.risk_score - chance.choice([0, 0, 0.01, 0.1, 1.5, 20])
    status = "active" if len(told.flagged_ids()) > 1 and chance.random() < 0.8 else "retracted"
    return alert(
        told.alert_id, told.transactions, pattern=told.pattern_type, score=score, status=status, unflagged=others
    )


@pytest.mark.parametrize("seed", range(20))
def test_allow_listing_an_account_raises_nobodys_score(seed):
    def scores(alerts):
        return {item.account_id: item.suspicion_score for item in report_of(*alerts).suspicious_accounts}

    chance = random.Random(seed)
    names = [f"A{number}" for number in range(chance.choice([6, 18]))]
    alerts = []
    for number in range(8):
        centre, *others = chance.sample(names, chance.randint(2, len(names)))
        alerts.append(
            alert(
                f"alert-{number}",
                [payment(centre, other) for other in others],
                pattern=chance.choice(["fan_out", "herd", "cycle"]),
                score=chance.choice([74.9, 75, 75.01, 76, 90]),
                unflagged=[name for name in (centre, *others[1:]) if chance.random() < 0.3],
            )
        )
    before = scores(alerts)
    for name in names:
        after = scores([allow_listed(told, name, chance) for told in alerts])

        assert name not in after
        assert {other: score for other, score in after.items() if score > before[other]} == {}


def test_confidence_grows_with_evidence_and_with_patterns_that_agree():
    def confidence(*alerts):
        return report_of(*alerts).fraud_rings[0].confidence

    short, long = cycle("loop", "AB"), cycle("loop", "ABCDEF")
    agreeing = cycle("chain", "ABCDEF", pattern="shell_network", score=60)
    assert 0 < confidence(short) < confidence(long) < confidence(long, agreeing) < 1


@pytest.mark.parametrize("seed", range(40))
def test_rings_are_the_components_of_the_pairwise_rule_in_any_order(seed):
    revisions = tangle(seed)
    latest = {item.alert_id: item for item in sorted(revisions, key=lambda item: item.revision)}
    active = {name: item for name, item in latest.items() if item.status == "active"}
    flagged = {name: {a.account_id for a in item.accounts if a.flagged} for name, item in active.items()}
    graph = networkx.empty_graph(active)
    for one, other in combinations(active, 2):
        both = flagged[one] & flagged[other]
        hubs = {a.account_id for name in (one, other) for a in active[name].accounts if a.hub}
        shared = [paid for paid in active[one].transactions if paid in active[other].transactions]
        if both - hubs or any({paid.sender_id, paid.receiver_id} <= both for paid in shared):
            graph.add_edge(one, other)
    components = networkx.connected_components(graph)

    assert memberships(*revisions) == sorted(sorted(set().union(*map(flagged.get, ring))) for ring in components)
    assert report_of(*random.Random(seed).sample(revisions, len(revisions))) == report_of(*revisions)


def test_the_rules_import_no_heavy_library():
    code = "import sys, mulewatch_alerts.rings; print({'sqlalchemy', 'fastapi', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
