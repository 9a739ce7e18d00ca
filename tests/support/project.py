"""The checkout's own files, and the programs that some tests need."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]


def require_program(name):
    return shutil.which(name) or pytest.skip(f"needs {name}")


def compose_file():
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def dashboards():
    return {path.stem: json.loads(path.read_text()) for path in sorted(ROOT.glob("deploy/grafana/dashboards/*.json"))}
