"""What a case report says that people decided. It never credits them with more than they saw."""

from collections import defaultdict

from mulewatch_alerts.rings.wording import moment
from mulewatch_alerts.schemas.decisions import RingDecision
from mulewatch_alerts.schemas.rings import RingExport
from mulewatch_alerts.store.case_rules import unreviewed
from mulewatch_shared.wording import counted, listed

FOUND = {
    "mule": ("confirmed as a mule", "confirmed as mules"),
    "victim": ("found to be a victim", "found to be victims"),
    "cleared": ("cleared", "cleared"),
}


def account_decisions(ring: RingExport) -> list[str]:
    alike = defaultdict(list)
    again = []
    for standing in ring.standings:
        if decision := standing.decision:
            alike[decision.verdict, decision.reason].append(standing.account_id)
            if decision.verdict != "mule" and standing.flagged_in:
                again.append(standing.account_id)
    sentences = [
        f"On review, {listed(names)} {'were' if len(names) > 1 else 'was'} {FOUND[verdict][len(names) > 1]} "
        f"(“{reason}”)."
        for (verdict, reason), names in alike.items()
    ]
    if again:
        sentences.append(f"Since then, payments that the review did not cover have flagged {listed(again)}.")
    return sentences


def conclusion(ring: RingExport) -> list[str]:
    sentences = []
    if ring.review:
        sentences += [sentence for decision in ring.review.decisions for sentence in _decided(decision)]
        if unseen := unreviewed(ring.review):
            sentences.append(f"That does not cover {unseen} of this case, which came later or from another case.")
    if ring.status not in ("confirmed", "dismissed"):
        sentences.append("[State the decision.]")
    return [
        *sentences,
        "[Add any action taken on the accounts, any earlier reports, and whom to contact for the records.]",
    ]


def _decided(decision: RingDecision) -> list[str]:
    reason = f", noting: “{decision.reason}”" if decision.reason else "."
    sentences = [f"On review, the investigator {decision.status} the suspicion{reason}"]
    if decision.decided_at:
        sentences.append(
            f"The decision was made by {decision.decided_by} at {moment(decision.decided_at.timestamp())}."
        )
    if decision.transaction_count is None or decision.account_count is None:
        sentences.append("What it was made on was not recorded, so some of this evidence may have come later.")
    else:
        payments, accounts = counted(decision.transaction_count, "payment"), decision.account_count
        sentences.append(f"It was made on {payments} and {counted(accounts, 'flagged account')}.")
    return sentences
