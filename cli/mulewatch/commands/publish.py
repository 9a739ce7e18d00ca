"""mulewatch publish"""

import math
from pathlib import Path
from typing import Annotated

import typer

from mulewatch.input_flags import InputFlags, print_summary, with_input_flags
from mulewatch_shared.errors import UserError


@with_input_flags
def publish(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The transactions, or - for standard input.")],
    input_flags: InputFlags,
    kafka: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="The broker.")] = None,
    rate: Annotated[float | None, typer.Option(metavar="N", help="Transactions a second; else at full speed.")] = None,
) -> None:
    """Send a file of transactions to Kafka, in time order."""
    import asyncio
    import logging

    from mulewatch_ingest import publishing
    from mulewatch_ingest.files import read_file
    from mulewatch_shared.settings import load_settings
    from mulewatch_shared.topics import Topics

    if rate is not None and not 0 < rate < math.inf:
        raise UserError("--rate takes a number above 0. Leave it out to publish at full speed.")
    if input_flags.rates:
        raise UserError("Amounts are published as they were paid. Give rates to the detector, in its settings.")
    settings = load_settings(kafka=kafka, **input_flags.settings)
    # It would log each failed attempt to connect, above the one line that says what to do.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    with input_flags.watch() as watch:
        reading = read_file(file, settings, watch.on_progress, watch.on_rejected)
        sent = asyncio.run(publishing.publish(reading.batches(), settings, rate))
    print_summary(reading)
    typer.echo(f"Published {sent:,} transactions to the topic {Topics(settings).transactions} at {settings.kafka}.")
