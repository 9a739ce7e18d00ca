"""The manual against the code. `make docs` mends most failures here."""

import re

import pytest
from typer.main import get_command

from mulewatch.main import app
from mulewatch_shared.settings import Settings
from tests.support.project import ROOT
from tools.reference.files import DOCS, MESSAGES, reference_files
from tools.reference.metrics import registries

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def explained_in(page):
    """The names that begin a table row whose last cell says something."""
    rows = [line.split("|") for line in (DOCS / page).read_text().splitlines() if line.startswith("| `")]
    return {cells[1].strip(" `") for cells in rows if cells[-2].strip()}


def test_every_setting_is_explained():
    assert set(Settings.model_fields) - explained_in("settings.md") == set()


def test_every_metric_is_explained():
    documented = {name.removesuffix("_total") for name in explained_in("metrics.md") if name.startswith("mulewatch_")}
    declared = {metric.name for registry in registries().values() for metric in registry.collect()}

    assert {name for name in declared if not name.startswith("process_")} == documented


@pytest.mark.parametrize("message", MESSAGES)
def test_every_message_field_is_explained(message):
    schema = MESSAGES[message].model_json_schema()
    fields = {field for part in (schema, *schema.get("$defs", {}).values()) for field in part["properties"]}

    assert fields - explained_in("messages.md") == set()


def test_every_command_is_explained():
    assert {f"mulewatch {command}" for command in get_command(app).commands} - explained_in("operations.md") == set()


def test_generated_tables_and_schemas_are_up_to_date():
    assert [path.name for path, text in reference_files().items() if path.read_text("utf-8") != text] == []


def test_the_rules_use_only_metrics_that_exist():
    used = set(re.findall(r"(?<!:)\bmulewatch_\w+", (ROOT / "deploy/prometheus/rules.yml").read_text()))

    assert used
    assert {name.removesuffix("_count") for name in used} - explained_in("metrics.md") == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")

    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
