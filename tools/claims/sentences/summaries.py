"""The sentences of an alert's explanation that are not its factors'. They are about its whole evidence."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from tools.claims.output import suspects
from tools.claims.reading.figures import Money, Names, is_the_time_of, lie_within
from tools.claims.reading.forms import Check, Form, Forms
from tools.claims.sentences.cited import Cited
from tools.claims.sentences.order import has_a_lap, passed_through
from tools.claims.source import CASH, Row, paid_by, paid_to, payees, payers
from tools.claims.verdict import Untrue, require, same

SCOPE = "in the {# payment} cited, <dated {moment}><within {length} from {moment}>"
CUT_SHORT = "A limit on work cut the search or the evidence short, so there may be more."
IN_FAVOUR = "In its favour:"
WITHDRAWN = "The alert is withdrawn:"

SUMMARIES: Forms[Cited] = Forms()


def _summary(before: str, after: str) -> Callable[[Check], Check]:
    """Register a form with the scope between its two halves. Its check is given the other slots alone."""
    position = before.count("{")

    def register(check: Check) -> Check:
        def with_scope(cited: Cited, *values: Any) -> None:
            _scope(cited, *values[position : position + 4])
            check(cited, *values[:position], *values[position + 4 :])

        SUMMARIES.forms.append(Form(f"{before}, {SCOPE}{after}", with_scope))
        return check

    return register


def _scope(cited: Cited, count: int, dated: int | None, length: int | None, start: int | None) -> None:
    same(count, len(cited.rows))
    moment = start if dated is None else dated
    if moment is None:
        raise Untrue("it gives no time")
    is_the_time_of(moment, cited.rows[0])
    lie_within(length or 0, cited.rows)


def _into(group: set[str], rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.receiver in group and row.sender not in group]


def _out_of(group: set[str], rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.sender in group and row.receiver not in group]


def _middle(rows: list[Row]) -> set[str]:
    return payers(rows) & payees(rows)


def _readings(cited: Cited, names: Names) -> list[set[str]]:
    """Return the groups that a list which ends in "and 12 others" could stand for."""
    if not names.others:
        return [set(names.named)]
    suspected = suspects(cited.alert)
    groups = [suspected, _middle(cited.rows), *(suspected - {name} for name in suspected & payees(cited.rows))]
    return [group for group in groups if names.fits(group)]


@_summary(
    "{names}< received {money} from {parties}><,>< and>< had {money} paid in as cash><,>< and>"
    "< moved {money} among themselves><,>< and>< paid {money} to {parties}>< and>< took out {money} as cash>",
    ".",
)
def _dealings(cited: Cited, names: Names, *deeds: Any) -> None:
    failure = Untrue("the accounts that it lists are neither the suspects nor those in the middle")
    for group in _readings(cited, names):
        try:
            return _deeds(group, cited.rows, *deeds)
        except Untrue as reason:
            failure = reason
    raise failure


def _deeds(
    group: set[str],
    rows: list[Row],
    received: Money | None,
    paid_it: Names | None,
    deposited: Money | None,
    moved: Money | None,
    paid: Money | None,
    it_paid: Names | None,
    withdrawn: Money | None,
) -> None:
    came, left = _into(group, rows), _out_of(group, rows)
    for money, found in (
        (received, [row for row in came if row.sender != CASH]),
        (deposited, paid_by(CASH, came)),
        (moved, [row for row in rows if row.sender in group and row.receiver in group]),
        (paid, [row for row in left if row.receiver != CASH]),
        (withdrawn, paid_to(CASH, left)),
    ):
        (money or Money({})).is_total_of(found)
    (paid_it or Names([])).are(payers(came))
    (it_paid or Names([])).are(payees(left))


def _flowed(cited: Cited, middle: Names, came: Money, sources: Names, left: Money, ends: Names) -> None:
    group = _middle(cited.rows)
    middle.are(group)
    for name in group:
        passed_through(name, cited.rows)
    came.is_total_of(_into(group, cited.rows))
    sources.are({row.sender for row in _into(group, cited.rows)})
    left.is_total_of(_out_of(group, cited.rows))
    ends.are({row.receiver for row in _out_of(group, cited.rows)})


_summary("Money passed through {names}", ": {money} came from {names}, and {money} went on to {names}.")(_flowed)


@_summary("{name} split {money} among {# account} ({names}), which went on to pay {money} to {name}", ".")
def _scattered(cited: Cited, source: str, came: Money, count: int, middle: Names, left: Money, sink: str) -> None:
    _flowed(cited, middle, came, Names([source]), left, Names([sink]))
    same(count, middle.count())
    middle.are(payees(paid_by(source, cited.rows)))
    middle.are(payers(paid_to(sink, cited.rows)))


@_summary(
    "Payments join {# account} ({route}) in a loop{, though not in time order|}",
    ": {name} paid out {money} and received {money}.",
)
def _loop(cited: Cited, count: int, route: list[str], disorder: str, start: str, left: Money, came: Money) -> None:
    require(route[0] == route[-1] == start, "the route does not end where it starts")
    same((count, count), (len(set(route)), len(route) - 1))
    missing = set(pairwise(route)) - {(row.sender, row.receiver) for row in cited.rows}
    require(not missing, f"no payment joins {sorted(missing)}")
    left.is_total_of(paid_by(start, cited.rows))
    came.is_total_of(paid_to(start, cited.rows))
    if disorder:
        turned = (route[index:-1] + route[: index + 1] for index in range(count))
        require(not any(has_a_lap(way, cited.rows) for way in turned), "they do go round in time order")


@_summary("Money went round {# account} ({route})", ": {name} paid out {money} and got back {money}.")
def _went_round(cited: Cited, count: int, route: list[str], start: str, left: Money, came: Money) -> None:
    _loop(cited, count, route, "", start, left, came)
    require(has_a_lap(route, cited.rows), "no payments go round in time order")
    for name in route[1:-1]:
        passed_through(name, cited.rows)


@_summary("{name} paid {name} {money}, and {name} paid back {money}", ".")
def _round_trip(cited: Cited, first: str, second: str, out: Money, repayer: str, back: Money) -> None:
    same(second, repayer)
    went, came = paid_to(second, paid_by(first, cited.rows)), paid_to(first, paid_by(second, cited.rows))
    out.is_total_of(went)
    back.is_total_of(came)
    require(went[0].time <= came[0].time, f"{second} paid first")


@SUMMARIES.says("Among those payments, {names} paid out before being paid.")
def _paid_out_first(cited: Cited, names: Names) -> None:
    def check(name: str) -> None:
        came, left = paid_to(name, cited.rows), paid_by(name, cited.rows)
        require(came and left and left[0].time < came[0].time, "it did not")

    names.each(check, cited.accounts)


@SUMMARIES.says("On this evidence alone, {names} may be {a victim|victims}.")
def _victims(cited: Cited, names: Names, standing: str) -> None:
    suspected = suspects(cited.alert)
    same(standing == "a victim", names.count() == 1)
    unsuspected = payers(_into(suspected, cited.rows))
    names.each(lambda name: require(name in unsuspected, "it is no unflagged payer of a suspect"), cited.accounts)


@SUMMARIES.says("Their common payee {name} is at another bank, which should be told.")
def _common_payee(cited: Cited, name: str) -> None:
    strangers = suspects(cited.alert) - payers(paid_to(name, cited.rows)) - {name}
    require(not strangers, f"no cited payment to it is from {sorted(strangers)}")
    require(cited.record.is_customer(name) is False, "the rows do not put it at another bank")


@SUMMARIES.says(CUT_SHORT)
def _cut_short(cited: Cited) -> None:
    require(cited.alert["truncated"], "the alert is not marked as truncated")


@SUMMARIES.says(IN_FAVOUR)
def _stands(cited: Cited) -> None:
    same("active", cited.alert["status"])


@SUMMARIES.says(WITHDRAWN)
def _withdrawn(cited: Cited) -> None:
    same("retracted", cited.alert["status"])
