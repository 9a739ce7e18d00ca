"""A worker's /metrics, /healthz and /readyz."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from prometheus_client import CollectorRegistry, Gauge, ProcessCollector, generate_latest

from mulewatch_shared.addresses import family_of
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import Settings

METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"

log = logging.getLogger(__name__)


class Health:
    """Whether a process is making progress, and what it is waiting for. Safe to use from any thread.

    It starts out waiting for each of `needs`. The main loop calls beat() on every turn, idle or not.
    """

    def __init__(self, *needs: str, stall_seconds: float = 120, clock: Callable[[], float] = time.monotonic) -> None:
        self._missing = set(needs)
        self._stall_seconds = stall_seconds
        self._clock = clock
        self._last_beat = clock()

    def beat(self) -> None:
        self._last_beat = self._clock()

    def waiting_for(self, need: str) -> None:
        self._missing.add(need)

    def has(self, need: str) -> None:
        self._missing.discard(need)

    @property
    def missing(self) -> list[str]:
        return sorted(self._missing.copy())

    @property
    def alive(self) -> bool:
        return self._clock() - self._last_beat < self._stall_seconds

    @property
    def ready(self) -> bool:
        return self.alive and not self._missing


def probe_answer(alive: bool, missing: list[str]) -> tuple[str, HTTPStatus]:
    """The body and the status of /readyz, or with nothing missing of /healthz."""
    if not alive:
        return "stalled\n", HTTPStatus.SERVICE_UNAVAILABLE
    if missing:
        return f"waiting for {', '.join(missing)}\n", HTTPStatus.SERVICE_UNAVAILABLE
    return "ok\n", HTTPStatus.OK


def add_process_metrics(registry: CollectorRegistry, is_ready: Callable[[], bool]) -> None:
    """Add what every service reports alike: readiness, CPU time and memory."""
    ProcessCollector(registry=registry)
    ready = Gauge("mulewatch_ready", "1 while the process can do its work, else 0.", registry=registry)
    ready.set_function(lambda: float(is_ready()))


@contextmanager
def serve_monitoring(settings: Settings, registry: CollectorRegistry, health: Health) -> Iterator[int]:
    """Serve from a thread, so that a stuck event loop is reported, and yield the port. Once for each registry."""
    add_process_metrics(registry, lambda: health.ready)
    try:
        server = _Server(settings, registry, health)
    except OSError as error:
        raise UserError(
            f"Cannot serve metrics on {settings.metrics_host}:{settings.metrics_port} ({error.strerror}). "
            "Choose another metrics_port or metrics_host."
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), name="monitoring", daemon=True).start()
        port = server.server_address[1]
        log.info("Serving metrics and health", extra={"port": port})
        try:
            yield port
        finally:
            server.shutdown()


class _Server(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, settings: Settings, registry: CollectorRegistry, health: Health) -> None:
        self.registry = registry
        self.health = health
        self.address_family = family_of(settings.metrics_host)
        super().__init__((settings.metrics_host, settings.metrics_port), _Handler)

    def handle_error(self, request: object, client_address: object) -> None:
        log.warning("A monitoring request failed", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        status, body = self._answer(self.path.partition("?")[0])
        self.send_response(status)
        self.send_header("Content-Type", METRICS_TYPE)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def _answer(self, path: str) -> tuple[HTTPStatus, bytes]:
        health = self.server.health
        if path == "/metrics":
            return HTTPStatus.OK, generate_latest(self.server.registry)
        if path not in ("/healthz", "/readyz"):
            return HTTPStatus.NOT_FOUND, b"try /metrics, /healthz or /readyz\n"
        text, status = probe_answer(health.alive, health.missing if path == "/readyz" else [])
        return status, text.encode()

    def log_message(self, format: str, *args: object) -> None:
        """A probe every few seconds is not worth a log line."""
