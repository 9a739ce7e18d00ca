"""What the alert service needs from the other services. The command plugs them in."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from mulewatch_alerts.schemas.analyses import RowCounts
from mulewatch_shared.activity import AccountActivity
from mulewatch_shared.alert import Alert, Evidence
from mulewatch_shared.batch import Batch
from mulewatch_shared.models.deployment import ShadowScore, WorkerModels
from mulewatch_shared.models.model import Model
from mulewatch_shared.models.survey import Decided, KeptFacts, Likeness, UnusualBehaviour
from mulewatch_shared.report import Report
from mulewatch_shared.screening import Screening
from mulewatch_shared.settings import Settings
from mulewatch_shared.spread import Spread
from mulewatch_shared.trace import Trace
from mulewatch_shared.transaction import Receipt


class LiveGraph(Protocol):
    """Every method blocks, and raises ConnectionError while the graph's store is away."""

    def activity(self, account_id: str, limit: int) -> AccountActivity | None: ...

    def payment(self, transaction_id: str) -> Evidence | None: ...

    def cancelled(self, transaction_ids: Collection[str]) -> set[str]:
        """Return those of the payments that have failed, or were cancelled or returned."""

    def cancellations(self) -> int:
        """Return a number that is 0 until something is cancelled, and changes whenever a payment is taken out."""

    def trace(self, transaction_id: str) -> Trace | None:
        """This and the next two also raise ConnectionError while the graph is being rebuilt."""

    def trace_again(self, earlier: Trace) -> Trace: ...

    def spread(self, account_id: str, barriers: Collection[str]) -> Spread: ...

    def transactions_processed(self) -> int: ...

    def accounts_seen(self) -> int: ...

    def ping(self) -> object: ...


class LiveModels(Protocol):
    """Every method blocks. All but `check` and `train` raise ConnectionError while the live graph is away."""

    def check(self, data: bytes) -> Model:
        """Raise ModelRefused unless a worker with this service's settings could score with the model."""

    def train(self, decided: Decided) -> bytes: ...

    def workers(self) -> list[WorkerModels]: ...

    def shadow_scores(self, revision: int) -> list[ShadowScore]: ...

    def facts_of(self, account_id: str) -> list[str]: ...

    def ordinary_facts(self, most: int) -> tuple[list[KeptFacts], int]:
        """Return a sample of the latest payments, and how many the stream has had."""

    def unusual(self, most: int, leaving_out: Collection[str]) -> list[UnusualBehaviour]: ...

    def similar(self, account_id: str, most: int) -> list[Likeness]: ...


class Intake(Protocol):
    async def start(self) -> None: ...

    async def stop(self) -> None: ...

    async def submit(self, body: bytes) -> list[Receipt]:
        """Return once the broker has them. Raise UserError for a bad body, ConnectionError if it is away."""


class PaymentReader(Protocol):
    def read(self, body: bytes) -> Batch:
        """Return the one payment. Raise UserError for any other body, ConnectionError if the registry is away."""

    def is_quick(self, body: bytes) -> bool:
        """Whether reading it is sure to be brief, and to wait for no server."""


class LiveScreener(Protocol):
    """`screen` and `prepare` block, raise CannotScreen, and are for one thread. The others wait for no server."""

    def expect(self, payment: Batch) -> None:
        """Note a payment that is about to be screened, so that it can be read for together with those before it."""

    def screen(self, payment: Batch) -> Screening:
        """Also raise UserError for a payment from before the graph's window."""

    def prepare(self) -> None:
        """Check that the graph is whole, and do ahead of time what would delay a request."""

    def hold_regardless(self, payment: Batch) -> Screening | None:
        """Return the hold that the lists call for, whatever the graph holds."""

    def use_lists(self, allowed: set[str], watched: set[str]) -> None: ...

    def use_model(self, data: bytes | None) -> None:
        """Raise ModelRefused. With None, the built-in weights score."""


class ScreeningNeighbours(NamedTuple):
    reader: PaymentReader
    screener: LiveScreener


class FileAnalysis(NamedTuple):
    report: Report
    alerts: list[Alert]
    rows: RowCounts


# Takes a function to tell of its progress, from 0 to 1. Raises UserError if the file cannot be read.
AnalyzeFile = Callable[[Path, Settings, Callable[[float], None]], FileAnalysis]


@dataclass(frozen=True)
class Neighbours:
    live_graph: LiveGraph
    intake: Intake
    # Runs in another process, so it must be a module's own function.
    analyze_file: AnalyzeFile
    write_sample: Callable[[Path], object]
    live_models: LiveModels
    screening: ScreeningNeighbours
