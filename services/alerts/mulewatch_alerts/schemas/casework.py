"""Decisions, the allow-list and the audit trail."""

from datetime import datetime

from pydantic import AwareDatetime, BaseModel, Field

from mulewatch_alerts.schemas.base import Identifier, Prose


class Assignment(BaseModel):
    assignee: Identifier | None = Field(description="A name from GET /api/users; null leaves the ring unassigned.")


class Comment(BaseModel):
    text: Prose


class Reason(BaseModel):
    reason: Prose


class OptionalReason(BaseModel):
    reason: Prose | None = None


class AllowRequest(BaseModel):
    account_id: Identifier
    reason: Prose
    expires_at: AwareDatetime = Field(description="In the future, with a zone.")


class AllowListEntry(BaseModel):
    account_id: str
    reason: str
    added_by: str
    added_at: datetime
    expires_at: datetime
    expired: bool
    published: bool = Field(description="True once the broker has confirmed the change for the detectors.")


class AuditEntry(BaseModel):
    id: int
    time: datetime
    actor: str = Field(description='A user or a token; "system" for what the evidence caused.')
    action: str = Field(description="Such as ring.dismissed, ring.commented or allow_list.added.")
    ring_id: str | None
    account_id: str | None
    detail: str = Field(description="The comment, the reason, or a sentence on what happened.")
