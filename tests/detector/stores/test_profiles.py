"""What expiry keeps of a customer. Redis works it out in Lua and the memory store in Python, and they must agree."""

import math
import random

import pytest

from mulewatch_detector.engine.graph import DAY, QUIET_EDGES, Edge, key_of
from mulewatch_detector.engine.profile import MOST_IN_CLASS, MOST_PEERS, SIZE_CLASSES, Profile, fingerprint
from mulewatch_detector.stores.memory.graph import MemoryGraph
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_shared.transaction import CHANNELS, DIRECTIONS
from tests.detector.stores.payments import HUB_EDGES, account, batch_of, described, made_edges, pay, record_described

CUSTOMERS = ["busy", "average", "quiet"]
NEVER = -10_000 * DAY


def contents(profile):
    """The peers as a list, because their order decides who is forgotten next."""
    return profile.until, profile.largest, profile.strangers, list(profile.peers.items())


def profiles(graph, name):
    both = graph.profiles([key_of(name)])[key_of(name)]
    return both.sent, both.received


def expire(graph, day, forget_before=NEVER):
    """Often enough for a store that spreads the work out."""
    for _ in range(30):
        graph.expire(day * DAY, forget_before)


def any_payments(chance, days):
    """A mix of every kind, and a run of like deposits that fills a size class."""
    people = CUSTOMERS + [f"peer{n}" for n in range(3 * MOST_PEERS)]
    payments = []
    for number in range(900):
        [customer] = chance.choices(CUSTOMERS, [100, 20, 1])
        peer = chance.choice(["", chance.choice(people[:8]), chance.choice(people), chance.choice(people)])
        peer = "" if peer == customer else peer
        # Powers of two are where the size classes meet.
        amount = chance.choice([2.0 ** chance.randrange(-3, 32), 10 ** chance.uniform(-2, 9)])
        day = chance.choice([chance.uniform(*days), chance.randrange(*days)])
        currency = chance.choice(["", "", "", "EUR", "XTS", "CHF"])
        payment = pay(f"t{number}", *chance.sample([customer, peer], 2), day, f"{amount:.3f}", currency)
        payments.append(described(payment, chance.choice(["", *DIRECTIONS]), chance.choice(["", *CHANNELS])))
    deposits = [pay(f"cash{n}", "", "busy", chance.uniform(*days), "50") for n in range(MOST_IN_CLASS + 10)]
    return payments + [described(deposit) for deposit in deposits]


def profile_of(edges, name, incoming):
    """What the payments come to when they are simply added in order."""
    profile = Profile()
    for edge in sorted(edges, key=lambda edge: (edge.time, edge.key)):
        if edge.peer(not incoming) == key_of(name):
            profile.add(edge, incoming)
    return profile


# A profile's days are 16 bits from 1970, so the streams also cross both ends of those.
@pytest.mark.parametrize(("seed", "first_day"), [(1, 20_000), (2, 20_000), (3, 20_000), (4, -30), (5, 65_500)])
def test_lua_and_python_keep_the_same_profile_however_payments_arrive_and_expire(client, seed, first_day):
    chance, last_day = random.Random(seed), first_day + 60
    payments = any_payments(chance, (first_day, last_day))
    names = {name for payment, *_ in payments for name in (payment.sender_id, payment.receiver_id)} - {""}
    edges = made_edges(payments)
    expected = {name: [contents(profile_of(edges, name, incoming)) for incoming in (False, True)] for name in names}

    # Each store has an order, repeats and steps of its own. No payment comes after expiry has passed it.
    for graph in (MemoryGraph(), RedisGraph(client, HUB_EDGES)):
        waiting, day = chance.sample(payments, len(payments)), first_day
        while waiting:
            day += chance.choice([0.3, 1, 4, 15])
            due = [entry for entry in waiting if entry[0].time_us <= day * DAY * 1e6 or chance.random() < 0.05]
            ids = {payment.transaction_id for payment, *_ in due}
            waiting = [entry for entry in waiting if entry[0].transaction_id not in ids]
            due += chance.sample(due, len(due) // 10)
            while due:
                size = chance.choice([1, 20, 200])
                record_described(graph, *due[:size])
                del due[:size]
            graph.expire(day * DAY, NEVER)
        expire(graph, day + 2)

        found = graph.profiles([key_of(name) for name in names])
        for name, both in expected.items():
            sides = account(graph, name).sent, account(graph, name).received
            kept = found[key_of(name)].sent, found[key_of(name)].received
            for side, profile, whole in zip(sides, kept, both, strict=True):
                assert len(side.edges) <= QUIET_EDGES
                assert contents(profile) == (contents(Profile()) if side.edges else whole), name

    # The stream has reached every bound.
    _, _, strangers, peers = expected["busy"][1]
    assert (len(peers), max(strangers.values())) == (MOST_PEERS, MOST_IN_CLASS)
    assert {0, SIZE_CLASSES - 1} <= strangers.keys()


def test_a_profile_holds_people_and_the_sums_that_strangers_were_paid(graph):
    record_described(
        graph,
        described(pay("rent 1", "A", "landlord", 1, "700"), "outbound", "transfer"),
        described(pay("loan", "A", "friend", 2, "20"), "internal", "transfer"),
        described(pay("sofa", "A", "shop", 3, "900"), "outbound", "card"),
        described(pay("cash", "A", "", 4, "30")),
        described(pay("abroad", "A", "hotel", 5, "5000", "XTS"), "outbound", "transfer"),
        described(pay("rent 2", "A", "landlord", 31, "700"), "outbound", "transfer"),
        described(pay("recent", "A", "newcomer", 50, "9999"), "outbound", "transfer"),
    )
    expire(graph, 40)

    sent, received = profiles(graph, "A")
    peers = [(fingerprint(key_of(name)), day) for name, day in [("friend", 2), ("hotel", 5), ("landlord", 1)]]
    # 20 and 30 are in the class from 16, and 700 in that from 512.
    assert contents(sent) == (31 * DAY, 900, {1: 2, 6: 1}, peers)
    assert contents(received) == contents(profiles(graph, "nobody")[0]) == (-math.inf, 0, {}, [])


def test_an_account_at_another_bank_has_counts_and_no_profile(graph):
    record_described(graph, *(described(pay(f"t{n}", "employer", "A", n), "inbound") for n in range(10)))
    expire(graph, 20)

    assert account(graph, "employer").sent.expired_count == 10
    assert contents(profiles(graph, "employer")[0]) == contents(Profile())
    assert list(profiles(graph, "A")[1].peers) == [fingerprint(key_of("employer"))]


def test_a_fingerprint_is_not_found_across_two_others(graph):
    """Lua searches the packed list, where one peer's last two bytes and its day may spell another peer."""
    peers = [0x1111_2222, 0x0005_1111, 0x1111_2222, 0x0005_1111]
    payments = [pay(f"t{n}", "A", "B", 5 + n) for n in range(4)]
    edges = [Edge(key_of(f"t{n}"), key_of("A"), peer, (5 + n) * DAY, 10.0, 0) for n, peer in enumerate(peers)]
    graph.record(batch_of(payments), edges)
    expire(graph, 20)

    assert profiles(graph, "A")[0].peers == {0x1111_2222: 5, 0x0005_1111: 6}


def test_a_forgotten_account_comes_back_with_no_profile(graph):
    record_described(graph, *(described(pay(f"t{n}", "gone", "stays", n, "500")) for n in range(10)))
    record_described(graph, described(pay("later", "stays", "", 300)))
    expire(graph, 20)
    assert profiles(graph, "gone")[0].largest == 500

    expire(graph, 400, forget_before=100 * DAY)
    assert contents(profiles(graph, "gone")[0]) == contents(Profile())
    assert profiles(graph, "stays")[1].largest == 500

    record_described(graph, *(described(pay(f"u{n}", "gone", "other", 410 + n, "20")) for n in range(10)))
    expire(graph, 430, forget_before=100 * DAY)
    assert contents(profiles(graph, "gone")[0]) == (419 * DAY, 20, {1: 1}, [(fingerprint(key_of("other")), 410)])


def test_no_key_is_left_of_forgotten_accounts(connect, redis_url):
    client = connect("redis")
    graph = RedisGraph(client, HUB_EDGES)
    record_described(graph, *any_payments(random.Random(1), (0, 60)))

    def kinds_of_key():
        return {key.rpartition(b":")[2] for key in client.one("KEYS", "*")}

    expire(graph, 40)
    assert b"profiles" in kinds_of_key()
    expire(graph, 500, forget_before=100 * DAY)
    assert kinds_of_key() == {b"meta", b"times"}
