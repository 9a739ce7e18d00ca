"""Late, early and repeated transactions, through a real worker."""

import base64
import json

from mulewatch_shared.allow_list import AllowListChange
from tests.support.waiting import wait_until
from tests.system.faults.deployment import START, cycle, cycles_in, everyday, metric, payment


def watermark_day(worker):
    return (metric(worker, "mulewatch_watermark_timestamp_seconds") - START.timestamp()) / 86_400


def send_days(deployment, partition, first_day, last_day):
    batches = [deployment.batch(everyday(day, day + 5)) for day in range(first_day, last_day, 5)]
    deployment.send(deployment.topics.batches, [(partition, batch.encode()) for batch in batches])
    return batches


def test_the_window_moves_past_an_idle_partition_and_only_what_is_too_old_is_rejected(deployment):
    [worker] = deployment.start("detector")
    send_days(deployment, 1, 0, 5)
    history = send_days(deployment, 0, 5, 100)
    wait_until(lambda: watermark_day(worker) > 95, "the watermark to pass the idle partitions")
    wait_until(lambda: metric(worker, "mulewatch_graph_transactions") < 40 * 20, "old payments to expire")

    too_old, reused = payment("too old", "X", "Y", 12.5, 20), payment("e1999", "X", "Y", 1, 99)
    mixed = deployment.send_batch(2, [too_old, *cycle("late", 80), reused])
    deployment.send(deployment.topics.batches, [(1, history[0].encode()), (1, b"not a batch"), (1, b"{}")])
    deployment.wait_until_finished()

    assert cycles_in(deployment.alerts()) == ["late"]
    rejections = sorted(deployment.rejections(), key=lambda rejection: (rejection.reason, rejection.offset))
    assert [(rejection.reason, rejection.topic, rejection.offset) for rejection in rejections] == [
        ("late", deployment.topics.transactions, mixed.offsets[0]),
        ("reused_id", deployment.topics.transactions, mixed.offsets[-1]),
        ("unreadable_batch", deployment.topics.batches, 2),
        ("unreadable_batch", deployment.topics.batches, 3),
    ]
    assert json.loads(base64.b64decode(rejections[0].original_base64), parse_float=str) == {
        "transaction_id": "too old",
        "sender_id": "X",
        "receiver_id": "Y",
        "amount": "12.50",
        "timestamp": "2025-03-23T00:00:00Z",
    }
    assert deployment.processed() == metric(worker, "mulewatch_transactions_processed_total") == 2003
    assert metric(worker, "mulewatch_transactions_duplicate_total") == len(history[0])


def test_a_wild_timestamp_expires_nothing_and_hides_no_ring(deployment):
    [worker] = deployment.start("detector")
    first, *rest = cycle("ring", 9.5)
    deployment.send_batch(0, [*everyday(0, 9), first, payment("wild", "X", "Y", 5, 400)])
    deployment.send_batch(1, [payment("wild and alone", "X", "Z", 5, 400)])
    deployment.wait_until_finished()

    deployment.send_batch(0, rest)
    deployment.wait_until_finished()

    assert 0 < watermark_day(worker) < 10
    assert (cycles_in(deployment.alerts()), deployment.rejections()) == (["ring"], [])


def test_the_allow_list_reaches_a_new_worker_and_a_running_one(deployment):
    def allow(name, **fields):
        for account in (f"{name}{n}" for n in range(3)):
            change = AllowListChange(account_id=account, allowed=True, **fields).model_dump_json().encode()
            deployment.send(deployment.topics.allow_list, [(0, change)], key=account.encode())

    deployment.create_topics()
    allow("allowed")
    allow("lapsed", expires_at=START)
    deployment.send_batch(0, everyday(0, 5) + cycle("allowed", 5) + cycle("lapsed", 5.5) + cycle("pardoned", 6))
    deployment.start("detector")
    deployment.wait_until_finished()
    assert cycles_in(deployment.alerts()) == ["lapsed", "pardoned"]

    allow("pardoned")
    more_traffic = iter(everyday(7, 100))

    def is_retracted():
        deployment.send_batch(0, [next(more_traffic)])
        return cycles_in(deployment.alerts()) == ["lapsed"]

    wait_until(is_retracted, "the alert to be retracted", 20)
