"""mulewatch evaluate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mulewatch.commands.options import AsJson, Preset
from mulewatch.input_flags import InputFlags, with_input_flags
from mulewatch.reading_account import print_caveats, watching
from mulewatch_shared.errors import UserError

if TYPE_CHECKING:
    from mulewatch.evaluation import Evaluation

THRESHOLDS = (40.0, 50.0, 60.0, 75.0, 90.0)


@with_input_flags
def evaluate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The transactions.")],
    labels: Annotated[
        Path, typer.Option(metavar="FILE", help="A CSV file of account_id or transaction_id, and optionally label.")
    ],
    input_flags: InputFlags,
    as_json: AsJson = False,
    preset: Preset = None,
    threshold: Annotated[
        list[float] | None, typer.Option(metavar="SCORE", help="A threshold to try. Repeatable; five by default.")
    ] = None,
) -> None:
    """Backtest the settings on a labelled history: precision, recall, alert volume and delay."""
    from mulewatch.evaluation import Evaluation, backtest
    from mulewatch_ingest.labels import read_labels
    from mulewatch_shared.settings import load_settings

    if (file.exists() and not file.is_file()) or str(file) == "-":
        raise UserError("evaluate reads the transactions once for each threshold, so it needs a file, not a pipe.")
    flags = input_flags.settings
    thresholds = sorted(set(threshold or (*THRESHOLDS, load_settings(**flags).alert_threshold)))
    trials = [load_settings(alert_threshold=score, preset=preset, **flags) for score in thresholds]
    known = read_labels(labels)
    results = []
    for settings in trials:
        with watching(input_flags.rejected) as watch:
            result, analysis, absent = backtest(file, known, settings, watch.on_progress, watch.on_rejected)
        results.append(result)
    print_caveats(analysis)
    evaluation = Evaluation(judged=known.kind, positives=len(known.positives), absent=absent, thresholds=results)
    if as_json:
        typer.echo(evaluation.model_dump_json(indent=2))
    else:
        _print_table(evaluation)


def _print_table(evaluation: "Evaluation") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from mulewatch_shared.wording import duration

    headings = ("Threshold", "Precision", "Recall", "F1", "Rings", "Alerts per 10,000", "Median delay", "90% delay")
    table = Table(*(Column(heading, justify="right") for heading in headings), box=box.SIMPLE_HEAD)
    for result in evaluation.thresholds:
        delays = (result.median_delay_seconds, result.p90_delay_seconds)
        table.add_row(
            f"{result.threshold:g}",
            *("-" if share is None else f"{share:.2f}" for share in (result.precision, result.recall, result.f1)),
            f"{result.rings:,}",
            f"{result.alerts_per_10000:.1f}",
            *("-" if delay is None else duration(delay) for delay in delays),
        )
    console = Console(highlight=False, width=100)
    console.print(table)
    console.print(f"Judged on {evaluation.positives:,} {evaluation.judged}s labelled as laundering.")
    if evaluation.absent:
        console.print(f"{evaluation.absent:,} of them are not among the transactions, and count as missed.")
