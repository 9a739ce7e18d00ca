"""How transactions are read from files and records."""

from pydantic import BaseModel, Field


class InputSettings(BaseModel):
    timezone: str = Field(default="UTC", description="The zone of times that name none.")
