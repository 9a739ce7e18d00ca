"""Each ring of the report: its members, its victims, its evidence and its explanation."""

from dataclasses import dataclass
from functools import cached_property

from tools.claims.documents import scores
from tools.claims.output import Alert, Case, Ring, flagged
from tools.claims.reading.figures import Money, Spell
from tools.claims.reading.forms import Forms
from tools.claims.record import Record
from tools.claims.source import Row, payers
from tools.claims.verdict import Verdict, require, same

FIGURES = "a ring's members, evidence and score are those of its alerts"
VICTIMS = "a likely victim paid a member, and no active alert flags it"


@dataclass(frozen=True)
class Scheme:
    """A ring, worked out from its active alerts and the source rows."""

    ring: Ring
    alerts: list[Alert]
    # The score of every flagged account, in this ring or another.
    account_scores: dict[str, float]
    record: Record

    @cached_property
    def rows(self) -> list[Row]:
        ids = {payment["transaction_id"] for alert in self.alerts for payment in alert["transactions"]}
        return sorted(self.record.rows(ids))

    @cached_property
    def roles(self) -> dict[str, str]:
        """Return each member's role in the strongest alert that flags it."""
        weakest_first = sorted(self.alerts, key=lambda alert: (-alert["risk_score"], alert["alert_id"]))[::-1]
        return {
            party["account_id"]: party["role"]
            for alert in weakest_first
            for party in alert["accounts"]
            if party["flagged"]
        }

    @property
    def lead(self) -> Alert:
        return scores.strongest(self.alerts)

    def paid_to_members(self, names: set[str]) -> list[Row]:
        return [row for row in self.rows if row.sender in names and row.receiver in self.roles]

    def has_patterns(self, patterns: list[str]) -> None:
        same(sorted(patterns), sorted({alert["pattern_type"] for alert in self.alerts}))


RINGS: Forms[Scheme] = Forms()
RINGS.remarks("The strongest alert:")


def check_ring(scheme: Scheme, case: Case, verdict: Verdict) -> None:
    ring, where = scheme.ring, f"ring {scheme.ring['ring_id']}"
    with verdict.claim(where, FIGURES):
        same(sorted(ring["member_accounts"]), sorted(flagged(*scheme.alerts)))
        same(ring["transaction_ids"], [row.id for row in scheme.rows])
        same((ring["risk_score"], ring["pattern_type"]), (scheme.lead["risk_score"], scheme.lead["pattern_type"]))
    with verdict.claim(where, VICTIMS):
        victims = set(ring["likely_victims"])
        same(victims, payers(scheme.paid_to_members(victims)))
        require(victims.isdisjoint(scheme.account_scores), "one is flagged")
    # The report and the alert service each write the explanation, and should write the same.
    for text in dict.fromkeys([ring["explanation"], case["explanation"]]):
        RINGS.judge(text, scheme, where, verdict, [scheme.lead["explanation"]])


@RINGS.says("{# alert} for {patterns} activity concern {# flagged account}.")
def _alerts(scheme: Scheme, alerts: int, patterns: list[str], members: int) -> None:
    same((alerts, members), (len(scheme.alerts), len(scheme.roles)))
    scheme.has_patterns(patterns)


@RINGS.says("Their evidence is {# payment} totalling {money}, {spell}.")
def _evidence(scheme: Scheme, count: int, money: Money, spell: Spell) -> None:
    same(count, len(scheme.rows))
    money.is_total_of(scheme.rows)
    spell.covers(scheme.rows)
