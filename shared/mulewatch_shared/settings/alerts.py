"""Settings of the alert service."""

from pydantic import BaseModel, Field, SecretStr


class AlertServiceSettings(BaseModel):
    host: str = Field(default="127.0.0.1", description="The address that the API and the console listen on.")
    port: int = Field(default=8000, ge=1, le=65535, description="The port of the API and the console.")
    api_token: SecretStr | None = Field(default=None, description="An administrator's bearer token.")
    database_url: SecretStr | None = Field(
        default=None, description="PostgreSQL or SQLite; a file in data_dir if unset."
    )
