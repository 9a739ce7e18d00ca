"""Making one account of those that an earlier release kept under several spellings."""

import math
from collections.abc import Iterable
from hashlib import blake2b

from mulewatch_detector.engine.graph import QUIET_EDGES, key_of
from mulewatch_detector.engine.profile import Profile
from mulewatch_detector.stores.redis import packing
from mulewatch_detector.stores.redis.client import Command, RedisClient
from mulewatch_detector.stores.redis.shards import Shards
from mulewatch_shared.account_ids import usual_spellings

# In the control slot's `times`: the event time after which no profile from before the upgrade is left.
UNNAMED_UNTIL = "unnamed_until"
_MOST_REMEMBERED = 500_000


def join_accounts(client: RedisClient, heirs: dict[int, int]) -> None:
    """Add each account to its heir and delete it, by key. It may be repeated, or cut short, at any point."""
    shards, waiting = Shards(client), list(heirs.items())
    while waiting:
        # An heir takes one account at a time, since its profile is read and then written.
        turn = {heir: old for old, heir in waiting}
        waiting = [(old, heir) for old, heir in waiting if turn[heir] != old]
        moves = [(old, heir, way) for heir, old in turn.items() for way in (packing.SENT, packing.RECEIVED)]
        reads = [command for move in moves for command in _reads(shards, *move)]
        replies = iter(client.many(reads))
        joins = [_join(shards, *move, *(next(replies) for _ in range(4))) for move in moves]
        client.many([command for command in joins if command])
        client.many(
            [shards.run("drop_account", shards.of(old), packing.side_id(packing.SENT, old)) for old in turn.values()]
        )


class DormantAccounts:
    """An account whose payments had all expired by the upgrade has a key and no id, so it could not be respelled.

    For as long as one may be left, each account that a batch names is looked for under its usual other spellings.
    """

    def __init__(self, client: RedisClient) -> None:
        self._client = client
        self._until: float | None = None
        self._seen: set[str] = set()

    def recall(self, account_ids: Iterable[str], watermark: float) -> None:
        client = self._client
        if self._until is None:
            self._until = float(client.one("ZSCORE", client.control + "times", UNNAMED_UNTIL) or -math.inf)
        if watermark >= self._until:
            return
        new = set(account_ids) - self._seen
        heirs = {key_of(spelling): key_of(name) for name in new for spelling in usual_spellings(name)}
        groups = Shards(client).grouped(list(heirs))
        replies = client.many(
            [("ZMSCORE", shard + "accounts", *(key.to_bytes(8, "big") for key in group)) for shard, group in groups]
        )
        ranks = zip((key for _, group in groups for key in group), (r for reply in replies for r in reply), strict=True)
        join_accounts(client, {key: heirs[key] for key, rank in ranks if rank is not None})
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        self._seen |= new


def _reads(shards: Shards, old: int, heir: int, direction: int) -> list[Command]:
    shard, side_id = shards.of(old), packing.side_id(direction, old)
    return [
        ("HGET", shard + "sides", side_id),
        ("GET", packing.long_side_key(shard, side_id)),
        ("HGET", shard + "profiles", side_id),
        ("HGET", shards.of(heir) + "profiles", packing.side_id(direction, heir)),
    ]


def _join(
    shards: Shards, old: int, heir: int, direction: int, side: bytes | None, long: bytes | None, *profiles: bytes | None
) -> Command | None:
    if side is None:
        return None
    header, edges = side[: packing.HEADER_BYTES], long or side[packing.HEADER_BYTES :]
    digest = blake2b(packing.side_id(direction, old) + header + edges, digest_size=8).digest()
    profile = packing.pack_profile(_together(map(packing.unpack_profile, profiles))) if profiles[0] else b""
    side_id = packing.side_id(direction, heir)
    return shards.run("join_side", shards.of(heir), QUIET_EDGES, side_id, digest, header, edges, profile)


def _together(profiles: Iterable[Profile]) -> Profile:
    earlier, later = sorted(profiles, key=lambda profile: profile.until)
    joint = earlier.copy()
    joint.until, joint.largest = later.until, max(earlier.largest, later.largest)
    for size, count in later.strangers.items():
        joint.count_strangers(size, count)
    peers = joint.peers
    for peer, day in later.peers.items():
        peers[peer] = min(day, peers.pop(peer, day))
    joint.peers = peers
    return joint
