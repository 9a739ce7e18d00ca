"""Graphs of payments that no alert has chosen: one hop around an account, or a trace."""

from collections import defaultdict
from collections.abc import Container

from sqlalchemy import Connection

from mulewatch_alerts.rings.parties import customers
from mulewatch_alerts.schemas.accounts import Activity
from mulewatch_alerts.schemas.rings import Basis, GraphNode, MoneyGraph
from mulewatch_alerts.store.following.referrals import roles_in
from mulewatch_alerts.views.graph import edges_of, with_cash_apart
from mulewatch_alerts.views.network import MERCHANT_CHANNELS
from mulewatch_alerts.views.standing import standings
from mulewatch_shared.alert import Evidence
from mulewatch_shared.settings import Settings
from mulewatch_shared.transaction import CASH

COUNTERPARTIES_DRAWN = 20


def neighbourhood(connection: Connection, account_id: str, activity: Activity, settings: Settings) -> MoneyGraph:
    """Draw its main counterparties: those of transfers before shops and billers, and then the largest."""
    sums: defaultdict[str, float] = defaultdict(float)
    by_transfer = set()
    for paid in activity.transactions:
        other = paid.receiver_id if paid.sender_id == account_id else paid.sender_id
        sums[other] += paid.base_amount or float(paid.amount)
        if paid.channel not in MERCHANT_CHANNELS:
            by_transfer.add(other)
    sums.pop(CASH, None)
    main = sorted(sums, key=lambda name: (name not in by_transfer, -sums[name], name))[:COUNTERPARTIES_DRAWN]
    basis: Basis = "recent" if activity.source == "live_graph" else "evidence"
    graph = graph_of_payments(connection, [account_id, *main], activity.transactions, basis, settings)
    graph.truncated |= activity.truncated
    return graph


def graph_of_payments(
    connection: Connection,
    names: list[str],
    payments: list[Evidence],
    basis: Basis,
    settings: Settings,
    hubs: Container[str] = (),
) -> MoneyGraph:
    """No node is flagged, since there is no alert here. Each one's standing says whether it is anywhere else."""
    ends = {*names, CASH}
    drawn = [paid for paid in payments if paid.sender_id in ends and paid.receiver_id in ends]
    own, roles, known = customers([], payments), roles_in(payments), standings(connection, names, settings)
    nodes = [
        GraphNode(
            account_id=name,
            role=roles.get(name, "sink"),
            flagged=False,
            hub=name in hubs,
            customer=own.get(name),
            suspicion_score=0,
            severity=None,
            factors=[],
            standing=known.get(name),
        )
        for name in names
    ]
    edges, cash = with_cash_apart(edges_of(drawn, basis))
    return MoneyGraph(nodes=nodes, edges=edges, cash=cash, truncated=len(drawn) < len(payments))
