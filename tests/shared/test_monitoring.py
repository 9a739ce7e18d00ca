import httpx
import pytest
from prometheus_client import CollectorRegistry

from mulewatch_shared.errors import UserError
from mulewatch_shared.monitoring import Health, serve_monitoring
from mulewatch_shared.settings import load_settings


def test_the_endpoints_follow_a_worker_from_waiting_to_ready_to_stalled():
    now = [0]
    health = Health("Kafka", "Redis", stall_seconds=60, clock=lambda: now[0])
    with (
        serve_monitoring(load_settings(), CollectorRegistry(), health) as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as http,
    ):
        health.has("Kafka")
        assert (http.get("/healthz").status_code, http.get("/readyz").status_code) == (200, 503)
        assert http.get("/readyz").text == "waiting for Redis\n"
        assert "mulewatch_ready 0.0" in http.get("/metrics").text

        health.has("Redis")
        assert http.get("/readyz").status_code == 200
        assert "mulewatch_ready 1.0" in http.get("/metrics").text

        now[0] = 61
        assert (http.get("/healthz").status_code, http.get("/readyz").status_code) == (503, 503)
        health.beat()
        assert http.get("/healthz").status_code == 200
        assert http.get("/other").status_code == 404


def test_a_busy_metrics_port_names_the_setting():
    with (
        serve_monitoring(load_settings(), CollectorRegistry(), Health()) as port,
        pytest.raises(UserError, match=f"{port} .*metrics_port"),
        serve_monitoring(load_settings(metrics_port=port), CollectorRegistry(), Health()),
    ):
        pass
