"""Factors about the sizes of the cited payments."""

from fractions import Fraction

from tools.claims.reading.figures import Money, at_least, at_most, is_the_time_of, lie_within
from tools.claims.reading.forms import Forms
from tools.claims.sentences.cited import Cited
from tools.claims.sentences.shapes import require_all_with
from tools.claims.verdict import require, same

SIMILAR = Fraction(3, 2)

AMOUNTS: Forms[Cited] = Forms()


def _sizes(cited: Cited, at_rates: bool) -> list[Fraction]:
    return [cited.currencies.size(row, at_rates) for row in cited.rows]


@AMOUNTS.says("Of {# payment}, half or more were at {least|most} {thresholds}{rates}.")
def _typical_size(cited: Cited, count: int, bound: str, size: Fraction, at_rates: bool) -> None:
    same(count, len(cited.rows))
    reaching = [found for found in _sizes(cited, at_rates) if (found >= size if bound == "least" else found <= size)]
    require(2 * len(reaching) >= count, f"only {len(reaching)} were")


@AMOUNTS.says("{money} came in, which is at {least|most} {thresholds}{rates}.")
def _total_size(cited: Cited, money: Money, bound: str, size: Fraction, at_rates: bool) -> None:
    require_all_with(cited.rows[0].receiver, True, cited.rows)
    money.is_total_of(cited.rows)
    _added_up(cited, len(cited.rows), bound, size, at_rates)


@AMOUNTS.says("{# payment} add up to at {least|most} {thresholds}{rates}.")
def _added_up(cited: Cited, count: int, bound: str, size: Fraction, at_rates: bool) -> None:
    same(count, len(cited.rows))
    cited.currencies.require_comparable(cited.rows, at_rates)
    (at_least if bound == "least" else at_most)(size, sum(_sizes(cited, at_rates), Fraction()))


@AMOUNTS.says("{# amount} were alike, with a standard deviation of at most {percent} of their mean{rates}.")
def _uniform(cited: Cited, count: int, variation: Fraction, at_rates: bool) -> None:
    same(count, len(cited.rows))
    cited.currencies.require_comparable(cited.rows, at_rates)
    mean = cited.currencies.total(cited.rows) / count
    variance = sum((cited.currencies.value(row) - mean) ** 2 for row in cited.rows) / count
    require(variance <= (variation * mean) ** 2, f"it is {float(variance / mean**2) ** 0.5:.3%}")


@AMOUNTS.says("<{number} of >{# payment} {were all|were|was} {in round hundreds|just under the reporting threshold}.")
def _chosen(cited: Cited, some: int | None, count: int, verb: str, how: str) -> None:
    same(count, len(cited.rows))
    chosen = [row.amount % 100 == 0 if "round" in how else cited.currencies.is_just_under(row) for row in cited.rows]
    same(count if some is None or verb == "were all" else some, sum(chosen))


@AMOUNTS.says("{# payment} were of the same amount, as when a sum is shared equally.")
def _equal_shares(cited: Cited, count: int) -> None:
    same(count, len(cited.rows))
    require(len({(row.amount, cited.currencies.code(row)) for row in cited.rows}) == 1, "the amounts differ")


@AMOUNTS.says("{name} {received|made} {# payment} of similar size {within}, faster than is usual for it.")
def _burst(cited: Cited, name: str, deed: str, count: int, length: int) -> None:
    require_all_with(name, deed == "received", cited.rows)
    same(count, len(cited.rows))
    lie_within(length, cited.rows)
    sizes = _sizes(cited, at_rates=True)
    is_similar = max(sizes) <= SIMILAR * min(sizes) or all(map(cited.currencies.is_just_under, cited.rows))
    require(is_similar, "the sizes are not similar")


@AMOUNTS.says("{name} paid {name} {money} at {moment}, which looks like a test payment.")
def _test_payment(cited: Cited, payer: str, payee: str, money: Money, moment: int) -> None:
    same([(payer, payee)], [(row.sender, row.receiver) for row in cited.rows])
    money.is_total_of(cited.rows)
    is_the_time_of(moment, cited.rows[0])
