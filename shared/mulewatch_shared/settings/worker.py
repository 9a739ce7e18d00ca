"""Settings of a detector worker and its Redis store."""

from pydantic import BaseModel, Field


class WorkerSettings(BaseModel):
    redis_shards: int = Field(
        default=16,
        ge=1,
        le=1024,
        description="How many hash slots the graph is spread over; several for each Redis Cluster node. "
        "Changing it needs an empty Redis.",
    )
