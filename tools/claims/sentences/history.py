"""Factors that set the cited payments against an account's other payments, over a time that they name."""

from fractions import Fraction

from tools.claims.reading.figures import Money, Names, Period, Rounded, at_least, at_most, is_the_time_of, lie_within
from tools.claims.reading.forms import Forms
from tools.claims.sentences.cited import Cited
from tools.claims.sentences.shapes import require_all_with, require_paid_first
from tools.claims.source import Row, paid_by, paid_to, parties, payers, time_text
from tools.claims.verdict import require, same

HISTORY: Forms[Cited] = Forms()


def _comparable(cited: Cited, model: Row, rows: list[Row], says_so: bool) -> list[Row]:
    """Return the rows that a comparison with the model covers: all of them, unless it says otherwise."""
    return cited.currencies.like(model, rows) if says_so else rows


@HISTORY.says("By {moment}, {the counterparties |the counterparty |}{each} had at most {# payment} on record.")
def _few_on_record(cited: Cited, moment: int, _: str, names: Names, most: int) -> None:
    is_the_time_of(moment, cited.rows[-1])
    names.each(lambda name: at_most(most, len(cited.record.remembered(name, moment))), cited.accounts)


@HISTORY.says("{each} dealt with {few account} outside this pattern {up to}.")
def _single_purpose(cited: Cited, names: Names, most: int, period: Period) -> None:
    inside = cited.accounts
    names.each(lambda name: at_most(most, len(parties(cited.record.of(name, *period)) - inside)), inside)


@HISTORY.says("{each} made one payment of at least {percent} of all that it received {up to}{comparable}.")
def _paid_out_its_inflow(cited: Cited, names: Names, least: Fraction, period: Period, says_so: bool) -> None:
    def check(name: str) -> None:
        left = paid_by(name, cited.rows)
        require(left, "it cites no payment out")
        largest = max(left, key=cited.currencies.value)
        came = _comparable(cited, largest, paid_to(name, cited.record.of(name, *period)), says_so)
        cited.currencies.require_comparable([largest, *came], says_so)
        at_least(least * cited.currencies.total(came), cited.currencies.value(largest))

    names.each(check, cited.accounts)


@HISTORY.says(
    "{name} {received|paid out} {money}, {about} the average of its previous {# payment} {in|out}{comparable}."
)
def _unusual_amount(
    cited: Cited, name: str, deed: str, money: Money, times: Rounded, count: int, way: str, says_so: bool
) -> None:
    same((1, deed == "received"), (len(cited.rows), way == "in"))
    require_all_with(name, way == "in", cited.rows)
    money.is_total_of(cited.rows)
    payment = cited.rows[0]
    earlier = (paid_to if way == "in" else paid_by)(name, cited.record.of(name, until=payment.time - 1))
    previous = _comparable(cited, payment, earlier, says_so)[-count:]
    same(count, len(previous))
    cited.currencies.require_comparable([payment, *previous], says_so)
    times.is_near(cited.currencies.value(payment) * count / cited.currencies.total(previous))


@HISTORY.says(
    "{name} {had transfers from|made transfers to} {# account} {within}, which is unusually fast"
    "<, and none {from|to} them in the {length} before>."
)
def _new_counterparties(
    cited: Cited, name: str, deed: str, count: int, length: int, way: str | None, quiet: int | None
) -> None:
    incoming, start = deed.endswith("from"), cited.rows[0].time
    others = require_all_with(name, incoming, cited.rows)
    require(all(row.is_transfer for row in cited.rows), "not all are transfers")
    same(count, len(others))
    lie_within(length, cited.rows)
    if quiet is not None:
        before = (paid_to if way == "from" else paid_by)(name, cited.record.of(name, start - quiet, start - 1))
        _require_none([row for row in before if row.is_transfer and row.other(name) in others])


def _require_none(rows: list[Row]) -> None:
    require(not rows, ", ".join(f"there is {row.id} at {time_text(row.time)}" for row in rows[:3]))


@HISTORY.says("{name} {was paid by|paid} {names}, and whether they had dealt before is not known.")
def _dealt_with(cited: Cited, name: str, deed: str, others: Names) -> None:
    others.are(require_all_with(name, deed != "paid", cited.rows))


@HISTORY.says("{name} {was paid by|paid} {names}, with whom it had no dealings in the {length} before {moment}.")
def _strangers(cited: Cited, name: str, deed: str, others: Names, quiet: int, moment: int) -> None:
    _dealt_with(cited, name, deed, others)
    strangers = parties(cited.rows) - {name}
    _require_none([row for row in cited.record.of(name, moment - quiet, moment - 1) if row.other(name) in strangers])


@HISTORY.says("{name} had been silent for at least {length} before {moment}.")
def _dormant(cited: Cited, name: str, length: int, moment: int) -> None:
    earlier = cited.record.of(name, until=moment - 1)
    require(earlier, "it had no earlier payment")
    is_the_time_of(moment, cited.rows[0])
    _require_none([row for row in earlier if row.time > moment - length])


@HISTORY.says("{name} had been idle, with {few payment} in the {length} before {moment}.")
def _idle(cited: Cited, name: str, most: int, length: int, moment: int) -> None:
    is_the_time_of(moment, cited.rows[0])
    at_most(most, len(cited.record.of(name, moment - length, moment - 1)))


@HISTORY.says("Before {moment}, {name} had been in use for at least {length}, with at least {# payment}.")
def _steady(cited: Cited, moment: int, name: str, length: int, least: int) -> None:
    is_the_time_of(moment, cited.rows[0])
    earlier = cited.record.of(name, until=moment - 1)
    at_least(max(least, 1), len(earlier))
    require(earlier[0].time <= moment - length, f"its first payment is at {time_text(earlier[0].time)}")


@HISTORY.says("{name} was new: its record begins at {moment}.")
def _new_account(cited: Cited, name: str, moment: int) -> None:
    rows = cited.record.remembered(name, moment)
    require(rows, "it had no payment by then")
    is_the_time_of(moment, rows[0])


@HISTORY.says("By {moment}, {name} had paid out at least {percent} of all that it had received on record.")
def _emptied(cited: Cited, moment: int, name: str, least: Fraction) -> None:
    rows = cited.record.remembered(name, moment)
    came = paid_to(name, rows)
    require(came, "it had received nothing")
    cited.currencies.require_comparable(came, at_rates=True)
    left = cited.currencies.like(came[0], paid_by(name, rows))
    at_least(least, cited.currencies.total(left) / cited.currencies.total(came))


@HISTORY.says(
    "{name} paid out {money} in {# payment}, and received at most {percent} as much from {length} before the first "
    "until the last{rates}."
)
def _own_savings(cited: Cited, name: str, money: Money, count: int, most: Fraction, length: int, _: bool) -> None:
    require_all_with(name, False, cited.rows)
    same(count, len(cited.rows))
    money.is_total_of(cited.rows)
    came = paid_to(name, cited.record.of(name, cited.rows[0].time - length, cited.rows[-1].time))
    if came:
        cited.currencies.require_comparable(came, at_rates=True)
        left = cited.currencies.like(came[0], cited.rows)
        at_most(most * cited.currencies.total(left), cited.currencies.total(came))


@HISTORY.says("The run that was scored has only {# counterparty}.")
def _few_counterparties(cited: Cited, count: int) -> None:
    same(count, len(parties(cited.rows)) - 1)


@HISTORY.says("{names} each passed money on to {name}, which by {moment} had at most {# payment} in on record.")
def _shared_payee(cited: Cited, mules: Names, payee: str, moment: int, most: int) -> None:
    mules.are(require_all_with(payee, True, cited.rows))
    for mule in payers(cited.rows):
        require_paid_first(cited, mule, paid_by(mule, cited.rows))
    is_the_time_of(moment, cited.rows[-1])
    at_most(most, len(paid_to(payee, cited.record.remembered(payee, moment))))


@HISTORY.says("The records begin only at {moment}, so old acquaintances may look like strangers.")
def _short_history(cited: Cited, moment: int) -> None:
    same(time_text(moment), time_text(cited.record.first_time()))
