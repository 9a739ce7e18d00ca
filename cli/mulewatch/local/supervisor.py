"""Restarting children that die or stall, and saying when one is not ready."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from mulewatch.servers.child import Child
from mulewatch.servers.embedded import EmbeddedBroker
from mulewatch.servers.service import Service
from mulewatch_shared.retry import Backoff

_PROBE_SECONDS = 3
# A child that lived this long did not fail at start, so it is restarted without delay.
_SETTLED_SECONDS = 30


@dataclass
class _Watch:
    child: Child
    launched_at: float
    backoff: Backoff = field(default_factory=lambda: Backoff(0.2, 30))
    relaunch_at: float | None = None
    ready: bool = True


class Supervisor:
    def __init__(
        self, children: Sequence[Child], say: Callable[[str], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._watches = [_Watch(child, clock()) for child in children]
        self._say = say
        self._clock = clock
        self._probe_at = clock() + _PROBE_SECONDS

    def tend(self) -> None:
        """Look at each child once. Call it several times a second."""
        for watch in self._watches:
            if not watch.child.running:
                self._revive(watch)
        if self._clock() >= self._probe_at:
            for watch in self._watches:
                watch.child.trim_log()
                self._probe(watch)
            self._probe_at = self._clock() + _PROBE_SECONDS

    def _revive(self, watch: _Watch) -> None:
        child, now = watch.child, self._clock()
        if watch.relaunch_at is None:
            if now - watch.launched_at > _SETTLED_SECONDS:
                watch.backoff.reset()
            watch.relaunch_at = now + watch.backoff.next_seconds()
            self._say(f"{child.name} stopped ({child.cause_of_exit()}). Restarting it; its log is {child.log_path}")
        elif now >= watch.relaunch_at:
            self._launch(watch)
            if isinstance(child, EmbeddedBroker):
                # It has come back with no topics or offsets, so its clients must begin afresh.
                for other in self._watches:
                    if isinstance(other.child, Service):
                        self._launch(other)

    def _launch(self, watch: _Watch) -> None:
        watch.child.launch()
        watch.launched_at, watch.relaunch_at = self._clock(), None

    def _probe(self, watch: _Watch) -> None:
        service = watch.child
        if not isinstance(service, Service) or not service.running:
            return
        ready = service.is_ready()
        if not ready and self._clock() - watch.launched_at < _SETTLED_SECONDS / 3:
            return
        if ready != watch.ready:
            self._say(
                f"{service.name} is ready again." if ready else f"{service.name} is not ready: {service.last_words()}"
            )
        watch.ready = ready
        if not ready and service.is_stalled():
            self._say(f"{service.name} has stalled. Restarting it; its log is {service.log_path}")
            self._launch(watch)
