from random import Random

from tests.detector.engine.timeline import Payment, flagged, watch


def pieces(amount, count=18):
    return [Payment(5.1 * number, f"smurf{number % 4}", "collector", amount(number)) for number in range(count)]


def test_a_large_sum_that_a_few_payers_bring_in_many_like_pieces():
    assert flagged(watch(pieces(lambda number: 1_380 + 7 * number)).only("smurfing")) == {"collector"}


def test_it_shows_among_a_busy_accounts_payments_of_other_sizes():
    random = Random(2)
    trade = [Payment(hour, f"client{hour % 23}", "collector", random.uniform(4e3, 6e4)) for hour in range(-700, 99, 13)]
    alert = watch(trade, pieces(lambda number: 1_380 + 7 * number)).only("smurfing")
    assert {paid.sender_id for paid in alert.transactions} == {"smurf0", "smurf1", "smurf2", "smurf3"}


def test_a_price_a_spread_of_takings_and_a_small_total_are_left_alone():
    for amount in (lambda number: 1_380, lambda number: 700 + 97 * (number * 7 % 18), lambda number: 380 + number):
        assert "smurfing" not in watch(pieces(amount)).patterns()
