"""Finding the accounts for a census."""

import struct

from mulewatch_detector.stores.redis.client import MOST_ITEMS, RedisClient
from mulewatch_detector.stores.redis.shards import Shards

_ACCOUNT = struct.Struct(">qd")


class Sampler:
    """Early in a stream few accounts are old enough, so a census looks at them all. One search of sparse history takes
    a hundred censuses of a past that is already written, and for those each page of accounts is read once.
    """

    def __init__(self, client: RedisClient) -> None:
        self._client = client
        self._pages: dict[tuple[str, int], bytes] | None = None

    def start_afresh(self, *, keep_pages: bool) -> None:
        self._pages = {} if keep_pages else None

    def sample(self, size: int, before: float) -> list[int]:
        found: list[int] = []
        for shard in self._client.shards:
            rank, seen = 0, MOST_ITEMS
            while seen == MOST_ITEMS and len(found) < size:
                page = self._page(shard, rank)
                found += [key for key, first_time in _ACCOUNT.iter_unpack(page) if first_time < before]
                seen = len(page) // _ACCOUNT.size
                rank += seen
        return found[:size]

    def _page(self, shard: str, rank: int) -> bytes:
        pages = {} if self._pages is None else self._pages
        if (shard, rank) not in pages:
            pages[shard, rank] = self._client.one(*Shards.run("sample", shard, rank, MOST_ITEMS))
        return pages[shard, rank]
