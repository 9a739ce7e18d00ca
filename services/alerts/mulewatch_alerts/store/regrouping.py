"""Keeping the stored rings equal to the groups of linked alerts, while their ids stay put.

A ring that only gained links is one node here, however large. Only a ring that lost a shared link is taken apart
into its alerts and put together again.
"""

import time
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import count

from sqlalchemy import Connection, bindparam, func, select

from mulewatch_alerts.rings.merging import Grouping, ring_id_of
from mulewatch_alerts.rings.patterns import REFERRALS
from mulewatch_alerts.store import audit, tables
from mulewatch_alerts.store.case_rules import carry_over
from mulewatch_alerts.store.prepared import PreparedAlert
from mulewatch_alerts.store.ring import Ring, load_rings
from mulewatch_alerts.store.rows import delete_among, execute_each, insert_tuples, rows_among
from mulewatch_alerts.store.tables import alerts, ring_aliases, ring_search, rings

ALERT, RING = "alert", "ring"


@dataclass(slots=True)
class _Placed:
    """An active alert, and the ring that it was in."""

    alert_id: str
    first_time: float
    ring_id: str | None
    pattern_type: str


@dataclass(slots=True)
class _Group:
    """One ring to be."""

    # The first to begin comes first.
    alerts: list[_Placed]
    whole_rings: list[str]
    # How many alerts it holds of each earlier ring.
    shares: dict[str, int] = field(default_factory=dict)
    # The earlier rings that it carries on, being their largest part. It keeps the id of the first.
    heir_to: list[str] = field(default_factory=list)

    @property
    def was_detected(self) -> bool:
        return bool(self.whole_rings) or any(alert.pattern_type not in REFERRALS for alert in self.alerts)

    def claim_to(self, ring_id: str) -> tuple[bool, int]:
        """The casework stays with the suspects, and not with a referral that has come loose from them."""
        return self.was_detected, self.shares[ring_id]


def replace_links(connection: Connection, new: dict[str, set[str]], was_active: Collection[str]) -> set[str]:
    """Store the links of revised alerts that are active. Return the alerts that lost one that another held."""
    table = tables.links
    old = rows_among(connection, select(table), table.c.alert_id, was_active)
    lost = [row for row in old if row.link not in new.get(row.alert_id, ())]
    held_twice = select(table.c.link).group_by(table.c.link).having(func.count() > 1)
    shared = {row.link for row in rows_among(connection, held_twice, table.c.link, {row.link for row in lost})}
    delete_among(connection, table.c.alert_id, new)
    insert_links(connection, new)
    return {row.alert_id for row in lost if row.link in shared}


def insert_links(connection: Connection, new: dict[str, set[str]]) -> None:
    rows = [(name, link) for name in sorted(new) for link in new[name]]
    insert_tuples(connection, tables.links, ("alert_id", "link"), rows)


class Regrouping:
    """One batch's changes to the rings. Those of its alerts that had a ring must be stored already, with links."""

    def __init__(
        self, connection: Connection, links: dict[str, set[str]], former_rings: dict[str, str], loosened: set[str]
    ) -> None:
        """`links` and `former_rings` are those of the changed alerts; `loosened` are rings that may split."""
        self._connection = connection
        self._links = links
        self._former_rings = former_rings
        self._loosened = loosened
        self._grouping: Grouping[tuple[str, str]] = Grouping()
        self._placed: dict[str, _Placed] = {}
        # By link, the rings in which a retracted alert held it.
        self._once_held: defaultdict[str, set[str]] = defaultdict(set)
        self._first_rings: dict[str, str] = {}

    def run(self, changed: list[PreparedAlert]) -> tuple[list[Ring], dict[str, str]]:
        """Move the stored alerts between rings.

        Return every ring concerned, with figures that are yet to be added up, and the ring of each alert that had none.
        """
        self._add_changed([alert for alert in changed if alert.active])
        self._add_loosened_rings()
        self._add_linked_rings()
        groups = [self._group_of(nodes) for nodes in self._grouping.groups()]
        held = {ring_id for group in groups for ring_id in group.shares}
        concerned = held | set(self._former_rings.values())
        earlier = load_rings(self._connection, concerned.union(*self._once_held.values()))
        self._choose_heirs(groups, earlier)
        self._adopt(groups, self._empty_among(set(earlier) - held))
        resulting = self._settle(groups, earlier)
        carried_on = {ring_id for group in groups for ring_id in group.heir_to}
        resulting += [earlier[name] for name in sorted(concerned - carried_on) if earlier[name].alert_count]
        return resulting, self._first_rings

    def _empty_among(self, ring_ids: set[str]) -> set[str]:
        occupied = select(alerts.c.ring_id).where(alerts.c.active).distinct()
        return ring_ids - {row.ring_id for row in rows_among(self._connection, occupied, alerts.c.ring_id, ring_ids)}

    def _add_changed(self, active: list[PreparedAlert]) -> None:
        for alert in active:
            ring_id = self._former_rings.get(alert.alert_id)
            self._placed[alert.alert_id] = _Placed(alert.alert_id, alert.first_time, ring_id, alert.pattern_type)
            self._grouping.add((ALERT, alert.alert_id), self._links[alert.alert_id])
            if ring_id and ring_id not in self._loosened:
                self._grouping.join((RING, ring_id), (ALERT, alert.alert_id))

    def _add_loosened_rings(self) -> None:
        members = select(*alerts.c["alert_id", "first_time", "ring_id", "pattern_type"]).where(alerts.c.active)
        # So that both databases list the parts of a split in one order.
        members = members.order_by(*alerts.c["ring_id", "risk_score", "alert_id"])
        for row in rows_among(self._connection, members, alerts.c.ring_id, self._loosened):
            self._placed[row.alert_id] = _Placed(*row)
            self._grouping.add((ALERT, row.alert_id))
        held = select(tables.links).join(alerts, alerts.c.alert_id == tables.links.c.alert_id).where(alerts.c.active)
        for alert_id, link in rows_among(self._connection, held, alerts.c.ring_id, self._loosened):
            self._grouping.add((ALERT, alert_id), (link,))

    def _add_linked_rings(self) -> None:
        holders = (
            select(tables.links.c.link, alerts.c.ring_id, alerts.c.active)
            .join(alerts, alerts.c.alert_id == tables.links.c.alert_id)
            .distinct()
        )
        wanted: set[str] = set().union(*self._links.values())
        for link, ring_id, active in rows_among(self._connection, holders, tables.links.c.link, wanted):
            if ring_id and not active:
                self._once_held[link].add(ring_id)
            elif ring_id and ring_id not in self._loosened:
                self._grouping.add((RING, ring_id), (link,))

    def _group_of(self, nodes: list[tuple[str, str]]) -> _Group:
        placed = [self._placed[name] for kind, name in nodes if kind == ALERT]
        placed.sort(key=lambda alert: (alert.first_time, alert.alert_id))
        group = _Group(placed, [name for kind, name in nodes if kind == RING])
        for ring_id in [alert.ring_id for alert in placed if alert.ring_id] + group.whole_rings:
            group.shares[ring_id] = group.shares.get(ring_id, 0) + 1
        return group

    def _choose_heirs(self, groups: list[_Group], earlier: dict[str, Ring]) -> None:
        heirs: dict[str, _Group] = {}
        claimants = [group for group in groups if group.shares]
        for group in sorted(claimants, key=lambda group: (group.alerts[0].first_time, group.alerts[0].alert_id)):
            for ring_id in group.whole_rings:
                group.shares[ring_id] = earlier[ring_id].alert_count
            for ring_id in group.shares:
                if ring_id not in heirs or group.claim_to(ring_id) > heirs[ring_id].claim_to(ring_id):
                    heirs[ring_id] = group
        # The largest keeps its id, so an alert is moved to another ring only a logarithmic number of times.
        for name in sorted(heirs, key=lambda name: (-heirs[name].shares[name], earlier[name].detected_at, name)):
            heirs[name].heir_to.append(name)

    def _adopt(self, groups: list[_Group], emptied: set[str]) -> None:
        """Put an alert that replaces a retracted one in its ring, so that the casework is not lost with it."""
        for group in groups:
            if emptied and not group.shares:
                group_links = (link for alert in group.alerts for link in self._links[alert.alert_id])
                candidates = {ring_id for link in group_links for ring_id in self._once_held.get(link, ())}
                group.heir_to = sorted(candidates & emptied)[:1]
                emptied.difference_update(group.heir_to)

    def _settle(self, groups: list[_Group], earlier: dict[str, Ring]) -> list[Ring]:
        # New rings go first: they copy casework that a merge is about to change.
        new = [group for group in groups if not group.heir_to]
        old = [group for group in groups if group.heir_to]
        resulting = [self._found(group, name, earlier) for group, name in zip(new, self._free_ids(new), strict=True)]
        resulting += [self._merge([earlier[name] for name in group.heir_to]) for group in old]
        moves = []
        for group, ring in zip(new + old, resulting, strict=True):
            for alert in group.alerts:
                if not alert.ring_id:
                    self._first_rings[alert.alert_id] = ring.ring_id
                elif alert.ring_id != ring.ring_id:
                    moves.append({"moved": alert.alert_id, "ring_id": ring.ring_id})
        execute_each(self._connection, alerts.update().where(alerts.c.alert_id == bindparam("moved")), moves)
        return resulting

    def _free_ids(self, groups: list[_Group]) -> list[str]:
        namesakes = [group.alerts[0].alert_id for group in groups]
        ring_ids = [ring_id_of(alert_id) for alert_id in namesakes]
        for attempt in count(1):
            taken = {row[0] for row in rows_among(self._connection, select(rings.c.ring_id), rings.c.ring_id, ring_ids)}
            if not taken:
                break
            pairs = zip(namesakes, ring_ids, strict=True)
            ring_ids = [ring_id_of(alert_id, attempt) if name in taken else name for alert_id, name in pairs]
        # A ring that splits off again takes back the id that it had before the merge.
        delete_among(self._connection, ring_aliases.c.alias, ring_ids)
        return ring_ids

    def _found(self, group: _Group, ring_id: str, earlier: dict[str, Ring]) -> Ring:
        now = time.time()
        ring = Ring(ring_id, detected_at=now, queued_at=now)
        if parents := sorted(group.shares, key=group.shares.__getitem__, reverse=True):
            carry_over(ring, [earlier[name] for name in parents])
        if ring.status == "confirmed" and not group.was_detected:
            ring.status, ring.decision_reason, ring.decision_ids, ring.queued_at = "open", None, [], now
        for parent in parents:
            for subject in (parent, ring_id):
                detail = f"{ring_id} split from {parent}: no active alert links them any more."
                audit.record(self._connection, audit.SYSTEM, "ring.split", detail, ring_id=subject)
        return ring

    def _merge(self, parts: list[Ring]) -> Ring:
        ring, connection = parts[0], self._connection
        before = ring.status
        for other in parts[1:]:
            for table in (alerts, ring_aliases):
                connection.execute(table.update().where(table.c.ring_id == other.ring_id).values(ring_id=ring.ring_id))
            for table in (rings, ring_search):
                connection.execute(table.delete().where(table.c.ring_id == other.ring_id))
            connection.execute(ring_aliases.insert().values(alias=other.ring_id, ring_id=ring.ring_id))
            handled = f", assigned to {other.assignee}" if other.assignee else ""
            detail = f"{other.ring_id} ({other.status}{handled}) joined {ring.ring_id} ({before}): an alert links them."
            audit.record(connection, audit.SYSTEM, "ring.merged", detail, ring_id=ring.ring_id)
        carry_over(ring, parts)
        return ring
