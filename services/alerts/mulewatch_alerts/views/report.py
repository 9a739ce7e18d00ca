"""The report of the live data, by the same code as that of a file."""

import time
from itertools import groupby

from sqlalchemy import Connection, select

from mulewatch_alerts.rings.accounts import assess_all
from mulewatch_alerts.rings.patterns import REFERRALS
from mulewatch_alerts.rings.report import Findings
from mulewatch_alerts.store.lookups import active_involvements
from mulewatch_alerts.store.tables import account_decisions, alerts, state, watch_list
from mulewatch_shared.alert import Alert
from mulewatch_shared.report import Report

ALERTS_PER_FETCH = 500


def stored_report(connection: Connection, *, accounts_analyzed: int, accepted: int) -> Report:
    """Report what was detected, dismissed or not. Referrals were not, and a cleared account is no longer flagged."""
    started = time.perf_counter()
    no_victims = (
        select(account_decisions.c.account_id)
        .where(account_decisions.c.verdict != "victim")
        .union(select(watch_list.c.account_id).where(watch_list.c.watched))
    )
    findings = Findings(assess_all(active_involvements(connection)), connection.scalars(no_victims))
    detected = alerts.c.active & alerts.c.pattern_type.not_in(REFERRALS)
    query = select(alerts.c.ring_id, alerts.c.body).where(detected).order_by(alerts.c.ring_id)
    rows = connection.execute(query.execution_options(yield_per=ALERTS_PER_FETCH))
    for ring_id, its_rows in groupby(rows, key=lambda row: row.ring_id):
        findings.add_ring(ring_id, [Alert.model_validate_json(row.body) for row in its_rows])
    return findings.report(
        accounts_analyzed=accounts_analyzed,
        accepted=accepted,
        rejected=connection.execute(select(state.c.rejected)).scalar_one(),
        seconds=time.perf_counter() - started,
    )
