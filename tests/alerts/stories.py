"""Alerts for tests, written as short stories."""

import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from mulewatch_shared.alert import Alert, AlertAccount, Evidence, Factor
from mulewatch_shared.transaction import CASH

START = datetime(2026, 3, 2, 9, tzinfo=UTC)
TOKEN = "an-administrators-token"


def payment(sender, receiver, amount="1000.00", *, hour=0, name=None, currency=None, **details):
    return Evidence(
        transaction_id=name or f"{sender}>{receiver}@{hour}",
        sender_id=sender,
        receiver_id=receiver,
        amount=amount,
        currency=currency,
        base_amount=float(amount),
        timestamp=START + timedelta(hours=hour),
        **details,
    )


def alert(alert_id, payments, *, pattern="cycle", score=70.0, revision=1, status="active", unflagged=(), hubs=()):
    senders = {paid.sender_id for paid in payments}
    receivers = {paid.receiver_id for paid in payments}
    names = dict.fromkeys(name for paid in payments for name in (paid.sender_id, paid.receiver_id) if name != CASH)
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


def credit(payer, customer, amount, *, hour=0):
    """From another bank, or in cash."""
    channel = "cash" if payer == CASH else "transfer"
    return payment(payer, customer, amount, hour=hour, currency="GBP", direction="inbound", channel=channel)


def debit(customer, payee, amount, *, hour=0, channel="transfer"):
    """To another bank, or in cash."""
    channel = "cash" if payee == CASH else channel
    return payment(customer, payee, amount, hour=hour, currency="GBP", direction="outbound", channel=channel)


def episode(alert_id, payments, mules, *, pattern="pass_through", collector=None, **details):
    """The mules are customers, and everyone else is at another bank. Only they and the collector are flagged."""
    told = alert(alert_id, payments, pattern=pattern, **details)
    for account in told.accounts:
        account.customer = account.account_id in mules
        account.flagged = account.customer or account.account_id == collector
        if account.role == "collector" and not account.flagged:
            account.role = "sink"
    told.factors[1].transaction_ids = [paid.transaction_id for paid in told.transactions if paid.sender_id in mules]
    return told


def pass_through(mule, victim, **details):
    """A stranger's money leaves by card and in cash."""
    payments = [
        credit(victim, mule, "3000.00"),
        debit(mule, "Exchange", "2000.10", hour=0.25, channel="card"),
        debit(mule, CASH, "900.00", hour=0.5),
    ]
    return episode(f"through-{mule}", payments, [mule], **details)


def herd(mules, collector, **details):
    """Each mule is paid by a victim and in cash, draws some cash, and pays the rest to the collector."""
    payments = [
        paid
        for hour, mule in enumerate(mules)
        for paid in (
            credit(f"Victim-of-{mule}", mule, "2500.00", hour=hour),
            credit(CASH, mule, "400.00", hour=hour + 0.1),
            debit(mule, collector, "2600.00", hour=hour + 0.3),
            debit(mule, CASH, "250.00", hour=hour + 0.6),
        )
    ]
    return episode(f"herd-{collector}", payments, mules, pattern="herd", collector=collector, **details)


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
