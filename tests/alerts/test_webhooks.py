import asyncio
import base64
import hmac
import json

from mulewatch.servers.ports import free_port
from mulewatch_alerts.store import casework
from mulewatch_alerts.store.recording import store_alerts
from mulewatch_alerts.store.ring import find_ring
from mulewatch_alerts.tasks.webhooks import deliver, signature_headers
from mulewatch_shared.settings.alerts import Webhook
from tests.alerts.reading import drain
from tests.alerts.receiver import receiving
from tests.alerts.stories import cycle
from tests.support.postgres import ON_BOTH_DATABASES
from tests.support.waiting import wait_until


def hook(port, **details):
    return Webhook(**({"name": "cases", "url": f"http://127.0.0.1:{port}/secret-path", "secret": "s3cret"} | details))


def deliver_until(context, webhook, condition):
    async def run():
        task = asyncio.create_task(deliver(context, webhook))
        await asyncio.to_thread(wait_until, condition, "the delivery", 30)
        task.cancel()

    asyncio.run(run())


@ON_BOTH_DATABASES
def test_only_news_is_announced_and_only_from_a_webhooks_severity_up(database, local_settings):
    hooks = [hook(1, name="all"), hook(1, name="urgent", min_severity="high")]
    settings = local_settings.model_copy(update={"webhooks": hooks})

    def revise(first_revision, *scores):
        for revision, score in enumerate(scores, first_revision):
            store_alerts(database, [cycle("loop", "ABC", revision=revision, score=score)] * 2, settings)
        return [(event.type, event.ring.risk_score) for event in drain(database, "all")]

    assert revise(1, 61, 65, 80, 70, 82) == [("ring.new", 61), ("ring.escalated", 80)]
    (urgent,) = drain(database, "urgent")
    assert urgent.url == f"http://127.0.0.1:8000/#/rings/{urgent.ring.ring_id}"

    with database.write() as connection:
        casework.dismiss(connection, find_ring(connection, urgent.ring.ring_id), "ana", "Known to us.")
    assert revise(6, 91, 92) == [("ring.reopened", 92)]


def test_a_notification_that_is_refused_is_retried_and_holds_up_no_other(context, api):
    webhook = hook(port := free_port())
    context.settings = context.settings.model_copy(update={"webhooks": [webhook]})
    for name in ("AB", "XY"):
        store_alerts(context.database, [cycle(name, name)], context.settings)

    with receiving(port, statuses=[400]) as requests:
        deliver_until(context, webhook, lambda: api.get("/api/webhooks").json()[0]["backlog"] == 0)

    assert [json.loads(body)["ring"]["lead_accounts"][0] for _, body in requests] == ["A", "X", "A"]
    assert requests[0][0]["webhook-id"] == requests[2][0]["webhook-id"] != requests[1][0]["webhook-id"]
    for headers, body in requests:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        assert (
            headers["webhook-signature"] == "v1," + base64.b64encode(hmac.digest(b"s3cret", signed, "sha256")).decode()
        )


def test_a_failure_is_shown_without_the_address(context, api, caplog):
    webhook = hook(free_port())
    context.settings = context.settings.model_copy(update={"webhooks": [webhook]})
    store_alerts(context.database, [cycle("loop", "ABC")], context.settings)

    deliver_until(context, webhook, lambda: api.get("/api/webhooks").json()[0]["last_error"])

    assert api.get("/api/webhooks").json()[0]["last_error"] == "no answer (ConnectError)"
    assert "secret-path" not in caplog.text + api.get("/api/webhooks").text


def test_the_signature_is_that_of_the_standard_webhooks_test_vector():
    webhook = hook(1, secret="whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    headers = signature_headers(webhook, "msg_p5jXN8AQM9LWM0D4loKWxJek", b'{"test": 2432232314}', 1614265330)
    assert headers["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
