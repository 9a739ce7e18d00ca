"""From formats 1 and 2 to 3: one spelling for each account, and a ledger that finds alerts by their payments.

It runs with the checkpoint open, so nothing else writes. Old spellings are learnt from the details, which are therefore
rewritten last: an upgrade that is cut short starts again, and finds what is left to do.
"""

import logging
import math
from collections.abc import Iterator

from mulewatch_detector.engine.graph import key_of
from mulewatch_detector.engine.profile import fingerprint
from mulewatch_detector.engine.store import Detail
from mulewatch_detector.stores.redis import packing
from mulewatch_detector.stores.redis.client import MOST_ITEMS, Command, RedisClient, pieces
from mulewatch_detector.stores.redis.graph import RedisGraph
from mulewatch_detector.stores.redis.joining import UNNAMED_UNTIL, join_accounts
from mulewatch_detector.stores.redis.ledger import RedisLedger
from mulewatch_shared.account_ids import canonical
from mulewatch_shared.alert import Alert
from mulewatch_shared.respelling import respelled_alert

_ACCOUNTS_AT_ONCE = 100

log = logging.getLogger(__name__)


def upgrade(client: RedisClient, graph: RedisGraph, ledger: RedisLedger, profile_seconds: float) -> Iterator[None]:
    """Yield between short steps, so that the caller can keep its lease."""
    heirs: dict[int, int] = {}
    to_itself = 0
    for _, found in _misspelled_details(client):
        details = [packing.unpack_detail(packed) for packed in found.values()]
        names = {name for detail in details for name in (detail.sender_id, detail.receiver_id)}
        heirs |= {key_of(name): key_of(canonical(name)) for name in names if canonical(name) != name}
        looped = list(filter(_is_to_itself, details))
        graph.cancellations.take_off_sides(looped)
        to_itself += len(looped)
        yield
    if heirs:
        log.warning(
            "Joining the spellings of accounts. Payments between two spellings of one account are taken out.",
            extra={"spellings": len(heirs), "payments_taken_out": to_itself},
        )
        yield from _rename_counterparties(client, heirs)
        for some in pieces(list(heirs.items()), _ACCOUNTS_AT_ONCE):
            join_accounts(client, dict(some))
            yield
        for shard, found in _misspelled_details(client):
            client.many([_respelling(shard, field, packed) for field, packed in found.items()])
            yield
    for bodies in _pages(client, client.control + "alerts", 50):
        ledger.rewrite([respelled_alert(Alert.model_validate_json(body)) for body in bodies.values()])
        yield
    if (frontier := graph.frontier(-math.inf)) > -math.inf:
        client.one("ZADD", client.control + "times", frontier + profile_seconds, UNNAMED_UNTIL)


def _pages(client: RedisClient, key: str, size: int = MOST_ITEMS) -> Iterator[dict[bytes, bytes]]:
    cursor = None
    while cursor != 0:
        cursor, page = client.one("HSCAN", key, cursor or 0, "COUNT", size)
        yield page


def _misspelled_details(client: RedisClient) -> Iterator[tuple[str, dict[bytes, bytes]]]:
    for shard in client.shards:
        for page in _pages(client, shard + "details"):
            yield shard, {field: packed for field, packed in page.items() if _respelled(packed) != packed}


def _respelled(packed: bytes) -> bytes:
    return packing.with_parties(packed, canonical)


def _is_to_itself(detail: Detail) -> bool:
    return canonical(detail.sender_id) == canonical(detail.receiver_id)


def _respelling(shard: str, field: bytes, packed: bytes) -> Command:
    if _is_to_itself(packing.unpack_detail(packed)):
        return ("HDEL", shard + "details", field)
    return ("HSET", shard + "details", field, _respelled(packed))


def _rename_counterparties(client: RedisClient, heirs: dict[int, int]) -> Iterator[None]:
    fingerprints = {fingerprint(old): fingerprint(heir) for old, heir in heirs.items()}
    for shard in client.shards:
        for sides in _pages(client, shard + "sides"):
            writes: list[Command] = []
            for side_id, side in sides.items():
                if len(side) == packing.HEADER_BYTES + 1:
                    key = packing.long_side_key(shard, side_id)
                    client.one("SET", key, packing.with_peers(client.one("GET", key), 0, heirs))
                    yield
                elif (renamed := packing.with_peers(side, packing.HEADER_BYTES, heirs)) != side:
                    writes.append(("HSET", shard + "sides", side_id, renamed))
            client.many(writes)
            yield
        for profiles in _pages(client, shard + "profiles"):
            changed = {side_id: _with_peers(packed, fingerprints) for side_id, packed in profiles.items()}
            client.many([("HSET", shard + "profiles", *new) for new in changed.items() - profiles.items()])
            yield


def _with_peers(packed: bytes, fingerprints: dict[int, int]) -> bytes:
    profile = packing.unpack_profile(packed)
    peers: dict[int, int] = {}
    for peer, day in profile.peers.items():
        heir = fingerprints.get(peer, peer)
        peers[heir] = min(day, peers.pop(heir, day))
    profile.peers = peers
    return packing.pack_profile(profile)
