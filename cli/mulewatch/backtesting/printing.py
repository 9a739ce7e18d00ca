"""An evaluation as a terminal shows it."""

from collections.abc import Iterator

from rich import box
from rich.console import Console
from rich.table import Column, Table

from mulewatch.backtesting.evaluation import Evaluation, Fit, ThresholdResult
from mulewatch.backtesting.volume import Volume
from mulewatch_shared.wording import counted, duration


def print_evaluation(evaluation: Evaluation) -> None:
    console = Console(highlight=False, markup=False, width=110)
    console.print(_table(evaluation))
    for line in _notes(evaluation):
        console.print(line)
    if evaluation.capacity:
        console.print("", *_advice(evaluation.capacity, evaluation.thresholds), sep="\n")


def _table(evaluation: Evaluation) -> Table:
    rows = [_cells(result, labelled=evaluation.judged is not None) for result in evaluation.thresholds]
    table = Table(*(Column(heading, justify="right") for heading in rows[0]), box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for row in rows:
        table.add_row(*row.values())
    return table


def _cells(result: ThresholdResult, *, labelled: bool) -> dict[str, str]:
    cells = {"Threshold": f"{result.threshold:g}"}
    if labelled:
        shares = {"Precision": result.precision, "Recall": result.recall, "F1": result.f1}
        cells |= {name: "-" if share is None else f"{share:.2f}" for name, share in shares.items()}
    else:
        cells["Accounts\nflagged"] = f"{result.accounts_flagged:,}"
    cells |= {"Rings": f"{result.rings:,}", "Alerts per\n10,000": f"{result.alerts_per_10000:.1f}"}
    if labelled:
        delays = {"Median\ndelay": result.median_delay_seconds, "90%\ndelay": result.p90_delay_seconds}
        cells |= {name: "-" if delay is None else duration(delay) for name, delay in delays.items()}
    if result.cases_opened is not None:
        cells["Cases\nin all"] = f"{result.cases_opened:,}"
    if volume := result.cases_per_day:
        cells |= {
            "Cases\na day": f"{volume.mean:,.2f}",
            "90% of\ndays": f"{volume.p90:,}",
            "Busiest\nday": f"{volume.busiest:,}",
        }
    return cells


def _notes(evaluation: Evaluation) -> Iterator[str]:
    if evaluation.judged is None:
        yield "With no --labels these are volumes only: they do not say how many of the cases are right."
    else:
        yield f"Judged on {evaluation.positives:,} {evaluation.judged}s labelled as laundering."
    if evaluation.absent:
        yield f"{evaluation.absent:,} of them are not among the transactions, and count as missed."
    if evaluation.thresholds[0].cases_opened is None:
        yield "--capacity N also counts the cases a day, and finds the threshold that opens at most N."
        return
    volume = evaluation.thresholds[0].cases_per_day
    if volume is None:
        yield "Cases a day need transactions on at least 3 days, since the first and the last may be partial."
        return
    yield f"Cases a day are counted over {counted(volume.days, 'day')}, {volume.first_day} to {volume.last_day}."
    if not volume.settled:
        yield "The history is short, so the engine was still learning what is usual. A longer one gives surer volumes."


def _advice(fit: Fit, results: list[ThresholdResult]) -> Iterator[str]:
    capacity = f"{fit.cases_per_day:g} {'case' if fit.cases_per_day == 1 else 'cases'} a day"
    volumes = {result.threshold: result.cases_per_day for result in results if result.cases_per_day}
    if fit.threshold is None:
        yield f"No threshold fits {capacity}."
        yield f"The highest, {max(volumes):g}, {_opens(volumes[max(volumes)])}"
        return
    volume = volumes[fit.threshold]
    if fit.every_threshold_fits:
        yield f"Every threshold tried fits {capacity}, so capacity is not what limits you."
        yield f"The lowest, {fit.threshold:g}, {_opens(volume)}"
        yield "A lower threshold also flags more innocent accounts. To go that low all the same:"
    else:
        yield f"The lowest threshold that fits {capacity} is {fit.threshold:g}."
        yield f"It {_opens(volume)}"
        yield "To use it:"
    yield f"  alert_threshold = {fit.threshold:g} in the settings file, or MULEWATCH_ALERT_THRESHOLD={fit.threshold:g}"


def _opens(volume: Volume) -> str:
    if not volume.busiest:
        return "opens no case at all on the days counted."
    return (
        f"opens {volume.mean:,.2f} a day on average, at most {volume.p90:,} on 90% of days, "
        f"and {volume.busiest:,} on the busiest, {volume.busiest_day}."
    )
