"""mulewatch simulate"""

from pathlib import Path
from typing import Annotated

import typer

from mulewatch_shared.errors import UserError


def simulate(
    file: Annotated[Path | None, typer.Argument(help="The CSV file to write.")] = None,
    labels: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the planted accounts here.")] = None,
    days: Annotated[int, typer.Option(min=1, max=3650, metavar="N", help="The days that the file covers.")] = 60,
    customers: Annotated[
        int | None,
        typer.Option(min=50, max=50_000, metavar="N", help="The bank's size: by default 300, or 600 with --live."),
    ] = None,
    live: Annotated[bool, typer.Option("--live", help="Publish the demo's stream to Kafka until stopped.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same payments.")] = 1,
) -> None:
    """Make up a retail bank's payments with mules planted among them, as a file or as a live stream."""
    if live == (file is not None) or (live and labels):
        raise UserError("Give a FILE to write, with or without --labels, or else --live to publish to Kafka.")
    if file:
        _write(file, labels, days, customers, seed)
    else:
        _publish(customers, seed)


def _write(file: Path, labels: Path | None, days: int, customers: int | None, seed: int) -> None:
    from mulewatch import simulator
    from mulewatch.terminal import say

    for path in (file, labels):
        if path and path.is_file():
            raise UserError(f"{path} exists already. Remove it, or choose another name.")
    simulation = simulator.simulate(seed, days=days, customers=customers or simulator.CUSTOMERS)
    try:
        simulation.write_csv(file)
        if labels:
            simulation.write_labels(labels)
    except OSError as error:
        raise UserError(f"Cannot write {error.filename}: {error.strerror}.") from None
    say(f"Wrote {len(simulation.payments):,} transactions with {len(simulation.rings)} planted rings to {file}")


def _publish(customers: int | None, seed: int) -> None:
    import asyncio
    import logging

    from mulewatch.local.signals import until_interrupted
    from mulewatch.simulator.live import stream_live
    from mulewatch_shared.logs import configure_logging
    from mulewatch_shared.settings import load_settings

    settings = load_settings()
    configure_logging(settings, "simulator")
    with until_interrupted():
        asyncio.run(stream_live(settings, logging.getLogger(__name__).info, seed, customers))
