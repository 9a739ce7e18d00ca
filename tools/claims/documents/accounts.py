"""Each flagged account of the report: its score, its severity and its explanation."""

from collections import defaultdict
from dataclasses import dataclass

from tools.claims.documents import scores
from tools.claims.output import Account, Alert, Output, flagged
from tools.claims.reading.figures import Money, Names, Spell
from tools.claims.reading.forms import Form, Forms
from tools.claims.record import Record
from tools.claims.source import CASH, Row, paid_by, paid_to, parties
from tools.claims.verdict import Verdict, require, same

LISTED = "the report's accounts are those that active alerts flag"
SCORE = "an account's score and patterns follow its alerts"
SEVERITY = "an account's severity follows its own score"
EXPLANATION = "an account's explanation says each thing once, and quotes each factor on its own side"
GROUNDS = "The alert's main grounds:"
AGAINST = "Weighed against them:"


@dataclass(frozen=True)
class Suspect:
    name: str
    # The active alerts that flag it, and those that only name it.
    flagging: list[Alert]
    naming: list[Alert]
    record: Record

    @property
    def best(self) -> Alert:
        return scores.strongest(self.flagging)

    def payments(self, alert: Alert) -> list[Row]:
        rows = self.record.rows(payment["transaction_id"] for payment in alert["transactions"])
        return [row for row in rows if self.name in (row.sender, row.receiver)]


ACCOUNTS: Forms[Suspect] = Forms()
ACCOUNTS.remarks(GROUNDS, AGAINST)
_CLAUSE = Form(
    "it {received|paid out} {money} in <{# payment} {from|to} {parties}><{# cash deposit}><{# cash withdrawal}>"
    ", {spell}"
)


def check_accounts(output: Output, active: list[Alert], record: Record, verdict: Verdict) -> None:
    flagging: defaultdict[str, list[Alert]] = defaultdict(list)
    naming: defaultdict[str, list[Alert]] = defaultdict(list)
    for alert in active:
        for party in alert["accounts"]:
            (flagging if party["flagged"] else naming)[party["account_id"]].append(alert)
    reported = output["report"]["suspicious_accounts"]
    with verdict.claim("report", LISTED):
        same(sorted(account["account_id"] for account in reported), sorted(flagging))
        same(
            {account["account_id"]: account["suspicion_score"] for account in output["accounts"]},
            {account["account_id"]: account["suspicion_score"] for account in reported},
        )
    for listed in output["accounts"]:
        with verdict.claim(f"account {listed['account_id']}", SEVERITY):
            same(listed["severity"], scores.severity(listed["suspicion_score"], record.settings))
    for account in reported:
        if (name := account["account_id"]) in flagging:
            _account(account, Suspect(name, flagging[name], naming[name], record), verdict)


def _account(account: Account, suspect: Suspect, verdict: Verdict) -> None:
    where, best, text = f"account {suspect.name}", suspect.best, account["explanation"]
    with verdict.claim(where, SCORE):
        scores.require_no_noise(account["suspicion_score"])
        require(best["risk_score"] <= account["suspicion_score"] <= 100, f"its best alert has {best['risk_score']}")
        same(sorted(account["detected_patterns"]), sorted({alert["pattern_type"] for alert in suspect.flagging}))
    sentences = ACCOUNTS.judge(text, suspect, where, verdict, scores.factor_sentences(best))
    with verdict.claim(where, EXPLANATION, text):
        scores.require_each_once(sentences)
        scores.require_sides(sentences, best, {AGAINST: -1})


@ACCOUNTS.says("{name} acted as {role} in a {pattern} pattern.")
def _acted(suspect: Suspect, name: str, role: str, pattern: str) -> None:
    roles = {party["account_id"]: party["role"] for party in suspect.best["accounts"]}
    same((name, role, pattern), (suspect.name, roles[suspect.name], suspect.best["pattern_type"]))


@ACCOUNTS.says("It is at another bank, and is named for a notice to that bank.")
def _outside(suspect: Suspect) -> None:
    require(suspect.record.is_customer(suspect.name) is False, "the rows do not put it at another bank")


@ACCOUNTS.says("Counting only the payments that the alert cites, {text}.")
def _conduct(suspect: Suspect, clauses: str) -> None:
    rows = suspect.payments(suspect.best)
    told = [_clause(suspect.name, rows, *values) for values in map(_CLAUSE.values_of, clauses.split("; "))]
    require(sorted(row for clause in told for row in clause) == sorted(rows), "it omits or repeats some payments")
    starts = [clause[0].time for clause in told]
    require(starts == sorted(starts), "the clauses are not in the order in which each began")


def _clause(
    name: str,
    rows: list[Row],
    deed: str,
    money: Money,
    count: int | None,
    way: str | None,
    others: Names | None,
    deposits: int | None,
    withdrawals: int | None,
    spell: Spell,
) -> list[Row]:
    incoming = deed == "received"
    side = (paid_to if incoming else paid_by)(name, rows)
    found = [row for row in side if (row.other(name) == CASH) == (others is None)]
    require(found, "there is no such payment")
    if others is None:
        same((deposits, withdrawals), (len(found), None) if incoming else (None, len(found)))
    else:
        same((count, way), (len(found), "from" if incoming else "to"))
        others.are(parties(found) - {name})
    money.is_total_of(found)
    spell.covers(found)
    return found


@ACCOUNTS.says("A limit cut the search or the evidence short, so there may be more.")
def _cut_short(suspect: Suspect) -> None:
    require(suspect.best["truncated"], "its alert is not marked as truncated")


@ACCOUNTS.says("It is also flagged for {patterns} activity.")
def _other_patterns(suspect: Suspect, patterns: list[str]) -> None:
    found = {alert["pattern_type"] for alert in suspect.flagging} - {suspect.best["pattern_type"]}
    same(sorted(patterns), sorted(found))


@ACCOUNTS.says("In other alerts' evidence it dealt with {names}, flagged there at high or critical risk.")
def _dealings(suspect: Suspect, names: Names) -> None:
    risky = [alert for alert in suspect.naming if alert["severity"] in ("high", "critical")]
    found = {name for alert in risky for name in parties(suspect.payments(alert)) & flagged(alert)}
    if names.named[-1] == "others":
        require(set(names.named[:-1]) < found, f"the rows give {sorted(found)}")
    else:
        names.are(found)
