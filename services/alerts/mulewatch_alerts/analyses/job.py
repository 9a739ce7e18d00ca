"""One analysis, as its own process runs it."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import closing

from mulewatch_alerts.analyses.folder import AnalysisFolder
from mulewatch_alerts.neighbours import AnalyzeFile
from mulewatch_alerts.rings.involvement import strongest_first
from mulewatch_alerts.schemas.analyses import AnalysisResult
from mulewatch_alerts.store.database import Database
from mulewatch_alerts.store.recording import store_alerts
from mulewatch_alerts.views.graph import money_graph
from mulewatch_alerts.views.standing import standings
from mulewatch_shared.errors import UserError
from mulewatch_shared.logs import configure_logging
from mulewatch_shared.settings import Settings

NICENESS = 10
NODES_DRAWN = 5000
PROGRESS_SECONDS = 0.2
# The rest of the progress bar is for storing the rings.
DETECTION_SHARE = 0.9


def run(folder: AnalysisFolder, file_name: str, settings: Settings, analyze_file: AnalyzeFile) -> None:
    os.nice(NICENESS)
    # Ctrl-C reaches the whole process group, and it is for the service to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    configure_logging(settings, "alerts")
    try:
        _analyse(folder, settings, analyze_file)
    except UserError as error:
        folder.fail_unless_finished(str(error).replace(str(folder.upload), file_name))


def _analyse(folder: AnalysisFolder, settings: Settings, analyze_file: AnalyzeFile) -> None:
    folder.update(state="running", stage="Reading transactions and looking for patterns")
    report, alerts, rows = analyze_file(folder.upload, settings, _progress_writer(folder))
    folder.update(stage="Putting the rings together", progress=DETECTION_SHARE)
    active = sorted((alert for alert in alerts if alert.status == "active"), key=strongest_first)
    with closing(Database.in_file(folder.database)) as database:
        # As one batch, the rings get the ids that they have in the report.
        store_alerts(database, active, settings.model_copy(update={"webhooks": []}))
        with database.read() as connection:
            known = standings(connection, (account.account_id for account in report.suspicious_accounts), settings)
    graph = money_graph(active, known, settings, most_nodes=NODES_DRAWN)
    result = AnalysisResult(**dict(report), id=folder.path.name, graph_data=graph, rows=rows)
    folder.result.write_text(result.model_dump_json(), encoding="utf-8")
    folder.update(state="done", stage="Done", progress=1.0, summary=report.summary, rows=rows)


def _progress_writer(folder: AnalysisFolder) -> Callable[[float], None]:
    due = 0.0

    def write(fraction: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + PROGRESS_SECONDS
            folder.update(progress=round(fraction * DETECTION_SHARE, 3))

    return write


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
