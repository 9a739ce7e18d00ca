"""The report of the live data, by the same code as that of a file."""

import time
from itertools import groupby

from sqlalchemy import Connection, select

from mulewatch_alerts.rings.accounts import assess_all
from mulewatch_alerts.rings.report import Findings
from mulewatch_alerts.store.lookups import active_involvements
from mulewatch_alerts.store.tables import alerts, state
from mulewatch_shared.alert import Alert
from mulewatch_shared.report import Report

ALERTS_PER_FETCH = 500


def stored_report(connection: Connection, *, accounts_analyzed: int, accepted: int) -> Report:
    """Report every ring that has an active alert, dismissed or not: this is what was detected."""
    started = time.perf_counter()
    findings = Findings(assess_all(active_involvements(connection)))
    query = select(alerts.c.ring_id, alerts.c.body).where(alerts.c.active).order_by(alerts.c.ring_id)
    rows = connection.execute(query.execution_options(yield_per=ALERTS_PER_FETCH))
    for ring_id, its_rows in groupby(rows, key=lambda row: row.ring_id):
        findings.add_ring(ring_id, [Alert.model_validate_json(row.body) for row in its_rows])
    return findings.report(
        accounts_analyzed=accounts_analyzed,
        accepted=accepted,
        rejected=connection.execute(select(state.c.rejected)).scalar_one(),
        seconds=time.perf_counter() - started,
    )
