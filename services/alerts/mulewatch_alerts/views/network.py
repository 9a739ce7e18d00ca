"""A ring's place among the accounts around it. Computed only when asked for, on a bounded neighbourhood."""

from collections import Counter

import networkx

from mulewatch_alerts.neighbours import LiveGraph
from mulewatch_alerts.rings.involvement import member_roles
from mulewatch_alerts.rings.parties import customers, is_cash
from mulewatch_alerts.rings.roles import Roles
from mulewatch_alerts.schemas.rings import Community, GraphEdge, NetworkAccount, NetworkContext
from mulewatch_alerts.views.graph import edges_of
from mulewatch_shared.alert import Alert, Evidence

MOST_ACCOUNTS = 250
MOST_EDGES = 1500
MEMBERS_FOLLOWED = 40
NEIGHBOURS_FOLLOWED = 40
PAYMENTS_PER_ACCOUNT = 60
# Through its members' shops and utilities, a ring would be next to every customer of the bank.
MERCHANT_CHANNELS = ("card", "direct_debit")
DAMPING = 0.85


def network_context(alerts: list[Alert], live_graph: LiveGraph | None, *, whole_ring: bool) -> NetworkContext:
    members = list(member_roles(alerts))
    around, cut = _surroundings(members, live_graph) if live_graph else ([], False)
    edges = edges_of([payment for alert in alerts for payment in alert.transactions if not is_cash(payment)] + around)
    names = dict.fromkeys([*members, *(name for edge in edges for name in (edge.sender_id, edge.receiver_id))])
    kept = dict.fromkeys(list(names)[:MOST_ACCOUNTS])
    inside = [edge for edge in edges if edge.sender_id in kept and edge.receiver_id in kept][:MOST_EDGES]
    accounts, communities = _measure(list(kept), inside, Roles(alerts), customers(alerts, around))
    return NetworkContext(
        source="live_graph" if around else "evidence",
        accounts=accounts,
        communities=communities,
        edges=inside,
        truncated=cut or not whole_ring or len(kept) < len(names) or len(inside) < len(edges),
    )


def _surroundings(members: list[str], live_graph: LiveGraph) -> tuple[list[Evidence], bool]:
    """Return the recent payments of the members and of those they deal with most, and whether any were left out."""
    try:
        near, near_cut = _payments_of(members, MEMBERS_FOLLOWED, live_graph)
        parties = Counter(name for payment in near for name in (payment.sender_id, payment.receiver_id))
        known = set(members)
        neighbours = [name for name, _ in parties.most_common() if name not in known]
        far, far_cut = _payments_of(neighbours, NEIGHBOURS_FOLLOWED, live_graph)
    except ConnectionError:
        return [], False
    return near + far, near_cut or far_cut


def _payments_of(account_ids: list[str], most: int, live_graph: LiveGraph) -> tuple[list[Evidence], bool]:
    found = [known for name in account_ids[:most] if (known := live_graph.activity(name, PAYMENTS_PER_ACCOUNT))]
    cut = len(account_ids) > most or any(known.truncated for known in found)
    payments = (payment for known in found for payment in known.transactions)
    return [payment for payment in payments if not is_cash(payment) and payment.channel not in MERCHANT_CHANNELS], cut


def _measure(
    names: list[str], edges: list[GraphEdge], roles: Roles, own: dict[str, bool]
) -> tuple[list[NetworkAccount], list[Community]]:
    if not names:
        return [], []
    # Numbers for nodes: sets of strings iterate differently in each process, and Louvain would follow them.
    number = {name: index for index, name in enumerate(names)}
    graph = networkx.empty_graph(len(names), networkx.DiGraph)
    graph.add_weighted_edges_from((number[edge.sender_id], number[edge.receiver_id], edge.weight) for edge in edges)
    dealings = graph.to_undirected()
    groups = sorted(networkx.community.louvain_communities(dealings, weight=None, seed=0), key=len, reverse=True)
    community = {node: index for index, group in enumerate(groups, 1) for node in group}
    betweenness = networkx.betweenness_centrality(dealings)
    rank = _pagerank(graph)
    accounts = []
    for node, name in enumerate(names):
        reach = len({community[other] for other in dealings[node]} | {community[node]})
        role, reason = roles.suggest(name, betweenness[node], reach)
        accounts.append(
            NetworkAccount(
                account_id=name,
                member=name in roles.members,
                customer=own.get(name),
                community=community[node],
                in_degree=graph.in_degree(node),
                out_degree=graph.out_degree(node),
                betweenness=round(betweenness[node], 4),
                pagerank=round(rank[node], 4),
                suggested_role=role,
                reason=reason,
            )
        )
    communities = [
        Community(
            community=index,
            size=len(group),
            ring_members=sum(names[node] in roles.members for node in group),
            density=round(networkx.density(dealings.subgraph(group)), 3),
        )
        for index, group in enumerate(groups, 1)
    ]
    return sorted(accounts, key=lambda account: -account.pagerank), communities


def _pagerank(graph: "networkx.DiGraph[int]") -> dict[int, float]:
    """Katz centrality on shares of outflow, scaled to a sum of 1, is PageRank; networkx.pagerank would need SciPy."""
    shares = networkx.stochastic_graph(graph)
    katz = networkx.katz_centrality(shares, alpha=DAMPING, weight="weight", normalized=False, tol=1e-5)
    total = sum(katz.values())
    return {node: value / total for node, value in katz.items()}
