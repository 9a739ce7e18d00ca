"""The message that carries a change of the allow-list or the watch-list from the console to the detectors."""

from datetime import datetime

from pydantic import BaseModel, Field


class AllowListChange(BaseModel):
    """Keyed by account_id on a compacted topic; the latest record for an account wins."""

    schema_version: int = Field(default=1, description="The version of this format.")
    account_id: str = Field(description="The account concerned.")
    allowed: bool = Field(description="False takes the account off the allow-list.")
    expires_at: datetime | None = Field(default=None, description="When the allow-listing lapses, by the wall clock.")
    watched: bool = Field(default=False, description="True while the account is on the watch-list.")
