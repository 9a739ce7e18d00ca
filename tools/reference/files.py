"""Each generated file and its contents. In a page, only what stands between the markers is replaced."""

import json
import re
from pathlib import Path

from pydantic import BaseModel

from mulewatch_alerts.schemas.notifications import RingEvent
from mulewatch_shared.alert import Alert
from mulewatch_shared.allow_list import AllowListChange
from mulewatch_shared.rejection import Rejection
from mulewatch_shared.report import Report
from mulewatch_shared.trace import Trace
from mulewatch_shared.transaction import Transaction
from tools.reference.metrics import metric_tables
from tools.reference.models import message_tables, setting_tables

DOCS = Path(__file__).parents[2] / "docs"
MESSAGES: dict[str, type[BaseModel]] = {
    "transaction": Transaction,
    "alert": Alert,
    "rejection": Rejection,
    "allow-list-change": AllowListChange,
    "report": Report,
    "ring-event": RingEvent,
    "trace": Trace,
}
_REGION = re.compile(r"(<!-- make docs: (?P<name>[\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def reference_files() -> dict[Path, str]:
    tables = setting_tables() | metric_tables() | {name: message_tables(model) for name, model in MESSAGES.items()}
    pages = {
        page: _REGION.sub(lambda region: f"{region[1]}{tables[region['name']]}\n{region[3]}", page.read_text("utf-8"))
        for page in (DOCS / "settings.md", DOCS / "metrics.md", DOCS / "messages.md")
    }
    return pages | {DOCS / "schemas" / f"{name}.json": _schema(model) for name, model in MESSAGES.items()}


def _schema(model: type[BaseModel]) -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | model.model_json_schema()
    return json.dumps(schema, indent=2) + "\n"
