"""Delivers the outbox: at least once, and without ever giving up."""

import asyncio
import base64
import hmac
import logging
import time

import httpx

from mulewatch_alerts.context import Context
from mulewatch_alerts.exports.slack import slack_message
from mulewatch_alerts.schemas.notifications import RingEvent
from mulewatch_alerts.store import outbox
from mulewatch_shared.retry import Backoff
from mulewatch_shared.settings.alerts import Webhook

POLL_SECONDS = 0.5
ANSWER_SECONDS = 10
LONGEST_PAUSE_SECONDS = 60
LONGEST_DELAY_SECONDS = 900

log = logging.getLogger(__name__)


async def deliver(context: Context, webhook: Webhook) -> None:
    """After a failure the receiver gets a pause, and the notification a delay of its own, so it blocks no other."""
    pause = Backoff(POLL_SECONDS, LONGEST_PAUSE_SECONDS)
    database = context.database
    async with httpx.AsyncClient(timeout=ANSWER_SECONDS, headers={"User-Agent": "mulewatch"}) as client:
        while True:
            pending = await context.with_database(outbox.next_due, database, webhook.name)
            if pending is None:
                await asyncio.sleep(POLL_SECONDS)
                continue
            error, retry_after = await _post(client, webhook, pending.event)
            context.metrics.webhook_deliveries.labels("failed" if error else "delivered").inc()
            if error is None:
                await context.with_database(outbox.mark_delivered, database, pending)
                pause.reset()
                continue
            log.warning("A notification will be retried: %s", error, extra={"webhook": webhook.name})
            delay = min(2**pending.attempts, LONGEST_DELAY_SECONDS)
            await context.with_database(outbox.postpone, database, pending, delay, error)
            await asyncio.sleep(max(pause.next_seconds(), min(retry_after, LONGEST_DELAY_SECONDS)))


async def _post(client: httpx.AsyncClient, webhook: Webhook, event: RingEvent) -> tuple[str | None, int]:
    """Return what went wrong, if anything, and the seconds that the receiver asked to be left alone."""
    body = slack_message(event) if webhook.format == "slack" else event.model_dump_json().encode()
    headers = {"Content-Type": "application/json"} | signature_headers(webhook, event.id, body, int(time.time()))
    try:
        # As a stream, so that whatever the receiver says is never read into memory.
        async with (
            asyncio.timeout(ANSWER_SECONDS),
            client.stream("POST", webhook.url.get_secret_value(), content=body, headers=headers) as response,
        ):
            asked = response.headers.get("Retry-After", "")[:9]
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        # Only its kind: the message can hold the address, which is a secret.
        return f"no answer ({type(error).__name__})", 0
    return None if response.is_success else f"HTTP {response.status_code}", int(asked) if asked.isdecimal() else 0


def signature_headers(webhook: Webhook, message_id: str, body: bytes, timestamp: int) -> dict[str, str]:
    """The headers of the Standard Webhooks specification, for which many languages have a verifier."""
    headers = {"webhook-id": message_id, "webhook-timestamp": str(timestamp)}
    if key := webhook.signing_key():
        signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
        headers["webhook-signature"] = f"v1,{base64.b64encode(signature).decode()}"
    return headers
