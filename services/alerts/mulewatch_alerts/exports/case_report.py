"""The printable case report: one HTML file that can be saved and opened anywhere."""

import base64
import hashlib
import time
from datetime import UTC
from decimal import Decimal
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from mulewatch_alerts.exports.diagram import NODE_RADIUS, lay_out
from mulewatch_alerts.exports.narrative import draft_narrative, ring_totals
from mulewatch_alerts.rings.wording import moment, pattern_name
from mulewatch_alerts.schemas.rings import RingDetail

_FILES = files("mulewatch_alerts.exports")
_STYLE = _FILES.joinpath("case_report.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
CONTENT_SECURITY_POLICY = (
    f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; font-src 'self'; base-uri 'none'; frame-ancestors 'none'"
)

_environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
_environment.filters |= {
    "pattern": pattern_name,
    "time": lambda when: when.astimezone(UTC).strftime("%Y-%m-%d %H:%M:%S"),
    "count": "{:,}".format,
    "as_paid": lambda amount: f"{Decimal(amount):,f}",
}
_template = _environment.from_string(_FILES.joinpath("case_report.html").read_text(encoding="utf-8"))


def case_report(ring: RingDetail, *, prepared_by: str, source: str) -> str:
    return _template.render(
        ring=ring,
        style=Markup(_STYLE),
        narrative=draft_narrative(ring),
        diagram=lay_out(ring.graph),
        radius=NODE_RADIUS,
        totals=ring_totals(ring),
        prepared_by=prepared_by,
        prepared_at=moment(time.time()),
        source=source,
    )
