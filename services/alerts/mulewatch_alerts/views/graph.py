"""The picture of where the money went."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from mulewatch_alerts.rings.parties import customers, likely_victims
from mulewatch_alerts.schemas.decisions import Standing
from mulewatch_alerts.schemas.rings import Basis, GraphEdge, GraphNode, MoneyGraph
from mulewatch_alerts.views.evidence import distinct, totals_of
from mulewatch_alerts.views.standing import may_be_victim
from mulewatch_shared.alert import Alert, Evidence
from mulewatch_shared.settings import Settings
from mulewatch_shared.severity import severity_of
from mulewatch_shared.transaction import CASH

FACTORS_SHOWN = 3
EDGES_PER_NODE = 4


def money_graph(
    alerts: Sequence[Alert], standings: Mapping[str, Standing], settings: Settings, *, most_nodes: int
) -> MoneyGraph:
    """Draw alerts, given strongest first, until the picture is full.

    `standings` holds every account of theirs that has one.
    """
    own = customers(alerts)
    victims = {name for name in likely_victims(alerts, ()) if may_be_victim(standings.get(name))}
    nodes: dict[str, GraphNode] = {}
    truncated = False
    for alert in alerts:
        new = [account for account in alert.accounts if account.account_id not in nodes]
        # Of an alert that does not fit, the flagged accounts are the ones to keep.
        fitting = sorted(new, key=lambda account: not account.flagged)[: most_nodes - len(nodes)]
        truncated |= len(fitting) < len(new)
        admitted = {account.account_id for account in fitting}
        factors = [factor.model_copy(update={"transaction_ids": []}) for factor in alert.factors[:FACTORS_SHOWN]]
        for account in alert.accounts:
            drawn = nodes.get(account.account_id)
            if (account.flagged and not drawn.flagged) if drawn else account.account_id in admitted:
                # The suspects of a retracted alert have no score now, and are drawn as they were.
                standing = standings.get(account.account_id)
                score = standing.suspicion_score if standing and standing.flagged_in else alert.risk_score
                nodes[account.account_id] = GraphNode(
                    **account.model_dump(exclude={"customer"}),
                    customer=own.get(account.account_id),
                    likely_victim=account.account_id in victims,
                    suspicion_score=score if account.flagged else 0,
                    severity=severity_of(score, settings) if account.flagged else None,
                    factors=factors if account.flagged else [],
                    standing=standing,
                )
    ends = {*nodes, CASH}
    cited = (payment for alert in alerts for payment in alert.transactions)
    drawn_payments = (payment for payment in cited if payment.sender_id in ends and payment.receiver_id in ends)
    edges, cash = with_cash_apart(edges_of(drawn_payments, "evidence"))
    most_edges = most_nodes * EDGES_PER_NODE
    truncated |= len(edges) > most_edges
    return MoneyGraph(nodes=list(nodes.values()), edges=edges[:most_edges], cash=cash, truncated=truncated)


def with_cash_apart(flows: list[GraphEdge]) -> tuple[list[GraphEdge], list[GraphEdge]]:
    cash = [edge for edge in flows if CASH in (edge.sender_id, edge.receiver_id)]
    return [edge for edge in flows if CASH not in (edge.sender_id, edge.receiver_id)], cash


def edges_of(payments: Iterable[Evidence], basis: Basis | None = None) -> list[GraphEdge]:
    """Add up the payments from each account to each other, counting a repeated one once."""
    pairs: defaultdict[tuple[str, str], list[Evidence]] = defaultdict(list)
    for payment in distinct(payments):
        pairs[payment.sender_id, payment.receiver_id].append(payment)
    return [
        GraphEdge(
            sender_id=sender,
            receiver_id=receiver,
            transaction_count=len(paid),
            totals=totals_of(paid),
            weight=sum(payment.base_amount or float(payment.amount) for payment in paid),
            first_time=min(payment.timestamp for payment in paid),
            last_time=max(payment.timestamp for payment in paid),
            channels=sorted({payment.channel for payment in paid if payment.channel}),
            basis=basis,
        )
        for (sender, receiver), paid in pairs.items()
    ]
