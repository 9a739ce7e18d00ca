"""Where the broker and Redis are, and how each process reports on itself."""

from pathlib import Path

from pydantic import BaseModel, Field, SecretStr


class ConnectionSettings(BaseModel):
    kafka: str = Field(default="127.0.0.1:9092", description="The brokers, as HOST:PORT separated by commas.")
    redis: SecretStr = Field(default=SecretStr("redis://127.0.0.1:6379"), description="The URL of Redis.")
    topic_prefix: str = Field(default="", description="Put before every topic and consumer group name.")
    partitions: int = Field(default=6, ge=1, description="Partitions of each topic that Mulewatch creates.")
    data_dir: Path = Field(default=Path(".mulewatch"), description="Where local state is kept.")
    metrics_host: str = Field(default="127.0.0.1", description="The address of a worker's metrics and health.")
    metrics_port: int = Field(default=0, ge=0, le=65535, description="Their port; 0 takes a free one and logs it.")
