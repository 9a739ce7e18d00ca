"""The report that `mulewatch analyze --json` prints and GET /api/report returns."""

from typing import Annotated

from pydantic import BaseModel, Field

from mulewatch_shared.alert import Role

REPORT_VERSION = 1

Customer = Annotated[
    bool | None,
    Field(
        description="True for the bank's own account, and null if nothing says whose it is. False for one at another "
        "bank, of which only the payments that this bank saw are known; if flagged, it is for a notice to that bank."
    ),
]


class SuspiciousAccount(BaseModel):
    """An account that at least one active alert flags."""

    account_id: str = Field(description="The account, as the transactions name it.")
    suspicion_score: float = Field(description="Its best alert's score, raised a little by further signs; 0 to 100.")
    detected_patterns: list[str] = Field(description="The pattern types that flag it, strongest first.")
    ring_id: str = Field(description="The ring of its strongest alert.")
    explanation: str = Field(description="Who, how much, how fast and why that is unusual.")
    customer: Customer = None


class RingMember(BaseModel):
    """A flagged account of a ring."""

    account_id: str = Field(description="The account.")
    role: Role = Field(description="What it does in its strongest alert in the ring.")
    customer: Customer = None


class FraudRing(BaseModel):
    """The alerts about one scheme."""

    ring_id: str = Field(description="Derived from the id of one of its alerts.")
    member_accounts: list[str] = Field(description="Its flagged accounts; possible victims are not members.")
    members: list[RingMember] = Field(description="The same accounts, each with its role.")
    pattern_type: str = Field(description="The pattern of its strongest alert.")
    risk_score: float = Field(description="The score of its strongest alert, from 0 to 100.")
    confidence: float = Field(description="How well the evidence bears the ring out, from 0 to 1; not a probability.")
    transaction_ids: list[str] = Field(description="All its evidence, in time order.")
    explanation: str = Field(description="What the ring did, in plain English.")
    likely_victims: list[str] = Field(default=[], description="Those who paid its mules, and whom no alert flags.")


class ReportSummary(BaseModel):
    """The figures of the whole run."""

    total_accounts_analyzed: int = Field(description="Distinct accounts in the accepted transactions.")
    suspicious_accounts_flagged: int = Field(description="The length of suspicious_accounts.")
    fraud_rings_detected: int = Field(description="The length of fraud_rings.")
    processing_time_seconds: float = Field(description="How long the analysis took; live, how long the report took.")
    transactions_accepted: int = Field(description="Distinct transactions analysed.")
    transactions_rejected: int = Field(description="Rows or records refused, each with a reason.")


class Report(BaseModel):
    """Scores are as detected: they do not decay here."""

    schema_version: int = Field(default=REPORT_VERSION, description="The version of this format.")
    suspicious_accounts: list[SuspiciousAccount] = Field(description="Highest score first.")
    fraud_rings: list[FraudRing] = Field(description="Highest risk first.")
    summary: ReportSummary = Field(description="Counts of accounts, rings and transactions.")
