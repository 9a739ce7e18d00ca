import random

import pytest

from mulewatch_shared.wording import at_least, at_most, duration, money

SECONDS = {"second": 1, "minute": 60, "hour": 3_600, "day": 86_400}


@pytest.mark.parametrize(
    ("amounts", "written"),
    [
        (["0.1", "0.2"], "0.30"),
        (["1250"], "1,250.00"),
        (["1E+3", "0.5000"], "1,000.50"),
        (["1.234"], "1.234"),
        (["0.00000001", "21"], "21.00000001"),
        (["123456789012345678901234567890.01", "0.01"], "123,456,789,012,345,678,901,234,567,890.02"),
        (["52382.52831481311"], "about 52,382.53"),
        (["1.123456789"], "about 1.12346"),
        (["0.999999999999"], "about 1.00"),
        (["0.000000000123456789"], "about 0.000000000123457"),
        (["0.000000000000000001"], "0.000000000000000001"),
        ([], "0.00"),
    ],
)
def test_a_sum_is_exact_or_says_that_it_is_not(amounts, written):
    assert money((amount, None) for amount in amounts) == written


def test_currencies_are_never_added_together_or_left_out():
    assert money([("5", "USD"), ("1", None), ("2", "EUR"), ("5", "USD")]) == "1.00, 2.00 EUR and 10.00 USD"
    assert money(("1", f"C{index:02}") for index in range(15)).count("1.00 C") == 15


def test_a_length_of_time_is_rounded_the_way_that_its_sentence_needs():
    span = 3.42 * 86_400
    assert (at_least(span), duration(span), at_most(span)) == ("3 days", "3 days", "4 days")
    assert (at_least(7_200 - 1e-7), at_most(7_200 + 1e-7)) == ("2 hours", "2 hours")
    assert at_most(0) == "1 second"


def test_the_bounds_hold_for_any_length_of_time():
    def seconds_in(text):
        count, unit = text.split()
        return int(count.replace(",", "")) * SECONDS[unit.removesuffix("s")]

    chance = random.Random(1)
    for span in (round(10 ** chance.uniform(1, 9), 3) for _ in range(2_000)):
        assert span / 1.5 <= seconds_in(at_least(span)) <= span <= seconds_in(at_most(span)) <= span * 1.5
