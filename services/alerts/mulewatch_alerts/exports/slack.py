"""A notification as a Slack incoming webhook takes it."""

from html import escape

import orjson

from mulewatch_alerts.rings.patterns import REFERRALS, pattern_name
from mulewatch_alerts.rings.wording import score_text
from mulewatch_alerts.schemas.notifications import RingEvent
from mulewatch_shared.wording import counted

HEADINGS = {
    "ring.new": "New ring",
    "ring.escalated": "Escalated ring",
    "ring.reopened": "Reopened ring",
    "trace.moved": "Traced money moved in",
}
# Slack refuses a section of more than 3,000 characters.
LONGEST_SECTION = 2900


def slack_message(event: RingEvent) -> bytes:
    """Account ids appear only in a plain-text block, where no markup, mention or emoji takes effect."""
    ring = event.ring
    risk = "not scored" if ring.pattern_type in REFERRALS else f"{ring.severity} risk ({score_text(ring.risk_score)})"
    facts = (
        f"{pattern_name(ring.pattern_type)}, {risk}, "
        f"{counted(ring.member_count, 'flagged account')}, {counted(ring.transaction_count, 'payment')}"
    )
    headline = f"{HEADINGS[event.type]} <{escape(event.url)}|{ring.ring_id}>: {escape(facts, quote=False)}"
    explanation = escape((event.trace or ring).explanation, quote=False) or ring.ring_id
    if len(explanation) > LONGEST_SECTION:
        explanation = explanation[:LONGEST_SECTION] + "…"
    blocks = [
        {"type": "section", "text": {"type": "mrkdwn", "text": headline, "verbatim": True}},
        {"type": "section", "text": {"type": "plain_text", "text": explanation, "emoji": False}},
    ]
    return orjson.dumps({"text": headline, "blocks": blocks, "unfurl_links": False})
