"""How an account's score fades in the live views.

100% ----------.
                `-.
 50%               `----------
     0      starts    halved     days since its latest alert ended
"""

import time
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, case, select

from mulewatch_alerts.store.tables import accounts, state
from mulewatch_shared.settings import Settings

DAY = 86_400
BEFORE_ANY_EVENT = -1e12


@dataclass(frozen=True)
class Decay:
    now: float
    starts: float
    halved: float

    @classmethod
    def of(cls, connection: Connection, settings: Settings, *, live: bool) -> "Decay":
        """Take the stream's own clock: the newest alert's event time, run on by the wall clock since it came.

        So last year's history is not all stale while it is replayed, and scores still fade when no alert comes.
        For an upload the clock stands before every event, and nothing fades.
        """
        newest, seen_at = connection.execute(select(state.c.newest_event_time, state.c.newest_event_seen_at)).one()
        wall = time.time()
        now = min(newest + wall - seen_at, wall) if live else BEFORE_ANY_EVENT
        return cls(now, settings.decay_starts_days * DAY, settings.decay_halved_days * DAY)

    def apply(self, score: float, last_time: float) -> float:
        faded = (self.now - last_time - self.starts) / (self.halved - self.starts)
        return round(score * (1 - min(max(faded, 0), 1) / 2), 2)

    def in_sql(self) -> ColumnElement[float]:
        """The same, for sorting."""
        faded = (self.now - self.starts - accounts.c.last_time) * (1 / (self.halved - self.starts))
        return accounts.c.score * case((faded <= 0, 1.0), (faded >= 1, 0.5), else_=1 - faded * 0.5)

    def corners(self, last_time: float) -> list[float]:
        """Return the times, up to now, between which the score falls in a straight line."""
        if self.now <= last_time + self.starts:
            return []
        return sorted({last_time + self.starts, min(last_time + self.halved, self.now), self.now})
