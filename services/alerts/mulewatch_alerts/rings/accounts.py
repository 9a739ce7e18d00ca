"""An account's score and explanation.

Both depend only on the alerts that name the account, never on another account's score, so risk cannot cascade.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from mulewatch_alerts.rings.involvement import Flow, Involvement, flows, reasons, strongest_first
from mulewatch_alerts.rings.wording import money, pattern_name, period
from mulewatch_shared.alert import Alert, Factor
from mulewatch_shared.wording import counted, listed

# Each raise takes a share of the gap between the score and 100, and every further one half as much.
FIRST_PATTERN_SHARE = 0.15
FIRST_DEALING_SHARE = 0.05
MOST_POINTS_FOR_PATTERNS = 8.0
MOST_POINTS_FOR_DEALINGS = 4.0
PARTIES_NAMED = 3

ROLE_NAMES = {
    "source": "a source",
    "collector": "a collector",
    "intermediary": "an intermediary",
    "distributor": "a distributor",
    "sink": "a destination",
}


@dataclass(frozen=True, slots=True)
class AccountRisk:
    best: Involvement
    score: float
    patterns: list[str]
    last_time: float
    # What raises the score above the best alert's.
    raises: list[Factor]

    def parts(self) -> list[Factor]:
        sentence = f"Its strongest alert is the {pattern_name(self.best.pattern_type)} pattern {self.best.alert_id}."
        return [Factor(name="strongest_alert", points=self.best.risk_score, sentence=sentence), *self.raises]


def assess(involvements: Iterable[Involvement]) -> AccountRisk | None:
    """Score one account from its parts in active alerts. Return None if none of them flags it."""
    ordered = sorted(involvements, key=strongest_first)
    flagging = [part for part in ordered if part.flagged]
    if not flagging:
        return None
    best = flagging[0]
    pattern_scores: dict[str, float] = {}
    for part in flagging:
        pattern_scores.setdefault(part.pattern_type, part.risk_score)
    # Its partners in the best alert are already in that alert's score.
    parties = sorted({party for part in ordered for party in part.risky_parties} - set(best.risky_parties))
    gap = 100 - best.risk_score
    raises = []
    if len(pattern_scores) > 1:
        raises.append(_other_patterns(list(pattern_scores.items())[1:], gap))
    if parties:
        raises.append(_dealings(parties, gap))
    score = round(best.risk_score + sum(factor.points for factor in raises), 2)
    return AccountRisk(best, score, list(pattern_scores), max(part.last_time for part in flagging), raises)


def assess_all(parts: Iterable[Involvement]) -> list[AccountRisk]:
    by_account: defaultdict[str, list[Involvement]] = defaultdict(list)
    for part in parts:
        by_account[part.account_id].append(part)
    return [risk for risk in map(assess, by_account.values()) if risk]


def _other_patterns(others: list[tuple[str, float]], gap: float) -> Factor:
    share = sum(FIRST_PATTERN_SHARE / 2**rank * score / 100 for rank, (_, score) in enumerate(others))
    return Factor(
        name="other_patterns",
        points=round(min(gap * share, MOST_POINTS_FOR_PATTERNS), 2),
        sentence=f"It is also flagged for {listed([pattern_name(pattern) for pattern, _ in others])} activity.",
    )


def _dealings(parties: list[str], gap: float) -> Factor:
    share = 2 * FIRST_DEALING_SHARE * (1 - 0.5 ** len(parties))
    named = parties[:PARTIES_NAMED] + (["others"] if len(parties) > PARTIES_NAMED else [])
    return Factor(
        name="high_risk_dealings",
        points=round(min(gap * share, MOST_POINTS_FOR_DEALINGS), 2),
        sentence=f"It also dealt with {listed(named)}, flagged as high risk.",
    )


class Explainer:
    """Explains the accounts whose strongest alert is this one."""

    def __init__(self, alert: Alert) -> None:
        self._received, self._sent = flows(alert)
        self._why = [alert.explanation, *reasons(alert)]

    def explain(self, risk: AccountRisk) -> str:
        best = risk.best
        opening = f"{best.account_id} acted as {ROLE_NAMES[best.role]} in a {pattern_name(best.pattern_type)} pattern"
        conduct = _conduct(self._received.get(best.account_id), self._sent.get(best.account_id))
        return " ".join([f"{opening}{conduct}.", *self._why, *(factor.sentence for factor in risk.raises)])


def _conduct(received: Flow | None, sent: Flow | None) -> str:
    sides = [(flow, verb, way) for flow, verb, way in ((received, "received", "from"), (sent, "sent", "to")) if flow]
    if not sides:
        return ""
    sides.sort(key=lambda side: side[0].first_time)
    moves = " and ".join(f"{verb} {_sums(flow)} {way} {_parties(flow)}" for flow, verb, way in sides)
    return f": it {moves}, {period(sides[0][0].first_time, max(flow.last_time for flow, _, _ in sides))}"


def _sums(flow: Flow) -> str:
    return money(flow.totals) + (f" in {flow.payments:,} payments" if flow.payments > 1 else "")


def _parties(flow: Flow) -> str:
    return listed(sorted(flow.parties)) if len(flow.parties) <= 2 else counted(len(flow.parties), "account")
