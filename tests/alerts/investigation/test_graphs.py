"""One hop around any account, and the files of a graph."""

import csv
import io
import zipfile

import networkx
import pytest

from tests.alerts.reading import first_ring, get
from tests.alerts.stories import cycle, payment

ODD = ['<a b="c">&', "=1+1", 'x,"y"']


@pytest.fixture
def graph(api, feed, store):
    store(cycle("loop", [ODD[0], "P", "Q"]))
    feed(
        payment("Ann", ODD[0], "10.50", currency="GBP", direction="internal"),
        payment("Ann", ODD[0], "4.00", hour=1, currency="EUR", direction="internal"),
        payment(ODD[1], "Ann", direction="inbound"),
        payment("Ann", ODD[2]),
        payment("Ann", ""),
        payment("", "Ann"),
        payment(ODD[2], "Stranger"),
    )
    return get(api, "/api/graph", account_id="Ann")


def test_it_draws_one_hop_and_says_who_is_flagged_elsewhere(api, graph):
    nodes = {node["account_id"]: node for node in graph["nodes"]}

    assert (set(nodes), len(graph["edges"]), len(graph["cash"]), graph["truncated"]) == ({"Ann", *ODD}, 3, 2, False)
    assert nodes[ODD[0]]["standing"]["flagged_in"] == [first_ring(api).rpartition("/")[2]]
    assert not [node for node in graph["nodes"] if node["flagged"]]


def test_a_busy_account_keeps_its_transfers_before_its_shops_and_says_that_there_is_more(api, feed):
    feed(payment("Ann", "Bo", "1.00"), *(payment("Ann", f"Shop{n}", channel="card") for n in range(30)))
    graph = get(api, "/api/graph", account_id="Ann")

    assert (len(graph["nodes"]), graph["nodes"][1]["account_id"], graph["truncated"]) == (21, "Bo", True)


def test_graphml_keeps_every_id_and_cash_apart(api, graph):
    graph["nodes"].append({"account_id": "bell\x07"})
    content = api.post("/api/graph/export?format=graphml", json=graph).content
    read = networkx.read_graphml(io.BytesIO(content))
    numbers = {data["label"]: number for number, data in read.nodes(data=True)}

    assert sorted(data["label"] for _, data in read.nodes(data=True)) == sorted(
        ["Ann", *ODD, "bell\\u0007", "cash", "cash"]
    )
    assert (read.nodes[numbers[ODD[0]]]["suspicion_score"], read.nodes[numbers[ODD[1]]]["customer"]) == (70, False)
    assert read.edges[numbers["Ann"], numbers[ODD[0]]]["total"] == "4.00 EUR + 10.50 GBP"
    assert b">True<" not in content
    assert get(api, "/api/audit", action="graph.exported")["total"] == 1


def test_the_neo4j_files_join_by_number_and_hold_no_formula(api, graph):
    archive = zipfile.ZipFile(io.BytesIO(api.post("/api/graph/export?format=neo4j", json=graph).content))
    nodes, edges = (list(csv.DictReader(io.StringIO(archive.read(name).decode()))) for name in archive.namelist())
    names = {node[":ID"]: node["account_id:string"] or node[":LABEL"] for node in nodes}

    assert {(names[edge[":START_ID"]], names[edge[":END_ID"]], edge["amount:double"]) for edge in edges} == {
        ("Ann", ODD[0], ""),
        ("'=1+1", "Ann", "1000.0"),
        ("Ann", ODD[2], "1000.0"),
        ("Ann", "Cash", "1000.0"),
        ("Cash", "Ann", "1000.0"),
    }


def test_an_edge_without_its_node_is_refused(api, graph):
    response = api.post("/api/graph/export?format=neo4j", json=graph | {"nodes": graph["nodes"][1:]})

    assert (response.status_code, "Ann, which is not among the nodes" in response.text) == (400, True)
