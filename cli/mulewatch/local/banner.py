"""What `up` and `demo` print once they are ready."""

from rich.console import Console
from rich.text import Text

from mulewatch.local.pipeline import Pipeline
from mulewatch_shared.topics import Topics


def print_banner(pipeline: Pipeline, link: str, console: Console) -> None:
    settings, topics = pipeline.settings, Topics(pipeline.settings)
    kinds = {"embedded": " (embedded, with its log in memory)", "apache": " (Apache Kafka)"}
    rows = {
        "Console": f"http://{pipeline.alerts.address}",
        "Sign in": link,
        "Kafka": settings.kafka + (kinds[pipeline.broker.kind] if pipeline.broker else ""),
        "Topics": f"publish to {topics.transactions}, read from {topics.alerts}",
        "Redis": pipeline.redis and pipeline.redis.url,
        "Prometheus": pipeline.prometheus and pipeline.prometheus.url,
        "Data": str(settings.data_dir),
        "Logs": str(pipeline.logs),
    }
    console.print("Mulewatch is ready. Ctrl-C stops it.\n", style="bold", highlight=False)
    for name, value in rows.items():
        if value:
            console.print(Text.assemble((f"  {name:<12}", "dim"), value), soft_wrap=True)
    console.print()
