"""Factors about what an account "has had", which cover every row up to the revision, and about the lists."""

from collections import defaultdict
from fractions import Fraction

from tools.claims.output import flagged, suspects
from tools.claims.reading.figures import Names, at_least, span_of
from tools.claims.reading.forms import Forms
from tools.claims.sentences.cited import Cited
from tools.claims.source import CASH, DAY, Row, paid_by, paid_to, parties, payees, payers
from tools.claims.verdict import require

SEVERAL = 3

STANDING: Forms[Cited] = Forms()

# The sample is the engine's own, and the sentence gives no figure.
STANDING.remarks(
    "This is routine here: many of the accounts sampled from the whole stream {send on whole what they receive"
    "|pay sums back to where they came from|have several payments just under the reporting threshold"
    "|gain several payers in a day|pay several new payees in a day}."
)


def _by_counterparty(name: str, rows: list[Row]) -> dict[str, list[Row]]:
    dealings: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        dealings[row.other(name)].append(row)
    dealings.pop(CASH, None)
    return dealings


@STANDING.says(
    "{name} looks like {a merchant|a payroll|a landlord or a club|an exchange or gateway}: it has had at least "
    "<{# payer}>< and ><{# payee}>."
)
def _looks_like(cited: Cited, name: str, _: str, paid_it: int | None, it_paid: int | None) -> None:
    rows = cited.record.of(name)
    at_least(paid_it or 0, len(payers(paid_to(name, rows))))
    at_least(it_paid or 0, len(payees(paid_by(name, rows))))


@STANDING.says("{each has} dealt with at least {# account}, as {an established business does|shops and employers do}.")
def _deals_with_many(cited: Cited, names: Names, least: int, _: str) -> None:
    names.each(lambda name: at_least(least, len(parties(cited.record.of(name)) - {name})), cited.accounts)


@STANDING.says(
    "{each has} dealt with at least {# account} outside this pattern since {moment}, which looks like ordinary use."
)
def _ordinary_use(cited: Cited, names: Names, least: int, moment: int) -> None:
    inside = cited.accounts
    names.each(lambda name: at_least(least, len(parties(cited.record.of(name, moment)) - inside)), inside)


@STANDING.says("{name} now has more than {# payment} on record, so it is no shell.")
def _no_shell(cited: Cited, name: str, count: int) -> None:
    at_least(count + 1, len(cited.record.of(name)))


@STANDING.says("{name} has made at least {# payment}, as an employer or a lender does.")
def _pays_many(cited: Cited, name: str, least: int) -> None:
    at_least(least, len(paid_by(name, cited.record.of(name))))


@STANDING.says("Strangers often pay {name}: it has had at least {# payment} in cash or from a first-time payer.")
def _paid_by_strangers(cited: Cited, name: str, least: int) -> None:
    came = paid_to(name, cited.record.of(name))
    at_least(least, len(paid_by(CASH, came)) + len(payers(came)))


@STANDING.says("{name} has also had a payment over the reporting threshold.")
def _larger_sums(cited: Cited, name: str) -> None:
    require(any(cited.currencies.size(row) > 1 for row in cited.record.of(name)), "it has had none")


@STANDING.says("Several accounts paid {name} the same sum, as friends who share a cost do.")
def _shared_cost(cited: Cited, name: str) -> None:
    by_sum: defaultdict[tuple[Fraction, str], list[Row]] = defaultdict(list)
    for row in paid_to(name, cited.record.of(name)):
        by_sum[row.amount, cited.currencies.code(row)].append(row)
    at_least(SEVERAL, max((len(payers(rows)) for rows in by_sum.values()), default=0))


@STANDING.says(
    "At least {# account} have passed {name} {percent} to {percent} of a sum that they received, "
    "as an exchange's deposit addresses do."
)
def _deposit_addresses(cited: Cited, least: int, name: str, low: Fraction, high: Fraction) -> None:
    value = cited.currencies.value
    found: set[str] = set()
    for left in reversed(paid_to(name, cited.record.of(name))):
        if left.sender != CASH and left.sender not in found:
            received = cited.currencies.like(left, paid_to(left.sender, cited.record.of(left.sender, until=left.time)))
            if any(low <= value(left) / value(came) <= high for came in reversed(received)):
                found.add(left.sender)
            if len(found) == least:
                break
    at_least(least, len(found))


@STANDING.says(
    "Payments just under the reporting threshold are routine for {name}, which has had them with at least "
    "{# other account}."
)
def _routine_at_hub(cited: Cited, name: str, least: int) -> None:
    under = list(filter(cited.currencies.is_just_under, cited.record.of(name)))
    at_least(least, len(parties(under) - suspects(cited.alert) - {name}))


@STANDING.says("At least {# counterparty} dealt with {name} again after {length} or more, as staff and customers do.")
def _regulars(cited: Cited, least: int, name: str, length: int) -> None:
    dealings = _by_counterparty(name, cited.record.of(name))
    at_least(least, len([rows for rows in dealings.values() if span_of(rows) >= length]))


@STANDING.says("The watch-list names {names}.")
def _watched(cited: Cited, names: Names) -> None:
    names.each(lambda name: require(name in cited.record.settings["watch_list"], "it does not"), cited.accounts)


@STANDING.says("Every suspect is on the allow-list.")
def _allowed(cited: Cited) -> None:
    require(flagged(cited.alert) <= set(cited.record.settings["allow_list"]), "some are not")


@STANDING.says("The payments that showed this are no longer at hand.")
def _out_of_sight(cited: Cited) -> None:
    age = cited.record.last_time() - cited.evidence[0].time
    require(age >= cited.record.settings["window_days"] * DAY, "every payment of the alert is still in the window")
