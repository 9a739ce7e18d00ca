"""The report's short cuts give what the long way gives."""

from datetime import UTC, datetime

import pytest

from mulewatch_alerts.rings import build_report
from mulewatch_alerts.rings.wording import amount_text, moment, sum_of
from mulewatch_alerts.views.report import stored_report
from mulewatch_shared.report import Report
from mulewatch_shared.wording import money
from tests.alerts.stories import cycle, herd, pass_through, payment


def test_the_stored_report_is_that_of_the_same_alerts_in_memory(store, database):
    named_twice = pass_through("Dee", "Vic", score=80)
    named_twice.accounts.append(named_twice.accounts[0].model_copy(update={"flagged": True, "role": "sink"}))
    cut_short = cycle("loop", ["Zoë", 'a "b"', "Val"], score=91, amount="0.125").model_copy(update={"truncated": True})
    alerts = [named_twice, cut_short, pass_through("Ann", "Val"), herd(["Ann", "Bo"], "Far"), pass_through("Cy", "Wu")]
    store(*alerts)
    with database.read() as connection:
        written = b"".join(stored_report(connection, accounts_analyzed=9, accepted=8))
    seconds = Report.model_validate_json(written).summary.processing_time_seconds

    expected = build_report(alerts, accounts_analyzed=9, accepted=8, rejected=0, seconds=seconds)
    assert written.decode() == expected.model_dump_json()


@pytest.mark.parametrize("amount", ["1234567.5", "0.01", "007", "5.", ".5", "1.230", "0.123456789", "1e3", "9" * 40])
@pytest.mark.parametrize("currency", [None, "EUR"])
def test_one_amount_is_written_as_any_sum_is(amount, currency):
    assert amount_text(amount, currency) == money([(amount, currency)])


@pytest.mark.parametrize(
    "amounts",
    [
        [],
        [("999.99", None), ("0.01", None)],
        [("1000000", "EUR"), ("5.5", "EUR"), ("7.", "EUR")],
        [("1", "GBP"), ("2", "EUR")],
        [("1", None), ("2", "")],
        [("1.25", "XAU"), ("0.125", "XAU")],
        [("9" * 28 + ".99", "EUR ")] * 2,
        [("0" * 5000 + "1", None), ("\u0663", None)],
    ],
)
def test_payments_are_summed_as_any_amounts_are(amounts):
    assert sum_of(payment("A", "B", amount, currency=currency) for amount, currency in amounts) == money(amounts)


@pytest.mark.parametrize("time", [-0.5, 0, 86_399.999, 86_400, 1_772_442_059.5, 2e11])
def test_a_moment_is_its_minute_in_utc(time):
    assert moment(time) == datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M UTC")
