"""A worker that starts before its servers, outlives a broker's log, and is stopped while the broker is away."""

import psutil

from mulewatch.servers.embedded import EmbeddedBroker
from mulewatch.servers.redis import RedisServer
from mulewatch_shared.settings import load_settings
from tests.support.processes import still_running
from tests.support.waiting import wait_until
from tests.system.faults.deployment import Deployment, cycle, cycles_in, everyday


def test_a_worker_waits_for_its_servers_and_carries_on_when_the_broker_starts_afresh(tmp_path):
    broker, redis = EmbeddedBroker(tmp_path / "broker"), RedisServer(tmp_path / "redis")
    with Deployment(load_settings(kafka=broker.address, redis=redis.url, partitions=2), tmp_path) as deployment:
        worker = deployment.launch("detector")
        for server, name in ((redis, "Redis"), (broker, "Kafka")):
            wait_until(lambda name=name: f"Waiting for {name}" in worker.output(), f"a complaint about {name}")
            assert not worker.is_ready()
            server.start()
            deployment.callback(server.kill)
        worker.wait_ready()
        *opening, closing = cycle("ring", 5)
        for rows in (everyday(0, 5), opening):
            deployment.send_batch(0, rows)
        deployment.wait_until_finished()

        broker.kill()
        wait_until(lambda: not worker.is_ready(), "the worker to say that it is not ready")
        broker.start()
        wait_until(lambda: "new, empty log" in worker.output() and worker.is_ready(), "the worker to rejoin")
        deployment.send_batch(0, [closing])
        deployment.wait_until_finished()

        assert (cycles_in(deployment.alerts()), deployment.processed()) == (["ring"], 103)

        broker.kill()
        process = psutil.Process(worker.pid)
        worker.terminate()
        wait_until(lambda: not still_running([process]), "the worker to stop", 15)
