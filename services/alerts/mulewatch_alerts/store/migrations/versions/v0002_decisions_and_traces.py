"""Decisions with what they cover, decisions on accounts, the watch-list and saved traces."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Index, Integer, Text, column, false, table, text

revision = "0002"
down_revision = "0001"

Name = Text().with_variant(Text(collation="C"), "postgresql")
Serial = BigInteger().with_variant(Integer(), "sqlite")


def upgrade() -> None:
    _extend_alerts_and_rings()
    _create_decisions()
    _create_watch_list()
    _create_traces()
    _record_earlier_decisions()


def _extend_alerts_and_rings() -> None:
    op.add_column("alerts", Column("received", Text))
    op.add_column("alerts", Column("withdrawn", Boolean, nullable=False, server_default=false()))
    with op.batch_alter_table("evidence", table_kwargs={"sqlite_with_rowid": False}) as evidence:
        evidence.drop_column("value")
        evidence.drop_column("currency")
    op.create_index("evidence_by_transaction", "evidence", ["transaction_id"])
    op.add_column("rings", Column("queued_at", Double, nullable=False, server_default="0"))
    op.add_column("rings", Column("evidence_version", Name, nullable=False, server_default="0"))
    op.add_column("rings", Column("decision_ids", JSON, nullable=False, server_default="[]"))
    op.execute(
        "UPDATE rings SET queued_at = COALESCE("
        "(SELECT MAX(time) FROM audit WHERE audit.ring_id = rings.ring_id AND action = 'ring.reopened'), detected_at)"
    )


def _create_decisions() -> None:
    op.create_table(
        "ring_decisions",
        Column("id", Serial, primary_key=True),
        Column("status", Name, nullable=False),
        Column("reason", Text),
        Column("actor", Name),
        Column("time", Double, nullable=False),
        Column("queued_at", Double, nullable=False),
        Column("pattern_type", Name, nullable=False),
        Column("severity", Name, nullable=False),
        Column("account_count", Integer),
        Column("transaction_count", Integer),
        Column("stands", Boolean, nullable=False),
    )
    op.create_table(
        "ring_coverage",
        Column("decision_id", BigInteger, primary_key=True, autoincrement=False),
        Column("item", Name, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "account_decisions",
        Column("account_id", Name, primary_key=True),
        Column("verdict", Name, nullable=False),
        Column("reason_code", Name, nullable=False),
        Column("note", Text),
        Column("actor", Name, nullable=False),
        Column("time", Double, nullable=False),
        Column("transaction_ids", JSON, nullable=False),
    )


def _create_watch_list() -> None:
    op.create_table(
        "watch_list",
        Column("account_id", Name, primary_key=True),
        Column("watched", Boolean, nullable=False),
        Column("reason", Text, nullable=False),
        Column("added_by", Name, nullable=False),
        Column("added_at", Double, nullable=False),
        Column("revision", Integer, nullable=False),
        Column("published_revision", Integer, nullable=False),
        Column("truncated", Boolean, nullable=False),
    )
    op.create_table(
        "exposures",
        Column("watched_id", Name, primary_key=True),
        Column("account_id", Name, primary_key=True),
        Column("hops", Integer, nullable=False),
        Column("rank", Double, nullable=False),
        Column("time", Double, nullable=False),
        Column("payment", Text, nullable=False),
        Index("exposures_by_account", "account_id"),
    )
    op.create_table(
        "watched_credits",
        Column("watched_id", Name, primary_key=True),
        Column("transaction_id", Name, primary_key=True),
        Column("payer_id", Name, nullable=False),
        Column("time", Double, nullable=False),
        Column("payment", Text, nullable=False),
        Index("watched_credits_by_payer", "payer_id"),
    )


def _create_traces() -> None:
    op.create_table(
        "traces",
        Column("transaction_id", Name, primary_key=True),
        Column("alert_id", Name, nullable=False),
        Column("saved_by", Name, nullable=False),
        Column("saved_at", Double, nullable=False),
        Column("changed_at", Double, nullable=False),
        Column("following", Boolean, nullable=False),
        Column("body", Text, nullable=False),
        Index("traces_by_alert", "alert_id"),
    )


def _record_earlier_decisions() -> None:
    """What they were made on was not kept, so their counts stay null. They cover the evidence as it is now."""
    connection = op.get_bind()
    rings = table("rings", column("ring_id"), column("decision_ids", JSON))
    decided = text(
        "SELECT ring_id, status, decision_reason, queued_at, updated_at, pattern_type, severity FROM rings "
        "WHERE status IN ('confirmed', 'dismissed') ORDER BY ring_id"
    )
    entry = text(
        "SELECT actor, time FROM audit WHERE action = 'ring.' || :status AND ring_id IN "
        "(SELECT CAST(:ring_id AS TEXT) UNION SELECT alias FROM ring_aliases WHERE ring_id = :ring_id) "
        "ORDER BY id DESC LIMIT 1"
    )
    decision = text(
        "INSERT INTO ring_decisions (status, reason, actor, time, queued_at, pattern_type, severity, stands) "
        "VALUES (:status, :decision_reason, :actor, :time, :queued_at, :pattern_type, :severity, :stands)"
    )
    coverage = text(
        "INSERT INTO ring_coverage SELECT CAST(:id AS BIGINT), item FROM ("
        "SELECT 't:' || transaction_id AS item FROM evidence JOIN alerts USING (alert_id) "
        "WHERE ring_id = :ring_id AND alerts.active UNION "
        "SELECT 'a:' || account_id FROM involvements JOIN alerts USING (alert_id) "
        "WHERE ring_id = :ring_id AND alerts.active AND flagged) AS items"
    )
    for ring in connection.execute(decided).mappings().all():
        # A ring that split from a decided one has no entry of its own, and must not count as a second decision.
        actor, time = connection.execute(entry, dict(ring)).first() or (None, ring["updated_at"])
        connection.execute(decision, {**ring, "actor": actor, "time": time, "stands": actor is not None})
        number = connection.scalar(text("SELECT MAX(id) FROM ring_decisions"))
        connection.execute(coverage, {"id": number, "ring_id": ring["ring_id"]})
        connection.execute(rings.update().where(rings.c.ring_id == ring["ring_id"]).values(decision_ids=[number]))
