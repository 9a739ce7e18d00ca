"""mulewatch up and mulewatch demo, which take the same flags."""

from typing import Annotated, Literal

import typer

from mulewatch.commands.options import DataDir

Port = Annotated[int | None, typer.Option(metavar="PORT", help="The port of the console and the API. Default: 8000")]
KafkaPort = Annotated[
    int | None, typer.Option(min=1, max=65535, metavar="PORT", help="The port of the local broker. Default: 9092")
]
Workers = Annotated[int, typer.Option(min=1, max=64, metavar="N", help="How many detectors to run.")]
Broker = Annotated[
    Literal["embedded", "apache"] | None,
    typer.Option(help="The broker to start. Apache Kafka keeps its log on disk, and needs Java 17 and Maven."),
]
Kafka = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Use this broker instead of starting one.")]
Redis = Annotated[str | None, typer.Option(metavar="URL", help="Use this Redis instead of starting one.")]
WithPrometheus = Annotated[bool, typer.Option("--prometheus", help="Also start Prometheus, which must be installed.")]


def up(
    data_dir: DataDir = None,
    port: Port = None,
    kafka_port: KafkaPort = None,
    workers: Workers = 1,
    broker: Broker = None,
    kafka: Kafka = None,
    redis: Redis = None,
    prometheus: WithPrometheus = False,
) -> None:
    """Run every service on this machine, with a broker and Redis unless you give yours."""
    from mulewatch.local.signals import until_interrupted

    with until_interrupted():
        from mulewatch.local.foreground import run_up
        from mulewatch.local.pipeline import Plan
        from mulewatch_shared.settings import load_settings

        settings = load_settings(data_dir=data_dir, port=port, kafka=kafka, redis=redis)
        run_up(settings, Plan(workers, broker, kafka_port, prometheus))


def demo(
    data_dir: DataDir = None,
    port: Port = None,
    kafka_port: KafkaPort = None,
    workers: Workers = 1,
    broker: Broker = None,
    kafka: Kafka = None,
    redis: Redis = None,
    prometheus: WithPrometheus = False,
) -> None:
    """Run everything on a simulated stream with planted rings, and print the alerts.

    It starts afresh each time, in the folder `demo` inside the data folder.
    """
    from mulewatch.local.signals import until_interrupted

    with until_interrupted():
        from mulewatch.local.foreground import run_demo
        from mulewatch.local.pipeline import Plan
        from mulewatch_shared.errors import UserError
        from mulewatch_shared.settings import load_settings

        settings = load_settings(data_dir=data_dir, port=port, kafka=kafka, redis=redis)
        # A variable left over from real work must not mix simulated payments into real data.
        for name, flag in {"kafka": kafka, "redis": redis, "database_url": None}.items():
            if name in settings.model_fields_set and not flag:
                confirm = "" if name == "database_url" else f", or confirm it with --{name}"
                raise UserError(
                    f"The demo would put simulated data where the setting {name} points. Unset it{confirm}."
                )
        run_demo(settings, Plan(workers, broker, kafka_port, prometheus))
