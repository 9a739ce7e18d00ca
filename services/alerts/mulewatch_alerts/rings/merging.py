"""Which alerts are one ring: those connected, directly or through others, by a shared link."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from hashlib import blake2b
from typing import Generic, TypeVar

from mulewatch_alerts.rings.patterns import REFERRALS
from mulewatch_shared.alert import Alert

Node = TypeVar("Node", bound=Hashable)


def links(alert: Alert) -> set[str]:
    """Return what ties the alert to any other that has it too.

    That is each flagged account that is not a hub, and each transaction between two flagged accounts.
    So neither a shared victim nor a shared hub joins two schemes. A retracted alert has no links, and a referral
    has its subject alone.
    """
    if alert.status != "active":
        return set()
    if alert.pattern_type in REFERRALS:
        return {f"a:{subject.account_id}" for subject in alert.accounts[:1] if not subject.hub}
    flagged = set(alert.flagged_ids())
    accounts = {f"a:{account.account_id}" for account in alert.accounts if account.flagged and not account.hub}
    return accounts | {
        f"t:{payment.transaction_id}"
        for payment in alert.transactions
        if payment.sender_id in flagged and payment.receiver_id in flagged
    }


def ring_id_of(alert_id: str, attempt: int = 0) -> str:
    """Name a ring after one of its alerts. A later attempt gives another name, for when the first is taken."""
    return "RING-" + blake2b(f"{attempt}:{alert_id}".encode(), digest_size=6).hexdigest().upper()


class Grouping(Generic[Node]):
    """Disjoint sets of nodes, where nodes that share a link are in one set."""

    def __init__(self) -> None:
        self._parent: dict[Node, Node] = {}
        self._holder: dict[str, Node] = {}

    def add(self, node: Node, node_links: Iterable[str] = ()) -> None:
        self._parent.setdefault(node, node)
        for link in node_links:
            holder = self._holder.setdefault(link, node)
            if holder != node:
                self.join(holder, node)

    def join(self, one: Node, other: Node) -> None:
        self._parent[self._root(other)] = self._root(one)

    def groups(self) -> list[list[Node]]:
        by_root: defaultdict[Node, list[Node]] = defaultdict(list)
        for node in self._parent:
            by_root[self._root(node)].append(node)
        return list(by_root.values())

    def _root(self, node: Node) -> Node:
        parent = self._parent
        while parent.setdefault(node, node) != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node


def group_into_rings(active: list[Alert]) -> dict[str, list[Alert]]:
    """Return the alerts of each ring. A ring is named after the alert that began first."""
    grouping: Grouping[int] = Grouping()
    for index, alert in enumerate(active):
        grouping.add(index, links(alert))
    rings = [[active[index] for index in group] for group in grouping.groups()]
    return {
        ring_id_of(min(ring, key=lambda alert: (alert.first_event_time, alert.alert_id)).alert_id): ring
        for ring in rings
    }
