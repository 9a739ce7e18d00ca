"""The team's workload and results."""

from pydantic import BaseModel, Field


class Workload(BaseModel):
    assignee: str | None
    open: int
    by_age: list[int] = Field(description="A count for each band of age_limits_days, and one for all that are older.")
    oldest_seconds: float


class Results(BaseModel):
    name: str = Field(description="The pattern, the severity or the investigator.")
    decided: int
    confirmed: int
    median_seconds: float = Field(description="From when a ring last entered the queue to its decision.")
    p90_seconds: float


class Team(BaseModel):
    age_limits_days: list[int] = Field(description="A ring's age counts from when it last entered the queue.")
    workloads: list[Workload] = Field(description="Most open rings first.")
    days: int = Field(description="The results are of the decisions made in these last days that still stand.")
    overall: Results | None
    by_pattern: list[Results] = Field(description="By the ring's pattern when it was decided.")
    by_severity: list[Results] = Field(description="By its score's band then. A referral has none.")
    by_investigator: list[Results]
