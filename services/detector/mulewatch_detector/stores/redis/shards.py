"""Finding a key's shard of the graph, and running a script there."""

from collections.abc import Callable
from typing import Any

from mulewatch_detector.stores.redis import packing
from mulewatch_detector.stores.redis.client import Command, RedisClient, pieces, script

# The files that each script needs. It defines all that they hold every time it runs, and a live stream runs thousands.
_DETAILS = ("full", "common", "details", "tombstones")
_LIBRARIES = {
    **dict.fromkeys(["record_details", "read_details", "release_details", "cancel_details"], _DETAILS),
    **dict.fromkeys(["read_sides", "sample"], ("common", "shard")),
    "record_sides": ("common", "profile", "shard", "rewrite"),
}
_FOR_OTHERS = ("full", "common", "profile", "shard", "tombstones", "rewrite")


class Shards:
    def __init__(self, client: RedisClient) -> None:
        self._client = client
        self._prefixes = client.shards

    def of(self, key: int) -> str:
        return self._prefixes[packing.shard_of(key, len(self._prefixes))]

    def grouped(self, keys: list[int]) -> list[tuple[str, list[int]]]:
        """Return each key once, in groups that one command can carry to one shard."""
        groups = packing.by_shard(list(dict.fromkeys(keys)), len(self._prefixes))
        return [(shard, piece) for shard, group in zip(self._prefixes, groups, strict=True) for piece in pieces(group)]

    def fields(self, name: str, keys: list[int]) -> dict[int, bytes]:
        """Read a hash that is spread over the shards by key, leaving out the keys that it lacks."""
        return self._read(keys, lambda shard, fields: ("HMGET", shard + name, *fields))

    def details(self, keys: list[int]) -> dict[int, bytes]:
        return self._read(keys, lambda shard, fields: self.run("read_details", shard, *fields))

    def _read(self, keys: list[int], command: Callable[[str, list[bytes]], Command]) -> dict[int, bytes]:
        groups = self.grouped(keys)
        replies = self._client.many([command(shard, packing.key_fields(group)) for shard, group in groups])
        return {
            key: value
            for (_, group), reply in zip(groups, replies, strict=True)
            for key, value in zip(group, reply, strict=True)
            if value is not None
        }

    @staticmethod
    def run(name: str, shard: str, *arguments: Any) -> Command:
        return ("EVALSHA", script(*_LIBRARIES.get(name, _FOR_OTHERS), name), 1, shard, *arguments)
