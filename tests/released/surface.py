"""Everything that users' programs may depend on, one name a line."""

from types import SimpleNamespace

from typer.main import get_command

from mulewatch.backtesting.evaluation import Evaluation
from mulewatch.main import app
from mulewatch_alerts.api.app import API_ROUTERS, create_app
from mulewatch_shared.settings import Settings, load_settings
from mulewatch_shared.settings.alerts import Webhook
from mulewatch_shared.topics import Topics
from tools.reference.files import MESSAGES
from tools.reference.metrics import labels_of, registries


def public_surface():
    return {*_commands(get_command(app), "mulewatch"), *_settings(), *_messages(), *_api(), *_metrics()}


def _commands(command, name):
    yield f"command {name}"
    for parameter in command.params:
        yield from (f"flag {name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _settings():
    yield from (f"setting {name}" for name in Settings.model_fields)
    yield from (f"setting webhooks.{name}" for name in Webhook.model_fields)
    yield from (f"kafka {name}" for name in vars(Topics(load_settings())).values())


def _messages():
    for model in (*MESSAGES.values(), Evaluation):
        schema = model.model_json_schema()
        yield from _fields({model.__name__: schema} | schema.get("$defs", {}))


def _api():
    for route in (route for router in API_ROUTERS for route in router.routes):
        yield from (f"route {method} {route.path}" for method in route.methods)
    document = create_app(SimpleNamespace(metrics=None)).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            queried = [parameter for parameter in operation.get("parameters", []) if parameter["in"] == "query"]
            yield from (f"parameter {method.upper()} {path} {parameter['name']}" for parameter in queried)
    yield from _fields(document["components"]["schemas"])


def _fields(schemas):
    return (f"field {name}.{field}" for name, schema in schemas.items() for field in schema.get("properties", {}))


def _metrics():
    for service, registry in registries().items():
        for metric in registry.collect():
            if metric.name.startswith("mulewatch_"):
                yield f"metric {service} {metric.name} {metric.type}"
                yield from (f"label {service} {metric.name} {label}" for label in labels_of(registry, metric))
