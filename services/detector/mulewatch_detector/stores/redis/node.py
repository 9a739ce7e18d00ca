"""A connection to one Redis server, on which sending and reading are separate steps."""

from collections.abc import Sequence
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from mulewatch_detector.stores.redis.requests import pack_commands
from mulewatch_shared.errors import UserError

Command = tuple[Any, ...]

LONGEST_DIAL_SECONDS = 5


class Node:
    """It dials on first use. After any call has raised it must be closed, because replies may be left unread."""

    def __init__(self, url: str, timeout_seconds: float) -> None:
        # Callers retry, because they must first find out whether Redis still holds what they wrote.
        options: dict[str, Any] = {
            "protocol": 2,
            "retry": Retry(NoBackoff(), 0),
            "socket_connect_timeout": min(timeout_seconds, LONGEST_DIAL_SECONDS),
            "socket_timeout": timeout_seconds,
        }
        if not url.startswith("unix:"):
            options["socket_keepalive"] = True
        try:
            self._redis: Any = redis.Redis.from_url(url, **options)
            self._connection: Any = self._redis.connection_pool.make_connection()
        except (TypeError, ValueError) as error:
            raise UserError(f"Bad setting: redis: {error}") from None
        self._has_dialled = False

    def send(self, commands: Sequence[Command]) -> None:
        packed = pack_commands(commands)
        if self._has_dialled and self._was_hung_up():
            self._connection.disconnect()
        self._has_dialled = True
        self._connection.send_packed_command([packed])

    def read(self, commands: Sequence[Command]) -> list[Any]:
        """Return the replies to what was sent. Where Redis refused a command, its reply is a ResponseError."""
        replies = []
        for command in commands:
            try:
                replies.append(self._redis.parse_response(self._connection, command[0]))
            except redis.ResponseError as error:
                replies.append(error)
        return replies

    def ask(self, *command: Any) -> Any:
        self.send([command])
        return self._redis.parse_response(self._connection, command[0])

    def close(self) -> None:
        self._connection.disconnect()
        self._has_dialled = False

    def _was_hung_up(self) -> bool:
        """Servers and proxies close a connection that has been idle."""
        try:
            return bool(self._connection.can_read())
        except (redis.ConnectionError, OSError):
            return True
