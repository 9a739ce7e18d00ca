"""Fetching in one round trip what several calls are about to ask for."""

from collections.abc import Sequence
from typing import Any

from mulewatch_detector.stores.redis.client import Command, RedisClient
from mulewatch_shared.settings import Settings


class ReadAheadClient(RedisClient):
    """On a busy machine each round trip waits for two processes to be scheduled, which takes longer than the work."""

    def __init__(self, settings: Settings, *, timeout_seconds: float) -> None:
        super().__init__(settings, timeout_seconds=timeout_seconds)
        self._replies: dict[Command, Any] = {}
        self.round_trips = 0

    def read_ahead(self, commands: Sequence[Command]) -> None:
        """Answer these with this moment's replies, until it is called again."""
        self._replies = {}
        distinct = list(dict.fromkeys(commands))
        self._replies = dict(zip(distinct, self.many(distinct), strict=True))

    def many(self, commands: Sequence[Command]) -> list[Any]:
        if all(command in self._replies for command in commands):
            return [self._replies[command] for command in commands]
        self.round_trips += 1
        return super().many(commands)
