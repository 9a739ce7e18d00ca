"""The draft narrative of a suspicious activity report: who, what, when, how and why.

Every figure is taken from the whole ring's evidence, never from a page of it.
"""

from collections import defaultdict

from mulewatch_alerts.exports.conclusion import account_decisions, conclusion
from mulewatch_alerts.rings.parties import is_cash
from mulewatch_alerts.rings.patterns import REFERRALS, pattern_description, pattern_name
from mulewatch_alerts.rings.wording import ROLE_NAMES, moment, sum_of
from mulewatch_alerts.schemas.rings import Member, RingExport
from mulewatch_alerts.views.ring_page import evidence_alerts
from mulewatch_shared.alert import Alert
from mulewatch_shared.transaction import CASH
from mulewatch_shared.wording import counted, listed

ALERTS_TOLD = 5


def draft_narrative(ring: RingExport) -> list[str]:
    """Return paragraphs that state only what the evidence shows. What the filer has to add is in square brackets."""
    alerts = evidence_alerts(ring, ring.alerts)
    paragraphs = [
        _payments(ring),
        _patterns(alerts if ring.alert_count or ring.members else []),
        _suspects(ring),
        _other_banks(ring),
        _victims(ring) + _bystanders(ring, alerts) + _flagged_elsewhere(ring),
        *([sentence] for sentence in _conduct(ring)),
        *_grounds(ring),
        account_decisions(ring),
        conclusion(ring),
    ]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _payments(ring: RingExport) -> list[str]:
    paid = ring.transactions
    sentences = [
        f"[Institution] reports {counted(len(paid), 'payment')} totalling {sum_of(paid)}, "
        f"in a case that concerns {counted(len(ring.members), 'flagged account')}."
    ]
    if paid:
        first, last = (moment(payment.timestamp.timestamp()) for payment in (paid[0], paid[-1]))
        sentences.append(f"The first was made at {first} and the last at {last}.")
    for kind, inward in (("cash deposit", True), ("cash withdrawal", False)):
        if cash := [payment for payment in paid if is_cash(payment) and (payment.sender_id == CASH) == inward]:
            sentences.append(f"They include {counted(len(cash), kind)} totalling {sum_of(cash)}.")
    return [
        *sentences,
        "These are the payments that the alerts cite, and the accounts may have made others.",
        "Money that moved more than once is counted once for each payment.",
    ]


def _patterns(alerts: list[Alert]) -> list[str]:
    patterns = dict.fromkeys(alert.pattern_type for alert in alerts)
    names = listed([pattern_name(pattern) for pattern in patterns if pattern not in REFERRALS])
    found = f"Transaction monitoring identified {names} activity, which is consistent with the use of money mules."
    return [*([found] if names else []), *filter(None, map(pattern_description, patterns))]


def _suspects(ring: RingExport) -> list[str]:
    sentences = _roles([member for member in ring.members if member.customer is not False])
    return [*sentences, "[Add the holders' identities, occupations and expected activity.]"] if sentences else []


def _other_banks(ring: RingExport) -> list[str]:
    outside = [member for member in ring.members if member.customer is False]
    sentences = [f"At another bank, {sentence}" for sentence in _roles(outside)]
    notice = [
        "An account at another bank is not a customer's, and is named for a notice to that bank.",
        "Only the payments that this bank saw are known of it.",
        "[State which bank was notified, and when.]",
    ]
    return sentences + notice if sentences else []


def _victims(ring: RingExport) -> list[str]:
    names = dict.fromkeys(victim.account_id for victim in ring.likely_victims)
    members = {member.account_id for member in ring.members}
    paid = [payment for payment in ring.transactions if payment.sender_id in names and payment.receiver_id in members]
    standing = "is a likely victim" if len(names) == 1 else "are likely victims"
    sentences = [
        f"{listed(list(names))} {standing}, and not suspected.",
        f"In this evidence, the flagged accounts received {sum_of(paid)} in {counted(len(paid), 'payment')} "
        f"from {counted(len(names), 'likely victim')}.",
        "[State whether each, or their bank, has been contacted.]",
    ]
    return sentences if names else []


def _bystanders(ring: RingExport, alerts: list[Alert]) -> list[str]:
    told = {member.account_id for member in ring.members} | {victim.account_id for victim in ring.likely_victims}
    told |= {standing.account_id for standing in ring.standings if standing.flagged_in or standing.decision}
    named = dict.fromkeys(account.account_id for alert in alerts for account in alert.accounts)
    others = [name for name in named if name not in told]
    return [f"The payments also name {listed(others)}, not suspected on this evidence alone."] if others else []


def _flagged_elsewhere(ring: RingExport) -> list[str]:
    members = {member.account_id for member in ring.members}
    others = [found.account_id for found in ring.standings if found.flagged_in and found.account_id not in members]
    return [f"The payments name {listed(others)}, not flagged in this case but flagged in another."] if others else []


def _conduct(ring: RingExport) -> list[str]:
    # Two patterns in the same payments can have the same explanation.
    active = [alert for alert in ring.alerts if alert.status == "active"]
    told = list(dict.fromkeys(alert.explanation for alert in active))[:ALERTS_TOLD]
    told += [alert.explanation for alert in active if alert.pattern_type in REFERRALS and alert.explanation not in told]
    if untold := ring.alert_count - len(told):
        told.append(f"The case has {counted(untold, 'further alert')}, in the same words or of no higher risk.")
    return told


def _grounds(ring: RingExport) -> list[list[str]]:
    if not ring.alert_count:
        return [["All the alerts of this case have been retracted."]]
    strongest = ring.alerts[0]
    said = strongest.explanation.casefold()
    untold = [factor for factor in strongest.factors if factor.sentence.rstrip(".").casefold() not in said]
    headed = (
        ("The strongest alert has further grounds.", [factor.sentence for factor in untold if factor.points > 0]),
        ("The following was weighed against that alert.", [factor.sentence for factor in untold if factor.points < 0]),
    )
    return [[heading, *sentences] for heading, sentences in headed if sentences]


def _roles(members: list[Member]) -> list[str]:
    by_role = defaultdict(list)
    for member in members:
        by_role[member.role].append(member.account_id)
    return [
        f"{listed(names)} {'each ' if len(names) > 1 else ''}acted as {ROLE_NAMES[role]}."
        for role, names in by_role.items()
    ]
