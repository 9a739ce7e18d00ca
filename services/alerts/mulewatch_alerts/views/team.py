"""Who holds which open cases, how long decisions take, and how often they confirm."""

import math
import time
from collections import defaultdict
from statistics import median

from sqlalchemy import Connection, case, func, select

from mulewatch_alerts.rings.patterns import REFERRALS
from mulewatch_alerts.schemas.team import Results, Team, Workload
from mulewatch_alerts.store.rows import AnyRow
from mulewatch_alerts.store.tables import ring_decisions, rings
from mulewatch_alerts.views.decay import DAY
from mulewatch_shared.alert import SEVERITIES

AGE_LIMITS_DAYS = [1, 3, 7, 30]


def team(connection: Connection, days: int) -> Team:
    now = time.time()
    made = ring_decisions.c
    recent = select(*made["status", "actor", "pattern_type", "severity", "time", "queued_at"])
    decisions = list(connection.execute(recent.where(made.stands, made.time >= now - days * DAY)))
    scored = [row for row in decisions if row.pattern_type not in REFERRALS]
    return Team(
        age_limits_days=AGE_LIMITS_DAYS,
        workloads=_workloads(connection, now),
        days=days,
        overall=_results("all", decisions) if decisions else None,
        by_pattern=_grouped(decisions, "pattern_type"),
        by_severity=sorted(_grouped(scored, "severity"), key=lambda band: -SEVERITIES.index(band.name)),
        by_investigator=_grouped(decisions, "actor"),
    )


def _workloads(connection: Connection, now: float) -> list[Workload]:
    younger = (func.count(case((rings.c.queued_at > now - days * DAY, 1))) for days in AGE_LIMITS_DAYS)
    query = select(rings.c.assignee, func.min(rings.c.queued_at), *younger, func.count())
    workloads = [
        Workload(
            assignee=assignee,
            open=up_to[-1],
            by_age=[count - before for before, count in zip([0, *up_to], up_to, strict=False)],
            oldest_seconds=max(now - oldest, 0),
        )
        for assignee, oldest, *up_to in connection.execute(
            query.where(rings.c.status == "open").group_by(rings.c.assignee)
        )
    ]
    return sorted(workloads, key=lambda workload: (-workload.open, workload.assignee or ""))


def _grouped(decisions: list[AnyRow], column: str) -> list[Results]:
    groups = defaultdict(list)
    for row in decisions:
        groups[getattr(row, column)].append(row)
    return sorted((_results(*group) for group in groups.items()), key=lambda found: (-found.decided, found.name))


def _results(name: str, decisions: list[AnyRow]) -> Results:
    waits = sorted(max(row.time - row.queued_at, 0) for row in decisions)
    return Results(
        name=name,
        decided=len(decisions),
        confirmed=sum(row.status == "confirmed" for row in decisions),
        median_seconds=median(waits),
        p90_seconds=waits[math.ceil(0.9 * len(waits)) - 1],
    )
