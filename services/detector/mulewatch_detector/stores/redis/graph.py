"""The graph in Redis, shared by every worker.

Accounts and transactions are spread over shards by their keys. Each step below is one round trip, whatever the size
of the batch. packing.py describes the bytes, and lua/ holds the scripts.
"""

import math

from mulewatch_detector.engine.graph import QUIET_EDGES, Account, Edge
from mulewatch_detector.engine.profile import Profiles
from mulewatch_detector.engine.store import CANCELLED, CONFLICT, NEW, REPEAT, Detail, is_repeat
from mulewatch_detector.stores.redis import packing
from mulewatch_detector.stores.redis.cancellations import RedisCancellations
from mulewatch_detector.stores.redis.client import MOST_ITEMS, Command, RedisClient, pieces, script
from mulewatch_detector.stores.redis.expiry_pace import ExpiryPace
from mulewatch_detector.stores.redis.sampling import Sampler
from mulewatch_detector.stores.redis.shards import Shards
from mulewatch_shared.batch import Batch

# The oldest edges of a busier side join its profile early, which bounds the cost of rewriting it (9 MB).
MOST_EDGES_PER_SIDE = 250_000
_SIDES_PER_SWEEP = 250
_USUAL_EDGES_DUE = 3  # on a side that expiry visits
# A script reads any side in one round trip, but is slower than HMGET for the many that are short.
_FEW_ACCOUNTS = 2
# Added to an outcome by record_details.lua.
_WAS_CASH = 4


class RedisGraph:
    """A GraphStore. While `rebuilding`, a transaction that was recorded and has since expired is not counted again."""

    def __init__(self, client: RedisClient, hub_edges: int, *, rebuilding: bool = False) -> None:
        self._client = client
        self._shards = client.shards
        self._spread = Shards(client)
        self._hub_edges = hub_edges
        self._rebuilding = rebuilding
        self._pace = ExpiryPace()
        self._sampler = Sampler(client)
        self.cancellations = RedisCancellations(client, rebuilding=rebuilding)

    def record(self, batch: Batch, edges: list[Edge]) -> list[int]:
        outcomes, left_out = self._record_details(batch, edges)
        # Repeats are written too: the first attempt may have stopped between these two steps.
        if accepted := packing.in_order(edges, left_out):
            self._pace.note_written(2 * len(accepted))
            commands = [
                Shards.run("record_sides", shard, QUIET_EDGES, MOST_EDGES_PER_SIDE, *piece)
                for shard, pairs in zip(self._shards, packing.pack_sides(accepted, len(self._shards)), strict=True)
                for piece in pieces(pairs)
            ]
            self._client.many([*commands, ("ZADD", self._client.control + "times", "LT", accepted[0].time, "origin")])
        self.cancellations.recheck([edge.key for edge in edges])
        return outcomes

    def accounts(self, keys: list[int], since: float, until: float) -> dict[int, Account]:
        groups = self._spread.grouped(keys)
        if len(keys) <= _FEW_ACCOUNTS:
            accounts = {key: Account(key) for key in keys}
            unread = [(shard, packing.side_ids(group)) for shard, group in groups]
        else:
            accounts, unread = self._with_short_sides(groups)
        replies = self._client.many([self._read_sides(shard, ids, since, until) for shard, ids in unread])
        for (_, ids), reply in zip(unread, replies, strict=True):
            packing.unpack_sides(ids, reply, accounts)
        return accounts

    def first_reads(self, keys: list[int], time: float) -> list[Command]:
        """Return what `frontier`, `origin` and `accounts` send to read as of that time, for a payment's parties."""
        groups = self._spread.grouped(keys)
        sides = [self._read_sides(shard, packing.side_ids(group), time, time) for shard, group in groups]
        return [self._move_frontier(-math.inf), self._read_origin(), *sides]

    def at_hand(self) -> None:
        return None

    def profiles(self, keys: list[int]) -> dict[int, Profiles]:
        groups = self._spread.grouped(keys)
        replies = self._client.many(
            [("HMGET", shard + "profiles", *packing.side_ids(group)) for shard, group in groups]
        )
        return {
            key: Profiles(packing.unpack_profile(sent), packing.unpack_profile(received))
            for (_, group), reply in zip(groups, replies, strict=True)
            for key, sent, received in zip(group, reply[::2], reply[1::2], strict=True)
        }

    def details(self, keys: list[int]) -> dict[int, Detail]:
        return {key: packing.unpack_detail(packed) for key, packed in self._spread.details(keys).items()}

    def sample(self, size: int, before: float) -> list[int]:
        return self._sampler.sample(size, before) if before > self.origin() else []

    def origin(self) -> float:
        origin = self._client.one(*self._read_origin())
        return math.inf if origin is None else float(origin)

    def frontier(self, reached: float) -> float:
        # A search starts by moving the frontier, and a write ends by reading it.
        self._sampler.start_afresh(keep_pages=reached > -math.inf)
        return float(self._client.one(*self._move_frontier(reached)))

    def expire(self, edges_before: float, profiles_before: float) -> None:
        self._sampler.start_afresh(keep_pages=False)
        limits = (edges_before, min(profiles_before, edges_before), QUIET_EDGES)
        shards, work = self._shards, self._pace.take()
        while shards and work > 0:
            sides = min(math.ceil(work / len(shards) / _USUAL_EDGES_DUE), _SIDES_PER_SWEEP)
            replies = self._client.many([Shards.run("expire_sides", shard, *limits, sides) for shard in shards])
            releases = {shard: runs for shard, (_, runs) in zip(shards, replies, strict=True) if runs}
            self._carry_over(releases)
            shards = [shard for shard, (more, _) in zip(shards, replies, strict=True) if more]
            folded = sum(len(run) for runs in releases.values() for run in runs) // packing.RELEASE_BYTES
            work -= max(sides * len(shards), folded)
        self._pace.settle(work, is_behind=bool(shards))

    @property
    def has_more_to_expire(self) -> bool:
        return self._pace.is_behind

    def account_keys(self, most: int, turn: int) -> list[int]:
        """Return the keys of all accounts or, if there are more than `most`, a part that moves on with each turn."""
        sizes = self._client.many([("ZCARD", shard + "accounts") for shard in self._shards])
        parts = max(math.ceil(sum(sizes) / most), 1)
        commands: list[Command] = []
        for shard, size in zip(self._shards, sizes, strict=True):
            start, end = size * (turn % parts) // parts, size * (turn % parts + 1) // parts
            for rank in range(start, end, MOST_ITEMS):
                commands.append(("ZRANGE", shard + "accounts", rank, min(rank + MOST_ITEMS, end) - 1))
        return [int.from_bytes(key, "big") for keys in self._client.many(commands) for key in keys]

    def recorded(self) -> int:
        """Return how many distinct transactions were ever recorded, cancelled ones and their reversals too."""
        counts = self._client.many([("HGET", shard + "meta", "recorded") for shard in self._shards])
        return sum(int(count or 0) for count in counts)

    def size(self) -> tuple[int, int]:
        """Return how many accounts and how many transactions are kept now."""
        commands: list[Command] = [("ZCARD", shard + "accounts") for shard in self._shards]
        for shard in self._shards:
            commands += [("HGET", shard + "buckets", "details"), ("HLEN", shard + "details")]
        counts = [int(count or 0) for count in self._client.many(commands)]
        return sum(counts[: len(self._shards)]), sum(counts[len(self._shards) :])

    def _with_short_sides(
        self, groups: list[tuple[str, list[int]]]
    ) -> tuple[dict[int, Account], list[tuple[str, list[bytes]]]]:
        """Return the accounts, and by shard the ids of their long sides, which only a script can read."""
        replies = self._client.many([("HMGET", shard + "sides", *packing.side_ids(group)) for shard, group in groups])
        accounts: dict[int, Account] = {}
        long_sides: list[tuple[str, list[bytes]]] = []
        for (shard, group), sides in zip(groups, replies, strict=True):
            long_sides += [(shard, ids) for ids in pieces(packing.unpack_accounts(group, sides, accounts))]
        return accounts, long_sides

    def _read_sides(self, shard: str, ids: list[bytes], since: float, until: float) -> Command:
        return Shards.run("read_sides", shard, since, until, self._hub_edges, *ids)

    def _read_origin(self) -> Command:
        return ("ZSCORE", self._client.control + "times", "origin")

    def _move_frontier(self, reached: float) -> Command:
        return ("EVALSHA", script("frontier"), 1, self._client.control + "times", reached)

    def _record_details(self, batch: Batch, edges: list[Edge]) -> tuple[list[int], set[int]]:
        """Return each row's outcome, and the rows that must not be written to their sides."""
        rows, pairs = packing.pack_details(batch, edges, len(self._shards))
        replies = self._client.many(
            [
                Shards.run("record_details", shard, int(self._rebuilding), *piece)
                for shard, shard_pairs in zip(self._shards, pairs, strict=True)
                for piece in pieces(shard_pairs)
            ]
        )
        outcomes = [NEW] * len(edges)
        left_out: set[int] = set()
        if any(answers := b"".join(replies)):
            for row, answer in zip((row for shard_rows in rows for row in shard_rows), answers, strict=True):
                outcomes[row] = answer & ~_WAS_CASH
                # A repeat that has lost its channel would make an account of the cash machine.
                if answer & _WAS_CASH or answer == CANCELLED:
                    left_out.add(row)
        # Redis compares bytes, to which 100.5 and 100.50 differ.
        if CONFLICT in outcomes:
            suspects = [row for row, outcome in enumerate(outcomes) if outcome == CONFLICT]
            kept = self.details([edges[row].key for row in suspects])
            for row in suspects:
                if is_repeat(kept.get(edges[row].key), batch, row):
                    outcomes[row] = REPEAT
                else:
                    left_out.add(row)
        return outcomes, left_out

    def _carry_over(self, releases: dict[str, list[bytes]]) -> None:
        routed = packing.route_releases([run for runs in releases.values() for run in runs], len(self._shards))
        self._client.many(
            [
                Shards.run("release_details", shard, *piece)
                for shard, group in zip(self._shards, routed, strict=True)
                for piece in pieces(group)
            ]
        )
        self._client.many([("ZREM", shard + "released", *runs) for shard, runs in releases.items()])
