"""Telling open consoles that something has changed."""

import asyncio
import time
from collections.abc import AsyncIterator

from fastapi import Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from mulewatch_alerts.api.guard import Service, router_for
from mulewatch_alerts.context import Context
from mulewatch_alerts.store.database import DATABASE_ERRORS

EVENT_POLL_SECONDS = 0.5
KEEP_ALIVE_SECONDS = 15
# The browser then connects again, which checks its session again.
EVENT_STREAM_SECONDS = 600

viewer = router_for("viewer", "Pipeline")


@viewer.get("/api/events", response_class=StreamingResponse, responses={200: {"content": {"text/event-stream": {}}}})
async def follow_changes(context: Service) -> Response:
    """Server-sent events: `change` at the start, and whenever live rings or casework change."""
    return StreamingResponse(_changes(context), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


async def _changes(context: Context) -> AsyncIterator[str]:
    announced, last_sent = None, time.monotonic()
    deadline = last_sent + EVENT_STREAM_SECONDS
    while time.monotonic() < deadline and not context.stopping.is_set():
        try:
            version = await run_in_threadpool(context.database.version)
        except DATABASE_ERRORS:
            return
        if version != announced or time.monotonic() - last_sent > KEEP_ALIVE_SECONDS:
            yield ":\n\n" if version == announced else f'event: change\ndata: {{"version": {version}}}\n\n'
            announced, last_sent = version, time.monotonic()
        await asyncio.sleep(EVENT_POLL_SECONDS)
