"""What is detected and how it is scored."""

from typing import Literal

from pydantic import BaseModel, Field, PositiveFloat


class DetectionSettings(BaseModel):
    preset: Literal["default", "classic"] = Field(default="default", description="Score by surprise, or fixed rules.")
    alert_threshold: float = Field(default=50, gt=0, lt=100, description="The lowest score that becomes an alert.")
    window_days: float = Field(default=30, gt=0, description="How long a transaction stays in the graph.")
    profile_days: float = Field(default=400, gt=0, description="How long a silent account's profile is kept.")
    hub_edges: int = Field(default=128, ge=32, description="The most payments examined on each side of an account.")
    base_currency: str = Field(default="USD", description="The currency in which amounts are compared.")
    rates: dict[str, PositiveFloat] = Field(default={}, description="Base-currency value of one unit of each currency.")
    allow_list: list[str] = Field(default=[], description="Accounts that are never flagged.")
    watch_list: list[str] = Field(default=[], description="Accounts whose patterns score higher.")
