"""Risk that spreads from a watch-listed account along the money that it sends, and who pays that account.

    exposure = 100 x 0.6 for each hop x the money's share of a full sum x one half for every 14 days

It is stored as a rank, the exposure's logarithm as of the Unix epoch, which never changes and sorts the same way.
"""

import math

from sqlalchemy import Connection, select

from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.rows import delete_among, insert_all, rows_among
from mulewatch_alerts.store.tables import account_decisions, allow_list, exposures, watch_list, watched_credits
from mulewatch_shared.spread import Reach, Spread

KEPT_EACH_HOP = 0.6
HALF_LIFE_SECONDS = 14 * 86_400
FULL_SUM = 0.1  # of the reporting threshold
LEAST_SHOWN = 5.0


def rank_of(reach: Reach) -> float:
    when_paid = 100 * KEPT_EACH_HOP**reach.hops * min(reach.size / FULL_SUM, 1)
    return math.log2(when_paid) + reach.payment.timestamp.timestamp() / HALF_LIFE_SECONDS


def exposure_at(rank: float, paid: float, now: float) -> float:
    return round(float(2 ** (rank - max(now, paid) / HALF_LIFE_SECONDS)), 1)


def least_rank(now: float) -> float:
    return math.log2(LEAST_SHOWN) + now / HALF_LIFE_SECONDS


def watched_and_barriers(database: Database, now: float) -> tuple[list[str], set[str]]:
    """Return the watch-list, newest first, and the accounts that risk neither reaches nor passes through."""
    watched = select(watch_list.c.account_id).where(watch_list.c.watched).order_by(watch_list.c.added_at.desc())
    innocent = select(account_decisions.c.account_id).where(account_decisions.c.verdict != "mule")
    allowed = select(allow_list.c.account_id).where(allow_list.c.allowed, allow_list.c.expires_at > now)
    with database.read() as connection:
        return list(connection.scalars(watched)), {*connection.scalars(innocent), *connection.scalars(allowed)}


def save_spread(database: Database, watched_id: str, spread: Spread) -> None:
    """What the graph no longer shows stays: a payer is still to be contacted, and an exposure fades by itself."""
    with database.read() as connection:
        if _news(connection, watched_id, spread) is None:
            return
    with database.write() as connection:
        if news := _news(connection, watched_id, spread):
            reached, credits = news
            delete_among(connection, exposures.c.watched_id, [watched_id])
            insert_all(connection, exposures, reached)
            insert_all(connection, watched_credits, credits)
            entry = watch_list.update().where(watch_list.c.account_id == watched_id)
            connection.execute(entry.values(truncated=spread.truncated))


def _news(
    connection: Connection, watched_id: str, spread: Spread
) -> tuple[list[dict[str, object]], list[dict[str, object]]] | None:
    """Return all the account's exposures and its new credits; None if nothing differs, or it is no longer watched."""
    entry = connection.execute(select(watch_list).where(watch_list.c.account_id == watched_id)).one()
    rows = rows_among(connection, select(exposures), exposures.c.watched_id, [watched_id])
    stored = {row.account_id: row._asdict() for row in rows}
    reached = {name: row for name, row in stored.items() if row["time"] < spread.window_start}
    for reach in spread.reached:
        if reach.size > 0 and rank_of(reach) > reached.get(reach.account_id, {}).get("rank", -math.inf):
            reached[reach.account_id] = {
                "watched_id": watched_id,
                "account_id": reach.account_id,
                "hops": reach.hops,
                "rank": rank_of(reach),
                "time": reach.payment.timestamp.timestamp(),
                "payment": reach.payment.model_dump_json(),
            }
    its_credits = select(watched_credits.c.transaction_id).where(watched_credits.c.watched_id == watched_id)
    known = set(connection.scalars(its_credits))
    credits: list[dict[str, object]] = [
        {
            "watched_id": watched_id,
            "transaction_id": paid.transaction_id,
            "payer_id": paid.sender_id,
            "time": paid.timestamp.timestamp(),
            "payment": paid.model_dump_json(),
        }
        for paid in spread.paid_in
        if paid.transaction_id not in known
    ]
    differs = credits or reached != stored or entry.truncated != spread.truncated
    return (list(reached.values()), credits) if entry.watched and differs else None
