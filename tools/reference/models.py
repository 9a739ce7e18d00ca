"""Tables of settings and of message fields, from the JSON Schemas of their models."""

import json
from typing import Any

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo

from mulewatch_shared.settings.alerts import AlertServiceSettings, Webhook
from mulewatch_shared.settings.connections import ConnectionSettings
from mulewatch_shared.settings.detection import DetectionSettings
from mulewatch_shared.settings.input import InputSettings
from mulewatch_shared.settings.worker import WorkerSettings
from tools.reference.tables import table

_GROUPS: dict[str, type[BaseModel]] = {
    "connections": ConnectionSettings,
    "input": InputSettings,
    "detection": DetectionSettings,
    "worker": WorkerSettings,
    "alert-service": AlertServiceSettings,
    "webhook": Webhook,
}
_FORMATS = {"date-time": "time", "password": "secret", "path": "path", "file-path": "path"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def setting_tables() -> dict[str, str]:
    return {name: _settings_table(model) for name, model in _GROUPS.items()}


def message_tables(model: type[BaseModel]) -> str:
    """The message's fields, and then those of each object inside it."""
    schema = model.model_json_schema()
    nested = [f"\n\n{name}:\n\n{_fields_table(part)}" for name, part in schema.get("$defs", {}).items()]
    return _fields_table(schema) + "".join(nested)


def _settings_table(model: type[BaseModel]) -> str:
    schemas = model.model_json_schema()["properties"]
    return table(
        ["Setting", "Type", "Default", "Meaning"],
        (
            [f"`{name}`", _kind(schemas[name]).removesuffix(" or null"), _default(field), field.description or ""]
            for name, field in model.model_fields.items()
        ),
    )


def _fields_table(schema: dict[str, Any]) -> str:
    return table(
        ["Field", "Type", "Meaning"],
        ([f"`{name}`", _kind(field), field.get("description", "")] for name, field in schema["properties"].items()),
    )


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, SecretStr):
        value = value.get_secret_value()
    return "" if value is None else f"`{json.dumps(value, default=str)}`"


def _kind(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return str(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        return " or ".join(map(_kind, schema["anyOf"]))
    if "enum" in schema:
        return ", ".join(f"`{choice}`" for choice in schema["enum"])
    if "items" in schema:
        return f"list of {_kind(schema['items'])}"
    if isinstance(values := schema.get("additionalProperties"), dict):
        return f"table of {_kind(values)}"
    bounds = [f"{sign} {schema[bound]:g}" for bound, sign in _BOUNDS.items() if bound in schema]
    return f"{_FORMATS.get(schema.get('format', ''), schema['type'])} {', '.join(bounds)}".rstrip()
