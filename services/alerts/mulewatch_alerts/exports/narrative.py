"""The draft narrative of a suspicious activity report: who, what, when, how and why."""

from collections import defaultdict

from mulewatch_alerts.rings.accounts import ROLE_NAMES
from mulewatch_alerts.rings.wording import moment, money, pattern_name
from mulewatch_alerts.schemas.rings import RingDetail
from mulewatch_shared.wording import counted, listed

ALERTS_TOLD = 5
ACCOUNTS_NAMED = 12


def draft_narrative(ring: RingDetail) -> list[str]:
    """Return paragraphs that state only what the evidence shows. What the filer has to add is in square brackets."""
    return [_introduction(ring), *_parties(ring), *_conduct(ring), *_grounds(ring), _conclusion(ring)]


def ring_totals(ring: RingDetail) -> str:
    return money({total.currency or "": total.amount for total in ring.totals})


def _introduction(ring: RingDetail) -> str:
    patterns = listed([pattern_name(pattern) for pattern in ring.patterns])
    return (
        f"[Institution] reports {counted(ring.transaction_count, 'payment')} totalling {ring_totals(ring)}, made "
        f"between {moment(ring.first_event_time.timestamp())} and {moment(ring.last_event_time.timestamp())} and "
        f"involving {counted(ring.member_count, 'suspected account')}. Transaction monitoring identified "
        f"{patterns} activity, which is consistent with the use of money mules. Money that passed through several "
        "accounts is counted once for each payment."
    )


def _parties(ring: RingDetail) -> list[str]:
    by_role = defaultdict(list)
    for member in ring.members:
        by_role[member.role].append(member.account_id)
    sentences = [
        f"{_some_of(names)} {'each ' if len(names) > 1 else ''}acted as {ROLE_NAMES[role]}."
        for role, names in by_role.items()
    ]
    if bystanders := [node.account_id for node in ring.graph.nodes if not node.flagged]:
        sentences.append(f"The payments also name {_some_of(bystanders)}, not suspected on this evidence alone.")
    return [" ".join([*sentences, "[Add the holders' identities, occupations and expected activity.]"])]


def _conduct(ring: RingDetail) -> list[str]:
    told = [alert.explanation for alert in ring.alerts if alert.status == "active"][:ALERTS_TOLD]
    if untold := ring.alert_count - len(told):
        told.append(f"The same accounts are the subject of {counted(untold, 'further alert')} of no higher risk.")
    return told


def _grounds(ring: RingDetail) -> list[str]:
    if not ring.alert_count:
        return ["Later transactions explained this activity, and all its alerts have been retracted."]
    strongest = [factor for factor in ring.alerts[0].factors if factor.sentence not in ring.alerts[0].explanation]
    paragraphs = []
    if against := [factor.sentence for factor in strongest if factor.points > 0]:
        paragraphs.append(" ".join(["There are further grounds for suspicion.", *against]))
    if in_favour := [factor.sentence for factor in strongest if factor.points < 0]:
        paragraphs.append(" ".join(["The following was weighed in the accounts' favour.", *in_favour]))
    return paragraphs


def _conclusion(ring: RingDetail) -> str:
    reason = f", noting: “{ring.decision_reason}”" if ring.decision_reason else "."
    decided = ring.status in ("confirmed", "dismissed")
    review = f"On review, the investigator {ring.status} the suspicion{reason}" if decided else "[State the decision.]"
    return f"{review} [Add any action taken on the accounts, any earlier reports, and whom to contact for the records.]"


def _some_of(names: list[str]) -> str:
    rest = ["others"] if len(names) > ACCOUNTS_NAMED else []
    return listed(names[:ACCOUNTS_NAMED] + rest)
