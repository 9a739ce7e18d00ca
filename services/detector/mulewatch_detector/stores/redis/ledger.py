"""The alerts under review in Redis, with an outbox of those that the broker has not yet confirmed."""

import math
from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any

import orjson

from mulewatch_detector.engine.store import cited_by, suspects_of
from mulewatch_detector.stores.redis.client import MOST_ITEMS, Command, RedisClient, pieces, script
from mulewatch_detector.stores.redis.packing import key_fields
from mulewatch_shared.alert import Alert

# Counted as JSON. Parsed, an alert takes about six times as much.
_CACHE_BYTES = 16 * 1024 * 1024


class RedisLedger:
    """A Ledger. What `put` keeps is unsent, in the name of `sender`, until `confirm` is told of it.

    `put` also refuses an alert if another worker has put one about the same accounts since the last `involving`, so
    that the engine files it again knowing of that one.

    `before_put` may raise, to keep out alerts that were found in a graph that has lost data.
    """

    def __init__(self, client: RedisClient, sender: str, before_put: Callable[[], None] = lambda: None) -> None:
        self._client = client
        self._sender = sender
        self._before_put = before_put
        # Called before the engine looks at the alerts around a batch.
        self.before_review: Callable[[], None] = lambda: None
        self._cache: OrderedDict[str, tuple[Alert, int]] = OrderedDict()
        self._cache_bytes = 0
        self._puts_seen = math.inf

    def get(self, alert_ids: list[str]) -> dict[str, Alert]:
        found: dict[str, Alert] = {}
        changed: list[str] = []
        for alert_id, revision in zip(alert_ids, self._fields("revisions", alert_ids), strict=True):
            if revision is None:
                continue
            if (cached := self._cache.get(alert_id)) and cached[0].revision == int(revision):
                self._cache.move_to_end(alert_id)
                found[alert_id] = cached[0]
            else:
                changed.append(alert_id)
        for body in filter(None, self._fields("alerts", changed)):
            alert = Alert.model_validate_json(body)
            found[alert.alert_id] = alert
            self._remember(alert, len(body))
        return found

    def involving(self, account_keys: list[int]) -> list[Alert]:
        self.before_review()
        return self._found("flagged", account_keys)

    def first_reads(self, account_key: int) -> list[Command]:
        """Return what `involving` sends for that account, if no alert flags it."""
        return [*self._read_counts("flagged"), ("HMGET", self._client.control + "flagged", *key_fields([account_key]))]

    def citing(self, payment_keys: list[int]) -> list[Alert]:
        return self._found("cited", payment_keys)

    def bar(self, payment_keys: list[int], time: float) -> None:
        pairs = [item for field in key_fields(payment_keys) for item in (time, field)]
        self._client.many([("ZADD", self._client.control + "barred", *piece) for piece in pieces(pairs)])

    def barred(self, payment_keys: list[int]) -> set[int]:
        times = self._fields("barred", key_fields(payment_keys), "ZMSCORE")
        return {key for key, time in zip(payment_keys, times, strict=True) if time is not None}

    def put(self, alerts: list[Alert]) -> list[bool]:
        if not alerts:
            return []
        self._before_put()
        entries = [_entry(alert) for alert in alerts]
        replies = self._client.many([self._run("put", self._sender, self._puts_seen, *entry) for entry in entries])
        kept = [bool(reply) for reply in replies]
        for alert, entry, was_kept in zip(alerts, entries, kept, strict=True):
            if was_kept:
                self._remember(alert, len(entry[-1]))
        return kept

    def expire(self, before: float) -> None:
        self._client.one(*self._run("expire", before, MOST_ITEMS))

    def confirm(self, sent: list[tuple[Alert, int]]) -> None:
        """Note that the broker has taken these alerts, each at its offset. No revision is lowered."""
        self._client.many([self._run("confirm", self._sender, offset, *_entry(alert)) for alert, offset in sent])

    def rewrite(self, alerts: list[Alert]) -> None:
        """Store and index kept alerts anew, for an upgrade. One that is unsent stays so."""
        self._client.many([self._run("rewrite", *_entry(alert)) for alert in alerts])

    def adopt_unsent(self, living_senders: Iterable[str], most: int = 100) -> list[Alert]:
        """Take over and return unsent alerts: this sender's own, and those of senders that are gone."""
        bodies = self._client.one(*self._run("adopt", self._sender, most, *living_senders))
        return [Alert.model_validate_json(body) for body in bodies]

    def forget_cache(self) -> None:
        """After Redis has lost data, the same revision may come to hold other content."""
        self._cache.clear()
        self._cache_bytes = 0

    def _remember(self, alert: Alert, size: int) -> None:
        _, old_size = self._cache.pop(alert.alert_id, (None, 0))
        self._cache[alert.alert_id] = (alert, size)
        self._cache_bytes += size - old_size
        while self._cache_bytes > _CACHE_BYTES:
            self._cache_bytes -= self._cache.popitem(last=False)[1][1]

    def _found(self, index: str, keys: list[int]) -> list[Alert]:
        fields = key_fields(keys)
        puts, size = self._client.many(self._read_counts(index))
        self._puts_seen = int(puts or 0)
        # Redis keeps a small hash as a list, which it would walk once for each key.
        if len(keys) > 1 and size < min(len(keys), MOST_ITEMS):
            everything = self._client.one("HGETALL", self._client.control + index)
            lists = [everything[field] for field in everything.keys() & fields]
        else:
            lists = list(filter(None, self._fields(index, fields)))
        alert_ids = sorted({alert_id for listed in lists for alert_id in orjson.loads(listed)})
        found = self.get(alert_ids)
        return [found[alert_id] for alert_id in alert_ids if alert_id in found]

    def _read_counts(self, index: str) -> list[Command]:
        return [("GET", self._client.control + "puts"), ("HLEN", self._client.control + index)]

    def _fields(self, name: str, fields: list[Any], command: str = "HMGET") -> list[bytes | None]:
        replies = self._client.many([(command, self._client.control + name, *piece) for piece in pieces(fields)])
        return [value for reply in replies for value in reply]

    def _run(self, *arguments: Any) -> Command:
        return ("EVALSHA", script("ledger"), 1, self._client.control, *arguments)


def _entry(alert: Alert) -> tuple[str, int, float, bytes, bytes, str]:
    flagged, cited = (b"".join(key_fields(sorted(keys))) for keys in (set(suspects_of(alert)), cited_by(alert)))
    last_time = alert.last_event_time.timestamp()
    return alert.alert_id, alert.revision, last_time, flagged, cited, alert.model_dump_json()
