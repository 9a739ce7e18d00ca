"""What `check` says of each way in which TLS or SASL can be wrong, against the real broker."""

import pytest

from mulewatch.checks import check_kafka
from mulewatch.servers.apache import ApacheKafka
from mulewatch.servers.ports import free_port
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import load_settings
from tests.support.brokers import require_apache_kafka
from tests.support.certificates import write_certificates

ONE_USER = 'org.apache.kafka.common.security.plain.PlainLoginModule required user_mulewatch="right";'


@pytest.fixture(scope="module")
def working(tmp_path_factory):
    """Settings that work, for a listener that wants a client certificate and for one that wants a password."""
    require_apache_kafka()
    folder = tmp_path_factory.mktemp("secure")
    write_certificates(folder)
    ports = {"SSL": free_port(), "SASL_SSL": free_port()}
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(folder / "server.pem"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(folder / "ca.pem"),
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": ONE_USER,
    }
    trust = {"kafka_ca_file": folder / "ca.pem"}
    password = {"kafka_sasl_mechanism": "PLAIN", "kafka_username": "mulewatch", "kafka_password": "right"}
    with ApacheKafka(folder, listeners=ports, properties=properties):
        yield {
            "SSL": trust | {"kafka": f"127.0.0.1:{ports['SSL']}", "kafka_cert_file": folder / "client.pem"},
            "SASL_SSL": trust | {"kafka": f"127.0.0.1:{ports['SASL_SSL']}"} | password,
        }


@pytest.mark.parametrize("protocol", ["SSL", "SASL_SSL"])
def test_the_right_settings_connect(working, protocol):
    assert f", {protocol}," in check_kafka(load_settings(**working[protocol]))


@pytest.mark.parametrize(
    ("protocol", "change", "advice"),
    [
        ("SSL", {"kafka_ca_file": None}, "certificate at .* is not trusted"),
        ("SSL", {"kafka_cert_file": None}, "client certificate"),
        ("SSL", {"kafka_ca_file": None, "kafka_cert_file": None}, "kafka_tls"),
        ("SASL_SSL", {"kafka_password": "wrong"}, "refused the user or the password"),
        ("SASL_SSL", {"kafka_sasl_mechanism": "SCRAM-SHA-512"}, "does not offer SCRAM-SHA-512"),
        ("SASL_SSL", dict.fromkeys(["kafka_sasl_mechanism", "kafka_username", "kafka_password"]), "SASL that it wants"),
    ],
)
def test_each_mistake_is_told_apart(working, protocol, change, advice):
    with pytest.raises(UserError, match=advice):
        check_kafka(load_settings(**working[protocol] | change))
