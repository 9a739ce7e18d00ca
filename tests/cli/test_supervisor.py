from prometheus_client import CollectorRegistry

from mulewatch.local.supervisor import Supervisor
from mulewatch.servers.child import Child
from mulewatch.servers.service import Service
from mulewatch_shared.monitoring import Health, serve_monitoring
from mulewatch_shared.settings import load_settings
from tests.support.waiting import wait_until


def test_a_child_that_keeps_failing_is_restarted_ever_more_slowly(tmp_path):
    now, said = [0.0], []
    child = Child("flaky", ["sh", "-c", "echo no disk; exit 1"], tmp_path / "log")
    child.launch()
    supervisor = Supervisor([child], said.append, lambda: now[0])

    for _ in range(100):
        while child.running:
            pass
        supervisor.tend()
        now[0] += 0.1
    child.kill()

    assert 5 <= len(said) <= 7
    assert said[0].startswith("flaky stopped (no disk). Restarting it")


def test_a_service_that_waits_is_reported_and_one_that_stalls_is_restarted(tmp_path):
    now, said = [0.0], []
    service = Service("detector", load_settings(), tmp_path / "detector-1.log")
    service.command = ["sh", "-c", """echo '{"level": "warning", "message": "Waiting for Redis"}'; sleep 600"""]
    health = Health("Redis", stall_seconds=100, clock=lambda: now[0])
    its_port = load_settings(metrics_port=service.address.rpartition(":")[2])
    service.launch()
    wait_until(service.output, "its log line")
    first_pid = service.pid
    supervisor = Supervisor([service], said.append, lambda: now[0])

    with serve_monitoring(its_port, CollectorRegistry(), health):
        now[0] = 50
        supervisor.tend()
        assert (said, service.pid) == (["detector-1 is not ready: Waiting for Redis"], first_pid)

        now[0] = 101
        supervisor.tend()
        assert "has stalled" in said[-1]
        assert service.pid != first_pid
    service.kill()
