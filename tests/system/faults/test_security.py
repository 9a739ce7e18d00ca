"""The services over TLS with passwords, against the real broker and Redis."""

import os
from pathlib import Path

import pytest
from pydantic import SecretStr

from mulewatch.servers.apache import ApacheKafka
from mulewatch.servers.ports import free_port
from mulewatch.servers.redis import RedisServer
from mulewatch_shared.addresses import LOOPBACK
from mulewatch_shared.settings import load_settings
from tests.support.brokers import require_apache_kafka
from tests.support.certificates import write_certificates
from tests.support.waiting import wait_until
from tests.system.faults.deployment import Deployment, as_record, cycle, cycles_in, everyday, metric

KAFKA_PASSWORD = "kafka-secret-4821"
REDIS_PASSWORD = "redis-secret-7730"
MECHANISMS = ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]


def secure_broker(folder, port):
    login = "org.apache.kafka.common.security"
    scram = f"{login}.scram.ScramLoginModule required;"
    return ApacheKafka(
        folder / "broker",
        listeners={"SASL_SSL": port},
        properties={
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(folder / "server.pem"),
            "sasl.enabled.mechanisms": ",".join(MECHANISMS),
            "listener.name.sasl_ssl.plain.sasl.jaas.config": (
                f'{login}.plain.PlainLoginModule required user_mulewatch="{KAFKA_PASSWORD}";'
            ),
            "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": scram,
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
        },
        format_arguments=[f"--add-scram={name}=[name=mulewatch,password={KAFKA_PASSWORD}]" for name in MECHANISMS[1:]],
    )


def secure_redis(folder, port):
    pem = str(folder / "server.pem")
    tls = ["--port", "0", "--tls-port", str(port), "--tls-cert-file", pem, "--tls-key-file", pem]
    server = RedisServer(
        folder / "redis", arguments=[*tls, "--tls-auth-clients", "no", "--requirepass", REDIS_PASSWORD]
    )
    server.command[0] = redis_with_tls()
    return server


def redis_with_tls():
    """The bundled one, which an active virtual environment puts first on the PATH, is built without."""
    for program in (Path(directory, "redis-server") for directory in os.get_exec_path()):
        if program.is_file() and b"tls-auth-clients" in program.read_bytes():
            return program
    pytest.skip("needs a redis-server built with TLS")


@pytest.fixture(scope="module")
def secure_settings(tmp_path_factory):
    require_apache_kafka()
    folder, kafka_port, redis_port = tmp_path_factory.mktemp("secure"), free_port(), free_port()
    write_certificates(folder)
    with secure_redis(folder, redis_port), secure_broker(folder, kafka_port):
        yield load_settings(
            kafka=f"{LOOPBACK}:{kafka_port}",
            kafka_ca_file=folder / "ca.pem",
            kafka_sasl_mechanism="PLAIN",
            kafka_username="mulewatch",
            kafka_password=KAFKA_PASSWORD,
            redis=f"rediss://:{REDIS_PASSWORD}@{LOOPBACK}:{redis_port}?ssl_ca_certs={folder / 'ca.pem'}",
            partitions=3,
            log_level="debug",
        )


def test_a_ring_is_found_by_workers_that_sign_in_each_way(secure_settings, tmp_path):
    with Deployment(secure_settings, tmp_path) as deployment:
        workers = [deployment.launch("detector", kafka_sasl_mechanism=mechanism) for mechanism in MECHANISMS]
        deployment.start("ingest")
        for worker in workers:
            worker.wait_ready()

        for number, row in enumerate([*everyday(0, 1)[:3], *cycle("ring", 5)], 1):
            deployment.send(deployment.topics.transactions, [(0, as_record(row))])
            wait_until(lambda number=number: deployment.processed() == number, "the payment")

        assert cycles_in(deployment.alerts()) == ["ring"]
        assert all(metric(worker, "mulewatch_transactions_processed_total") for worker in workers)
        assert not any("secret-" in service.output() for service in deployment.services)


def test_a_wrong_password_or_an_unknown_authority_is_reported_without_the_secret(secure_settings, tmp_path):
    url = secure_settings.redis.get_secret_value()
    with Deployment(secure_settings, tmp_path) as deployment:
        complaints = {
            deployment.launch("detector", kafka_password=SecretStr("wrong-secret-1")): "Waiting for Kafka",
            deployment.launch("detector", redis=SecretStr(url.replace("7730", "0"))): "invalid username-password",
            deployment.launch("detector", redis=SecretStr(url.partition("?")[0])): "certificate verify failed",
        }

        for worker, complaint in complaints.items():
            wait_until(lambda worker=worker, complaint=complaint: complaint in worker.output(), complaint, 30)
            assert not worker.is_ready()
            assert "secret-" not in worker.output()
