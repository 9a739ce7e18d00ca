"""The report of the live data, by the same code as that of a file."""

import time
from collections.abc import Iterator
from itertools import chain, groupby, islice
from operator import itemgetter

import orjson
from sqlalchemy import Connection, func, select

from mulewatch_alerts.rings.accounts import AccountRisk, assess
from mulewatch_alerts.rings.involvement import Involvement
from mulewatch_alerts.rings.outline import Outline
from mulewatch_alerts.rings.patterns import REFERRALS
from mulewatch_alerts.rings.ranking import Ranking
from mulewatch_alerts.rings.report import Fields, Findings
from mulewatch_alerts.store.tables import account_decisions, alerts, involvements, state, watch_list
from mulewatch_shared.report import REPORT_VERSION

ROWS_PER_FETCH = 500
ENTRIES_PER_PIECE = 1000


def stored_report(connection: Connection, *, accounts_analyzed: int, accepted: int) -> Iterator[bytes]:
    """Report what was detected, dismissed or not. Referrals were not, and a cleared account is no longer flagged.

    Return the JSON of a Report in pieces, so that no one step of writing or sending it holds up other threads.
    They are joined as they are asked for, which needs no connection.
    """
    started = time.perf_counter()
    no_victims = (
        select(account_decisions.c.account_id)
        .where(account_decisions.c.verdict != "victim")
        .union(select(watch_list.c.account_id).where(watch_list.c.watched))
    )
    findings = Findings(_as_json, _risks_from_several_alerts(connection), connection.scalars(no_victims).all())
    detected = alerts.c.active & alerts.c.pattern_type.not_in(REFERRALS)
    query = select(alerts.c.ring_id, alerts.c.body).where(detected).order_by(alerts.c.ring_id)
    rows = connection.execute(query.execution_options(yield_per=ROWS_PER_FETCH))
    for ring_id, its_rows in groupby(rows, key=itemgetter(0)):
        findings.add_ring(ring_id, [Outline(body) for _, body in its_rows])
    summary = findings.summary(
        accounts_analyzed=accounts_analyzed,
        accepted=accepted,
        rejected=connection.execute(select(state.c.rejected)).scalar_one(),
        seconds=time.perf_counter() - started,
    )
    return chain(
        [b'{"schema_version":%d,"suspicious_accounts":[' % REPORT_VERSION],
        _pieces(findings.accounts),
        [b'],"fraud_rings":['],
        _pieces(findings.rings),
        [b'],"summary":%b}' % summary.model_dump_json().encode()],
    )


def _as_json(fields: Fields) -> bytes:
    # A copy, because orjson's own result holds on to a buffer of several times its size.
    return memoryview(orjson.dumps(fields)).tobytes()


def _risks_from_several_alerts(connection: Connection) -> Iterator[AccountRisk]:
    part, other = involvements.c, involvements.alias().c
    named_again = select(other.account_id).group_by(other.account_id).having(func.count() > 1)
    query = select(*part[Involvement._fields]).where(part.active, part.account_id.in_(named_again))
    rows = connection.execute(query.order_by(part.account_id).execution_options(yield_per=ROWS_PER_FETCH))
    for _, its_rows in groupby(rows, key=itemgetter(0)):
        if risk := assess([Involvement(*row) for row in its_rows]):
            yield risk


def _pieces(ranking: Ranking[bytes]) -> Iterator[bytes]:
    entries, comma = ranking.drain(), b""
    while piece := b",".join(islice(entries, ENTRIES_PER_PIECE)):
        yield comma + piece
        comma = b","
