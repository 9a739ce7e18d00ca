"""Factors about how the cited payments follow and match each other."""

from fractions import Fraction

from tools.claims.reading.figures import Money, Names, Rounded, at_least, at_most, holds, lie_within, span_of
from tools.claims.reading.forms import Forms
from tools.claims.sentences.cited import Cited
from tools.claims.sentences.order import is_one_loop, passed_through
from tools.claims.source import CASH, Row, paid_by, paid_to, parties, payees, payers
from tools.claims.verdict import require, same

SHAPES: Forms[Cited] = Forms()


def _gaps(cited: Cited, name: str) -> list[int]:
    return [left.time - came.time for came, left in cited.hops(name)]


@SHAPES.says("At {each of}, a payment in and a payment out have the same recorded time.")
def _simultaneous(cited: Cited, names: Names) -> None:
    names.each(lambda name: require(0 in _gaps(cited, name), "the times differ"), cited.accounts)


@SHAPES.says("{each} paid out within {length} of being paid.")
def _forwarded(cited: Cited, names: Names, length: int) -> None:
    def check(name: str) -> None:
        require(any(0 <= gap <= length for gap in _gaps(cited, name)), "no payment out came so soon after one in")

    names.each(check, cited.accounts)


@SHAPES.says("{name} paid out first, and was paid within {length}.")
def _fronted(cited: Cited, name: str, length: int) -> None:
    require(any(-length <= gap < 0 for gap in _gaps(cited, name)), "no payment in came so soon after one out")


@SHAPES.says("{each} paid out within {length} of being paid, in at least one case beforehand.")
def _in_any_order(cited: Cited, names: Names, length: int) -> None:
    def check(name: str) -> None:
        require(any(abs(gap) <= length for gap in _gaps(cited, name)), "no payments in and out are so close")

    names.each(check, cited.accounts)
    meant = cited.accounts if names.others else names.named
    require(any(-length <= gap < 0 for name in meant for gap in _gaps(cited, name)), "all were paid first")


def _shares(cited: Cited, hops: list[tuple[Row, Row]], at_rates: bool) -> list[Fraction]:
    kind, value = cited.currencies.unit if at_rates else cited.currencies.code, cited.currencies.value
    return [value(left) / value(came) for came, left in hops if kind(came) == kind(left)]


@SHAPES.says("At {each of}, one payment out matched one payment in exactly.")
def _matched_exactly(cited: Cited, names: Names) -> None:
    _matched(cited, names, Fraction(), at_rates=False)


@SHAPES.says("At {each of}, one payment out matched one payment in to within {percent}{rates}.")
def _matched(cited: Cited, names: Names, change: Fraction, at_rates: bool) -> None:
    def check(name: str) -> None:
        shares = _shares(cited, cited.hops(name), at_rates)
        require(shares, "it has no payments in and out that can be compared")
        at_most(change, min(abs(share - 1) for share in shares))

    names.each(check, cited.accounts)


@SHAPES.says("After being paid, {each} paid out at least {percent} as much{rates}.")
def _paid_out_as_much(cited: Cited, names: Names, least: Fraction, at_rates: bool) -> None:
    def check(name: str) -> None:
        passed_through(name, cited.rows)
        at_least(least, _share_paid_out(cited, name, at_rates))

    names.each(check, cited.accounts)


def _share_paid_out(cited: Cited, name: str, at_rates: bool) -> Fraction:
    came, left = paid_to(name, cited.rows), paid_by(name, cited.rows)
    require(came and left, "it did not both receive and pay")
    cited.currencies.require_comparable(came + left, at_rates)
    return cited.currencies.total(left) / cited.currencies.total(came)


@SHAPES.says("{name} paid out {about} as much in {# payment} as it received in {# payment}{rates}.")
def _passed_on(cited: Cited, name: str, share: Rounded, left: int, came: int, at_rates: bool) -> None:
    same((left, came), (len(paid_by(name, cited.rows)), len(paid_to(name, cited.rows))))
    share.is_near(_share_paid_out(cited, name, at_rates))


@SHAPES.says("{# payment} form a closed loop.")
def _closed_loop(cited: Cited, count: int) -> None:
    same(count, len(cited.rows))
    require(is_one_loop(cited.rows) and count == len(parties(cited.rows)), "they are not one loop")


@SHAPES.says("The loop of {# payment} spans at least {length}.")
def _slow_loop(cited: Cited, count: int, length: int) -> None:
    _closed_loop(cited, count)
    require(span_of(cited.rows) >= length, "it is quicker")


@SHAPES.says("{# account} that {name} paid all went on to pay {name}.")
def _branches_meet(cited: Cited, count: int, source: str, sink: str) -> None:
    branches = payees(paid_by(source, cited.rows))
    same(count, len(branches))
    for name in branches:
        hops = [(came, left) for came, left in cited.hops(name) if (came.sender, left.receiver) == (source, sink)]
        require(any(came.time <= left.time for came, left in hops), f"{name} did not go on to pay {sink}")


@SHAPES.says(
    "{# account} passed money on across at least {# layer}, in {# payment}"
    "<, and <each><at least {number} of them> paid out what came in to within {percent}{rates}>."
)
def _layers(
    cited: Cited, accounts: int, layers: int, count: int, even: int | None, change: Fraction | None, at_rates: bool
) -> None:
    same(count, len(cited.rows))
    conduits = {name for name in parties(cited.rows) if any(gap >= 0 for gap in _gaps(cited, name))}
    at_least(accounts, len(conduits))
    if change is not None:

        def balances(name: str) -> None:
            at_most(change, abs(_share_paid_out(cited, name, at_rates) - 1))

        at_least(accounts if even is None else even, sum(holds(balances, name) for name in conduits))
    routes = {(row.sender, row.receiver) for row in cited.rows if {row.sender, row.receiver} <= conduits}
    lines = [[name] for name in conduits]
    for _ in range(layers - 1):
        lines = [[*line, payee] for line in lines for payer, payee in routes if payer == line[-1] and payee not in line]
    require(lines, "money does not pass through so many of them in a row")


@SHAPES.says("{name} and {name} paid each other at least {number} times each way.")
def _back_and_forth(cited: Cited, one: str, other: str, times: int) -> None:
    for payer, payee in ((one, other), (other, one)):
        at_least(times, len(paid_to(payee, paid_by(payer, cited.rows))))


@SHAPES.says("{name} split {money} into {# payment} out {within}.")
def _in_pieces(cited: Cited, name: str, money: Money, count: int, length: int) -> None:
    pieces = paid_by(name, cited.rows)
    same(count, len(pieces))
    money.is_total_of(pieces)
    lie_within(length, pieces)


@SHAPES.says("Money came and went more than once: {name} received {# payment} and made {number} {within}.")
def _repeated(cited: Cited, name: str, received: int, made: int, length: int) -> None:
    came, left = paid_to(name, cited.rows), paid_by(name, cited.rows)
    same((received, made), (len(came), len(left)))
    require(min(received, made) > 1 and came[0].time <= left[-2].time, "it did not come and go twice")
    require(came[1].time <= left[-1].time, "nothing left after the second payment in")
    lie_within(length, cited.rows)


@SHAPES.says("{money} reached {name} as cash, which could be anybody's.")
def _cash_in(cited: Cited, money: Money, name: str) -> None:
    money.is_total_of(paid_by(CASH, paid_to(name, cited.rows)))


@SHAPES.says("{name} took out cash, which could go to anybody.")
def _cash_out(cited: Cited, name: str) -> None:
    require(paid_to(CASH, paid_by(name, cited.rows)), "it cites no withdrawal")


@SHAPES.says("{money} left {name} {as cash or by card|as cash|by card}, which is hard to follow.")
def _hard_to_follow(cited: Cited, money: Money, name: str, ways: str) -> None:
    left = paid_by(name, cited.rows)
    found = {"as cash" if row.receiver == CASH else f"by {row.channel}" for row in left}
    same(ways, " or ".join(sorted(found)))
    money.is_total_of(left)


@SHAPES.says("{names} each received money and passed it on, and {money} of it moved between them.")
def _mule_to_mule(cited: Cited, names: Names, money: Money) -> None:
    names.are(parties(cited.rows))
    require(CASH not in {row.sender for row in cited.rows} | {row.receiver for row in cited.rows}, "some was cash")
    money.is_total_of(cited.rows)
    for name in parties(cited.rows):
        require_paid_first(cited, name, paid_by(name, cited.evidence + cited.rows))


def require_paid_first(cited: Cited, name: str, left: list[Row]) -> None:
    """Money is "passed on" if the alert cites a payment in before it. Evidence that was cut short may lack that."""
    known = cited.record.of(name) if cited.alert["truncated"] else cited.evidence
    came, left = paid_to(name, known), left or paid_by(name, known)
    require(came and left and min(came).time <= max(left).time, f"{name} was not paid before it paid")


def require_all_with(name: str, incoming: bool, rows: list[Row]) -> set[str]:
    """Return the counterparties of payments that must all be to the account, or all from it."""
    require((paid_to if incoming else paid_by)(name, rows) == rows, f"not all are {name}'s payments that way")
    return payers(rows) if incoming else payees(rows)
