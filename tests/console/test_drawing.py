"""The graph's layout and the writing of amounts, called in the browser."""

import math
import random
from itertools import combinations, pairwise

import pytest

from tests.console.desk import named, sign_in

LAY_OUT = """async (flows) => {
  const { layOut } = await import("/static/graph/layout.js");
  const pairs = flows.map(([source, target]) => ({ source, target }));
  return Object.fromEntries(layOut([...new Set(flows.flat())], pairs, { width: 980, height: 440 }));
}"""
SMALL_ACCOUNT_WIDTH = 16


@pytest.fixture(scope="module")
def console(browser, up):
    with browser.new_context(base_url=f"http://127.0.0.1:{up.port}") as context:
        page = context.new_page()
        sign_in(page, to="/#/audit")
        yield page


@pytest.fixture
def lay_out(console):
    def places(flows):
        placed = console.evaluate(LAY_OUT, [list(flow) for flow in flows])
        return {name: (place["x"], place["y"]) for name, place in placed.items()}

    return places


def loop(accounts):
    return list(pairwise([*accounts, accounts[0]]))


def is_a_circle_in_order(accounts, places):
    centre = [sum(places[name][axis] for name in accounts) / len(accounts) for axis in (0, 1)]
    radius = math.dist(centre, places[accounts[0]])
    side = 2 * radius * math.sin(math.pi / len(accounts))
    return radius > 50 and all(
        math.isclose(math.dist(centre, places[a]), radius) and math.isclose(math.dist(places[a], places[b]), side)
        for a, b in loop(accounts)
    )


@pytest.mark.parametrize("length", [3, 12])
def test_a_cycle_is_a_circle_in_whatever_order_its_flows_come(lay_out, length):
    accounts = named("C", length)

    assert is_a_circle_in_order(accounts, lay_out(random.Random(1).sample(loop(accounts), length)))


def test_a_chain_is_a_line_from_left_to_right(lay_out):
    places = lay_out(pairwise("ABCDEF"))

    assert sorted(places, key=places.get) == list("ABCDEF")
    assert len({y for _, y in places.values()}) == 1


def test_a_mixed_ring_flows_in_from_the_left_round_its_circle_and_out_to_the_right(lay_out):
    payers, circle, payees = named("IN", 8), named("C", 5), named("OUT", 3)
    places = lay_out([*((payer, "C-2") for payer in payers), *loop(circle), *(("C-4", payee) for payee in payees)])
    left, middle, right = ([places[name][0] for name in group] for group in (payers, circle, payees))

    assert is_a_circle_in_order(circle, places)
    assert max(left) < min(middle) == places["C-2"][0]
    assert max(middle) < min(right)


def test_a_fan_of_hundreds_stays_about_as_wide_as_it_is_tall(lay_out):
    xs, ys = zip(*lay_out((payer, "COLLECTOR") for payer in named("P", 400)).values(), strict=True)

    assert 0.5 < (max(xs) - min(xs)) / (max(ys) - min(ys)) < 2


def test_no_account_of_any_tangle_covers_another(lay_out):
    rng = random.Random(1)
    for _ in range(30):
        accounts = named("T", rng.randint(2, 120))
        flows = dict.fromkeys(tuple(rng.sample(accounts, 2)) for _ in range(rng.randint(1, 2 * len(accounts))))
        places = lay_out(flows)

        assert set(places) == {name for flow in flows for name in flow}
        assert all(math.dist(a, b) > SMALL_ACCOUNT_WIDTH for a, b in combinations(places.values(), 2))


@pytest.mark.parametrize(
    ("amount", "currency", "shown"),
    [
        ("9500", None, "9,500.00"),
        ("0.00000001", "BTC", "0.00000001 BTC"),
        ("123456789012345678901.23", "USD", "123,456,789,012,345,678,901.23 USD"),
    ],
)
def test_an_amount_keeps_every_digit(console, amount, currency, shown):
    write = "async (paid) => (await import('/static/format.js')).exactAmount(...paid)"

    assert console.evaluate(write, [amount, currency]) == shown


@pytest.mark.parametrize(
    ("seconds", "shown"), [(0, "0 s"), (90, "1 min 30 s"), (7_200, "2 h"), (9_000, "2 h 30 min"), (295_488, "3 d 10 h")]
)
def test_a_duration_keeps_two_units(console, seconds, shown):
    assert console.evaluate("async (ms) => (await import('/static/format.js')).span(0, ms)", seconds * 1000) == shown


def test_a_score_is_not_rounded_into_a_higher_band(console):
    write = "async (scores) => scores.map((await import('/static/format.js')).scoreText)"

    assert console.evaluate(write, [89.96, 90, 0.7 + 0.1]) == ["89.9", "90.0", "0.8"]
