"""Accounts, as the search and an account's page show them."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from mulewatch_alerts.schemas.base import Money
from mulewatch_alerts.schemas.casework import AllowListEntry
from mulewatch_alerts.schemas.decisions import Standing
from mulewatch_alerts.schemas.rings import AlertSummary, RingSummary
from mulewatch_shared.alert import Evidence, Factor, Role, Severity
from mulewatch_shared.report import Customer


class AccountSummary(BaseModel):
    account_id: str
    customer: Customer
    suspicion_score: float = Field(description="As detected; 0 if no active alert flags it.")
    current_score: float = Field(description="After decay. An uploaded analysis does not decay.")
    severity: Severity | None = Field(description="The band of suspicion_score; null if no active alert flags it.")
    current_severity: Severity | None = Field(description="The band of current_score.")
    detected_patterns: list[str]
    ring_id: str | None = Field(description="The ring of its strongest alert.")
    last_event_time: datetime | None = Field(description="The end of its latest alert; decay counts from here.")
    standing: Standing | None = Field(description="The decision on it, its rings, and its place on the watch-list.")


class ScorePoint(BaseModel):
    time: datetime
    score: float
    alert_id: str | None = Field(description="The alert that ended at this time; null for a point of the decay.")


class AccountRing(RingSummary):
    role: Role
    flagged: bool = Field(description="False if the ring's evidence only names the account.")


class HourlyActivity(BaseModel):
    hour: int = Field(description="The hour of the day in UTC, 0 to 23.")
    sent: int
    received: int


class Dealings(BaseModel):
    payments_sent: int = Field(description="Payments to this counterparty, or cash withdrawals.")
    payments_received: int = Field(description="Payments from this counterparty, or cash deposits.")
    sent: list[Money]
    received: list[Money]
    last_time: datetime


class Counterparty(Dealings):
    account_id: str
    customer: Customer
    suspicion_score: float


class Activity(BaseModel):
    source: Literal["live_graph", "evidence"] = Field(description="Evidence alone if the live graph had nothing.")
    note: str | None = Field(description="Why the source is the evidence.")
    first_seen: datetime | None
    last_seen: datetime | None
    payments_sent: int
    payments_received: int
    by_hour: list[HourlyActivity] = Field(description="24 entries, over the transactions listed.")
    counterparties: list[Counterparty] = Field(description="Of the transactions listed, most recent first.")
    cash: Dealings | None = Field(description="The cash among the transactions listed. It is no counterparty.")
    transactions: list[Evidence] = Field(description="The newest 500, in time order.")
    truncated: bool


class AccountDetail(AccountSummary):
    explanation: str | None
    likely_victim: bool = Field(description="True if it paid a mule in an alert listed, and no alert flags it.")
    score_parts: list[Factor] = Field(description="Their points add up to suspicion_score.")
    history: list[ScorePoint] = Field(description="Its score as each active alert ended, oldest first.")
    rings: list[AccountRing] = Field(description="The rings of the alerts listed.")
    alerts: list[AlertSummary] = Field(description="At most 50 that name it: active first, then strongest.")
    alert_count: int = Field(description="All the alerts that name it, retracted ones too.")
    activity: Activity
    allow_list: AllowListEntry | None
