"""Every setting, from flags, MULEWATCH_* variables and a TOML file, in that order.

Names are flat: the TOML key `window_days` is the variable MULEWATCH_WINDOW_DAYS.
"""

import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from mulewatch_shared.errors import UserError
from mulewatch_shared.settings.alerts import AlertServiceSettings
from mulewatch_shared.settings.connections import ConnectionSettings
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.settings.input import InputSettings
from mulewatch_shared.settings.worker import WorkerSettings


class Settings(
    BaseSettings, ConnectionSettings, InputSettings, DetectionSettings, WorkerSettings, AlertServiceSettings
):
    model_config = SettingsConfigDict(
        env_prefix="MULEWATCH_", env_ignore_empty=True, extra="forbid", hide_input_in_errors=True
    )


def load_settings(config: Path | None = None, **flags: Any) -> Settings:
    """Flags that are None were not given. Raise UserError for a bad file or value."""
    if config is None and (named := os.environ.get("MULEWATCH_CONFIG")):
        config = Path(named)
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**(_read_toml(config) | EnvSettingsSource(Settings)() | given))
    except SettingsError as error:
        raise UserError(f"Bad setting: {error}. Lists and tables in a variable are written as JSON.") from None
    except ValidationError as error:
        problems = [
            f"{'.'.join(map(str, problem['loc'])) or 'settings'}: "
            + ("no such setting" if problem["type"] == "extra_forbidden" else problem["msg"])
            for problem in error.errors()
        ]
        raise UserError("Bad setting: " + "; ".join(problems)) from None


def _read_toml(path: Path | None) -> dict[str, Any]:
    if path is None:
        return {}
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise UserError(f"Cannot read the settings file {path}: {error}") from None
