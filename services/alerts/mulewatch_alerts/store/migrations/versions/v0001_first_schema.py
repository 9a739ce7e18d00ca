"""The first schema."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Index, Integer, LargeBinary, Text

revision = "0001"
down_revision = None

Name = Text().with_variant(Text(collation="C"), "postgresql")
Serial = BigInteger().with_variant(Integer(), "sqlite")


def upgrade() -> None:
    _create_progress()
    _create_alerts()
    _create_rings()
    _create_casework()
    _create_access()
    op.execute("INSERT INTO state VALUES (1, 0, 0, 0, 0)")
    _make_audit_append_only()


def _create_progress() -> None:
    op.create_table(
        "state",
        Column("id", Integer, primary_key=True, autoincrement=False),
        Column("version", BigInteger, nullable=False),
        Column("rejected", BigInteger, nullable=False),
        Column("newest_event_time", Double, nullable=False),
        Column("newest_event_seen_at", Double, nullable=False),
    )
    op.create_table("rejections", Column("fingerprint", LargeBinary, primary_key=True))
    op.create_table(
        "outbox",
        Column("id", Serial, primary_key=True),
        Column("webhook", Name, nullable=False),
        Column("created_at", Double, nullable=False),
        Column("due_at", Double, nullable=False),
        Column("attempts", Integer, nullable=False),
        Column("last_error", Text),
        Column("event", Text, nullable=False),
        Index("outbox_by_due", "webhook", "due_at", "id"),
    )


def _create_alerts() -> None:
    op.create_table(
        "alerts",
        Column("alert_id", Name, primary_key=True),
        Column("revision", BigInteger, nullable=False),
        Column("active", Boolean, nullable=False),
        Column("ring_id", Name),
        Column("pattern_type", Name, nullable=False),
        Column("risk_score", Double, nullable=False),
        Column("severity", Name, nullable=False),
        Column("first_time", Double, nullable=False),
        Column("last_time", Double, nullable=False),
        Column("body", Text, nullable=False),
        Index(
            "alerts_by_ring", "ring_id", "active", "risk_score", "alert_id", "pattern_type", "first_time", "last_time"
        ),
    )
    op.create_table(
        "links",
        Column("alert_id", Name, primary_key=True),
        Column("link", Name, primary_key=True),
        Index("links_by_link", "link", "alert_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "involvements",
        Column("alert_id", Name, primary_key=True),
        Column("account_id", Name, primary_key=True),
        Column("active", Boolean, nullable=False),
        Column("pattern_type", Name, nullable=False),
        Column("risk_score", Double, nullable=False),
        Column("role", Name, nullable=False),
        Column("flagged", Boolean, nullable=False),
        Column("last_time", Double, nullable=False),
        Column("risky_parties", JSON, nullable=False),
        Index("involvements_by_account", "account_id", "alert_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "evidence",
        Column("alert_id", Name, primary_key=True),
        Column("transaction_id", Name, primary_key=True),
        Column("time", Double, nullable=False),
        Column("value", Double, nullable=False),
        Column("currency", Name, nullable=False),
        sqlite_with_rowid=False,
    )


def _create_rings() -> None:
    op.create_table(
        "accounts",
        Column("account_id", Name, primary_key=True),
        Column("score", Double, nullable=False),
        Column("best_alert_id", Name, nullable=False),
        Column("last_time", Double, nullable=False),
        Column("patterns", JSON, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "rings",
        Column("ring_id", Name, primary_key=True),
        Column("status", Name, nullable=False),
        Column("assignee", Name),
        Column("decision_reason", Text),
        Column("dismissed_at_size", JSON),
        Column("announced_severity", Name),
        Column("detected_at", Double, nullable=False),
        Column("updated_at", Double, nullable=False),
        Column("pattern_type", Name, nullable=False),
        Column("risk_score", Double, nullable=False),
        Column("severity", Name, nullable=False),
        Column("confidence", Double, nullable=False),
        Column("alert_count", Integer, nullable=False),
        Column("member_count", Integer, nullable=False),
        Column("transaction_count", Integer, nullable=False),
        Column("first_time", Double, nullable=False),
        Column("last_time", Double, nullable=False),
        Column("patterns", JSON, nullable=False),
        Column("totals", JSON, nullable=False),
        Column("lead_accounts", JSON, nullable=False),
        Column("explanation", Text, nullable=False),
        Index(
            "rings_by_kind",
            "pattern_type",
            "severity",
            "status",
            "assignee",
            "alert_count",
            "risk_score",
            "last_time",
            "first_time",
            "ring_id",
        ),
        Index(
            "rings_by_risk",
            "risk_score",
            "last_time",
            "ring_id",
            "status",
            "severity",
            "pattern_type",
            "assignee",
            "first_time",
        ),
        Index("rings_by_time", "last_time", "ring_id", "status", "severity", "pattern_type", "assignee", "first_time"),
    )
    op.create_table(
        "ring_search", Column("ring_id", Name, primary_key=True), Column("account_ids", Name, nullable=False)
    )
    op.create_table(
        "ring_aliases",
        Column("alias", Name, primary_key=True),
        Column("ring_id", Name, nullable=False),
        Index("aliases_by_ring", "ring_id"),
    )


def _create_casework() -> None:
    op.create_table(
        "audit",
        Column("id", Serial, primary_key=True),
        Column("time", Double, nullable=False),
        Column("actor", Name, nullable=False),
        Column("action", Name, nullable=False),
        Column("ring_id", Name),
        Column("account_id", Name),
        Column("detail", Text, nullable=False),
        Index("audit_by_account", "account_id"),
        Index("audit_by_ring", "ring_id"),
    )
    op.create_table(
        "allow_list",
        Column("account_id", Name, primary_key=True),
        Column("allowed", Boolean, nullable=False),
        Column("reason", Text, nullable=False),
        Column("added_by", Name, nullable=False),
        Column("added_at", Double, nullable=False),
        Column("expires_at", Double, nullable=False),
        Column("revision", Integer, nullable=False),
        Column("published_revision", Integer, nullable=False),
    )


def _create_access() -> None:
    op.create_table(
        "principals",
        Column("name", Name, primary_key=True),
        Column("kind", Name, nullable=False),
        Column("role", Name, nullable=False),
        Column("secret_hash", Name),
        Column("created_at", Double, nullable=False),
        Index("principals_by_secret", "secret_hash"),
    )
    op.create_table(
        "passes",
        Column("secret_hash", Name, primary_key=True),
        Column("kind", Name, nullable=False),
        Column("name", Name, nullable=False),
        Column("expires_at", Double, nullable=False),
    )


def _make_audit_append_only() -> None:
    refusal = "'the audit trail is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER audit_no_{change} BEFORE {change} ON audit BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        "CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    op.execute(
        "CREATE TRIGGER audit_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON audit "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_audit_change()"
    )
