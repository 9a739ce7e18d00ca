"""The files of one analysis."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mulewatch_alerts.schemas.analyses import AnalysisStatus


@dataclass(frozen=True)
class AnalysisFolder:
    path: Path

    @property
    def upload(self) -> Path:
        """Deleted as soon as it has been analysed."""
        return self.path / "upload"

    @property
    def database(self) -> Path:
        return self.path / "rings.db"

    @property
    def result(self) -> Path:
        return self.path / "result.json"

    def status(self) -> AnalysisStatus | None:
        try:
            return AnalysisStatus.model_validate_json((self.path / "status.json").read_bytes())
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return None

    def write_status(self, status: AnalysisStatus) -> None:
        """One process writes at a time, and a reader never sees half."""
        draft = self.path / "status.tmp"
        draft.write_text(status.model_dump_json(), encoding="utf-8")
        draft.replace(self.path / "status.json")

    def update(self, **changes: Any) -> None:
        if status := self.status():
            self.write_status(status.model_copy(update=changes))

    def fail_unless_finished(self, error: str) -> None:
        if (status := self.status()) and status.state in ("queued", "running"):
            self.update(state="failed", stage="Failed", error=error)
        self.upload.unlink(missing_ok=True)
