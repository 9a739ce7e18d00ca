"""The bytes that Redis holds for edges and transactions. These loops run once per edge, so mypyc compiles them.

side id   "s" or "r", then the account's key (big-endian, so that byte order is key order)
side      header, then its edges in order; a long side has the header and one byte, and its edges in a key of its own
header    first time, expired count, expired total, expired squares, expired last time (five doubles)
edge      time (double), key, peer (64 bits each), value (double), traits (32 bits); little-endian
detail    one byte of state, the time in microseconds, then five texts with 0xFF (never part of UTF-8) between
bucket    details one after another, each behind its whole size (24 bits) and its transaction's key
profile   until, largest (doubles), a byte for each size class, then each peer's fingerprint (32 bits) and day (16)

Format 2 sets the top bit of the traits. An edge of format 1 has only two flags and then a wider unit; it is converted
as it is read, and is not rewritten. Format 1 had no profiles, which start with the next edge to expire.
Format 3 puts details in buckets, as lua/details.lua says. worker/recovery/upgrade.py says what else it needs.
"""

import struct
from collections.abc import Callable
from typing import Any, Final

from librt.strings import (
    BytesWriter,
    read_f64_le,
    read_i16_le,
    read_i32_le,
    read_i64_be,
    read_i64_le,
    write_f64_le,
    write_i32_le,
    write_i64_be,
    write_i64_le,
)
from mypy_extensions import i32, i64

from mulewatch_detector.engine.graph import CASH, KEY_BITS, Account, Edge, Side, in_time_order
from mulewatch_detector.engine.key_table import KeyTable
from mulewatch_detector.engine.profile import SIZE_CLASSES, Profile
from mulewatch_detector.engine.store import Detail
from mulewatch_detector.engine.traits import UNIT_SHIFT, UNITS
from mulewatch_shared.batch import Batch

HEADER_BYTES: Final = 40
EDGE_BYTES: Final = 36
RELEASE_BYTES: Final = 9
SENT: Final = 0x73
RECEIVED: Final = 0x72
# The state of a detail that only one side will let go of, because the other is cash.
_FROM_CASH: Final = 0x53
_TO_CASH: Final = 0x52
_BETWEEN_TEXTS: Final = 0xFF
_SHARD_BITS: Final = 30
_TOP_BIT: Final = 1 << 31
_PEER_BYTES: Final = 6


def shard_of(key: int, shards: int) -> int:
    """Each shard holds a range of keys, so the lowest keys are found without asking every shard."""
    return ((key >> (KEY_BITS - _SHARD_BITS)) * shards) >> _SHARD_BITS


def by_shard(keys: list[int], shards: int) -> list[list[int]]:
    groups: list[list[int]] = [[] for _ in range(shards)]
    for key in keys:
        groups[shard_of(key, shards)].append(key)
    return groups


def key_fields(keys: list[int]) -> list[bytes]:
    fields: list[bytes] = []
    for key in keys:
        writer = BytesWriter()
        write_i64_le(writer, key)
        fields.append(writer.getvalue())
    return fields


def side_id(direction: int, account_key: int) -> bytes:
    writer = BytesWriter()
    writer.append(direction)
    write_i64_be(writer, account_key)
    return writer.getvalue()


def long_side_key(shard: str, its_id: bytes) -> bytes:
    return f"{shard}side:".encode() + its_id


def side_ids(account_keys: list[int]) -> list[bytes]:
    """Return the sent and then the received side of each account."""
    ids: list[bytes] = []
    for key in account_keys:
        ids.append(side_id(SENT, key))
        ids.append(side_id(RECEIVED, key))
    return ids


def pack_details(batch: Batch, edges: list[Edge], shards: int) -> tuple[list[list[int]], list[list[bytes]]]:
    """Return for each shard its rows, and their keys and details in turn."""
    rows: list[list[int]] = [[] for _ in range(shards)]
    pairs: list[list[bytes]] = [[] for _ in range(shards)]
    times_us = batch.times_us
    columns = [batch.senders, batch.receivers, batch.amounts, batch.currencies]
    ids = batch.ids
    for row, edge in enumerate(edges):
        field = BytesWriter()
        write_i64_le(field, edge.key)
        detail = BytesWriter()
        detail.append(_FROM_CASH if edge.sender == CASH else _TO_CASH if edge.receiver == CASH else 0)
        write_i64_le(detail, times_us[row])
        detail.write(ids[row].encode())
        for column in columns:
            detail.append(_BETWEEN_TEXTS)
            detail.write(column[row].encode())
        shard = shard_of(edge.key, shards)
        rows[shard].append(row)
        pairs[shard].append(field.getvalue())
        pairs[shard].append(detail.getvalue())
    return rows, pairs


def unpack_detail(packed: bytes) -> Detail:
    texts = [text.decode() for text in packed[9:].split(b"\xff")]
    return Detail(texts[0], texts[1], texts[2], texts[3], texts[4], read_i64_le(packed, 1))


def with_parties(packed: bytes, spell: Callable[[str], str]) -> bytes:
    """Return a detail with its sender and receiver spelled anew."""
    texts = packed[9:].split(b"\xff")
    texts[1], texts[2] = spell(texts[1].decode()).encode(), spell(texts[2].decode()).encode()
    return packed[:9] + b"\xff".join(texts)


def with_peers(packed: bytes, start: int, heirs: dict[int, int]) -> bytes:
    """Return the bytes with each counterparty that has an heir replaced, in the edges from `start` on."""
    changed = bytearray(packed)
    for at in range(start + 16, len(packed), EDGE_BYTES):
        peer = int(read_i64_le(packed, at))
        if peer in heirs:
            struct.pack_into("<q", changed, at, heirs[peer])
    return bytes(changed)


def in_order(edges: list[Edge], left_out: set[int]) -> list[Edge]:
    """Return the first edge with each key, but for those rows, ordered by time and key."""
    seen: KeyTable[bool] = KeyTable(len(edges))
    unique: list[Edge] = []
    for row, edge in enumerate(edges):
        if seen.get(edge.key) is None and not (left_out and row in left_out):
            seen.put(edge.key, True)
            unique.append(edge)
    return in_time_order(unique)


def pack_sides(edges: list[Edge], shards: int) -> list[list[bytes]]:
    """Return for each shard the id and the new edges of each side in turn. The edges must be in order."""
    sent: dict[int, BytesWriter] = {}
    received: dict[int, BytesWriter] = {}
    for edge in edges:
        if edge.sender != CASH:
            _pack_edge(sent, edge.sender, edge.receiver, edge)
        if edge.receiver != CASH:
            _pack_edge(received, edge.receiver, edge.sender, edge)
    pairs: list[list[bytes]] = [[] for _ in range(shards)]
    for direction, sides in ((SENT, sent), (RECEIVED, received)):
        for key, writer in sides.items():
            shard = pairs[shard_of(key, shards)]
            shard.append(side_id(direction, key))
            shard.append(writer.getvalue())
    return pairs


def _pack_edge(sides: dict[int, BytesWriter], account: int, peer: int, edge: Edge) -> None:
    writer = sides.get(account)
    if writer is None:
        writer = sides[account] = BytesWriter()
    write_f64_le(writer, edge.time)
    write_i64_le(writer, edge.key)
    write_i64_le(writer, peer)
    write_f64_le(writer, edge.value)
    write_i32_le(writer, i32(edge.traits - _TOP_BIT))


def unpack_accounts(keys: list[int], sides: list[bytes | None], accounts: dict[int, Account]) -> list[bytes]:
    """Add the accounts, given the values of their side_ids. Return the ids of the long sides, which are left empty."""
    long_sides: list[bytes] = []
    for index, key in enumerate(keys):
        account = accounts[key] = Account(key)
        for direction, packed in ((SENT, sides[2 * index]), (RECEIVED, sides[2 * index + 1])):
            if packed is None:
                continue
            if len(packed) == HEADER_BYTES + 1:
                long_sides.append(side_id(direction, key))
            else:
                unpack_side(packed, account, direction)
    return long_sides


def unpack_sides(ids: list[bytes], reply: list[Any], accounts: dict[int, Account]) -> None:
    """Fill in these sides from what read_sides.lua returned."""
    for index, its_id in enumerate(ids):
        packed: bytes | None = reply[4 * index]
        if packed is not None:
            side = unpack_side(packed, accounts[read_i64_be(its_id, 1)], its_id[0])
            if len(packed) == HEADER_BYTES + 1:
                _unpack_edges(reply[4 * index + 1], 0, side)
                side.before, side.after = reply[4 * index + 2], reply[4 * index + 3]


def unpack_side(packed: bytes, account: Account, direction: int) -> Side:
    """Fill in one side of the account from a header and edges."""
    side = account.sent if direction == SENT else account.received
    side.first_time = read_f64_le(packed, 0)
    side.expired_count = int(read_f64_le(packed, 8))
    side.expired_total = read_f64_le(packed, 16)
    side.expired_squares = read_f64_le(packed, 24)
    side.expired_last_time = read_f64_le(packed, 32)
    _unpack_edges(packed, HEADER_BYTES, side)
    return side


def _unpack_edges(packed: bytes, start: i64, side: Side) -> None:
    size: i64 = (len(packed) - start) // EDGE_BYTES
    side.allot(size)
    for index in range(size):
        at = start + index * EDGE_BYTES
        time, value = read_f64_le(packed, at), read_f64_le(packed, at + 24)
        traits = i64(read_i32_le(packed, at + 32))
        traits = traits + _TOP_BIT if traits < 0 else _traits_of_format_1(traits)
        side.put(index, read_i64_le(packed, at + 8), read_i64_le(packed, at + 16), time, value, traits)


def _traits_of_format_1(traits: i64) -> i64:
    flags, unit = traits & 3, traits >> 2
    return flags | (((unit - 1) % UNITS + 1) << UNIT_SHIFT if unit else 0)


def unpack_profile(packed: bytes | None) -> Profile:
    profile = Profile()
    if packed is not None:
        profile.until, profile.largest = read_f64_le(packed, 0), read_f64_le(packed, 8)
        for size in range(SIZE_CLASSES):
            profile.count_strangers(size, packed[16 + size])
        for at in range(16 + SIZE_CLASSES, len(packed), _PEER_BYTES):
            profile.meet(i64(read_i32_le(packed, at)), i64(read_i16_le(packed, at + 4)) & 0xFFFF)
    return profile


def pack_profile(profile: Profile) -> bytes:
    strangers = profile.strangers
    counts = bytes([strangers.get(size, 0) for size in range(SIZE_CLASSES)])
    peers = [struct.pack("<IH", peer, day) for peer, day in profile.peers.items()]
    return struct.pack("<dd", profile.until, profile.largest) + counts + b"".join(peers)


def route_releases(releases: list[bytes], shards: int) -> list[list[bytes]]:
    """Split runs of releases (a direction and a transaction's key) by the shard that holds each transaction."""
    groups: list[list[bytes]] = [[] for _ in range(shards)]
    for run in releases:
        for at in range(0, len(run), RELEASE_BYTES):
            groups[shard_of(read_i64_le(run, at + 1), shards)].append(run[at : at + RELEASE_BYTES])
    return groups
