"""What a webhook receives."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from mulewatch_alerts.schemas.rings import RingSummary

EventType = Literal["ring.new", "ring.escalated", "ring.reopened"]


class RingEvent(BaseModel):
    schema_version: int = Field(default=1, description="The version of this format.")
    id: str = Field(description="The same in every attempt to deliver it.")
    type: EventType = Field(description="What happened to the ring.")
    timestamp: datetime = Field(description="When it happened.")
    url: str = Field(description="The ring's page in the console.")
    ring: RingSummary = Field(description="The ring as it was then.")
