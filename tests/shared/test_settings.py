import pytest

from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import load_settings


def test_flags_beat_variables_which_beat_the_file(tmp_path, monkeypatch):
    config = tmp_path / "mulewatch.toml"
    config.write_text('partitions = 2\nport = 8002\nkafka = "file:2"')
    monkeypatch.setenv("MULEWATCH_PORT", "8001")
    monkeypatch.setenv("MULEWATCH_KAFKA", "variable:1")

    settings = load_settings(config, kafka="flag:3", port=None)

    assert (settings.kafka, settings.port, settings.partitions) == ("flag:3", 8001, 2)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"kafka": "localhost"}, "HOST:PORT"),
        ({"kafka": "kafka://localhost:9092"}, "HOST:PORT"),
        ({"redis": "hunter2@localhost"}, "redis://"),
        ({"kafka_password": "hunter2"}, "go together"),
        ({"kafka_ca_file": "missing.pem"}, "kafka_ca_file"),
        ({"topic_prefix": "with space"}, "topic_prefix"),
        ({"windw_days": 3}, "windw_days: no such setting"),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not(given, cause):
    with pytest.raises(UserError, match=cause) as raised:
        load_settings(**given)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("given", "url"),
    [
        ({"host": "0.0.0.0"}, "http://127.0.0.1:8000"),
        ({"host": "::"}, "http://[::1]:8000"),
        ({"public_url": "https://mules.example/"}, "https://mules.example"),
    ],
)
def test_links_name_an_address_at_which_the_console_listens(given, url):
    assert load_settings(**given).console_url == url


@pytest.mark.parametrize(
    ("webhooks", "cause"),
    [
        ([{"name": "a", "url": "ftp://hidden/", "secret": "hidden"}], "http://"),
        ([{"name": "a", "url": "http://hidden/"}], "secret"),
        ([{"name": "a", "url": "http://hidden/", "secret": "whsec_hidden!"}], "Base64"),
        ([{"name": "a", "url": "http://hidden/", "format": "slack"}] * 2, "name of its own"),
    ],
)
def test_a_bad_webhook_setting_is_named_without_its_secrets(webhooks, cause):
    with pytest.raises(UserError, match=cause) as refusal:
        load_settings(webhooks=webhooks)
    assert "hidden" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("columns", {"payer": "A"}),
        ("columns", {"amount": ""}),
        ("time_format", "DD/MM/YYYY"),
        ("time_format", "%d %d"),
        ("timezone", "Mars/Olympus"),
        ("encoding", "rot13"),
        ("delimiter", "::"),
    ],
)
def test_a_bad_input_setting_is_named(name, value):
    with pytest.raises(UserError, match=name):
        load_settings(**{name: value})
