"""What a webhook receives."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from mulewatch_alerts.schemas.rings import RingSummary

EventType = Literal["ring.new", "ring.escalated", "ring.reopened", "trace.moved"]


class TraceMovement(BaseModel):
    """Traced money has moved again."""

    transaction_id: str = Field(description="The payment that was traced.")
    explanation: str = Field(description="Who moved it, and where it is now.")
    new_transaction_ids: list[str] = Field(description="The payments that the trace has gained.")
    freeze_first: list[str] = Field(description="The accounts where it now rests, largest sum first.")


class RingEvent(BaseModel):
    schema_version: int = Field(default=1, description="The version of this format.")
    id: str = Field(description="The same in every attempt to deliver it.")
    type: EventType = Field(description="What happened to the ring.")
    timestamp: datetime = Field(description="When it happened.")
    url: str = Field(description="The ring's page in the console.")
    ring: RingSummary = Field(description="The ring as it was then.")
    trace: TraceMovement | None = Field(default=None, description="For trace.moved; otherwise null.")
