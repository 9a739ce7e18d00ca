"""mulewatch tail"""

from typing import Annotated

import typer

from mulewatch.commands.options import Kafka
from mulewatch.terminal import hide_library_logs

_RECENT_RECORDS = 10


def tail(
    kafka: Kafka = None,
    from_start: Annotated[bool, typer.Option("--all", help="Begin with the oldest alert.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print each revision whole, as a line of JSON.")] = False,
) -> None:
    """Print the latest alerts, and then new ones as they come."""
    from mulewatch.local.signals import until_interrupted

    with until_interrupted():
        import asyncio

        from rich.console import Console

        from mulewatch.alert_feed import AlertPrinter, follow_alerts
        from mulewatch.checks import check_kafka
        from mulewatch_shared.alert import Alert
        from mulewatch_shared.settings import load_settings

        def print_json(alert: Alert) -> None:
            print(alert.model_dump_json(), flush=True)

        settings = load_settings(kafka=kafka)
        hide_library_logs()
        check_kafka(settings)
        show = print_json if as_json else AlertPrinter(Console()).show
        asyncio.run(follow_alerts(settings, show, None if from_start else _RECENT_RECORDS))
