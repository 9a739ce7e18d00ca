"""Each dashboard's file and its contents."""

from pathlib import Path

from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder

from tools.dashboards.detection import detection
from tools.dashboards.pipeline import pipeline

FOLDER = Path(__file__).parents[2] / "deploy" / "grafana" / "dashboards"


def dashboard_files() -> dict[Path, str]:
    return {FOLDER / "pipeline.json": _as_json(pipeline()), FOLDER / "detection.json": _as_json(detection())}


def _as_json(builder: Dashboard) -> str:
    dashboard = builder.build()
    # Links to a panel use its id, and the builder assigns none.
    for number, panel in enumerate(dashboard.panels or [], 1):
        panel.id_val = number
    return JSONEncoder(indent=2, sort_keys=True).encode(dashboard) + "\n"
