"""The accounts that a watch-listed account's money reached, and those who paid it."""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, Connection, func, select

from mulewatch_alerts.rings.parties import customers
from mulewatch_alerts.schemas.base import Page
from mulewatch_alerts.schemas.watching import Exposure, PossibleVictim
from mulewatch_alerts.store.decisions.accounts import decisions
from mulewatch_alerts.store.following.exposure import exposure_at, least_rank
from mulewatch_alerts.store.rows import rows_among
from mulewatch_alerts.store.tables import account_decisions, accounts, exposures, watch_list, watched_credits
from mulewatch_alerts.views.decay import Decay
from mulewatch_alerts.views.evidence import totals_of
from mulewatch_shared.alert import Evidence
from mulewatch_shared.settings import Settings

_DECIDED = select(account_decisions.c.account_id)
_WATCHED = select(watch_list.c.account_id).where(watch_list.c.watched)


def exposure_of(connection: Connection, account_ids: Iterable[str], settings: Settings) -> dict[str, float]:
    """Give each exposed account its highest."""
    now = Decay.of(connection, settings, live=True).now
    query = select(*exposures.c["account_id", "rank", "time"]).where(*_shown(now)).order_by(exposures.c.rank)
    rows = rows_among(connection, query, exposures.c.account_id, account_ids)
    return {name: exposure_at(rank, time, now) for name, rank, time in rows}


def exposure_page(
    connection: Connection, settings: Settings, offset: int, limit: int, **equal: str | None
) -> Page[Exposure]:
    now = Decay.of(connection, settings, live=True).now
    conditions = _shown(now) + [exposures.c[name] == value for name, value in equal.items() if value]
    total = connection.execute(select(func.count()).select_from(exposures).where(*conditions)).scalar_one()
    highest = select(exposures).where(*conditions).order_by(exposures.c.rank.desc(), *exposures.primary_key)
    items = []
    for row in connection.execute(highest.offset(offset).limit(limit)):
        payment = Evidence.model_validate_json(row.payment)
        items.append(
            Exposure(
                account_id=row.account_id,
                customer=customers([], [payment]).get(row.account_id),
                exposure=exposure_at(row.rank, row.time, now),
                watched_id=row.watched_id,
                hops=row.hops,
                payment=payment,
            )
        )
    return Page(items=items, total=total, offset=offset, limit=limit)


def _shown(now: float) -> list[ColumnElement[bool]]:
    innocent = _DECIDED.where(account_decisions.c.verdict != "mule")
    name = exposures.c.account_id
    return [exposures.c.rank >= least_rank(now), name.not_in(innocent), name.not_in(_WATCHED)]


def victim_page(connection: Connection, watched_id: str | None, offset: int, limit: int) -> Page[PossibleVictim]:
    credit = watched_credits.c
    ruled_out = (_DECIDED.where(account_decisions.c.verdict != "victim"), _WATCHED, select(accounts.c.account_id))
    conditions: list[ColumnElement[bool]] = [credit.payer_id.not_in(names) for names in ruled_out]
    conditions += [credit.watched_id == watched_id] if watched_id else []
    pairs = select(credit.payer_id, credit.watched_id).where(*conditions).group_by(credit.payer_id, credit.watched_id)
    total = connection.execute(select(func.count()).select_from(pairs.subquery())).scalar_one()
    latest = pairs.order_by(func.max(credit.time).desc(), credit.payer_id, credit.watched_id)
    paid: dict[tuple[str, str], list[Evidence]] = {
        (payer, watched): [] for payer, watched in connection.execute(latest.offset(offset).limit(limit))
    }
    payers = {payer for payer, _ in paid}
    for row in rows_among(connection, select(watched_credits).order_by(credit.time), credit.payer_id, payers):
        if (row.payer_id, row.watched_id) in paid:
            paid[row.payer_id, row.watched_id].append(Evidence.model_validate_json(row.payment))
    decided = decisions(connection, payers)
    items = [
        PossibleVictim(
            account_id=payer,
            customer=customers([], payments).get(payer),
            watched_id=watched,
            transaction_count=len(payments),
            totals=totals_of(payments),
            last_payment=payments[-1],
            decision=decided.get(payer),
        )
        for (payer, watched), payments in paid.items()
    ]
    return Page(items=items, total=total, offset=offset, limit=limit)
