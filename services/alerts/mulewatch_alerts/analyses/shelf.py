"""All the analyses: starting them, one at a time, and finding their results."""

import asyncio
import logging
import multiprocessing
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection

from mulewatch_alerts.analyses import job
from mulewatch_alerts.analyses.folder import AnalysisFolder
from mulewatch_alerts.errors import Busy, Conflict, NotFound
from mulewatch_alerts.neighbours import AnalyzeFile
from mulewatch_alerts.schemas.analyses import AnalysisStatus
from mulewatch_alerts.store.database import Database
from mulewatch_shared.settings import Settings

MOST_WAITING = 8
INTERRUPTED = "The service stopped before the analysis ended. Upload the file again."
_ID = re.compile(r"[0-9a-f]{16}")

log = logging.getLogger(__name__)


class Analyses:
    def __init__(self, settings: Settings, analyze_file: AnalyzeFile) -> None:
        self._root = settings.data_dir / "analyses"
        self._kept = settings.analyses_kept
        self._analyze_file = analyze_file
        self._turn = asyncio.Lock()
        self._jobs: dict[str, asyncio.Task[None]] = {}

    def recover(self) -> None:
        """Close off what an earlier run of the service left unfinished."""
        for folder in self._folders():
            folder.fail_unless_finished(INTERRUPTED)
            if folder.status() is None:
                shutil.rmtree(folder.path, ignore_errors=True)

    def require_room(self) -> None:
        if len(self._jobs) >= MOST_WAITING:
            raise Busy(f"{MOST_WAITING} files are already waiting to be analysed. Try again when one is done.")

    async def start(
        self, write_file: Callable[[Path], object], file_name: str, user: str, settings: Settings
    ) -> AnalysisStatus:
        self.require_room()
        status = AnalysisStatus(
            id=secrets.token_hex(8),
            file_name=file_name,
            created_by=user,
            created_at=datetime.now(UTC),
            state="queued",
            stage="Waiting for its turn",
            progress=0,
        )
        folder = await asyncio.to_thread(self._create, status, write_file)
        task = self._jobs[status.id] = asyncio.create_task(self._run(folder, file_name, settings))
        task.add_done_callback(lambda _: self._jobs.pop(status.id))
        return status

    async def finished(self, analysis_id: str) -> AnalysisStatus:
        if task := self._jobs.get(analysis_id):
            await asyncio.wait([task])
        return self.status(analysis_id)

    async def delete(self, analysis_id: str) -> None:
        """Stop it if it is running, and remove all that is kept of it."""
        await self._cancel([analysis_id])
        await asyncio.to_thread(shutil.rmtree, self._folder(analysis_id).path, ignore_errors=True)

    async def stop(self) -> None:
        await self._cancel(list(self._jobs))

    def newest_first(self) -> list[AnalysisStatus]:
        statuses = [status for folder in self._folders() if (status := folder.status())]
        return sorted(statuses, key=lambda status: status.created_at, reverse=True)

    def status(self, analysis_id: str) -> AnalysisStatus:
        if status := self._folder(analysis_id).status():
            return status
        raise NotFound(f"There is no analysis {analysis_id}.")

    def done(self, analysis_id: str) -> AnalysisFolder:
        status = self.status(analysis_id)
        if status.state != "done":
            raise Conflict(status.error or "The analysis has not finished yet.")
        return self._folder(analysis_id)

    @contextmanager
    def read(self, analysis_id: str) -> Iterator[Connection]:
        with closing(Database.in_file(self.done(analysis_id).database)) as database, database.read() as connection:
            yield connection

    def _folder(self, analysis_id: str) -> AnalysisFolder:
        if not _ID.fullmatch(analysis_id):
            raise NotFound(f"There is no analysis {analysis_id}.")
        return AnalysisFolder(self._root / analysis_id)

    def _folders(self) -> list[AnalysisFolder]:
        return [AnalysisFolder(path) for path in self._root.glob("*") if _ID.fullmatch(path.name)]

    def _create(self, status: AnalysisStatus, write_file: Callable[[Path], object]) -> AnalysisFolder:
        folder = self._folder(status.id)
        folder.path.mkdir(parents=True, mode=0o700)
        try:
            write_file(folder.upload)
            folder.write_status(status)
        except OSError:
            shutil.rmtree(folder.path, ignore_errors=True)
            raise
        for old in self.newest_first()[self._kept :]:
            if old.state in ("done", "failed"):
                shutil.rmtree(self._folder(old.id).path, ignore_errors=True)
                log.info("Removed the oldest analysis, as analyses_kept asks", extra={"analysis": old.id})
        return folder

    async def _run(self, folder: AnalysisFolder, file_name: str, settings: Settings) -> None:
        # Not fork: this process has threads and open connections.
        process = multiprocessing.get_context("spawn").Process(
            target=job.run, args=(folder, file_name, settings, self._analyze_file), daemon=True
        )
        cause = INTERRUPTED
        try:
            async with self._turn:
                process.start()
                while process.is_alive():
                    await asyncio.sleep(0.05)
            cause = (
                f"The analysis ended early (exit code {process.exitcode}), perhaps for want of memory. "
                "The service's log may say more."
            )
        finally:
            if process.pid:
                process.kill()
                process.join()
            folder.fail_unless_finished(cause)

    async def _cancel(self, analysis_ids: list[str]) -> None:
        tasks = [self._jobs[name] for name in analysis_ids if name in self._jobs]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
