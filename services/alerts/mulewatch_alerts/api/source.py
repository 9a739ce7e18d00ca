"""The data that a view shows: live, or that of an uploaded file."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query, Request
from sqlalchemy import Connection

from mulewatch_alerts.api.guard import context_of
from mulewatch_alerts.context import Context
from mulewatch_alerts.errors import Conflict
from mulewatch_alerts.neighbours import LiveGraph
from mulewatch_alerts.schemas.base import Identifier
from mulewatch_alerts.views.decay import Decay


@dataclass(frozen=True)
class DataSource:
    context: Context
    analysis: str | None

    def read(self) -> AbstractContextManager[Connection]:
        return self.context.analyses.read(self.analysis) if self.analysis else self.context.database.read()

    @property
    def live_graph(self) -> LiveGraph | None:
        return None if self.analysis else self.context.neighbours.live_graph

    def decay(self, connection: Connection) -> Decay:
        return Decay.of(connection, self.context.settings, live=not self.analysis)


async def _source(
    request: Request,
    analysis: Annotated[
        Identifier | None, Query(description="An upload's id, to see it in place of live data.")
    ] = None,
) -> DataSource:
    return DataSource(context_of(request), analysis)


Source = Annotated[DataSource, Depends(_source)]


def refuse_uploads(request: Request) -> None:
    """An upload's ring or account can have the id of a live one, which must not be decided by mistake."""
    if "analysis" in request.query_params:
        raise Conflict("The rings of an uploaded file take no casework.")
