"""Payments that wait together are read for together."""

import pytest

from mulewatch_detector.engine.engine import Engine
from mulewatch_detector.live_screener import LiveScreener
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.ledger import RedisLedger
from mulewatch_shared.cannot_screen import CannotScreen
from mulewatch_shared.settings import load_settings
from tests.detector.engine.timeline import Payment, batch_of, path

*CHAIN, CLOSING = path("ABCDA")
ORDINARY = [batch_of([Payment(0, f"payer{n}", "shop", 5)]) for n in range(10)]


@pytest.fixture
def client(checkpointed, redis_url):
    return checkpointed(redis_url)


@pytest.fixture
def live(client, redis_url):
    screener = LiveScreener(load_settings(redis=redis_url))
    screener.prepare()
    return screener


def write(client, payments):
    settings = load_settings()
    Engine(settings, RedisGraph(client, settings.hub_edges), RedisLedger(client, "a worker")).write(batch_of(payments))


def test_a_queue_takes_two_round_trips(live):
    trips = []
    live._client.on_round_trip = trips.append
    for payment in ORDINARY:
        live.expect(payment)

    assert {live.screen(payment).decision for payment in ORDINARY} == {"allow"}
    assert len(trips) == 2


def test_a_payment_that_is_asked_about_again_is_read_for_again(live, client):
    closing = batch_of([CLOSING])
    live.expect(ORDINARY[0])
    live.expect(closing)
    assert [live.screen(payment).decision for payment in (ORDINARY[0], closing)] == ["allow", "allow"]

    write(client, CHAIN)
    assert live.screen(closing).decision == "hold"


def test_nobody_in_a_queue_is_allowed_by_an_emptied_redis(live, client):
    client.one("FLUSHALL")
    for payment in ORDINARY:
        live.expect(payment)

    for payment in ORDINARY:
        with pytest.raises(CannotScreen, match="not whole"):
            live.screen(payment)
