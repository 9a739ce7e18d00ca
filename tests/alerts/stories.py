"""Alerts for tests, written as short stories."""

import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from mulewatch_shared.alert import Alert, AlertAccount, Evidence, Factor

START = datetime(2026, 3, 2, 9, tzinfo=UTC)
TOKEN = "an-administrators-token"


def payment(sender, receiver, amount="1000.00", *, hour=0, name=None, currency=None):
    return Evidence(
        transaction_id=name or f"{sender}>{receiver}@{hour}",
        sender_id=sender,
        receiver_id=receiver,
        amount=amount,
        currency=currency,
        base_amount=float(amount),
        timestamp=START + timedelta(hours=hour),
    )


def alert(alert_id, payments, *, pattern="cycle", score=70.0, revision=1, status="active", unflagged=(), hubs=()):
    senders = {paid.sender_id for paid in payments}
    receivers = {paid.receiver_id for paid in payments}
    names = dict.fromkeys(name for paid in payments for name in (paid.sender_id, paid.receiver_id))
    return Alert(
        alert_id=alert_id,
        revision=revision,
        status=status,
        pattern_type=pattern,
        risk_score=score,
        severity="critical" if score >= 90 else "high" if score >= 75 else "medium" if score >= 60 else "low",
        accounts=[
            AlertAccount(
                account_id=name,
                role="source" if name not in receivers else "intermediary" if name in senders else "collector",
                flagged=name not in unflagged,
                hub=name in hubs,
            )
            for name in names
        ],
        transactions=sorted(payments, key=lambda paid: paid.timestamp),
        factors=[
            Factor(name="shape", points=score - 10, sentence="Chance would rarely produce this."),
            Factor(name="speed", points=10, sentence="The money moved on within hours."),
        ],
        explanation=f"Money moved among {', '.join(names)}.",
        first_event_time=min(paid.timestamp for paid in payments),
        last_event_time=max(paid.timestamp for paid in payments),
    )


def cycle(alert_id, accounts, *, hour=0, amount="1000.00", **details):
    """The accounts pay each other in turn, an hour apart, and the last pays the first."""
    hops = enumerate(pairwise([*accounts, accounts[0]]))
    return alert(alert_id, [payment(a, b, amount, hour=hour + step) for step, (a, b) in hops], **details)


def fan_in(alert_id, collector, payers, *, hour=0, **details):
    """Possible victims pay one collector."""
    payments = [payment(payer, collector, hour=hour + step) for step, payer in enumerate(payers)]
    return alert(alert_id, payments, pattern="fan_in", unflagged=payers, **details)


def tangle(seed, *, alerts=14, accounts=24):
    """Overlapping alerts in a random order, revised so that rings merge, shrink, split and come back."""
    rng = random.Random(seed)
    names = [f"A{number}" for number in range(accounts)]
    revisions = []
    for number in range(alerts):
        for revision in range(1, rng.randint(1, 4) + 1):
            path = rng.sample(names, rng.randint(2, 4))
            revisions.append(
                alert(
                    f"alert-{number}",
                    [payment(a, b, hour=rng.randint(0, 1)) for a, b in pairwise(path)],
                    pattern=rng.choice(["cycle", "fan_in", "shell_network"]),
                    score=rng.choice([55.0, 70.0, 80.0, 95.0]),
                    revision=revision,
                    status=rng.choice(["active", "active", "active", "retracted"]),
                    unflagged=[name for name in path[1:] if rng.random() < 0.25],
                    hubs=[name for name in path if rng.random() < 0.25],
                )
            )
    if rng.random() < 0.5:
        rng.shuffle(revisions)
    else:
        revisions.sort(key=lambda revised: (revised.revision, rng.random()))
    return revisions
