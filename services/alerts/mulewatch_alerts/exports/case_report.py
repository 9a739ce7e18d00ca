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
from mulewatch_alerts.exports.narrative import draft_narrative
from mulewatch_alerts.rings.patterns import REFERRALS, pattern_name
from mulewatch_alerts.rings.wording import moment, score_text, sum_of
from mulewatch_alerts.schemas.rings import MoneyGraph, RingExport
from mulewatch_alerts.views import ring_page
from mulewatch_shared.wording import counted, listed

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
    "counted": counted,
    "listed": listed,
    "score": score_text,
    "sum_of": sum_of,
    "whose": {True: "Customer", False: "Another bank", None: "Not known"}.get,
    "as_paid": lambda amount: f"{Decimal(amount):,f}",
}
_template = _environment.from_string(_FILES.joinpath("case_report.html").read_text(encoding="utf-8"))


def case_report(ring: RingExport, graph: MoneyGraph, *, prepared_by: str, source: str) -> str:
    return _template.render(
        ring=ring,
        members=ring.members[: ring_page.MEMBERS_LISTED],
        victims=ring.likely_victims[: ring_page.MEMBERS_LISTED],
        alerts=ring.alerts[: ring_page.ALERTS_LISTED],
        payments=ring.transactions[: ring_page.TRANSACTIONS_LISTED],
        trail=ring.trail[: ring_page.TRAIL_LISTED],
        decisions=[standing.decision for standing in ring.standings if standing.decision],
        referrals=REFERRALS,
        style=Markup(_STYLE),
        narrative=draft_narrative(ring),
        diagram=lay_out(graph),
        radius=NODE_RADIUS,
        prepared_by=prepared_by,
        prepared_at=moment(time.time()),
        source=source,
    )
