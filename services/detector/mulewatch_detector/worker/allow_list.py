"""The accounts that investigators have allowed in the console. Every worker reads the whole topic."""

import asyncio
import logging
import math
from collections.abc import Iterable
from datetime import UTC
from typing import Any

from pydantic import ValidationError

from mulewatch_shared.allow_list import AllowListChange
from mulewatch_shared.kafka import KAFKA_ERRORS
from mulewatch_shared.retry import retry
from mulewatch_shared.settings import Settings
from mulewatch_shared.topic_reading import read_to_end, reading
from mulewatch_shared.topics import Topics

log = logging.getLogger(__name__)


class AllowList:
    def __init__(self) -> None:
        self.loaded = asyncio.Event()
        self._expiries: dict[str, float] = {}
        self._accounts: set[str] = set()
        self._valid_until = math.inf

    def accounts(self, now: float) -> set[str]:
        """Return those allowed at this wall-clock time: the very same set for as long as nothing changes."""
        if now >= self._valid_until:
            self._expiries = {account: expiry for account, expiry in self._expiries.items() if expiry > now}
            self._accounts = set(self._expiries)
            self._valid_until = min(self._expiries.values(), default=math.inf)
        return self._accounts

    async def follow(self, settings: Settings) -> None:
        async def read() -> None:
            async with reading(settings, Topics(settings).allow_list) as (consumer, ends):
                async for records in read_to_end(consumer, ends):
                    self.apply(records)
                self.loaded.set()
                async for record in consumer:
                    self.apply([record])

        await retry(read, needs="the allow-list", errors=KAFKA_ERRORS)

    def apply(self, records: Iterable[Any]) -> None:
        for record in records:
            self._valid_until = -math.inf
            if record.value is None:
                self._expiries.pop((record.key or b"").decode(errors="replace"), None)
                continue
            try:
                change = AllowListChange.model_validate_json(record.value)
            except ValidationError:
                log.warning("Skipped a record that is not an allow-list change", extra={"offset": record.offset})
                continue
            if not change.allowed:
                self._expiries.pop(change.account_id, None)
            elif expiry := change.expires_at:
                self._expiries[change.account_id] = expiry.replace(tzinfo=expiry.tzinfo or UTC).timestamp()
            else:
                self._expiries[change.account_id] = math.inf
