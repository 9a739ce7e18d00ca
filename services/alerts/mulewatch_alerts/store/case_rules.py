"""What becomes of an investigator's work when the evidence changes."""

import time
from typing import NamedTuple

from mulewatch_alerts.rings.facts import add_up
from mulewatch_alerts.rings.wording import score_text, totals_text
from mulewatch_alerts.schemas.decisions import Review
from mulewatch_alerts.schemas.notifications import EventType
from mulewatch_alerts.store.ring import Ring, Size
from mulewatch_shared.alert import SEVERITIES
from mulewatch_shared.settings import Settings
from mulewatch_shared.wording import counted, listed

# A ring that nobody has dismissed is never hidden by joining one that somebody has.
STATUS_PRECEDENCE = ("confirmed", "open", "dismissed", "retracted")


class Outcome(NamedTuple):
    """What to write in the audit trail, and what to tell webhooks."""

    action: str | None = None
    detail: str = ""
    event: EventType | None = None


def carry_over(ring: Ring, earlier: list[Ring]) -> None:
    """Give the ring the casework of those that it is made of. Where they differ, the first has its way."""
    decisive = min(earlier, key=lambda source: STATUS_PRECEDENCE.index(source.status))
    announced = [source.announced_severity for source in earlier if source.announced_severity]
    dismissed = [source.dismissed_at_size for source in earlier if source.dismissed_at_size]
    ring.status, ring.decision_reason = decisive.status, decisive.decision_reason
    ring.dismissed_at_size = _together(dismissed) if ring.status == "dismissed" else None
    ring.assignee = next((source.assignee for source in earlier if source.assignee), None)
    ring.announced_severity = max(announced, key=SEVERITIES.index, default=None)
    ring.detected_at = min(source.detected_at for source in earlier)
    ring.queued_at = min(source.queued_at for source in earlier if source.status == ring.status)
    ring.decision_ids = sorted({number for source in earlier for number in source.decision_ids})


def review(ring: Ring, settings: Settings, uncovered: Review | None, flagged_again: list[str]) -> Outcome:
    """Update the status of a ring whose figures have just been added up.

    `uncovered` is for a confirmed ring. `flagged_again` are its accounts that a decision had kept from being flagged.
    """
    if ring.alert_count == 0:
        if ring.status == "open":
            ring.status = "retracted"
        return Outcome("ring.retracted", "All its alerts were retracted.")
    if ring.status == "retracted":
        return _reopen(ring, "It has an active alert again.")
    if uncovered and (unseen := unreviewed(uncovered)):
        return _reopen(ring, f"New evidence since it was confirmed: {unseen}.")
    if ring.status == "dismissed" and flagged_again:
        return _reopen(ring, f"Flagged again since it was dismissed: {listed(flagged_again)}.")
    if ring.dismissed_at_size:
        news = _material_change(ring, ring.dismissed_at_size, settings)
        return _reopen(ring, f"New evidence since it was dismissed: {news}.") if news else Outcome()
    announced = ring.announced_severity
    if announced and SEVERITIES.index(ring.severity) <= SEVERITIES.index(announced):
        return Outcome()
    ring.announced_severity = ring.severity
    return Outcome(event="ring.escalated" if announced else "ring.new")


def _reopen(ring: Ring, why: str) -> Outcome:
    ring.status, ring.decision_reason, ring.dismissed_at_size = "open", None, None
    ring.announced_severity, ring.queued_at = ring.severity, time.time()
    return Outcome("ring.reopened", why, "ring.reopened")


def unreviewed(review: Review) -> str:
    """Name what no decision covers; nothing if there is none."""
    payments, accounts = review.new_transaction_ids, review.new_account_ids
    parts = [counted(len(payments), "payment")] if payments else []
    if accounts:
        parts.append(f"{counted(len(accounts), 'flagged account')} ({listed(accounts)})")
    return " and ".join(parts)


def _material_change(ring: Ring, then: Size, settings: Settings) -> str | None:
    if ring.risk_score >= then["risk_score"] + settings.reopen_score_rise:
        return f"its risk rose from {score_text(then['risk_score'])} to {score_text(ring.risk_score)}"
    if ring.member_count >= max(then["member_count"] * settings.reopen_member_growth, 1):
        return f"its flagged accounts grew from {then['member_count']:,} to {ring.member_count:,}"
    for currency, total in ring.totals.items():
        if float(total) >= float(then["totals"].get(currency, 0)) * settings.reopen_amount_growth:
            return f"its payments totalled {totals_text(then['totals'])}, and now total {totals_text(ring.totals)}"
    return None


def _together(sizes: list[Size]) -> Size:
    return Size(
        risk_score=max(size["risk_score"] for size in sizes),
        member_count=sum(size["member_count"] for size in sizes),
        totals=add_up((total, currency) for size in sizes for currency, total in size["totals"].items()),
    )
