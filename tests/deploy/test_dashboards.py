"""The dashboards against the models that Grafana publishes. tests/system/test_monitoring.py runs their queries."""

import json
from importlib.metadata import version

import pytest
import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models.dashboard import Dashboard

from tests.support.project import ROOT, compose_file, dashboards
from tools.dashboards.files import dashboard_files


def through_grafanas_models(dashboard):
    """Loading drops any key that the models lack, and fills in any that they require."""
    register_default_plugins()
    return json.loads(JSONEncoder().encode(Dashboard.from_json(dashboard)))


@pytest.mark.parametrize("name", ["pipeline", "detection"])
def test_a_dashboard_passes_through_the_models_unchanged(name):
    assert through_grafanas_models(dashboards()[name]) == dashboards()[name]


@pytest.mark.parametrize("part", ["gridPos", "options"])
def test_the_models_notice_an_unknown_key(part):
    dashboard = dashboards()["pipeline"]
    dashboard["panels"][0][part]["colour"] = "red"

    assert through_grafanas_models(dashboard) != dashboard


def test_the_models_are_those_of_the_grafana_in_compose():
    image = compose_file()["services"]["grafana"]["image"]

    assert image.partition(":")[2] == version("grafana-foundation-sdk").partition("!")[2]


def test_the_files_are_what_make_dashboards_writes():
    assert [path.name for path, text in dashboard_files().items() if path.read_text() != text] == []


@pytest.mark.parametrize("name", ["pipeline", "detection"])
def test_panels_have_their_own_id_and_place(name):
    panels = dashboards()[name]["panels"]
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in panels)
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]

    assert len({panel["id"] for panel in panels}) == len(panels)
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(len(cells) // 24)]


def test_grafana_is_told_where_compose_puts_things():
    [provider] = yaml.safe_load((ROOT / "deploy/grafana/provider.yml").read_text())["providers"]
    [source] = yaml.safe_load((ROOT / "deploy/grafana/datasource.yml").read_text())["datasources"]
    services = compose_file()["services"]

    assert f"./deploy/grafana/dashboards:{provider['options']['path']}:ro" in services["grafana"]["volumes"]
    assert source["url"] == f"http://prometheus:{services['prometheus']['ports'][0].rpartition(':')[2]}"
