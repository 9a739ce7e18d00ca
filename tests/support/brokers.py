"""Choosing and running the broker for a test run."""

import shutil
import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from mulewatch.servers.apache import KAFKA_VERSION, ApacheKafka, apache_kafka_can_run
from mulewatch.servers.embedded import EmbeddedBroker
from mulewatch.servers.ports import free_port
from mulewatch_shared.addresses import LOOPBACK

BROKER_KINDS = {
    "apache": f"Apache Kafka {KAFKA_VERSION}",
    "docker": f"Apache Kafka {KAFKA_VERSION} in Docker",
    "embedded": "the embedded broker (Apache Kafka needs Java 17 and Maven, or Docker)",
}


def best_broker_kind():
    if apache_kafka_can_run():
        return "apache"
    return "docker" if docker_is_running() else "embedded"


def require_apache_kafka():
    """Skip a test that starts an Apache Kafka of its own, where none can run."""
    if not apache_kafka_can_run():
        pytest.skip("needs Java 17 and Maven")


def docker_is_running():
    return bool(shutil.which("docker")) and subprocess.run(["docker", "info"], capture_output=True).returncode == 0


@contextmanager
def running_broker(kind, directory):
    if kind == "docker":
        with kafka_container() as container:
            yield container
        return
    server = ApacheKafka(directory) if kind == "apache" else EmbeddedBroker(directory)
    server.start()
    try:
        yield server
    finally:
        server.kill()


@contextmanager
def kafka_container():
    from testcontainers.core.container import DockerContainer
    from testcontainers.core.wait_strategies import LogMessageWaitStrategy

    port = free_port()
    environment = {
        "KAFKA_NODE_ID": "1",
        "KAFKA_PROCESS_ROLES": "broker,controller",
        "KAFKA_LISTENERS": "HOST://:9092,INTERNAL://:19092,CONTROLLER://:9093",
        "KAFKA_ADVERTISED_LISTENERS": f"HOST://{LOOPBACK}:{port},INTERNAL://localhost:19092",
        "KAFKA_LISTENER_SECURITY_PROTOCOL_MAP": "HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "KAFKA_INTER_BROKER_LISTENER_NAME": "INTERNAL",
        "KAFKA_CONTROLLER_LISTENER_NAMES": "CONTROLLER",
        "KAFKA_CONTROLLER_QUORUM_VOTERS": "1@localhost:9093",
        "KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR": "1",
        "KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR": "1",
        "KAFKA_TRANSACTION_STATE_LOG_MIN_ISR": "1",
        "KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS": "0",
    }
    container = DockerContainer(f"apache/kafka:{KAFKA_VERSION}", env=environment)
    with container.with_bind_ports(9092, (LOOPBACK, port)).waiting_for(LogMessageWaitStrategy("Kafka Server started")):
        yield SimpleNamespace(kind="apache", address=f"{LOOPBACK}:{port}")
