"""A sentence may end up in a legal filing, so it says no more than its payments show."""

import pytest

from mulewatch_alerts.rings import build_report
from mulewatch_alerts.store.tables import rings
from mulewatch_shared.alert import Factor
from tests.alerts.reading import case_report, first_ring, get
from tests.alerts.stories import alert, cycle, fan_in, herd, payment
from tests.support.postgres import ON_BOTH_DATABASES


def explanation(name, *alerts):
    report = build_report(alerts, accounts_analyzed=0, accepted=0, rejected=0, seconds=0)
    return next(item.explanation for item in report.suspicious_accounts if item.account_id == name)


@ON_BOTH_DATABASES
@pytest.mark.parametrize(
    ("amounts", "total"),
    [
        (("0.1", "0.2"), "0.30"),
        (("90071992547409.93", "90071992547409.94"), "180,143,985,094,819.87"),
        (("52382.52831481311", "1"), "about 52,383.53"),
        (("0.999999999999999999", "1"), "about 2.00"),
    ],
)
def test_a_rings_sum_is_the_same_exact_one_wherever_it_is_written(api, store, amounts, total):
    first, second = payment("A", "B", amounts[0]), payment("B", "C", amounts[1], hour=1)
    store(alert("one", [first]))
    store(alert("both", [first, second]))
    ring = get(api, first_ring(api))

    assert ring["totals"][0]["text"] == total
    for text in (ring["explanation"], get(api, "/api/report")["fraud_rings"][0]["explanation"], case_report(api)):
        assert f"2 payments totalling {total}," in text


def test_totals_that_were_stored_as_floats_lose_their_noise_and_still_reopen_a_ring(api, store, database):
    store(cycle("loop", "ABC", amount="0.10"))
    api.post(f"{first_ring(api)}/dismiss", json={"reason": "Pennies."}).raise_for_status()
    noisy = {"": 0.1 + 0.1 + 0.1}
    with database.write() as connection:
        size = {"risk_score": 70, "member_count": 3, "totals": noisy}
        connection.execute(rings.update().values(totals=noisy, dismissed_at_size=size))
    assert get(api, first_ring(api))["totals"] == [{"amount": 0.3, "currency": None, "text": "0.30"}]

    store(cycle("again", "ABC", amount="0.10", hour=9))
    assert "its payments totalled 0.30, and now total 0.60" in get(api, first_ring(api))["trail"][0]["detail"]


@pytest.mark.parametrize(
    ("seconds", "period"),
    [
        ((0, 3.42 * 86_400), "within 4 days from 2026-03-02 09:00 UTC"),
        ((50, 3 * 3_600 + 40), "within 4 hours from 2026-03-02 09:00 UTC"),
        ((50, 70), "within 70 seconds from 2026-03-02 09:00 UTC"),
        ((10, 50), "at 2026-03-02 09:00 UTC"),
    ],
)
def test_a_period_holds_every_payment_when_counted_from_the_minute_that_it_gives(seconds, period):
    payments = [payment("X", "A", hour=second / 3_600) for second in seconds]

    assert f"in 2 payments from X, {period}." in explanation("A", alert("fan", payments))


def test_money_that_left_before_any_came_is_told_in_that_order():
    told = explanation("B", alert("chain", [payment("A", "B", hour=2), payment("B", "C")]))

    assert "paid out 1,000.00 in 1 payment to C, at 2026-03-02 09:00 UTC; it received 1,000.00" in told


def test_an_account_is_told_each_thing_once_and_what_speaks_for_it():
    told = fan_in("fan", "A", "XYZ")
    told.factors.append(Factor(name="any_name", points=-5, sentence="The payers are of long standing."))
    told.explanation = "A received 3,000.00 from 3 accounts. " + " ".join(factor.sentence for factor in told.factors)
    text = explanation("A", told)

    assert [text.count(part) for part in ("3,000.00", *(factor.sentence for factor in told.factors))] == [1] * 4
    assert text.endswith("Weighed against them: The payers are of long standing.")


def test_an_account_is_not_explained_by_a_factor_of_other_accounts_payments():
    told = herd(["Ann", "Bob"], "Boss")
    told.factors[1].transaction_ids = ["Ann>Boss@0.3"]

    assert ["within hours" in explanation(name, told) for name in ("Ann", "Boss", "Bob")] == [True, True, False]


def test_a_narrative_counts_the_whole_ring_and_not_its_page(api, store):
    payers = [f"P{number}" for number in range(1_100)]
    store(fan_in("fan", "A", payers), cycle("loop", ["A", *(f"M{number}" for number in range(600))], score=60))
    text = case_report(api)

    assert "reports 1,701 payments totalling 1,701,000.00, in a case that concerns 601 flagged accounts." in text
    assert "M9 and 590 others each acted as an intermediary." in text
    assert "P9 and 1,090 others, not suspected" in text


def test_the_report_of_a_retracted_ring_adds_up_the_payments_that_it_lists(api, store):
    store(cycle("one", "ABC"), cycle("two", "ADE"))
    store(cycle("one", "ABC", revision=2, status="retracted"))
    store(cycle("two", "ADE", revision=2, status="retracted"))

    assert "reports 6 payments totalling 6,000.00, in a case that concerns 5 flagged accounts." in case_report(api)


def test_an_accounts_severity_is_that_of_its_own_score(api, store):
    store(cycle("loop", "ABC", score=89.9), fan_in("fan", "A", "XY", score=80))
    node = next(node for node in get(api, first_ring(api))["graph"]["nodes"] if node["account_id"] == "A")

    for shown in (node, get(api, "/api/accounts")["items"][0], get(api, "/api/account", account_id="A")):
        assert (shown["suspicion_score"], shown["severity"]) == (91.11, "critical")


def test_a_decayed_score_has_a_severity_of_its_own(api, store):
    store(cycle("old", "AB", score=92, hour=-24 * 400), cycle("new", "CD"))

    for shown in (get(api, "/api/accounts")["items"][-1], get(api, "/api/account", account_id="B")):
        assert (shown["severity"], shown["current_score"], shown["current_severity"]) == ("critical", 46, "low")


def test_a_score_is_never_rounded_into_a_higher_band(api, store):
    store(cycle("loop", "ABC", score=89.96))

    assert "89.9 of 100, high" in case_report(api)
