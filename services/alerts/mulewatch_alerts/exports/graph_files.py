"""A graph as GraphML, and as the CSV files that `neo4j-admin database import` takes.

Nodes are numbered, so that no account id is ever read as markup or as a key. Each account's deposits, and its
withdrawals, are a node of their own: cash links nobody.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import NamedTuple

import networkx

from mulewatch_alerts.schemas.decisions import Standing
from mulewatch_alerts.schemas.investigation import ShownGraph
from mulewatch_alerts.views.standing import verdict_of
from mulewatch_shared.errors import UserError
from mulewatch_shared.spreadsheet import row_writer
from mulewatch_shared.transaction import CASH

# Each property with its type in Neo4j.
NODE_TYPES = {
    "account_id": "string",
    "customer": "boolean",
    "suspicion_score": "double",
    "verdict": "string",
    "watch_listed": "boolean",
    "ring_ids": "string",
}
EDGE_TYPES = {
    "amount": "double",
    "currency": "string",
    "total": "string",
    "transaction_count": "long",
    "first_time": "datetime",
    "last_time": "datetime",
    "channels": "string",
    "basis": "string",
}
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")

Properties = dict[str, str | float | int | bool | None]


class Tables(NamedTuple):
    # A node's number is its place, and one with no account_id is cash.
    nodes: list[Properties]
    edges: list[tuple[int, int, Properties]]


def tables_of(graph: ShownGraph, standings: Mapping[str, Standing]) -> Tables:
    accounts = {node.account_id: node.customer for node in graph.nodes}
    numbers = {name: number for number, name in enumerate(accounts)}
    tables = Tables([_account(name, customer, standings.get(name)) for name, customer in accounts.items()], [])

    def node_of(name: str) -> int:
        if name == CASH:
            tables.nodes.append({})
            return len(tables.nodes) - 1
        if name not in numbers:
            raise UserError(f"An edge names {name}, which is not among the nodes.")
        return numbers[name]

    for edge in (*graph.edges, *graph.cash):
        # Currencies are never added together, so an arrow in several has its sums in `total` alone.
        only = edge.totals[0] if len(edge.totals) == 1 else None
        properties: Properties = {
            "amount": only.amount if only else None,
            "currency": only.currency if only else None,
            "total": " + ".join(total.text or str(total.amount) for total in edge.totals),
            "transaction_count": edge.transaction_count,
            "first_time": edge.first_time.isoformat(),
            "last_time": edge.last_time.isoformat(),
            "channels": " ".join(edge.channels) or None,
            "basis": edge.basis,
        }
        tables.edges.append((node_of(edge.sender_id), node_of(edge.receiver_id), properties))
    return tables


def _account(name: str, customer: bool | None, standing: Standing | None) -> Properties:
    return {
        "account_id": name,
        "customer": customer,
        "suspicion_score": float(standing.suspicion_score if standing else 0),
        "verdict": verdict_of(standing),
        "watch_listed": bool(standing and standing.watch_listed),
        "ring_ids": " ".join(standing.flagged_in if standing else []) or None,
    }


def graphml(tables: Tables) -> bytes:
    graph: networkx.DiGraph[str] = networkx.DiGraph()
    for number, node in enumerate(tables.nodes):
        named: Properties = {"kind": "account" if node else "cash", "label": node.get("account_id", "cash")}
        graph.add_node(f"n{number}", **_for_xml(named | node))
    graph.add_edges_from((f"n{start}", f"n{end}", _for_xml(edge)) for start, end, edge in tables.edges)
    file = io.BytesIO()
    networkx.write_graphml_xml(graph, file, named_key_ids=True)
    # The library writes Python's spelling, which is not XML Schema's.
    return re.sub(rb'(key="(?:customer|watch_listed)">)(True|False)<', lambda found: found[0].lower(), file.getvalue())


def _for_xml(properties: Properties) -> Properties:
    """XML 1.0 cannot hold most control characters, even escaped, so they are spelt out."""
    return {
        name: _NOT_XML.sub(lambda found: f"\\u{ord(found[0]):04x}", value) if isinstance(value, str) else value
        for name, value in properties.items()
        if value is not None
    }


def neo4j_archive(tables: Tables) -> bytes:
    nodes = [[":ID", ":LABEL", *_headers(NODE_TYPES)]]
    nodes += [
        [f"n{number}", "Account" if node else "Cash", *_cells(node, NODE_TYPES)]
        for number, node in enumerate(tables.nodes)
    ]
    edges = [[":START_ID", ":END_ID", ":TYPE", *_headers(EDGE_TYPES)]]
    edges += [[f"n{start}", f"n{end}", "PAID", *_cells(edge, EDGE_TYPES)] for start, end, edge in tables.edges]
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in (("nodes.csv", nodes), ("relationships.csv", edges)):
            text = io.StringIO()
            write = row_writer(text)
            for row in rows:
                write(row)
            archive.writestr(name, text.getvalue())
    return file.getvalue()


def _headers(types: dict[str, str]) -> list[str]:
    return [f"{name}:{kind}" for name, kind in types.items()]


def _cells(properties: Properties, types: dict[str, str]) -> list[str]:
    values = map(properties.get, types)
    return ["" if value is None else str(value).lower() if isinstance(value, bool) else str(value) for value in values]
