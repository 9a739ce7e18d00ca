"""A payment that fails, or is returned or reversed, leaves the graph and the alerts that cite it."""

import math
from random import Random

import pytest

from mulewatch_detector.engine.engine import Engine
from mulewatch_detector.engine.graph import key_of
from mulewatch_detector.engine.store import CONFLICT, NEW, REPEAT
from mulewatch_detector.stores.memory.graph import MemoryGraph, MemoryLedger
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.ledger import RedisLedger
from mulewatch_shared.alert import latest_revisions
from mulewatch_shared.settings.detection import DetectionSettings
from tests.detector.engine.cancelling import citations, failure, refund, returned, rows_of, state_of
from tests.detector.engine.timeline import DAY, START, Payment, batch_of, everyday_life, fan_in, path

SETTINGS = DetectionSettings()
LONG_AGO = Payment(-30 * DAY, "someone", "someone else", 25)
CYCLE, TRIP = path("ABCA"), path("ABA", keeps=0.995)
COLLECTION = [*fan_in("mule", 14), Payment(17, "mule", "boss", 16_000)]
UNLIKE = [{"amount": 400.01}, {"currency": "EUR"}, {"receiver": "shop"}, {"sender": "landlord", "receiver": "tenant"}]
WAYS = [failure, returned, refund]


class Workers:
    """Engines on one graph and one ledger, and every revision that they have sent."""

    def __init__(self, stores):
        self.engines = [Engine(SETTINGS, graph, ledger) for graph, ledger in stores]
        self.graph = self.engines[0].store
        self.sent = []
        self.see([LONG_AGO])

    def write(self, rows, worker=0):
        return self.engines[worker].write(rows_of(rows)).edges

    def detect(self, edges, worker=0):
        self.sent += self.engines[worker].detect(edges)

    def see(self, rows, worker=0):
        for row in rows:
            self.detect(self.write([row], worker), worker)
        return self

    @property
    def active(self):
        return [alert for alert in latest_revisions(self.sent) if alert.status == "active"]

    def holds(self, *payments):
        return [bool(self.graph.details([key_of(payment.id)])) for payment in payments]

    def tallies(self):
        return {outcome: tally.records for outcome, tally in self.engines[0].canceller.take_tallies().items()}


@pytest.fixture
def start(connect):
    def start(kind):
        if kind == "memory":
            return Workers([(MemoryGraph(), MemoryLedger())] * 3)
        client = connect(kind)
        return Workers([(RedisGraph(client, SETTINGS.hub_edges), RedisLedger(client, name)) for name in "abc"])

    return start


@pytest.fixture(params=["memory", "redis"])
def workers(request, start):
    return start(request.param)


@pytest.mark.parametrize("cancel", WAYS)
def test_an_alert_is_retracted_once_however_often_a_payment_of_it_is_cancelled(workers, cancel):
    [raised] = workers.see(TRIP).active
    workers.see([cancel(TRIP[1]), *TRIP, cancel(TRIP[1])], worker=1)

    [retracted] = workers.sent[raised.revision :]
    assert (retracted.alert_id, retracted.status, retracted.risk_score) == (raised.alert_id, "retracted", 0)
    assert (retracted.cancelled_transaction_ids, retracted.factors) == ([TRIP[1].id], [])
    assert citations(retracted) == {TRIP[0].id}
    assert retracted.explanation.startswith(f"Payment {TRIP[1].id} failed, or was cancelled or returned.")
    assert workers.holds(*TRIP) == [True, False]


@pytest.mark.parametrize("cancel", WAYS)
def test_a_cancellation_that_comes_first_keeps_its_payment_out(workers, cancel):
    workers.see([cancel(TRIP[1]), *TRIP])
    assert (workers.sent, workers.holds(*TRIP)) == ([], [True, False])


def test_an_alert_that_stands_without_the_payment_says_what_it_would_have_said(workers, start):
    [before] = workers.see(COLLECTION).active
    [after] = workers.see([returned(COLLECTION[3])]).active
    [never] = start("memory").see(COLLECTION[:3] + COLLECTION[4:]).active

    assert (after.alert_id, after.revision) == (before.alert_id, before.revision + 1)
    assert after.model_dump(exclude={"alert_id", "revision", "raised_event_time"}) == never.model_dump(
        exclude={"alert_id", "revision", "raised_event_time"}
    )


def test_a_cycle_that_loses_its_last_payment_is_the_chain_that_it_was(workers):
    [chain] = workers.see(CYCLE[:2]).active
    [again] = workers.see([CYCLE[2], failure(CYCLE[2])]).active
    assert [alert.pattern_type for alert in workers.sent] == ["shell_network", "cycle", "shell_network"]
    assert again == chain.model_copy(update={"revision": 3})


def test_a_payment_that_is_made_again_brings_the_same_alert_back(workers):
    again = TRIP[1]._replace(hour=3)
    [raised] = workers.see(TRIP).active
    [back] = workers.see([failure(TRIP[1]), again]).active
    assert (back.alert_id, back.revision, back.cancelled_transaction_ids) == (raised.alert_id, raised.revision + 2, [])
    assert citations(back) == {TRIP[0].id, again.id}


def test_a_payment_cancelled_in_the_middle_of_a_search_is_not_cited(workers):
    ledger, news = workers.see(COLLECTION[:2]).engines[0].ledger, [failure(COLLECTION[1])]

    class Overtaken:
        def __getattr__(self, name):
            if name == "put" and news:
                workers.see([news.pop()], worker=1)
            return getattr(ledger, name)

    workers.engines[0] = Engine(SETTINGS, workers.graph, Overtaken())
    workers.detect(workers.write(COLLECTION[2:]))

    [alert] = workers.sent
    assert citations(alert) == {payment.id for payment in COLLECTION} - {COLLECTION[1].id}


def test_an_alert_is_retracted_even_after_its_payment_has_left_the_graph(workers):
    habits = [Payment(-hour, sender, receiver, 20) for sender, receiver in ("BX", "YA") for hour in (50, 60, 70)]
    [raised] = workers.see(habits + TRIP).active
    workers.engines[0].expire(START + 40 * 86_400)
    assert workers.holds(TRIP[1]) == [False]

    workers.see([returned(TRIP[1], hours_later=40 * DAY)])
    assert (workers.sent[-1].alert_id, workers.active) == (raised.alert_id, [])
    assert workers.tallies() == {"unmatched": 1}


def test_each_reversal_takes_the_latest_like_payment_that_is_left(workers):
    rents = [Payment(week * 7 * DAY, "tenant", "landlord", 400) for week in range(4)]
    unlike = [rents[2]._replace(hour=14 * DAY + n / 9, **change) for n, change in enumerate(UNLIKE, 1)]
    first, second = refund(rents[2]), refund(rents[2], hours_later=2)

    workers.see([*rents, *unlike, first, first, rents[2]])
    assert workers.holds(*rents) == [True, True, False, True]
    workers.see([second, first, second], worker=1)
    assert workers.holds(*rents, *unlike) == [True, False, False, True] + [True] * len(unlike)


def test_a_reversal_waits_to_be_searched_since_another_worker_may_hold_its_payment(workers):
    last_week, today = Payment(-7 * DAY, "tenant", "landlord", 400), Payment(0, "tenant", "landlord", 400)
    held = workers.see([last_week]).write([refund(today)])
    workers.see([today], worker=1).detect(held)
    assert workers.holds(last_week, today) == [True, False]


def test_a_reversal_with_the_id_of_a_like_payment_takes_that_one(workers):
    first, second = Payment(0, "A", "B", 90), Payment(0.5, "A", "B", 90)
    reversal = refund(first)
    reversal.ids = [first.id]
    assert workers.see([first, second, reversal, reversal]).holds(first, second) == [False, True]


def test_what_each_cancellation_came_to_is_counted(workers):
    made, *never_seen = [Payment(n, "A", "B", 10 + n) for n in range(4)]
    workers.see([made, returned(made), *(cancel(payment) for cancel, payment in zip(WAYS, never_seen, strict=True))])
    assert workers.tallies() == {"withdrawn": 1, "no_payment": 1, "unmatched": 2}


def test_a_status_update_with_a_later_time_is_no_reused_id(workers):
    batch = batch_of([Payment(hour, "A", "B", amount) for hour, amount in ((0, 10), (1, 10), (2, 10), (3, 11))])
    batch.ids, batch.statuses = ["P1"] * 4, ["pending", "settled", "", "settled"]
    written = workers.engines[0].write(batch)
    assert written.outcomes == [NEW, REPEAT, CONFLICT, CONFLICT]
    assert [edge.time for edge in written.edges] == [START]


def stream(chance):
    """Rings, a collector, cash, a long side and everyday life, of which a sixth is cancelled."""
    payments = [
        *path("ABCDA"),
        *path("PQRSTU", start=30),
        *COLLECTION,
        *everyday_life(["A", "Q"], days=6, start=-6 * DAY, seed=chance.random()),
        *(Payment(n * 0.3 - 20, f"guest{n % 9}", "cafe", 3 + n / 7) for n in range(72)),
        *(Payment(n + 0.25, "", "B", 9_100 + 70 * n, channel="cash") for n in range(5)),
    ]
    cancelled = chance.sample(payments, len(payments) // 6)
    rows = payments + [chance.choice(WAYS)(payment) for payment in cancelled]
    return payments, cancelled, rows + chance.sample(rows, len(rows) // 5)


@pytest.mark.parametrize(
    ("kind", "seed"), [*(("memory", seed) for seed in range(12)), ("redis", 12), ("redis-6.2", 13), ("cluster", 14)]
)
def test_in_any_order_cancelled_payments_leave_no_trace(kind, seed, start):
    chance = Random(seed)
    payments, cancelled, rows = stream(chance)
    chance.shuffle(rows)
    if seed % 3 == 0:  # every alert is raised before anything is cancelled
        rows.sort(key=lambda row: not isinstance(row, Payment))
    workers, held = start(kind), []
    while rows or held:
        if rows and chance.random() < 0.55:
            size, worker = chance.randint(1, 12), chance.randrange(3)
            held.append((workers.write(rows[:size], worker), worker))
            del rows[:size]
        elif held:
            workers.detect(*held.pop(chance.randrange(len(held))))
    never = start(kind)
    never.detect(never.write(sorted(set(payments) - set(cancelled))))

    latest = latest_revisions(workers.sent)
    assert not {payment.id for payment in cancelled} & {name for alert in latest for name in citations(alert)}
    assert len({(alert.alert_id, alert.revision) for alert in workers.sent}) == len(workers.sent)
    assert "mule" in {name for alert in workers.active for name in alert.flagged_ids()}
    # As it stands, with a part folded into profiles, with all that can be, and with everything forgotten.
    for days in (-math.inf, 36, 60, 500):
        for graph in (workers.graph, never.graph):
            for _ in range(2):
                graph.expire(START + (days - 36) * 86_400, START + (days - 400) * 86_400)
        assert state_of(workers.graph, payments) == state_of(never.graph, payments)


def test_a_reversal_whose_match_redis_has_lost_takes_no_second_payment(connect):
    client = connect("redis")
    rents = [Payment(week * 7 * DAY, "tenant", "landlord", 400) for week in range(2)]
    stores = [(RedisGraph(client, SETTINGS.hub_edges), RedisLedger(client, "a"))]
    Workers(stores).see([*rents, refund(rents[1])])
    for shard in client.shards:
        client.one("DEL", *(shard + name for name in ("sides", "buckets", "reversals")))

    workers = Workers(stores).see([refund(rents[1])])
    workers.detect(workers.write(rents))

    assert workers.holds(*rents) == [True, False]
