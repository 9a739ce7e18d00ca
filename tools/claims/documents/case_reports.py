"""A printed case report: its headline figures, its notes and its tables."""

from collections.abc import Callable
from decimal import Decimal

from tools.claims.currencies import as_written
from tools.claims.documents import scores
from tools.claims.documents.narrative import check_narrative
from tools.claims.documents.rings import Scheme
from tools.claims.output import Alert
from tools.claims.reading.forms import Form, Forms
from tools.claims.reading.page import Element, parse_page
from tools.claims.reading.slots import PATTERN_TYPES
from tools.claims.source import SECOND, Row, time_of
from tools.claims.verdict import Verdict, require, same

HEADLINE = "a case report's headline figures"
MEMBERS = "a case report's table of flagged accounts"
VICTIMS = "a case report's table of likely victims"
FACTORS = "a case report's table of an alert's factors"
EVIDENCE = "a case report's table of evidence"
COMPLETE = "a case report lists everything, or says how much it lists"
SECTION = "a case report has only known parts"

_WHOSE = {True: "Customer", False: "Another bank", None: "Not known"}
_RISK = Form("{score} of 100, {low|medium|high|critical}")
_PAYMENTS = Form("{# payment}")
_NUMBER = Form("{number}")
_MONEY = Form("{money}")
_PAID = Form("{money +}")
_SCORE = Form("{score}")
_TITLE = Form("{name}: {pattern}")
_ALERT_HEADING = Form("{text}, risk {score}")
_ALERT_NOTE = Form("{name}, revision {number}.{ A limit cut its search or its evidence short.|}")
_MEASURED_FROM = Form("Measured from {names}.")
_CUT = (
    "These are {number} of {number} {flagged accounts|likely victims|alerts|payments}. The JSON export holds them all."
)
_CUT_NOTE = Form(_CUT)

NOTES: Forms[Scheme] = Forms()
NOTES.remarks(
    _CUT,  # checked with the tables that it counts
    "Mulewatch case report · Confidential",
    "Prepared by {text} on {minute} from {text}. Times are UTC. Print this page to save it as a PDF.",
    "Written from the transactions alone. Check it, and complete the parts in square brackets, before filing.",
    "Filled accounts are flagged. A wider arrow carries more money.",
    "A broken outline marks an account at another bank.",
    "Each rectangle is one account's cash deposits or withdrawals.",
    "The ring has too many accounts to draw legibly on a page. The console shows its graph.",
    "These are not customers. Each is named for a notice to its bank.",
    "These are not suspected. The figures are their payments to the flagged accounts, in the evidence.",
    "{Investigator|Approver}, and date",
)


class CaseReport:
    def __init__(self, scheme: Scheme, verdict: Verdict) -> None:
        self._scheme = scheme
        self._verdict = verdict
        self._where = f"case report {scheme.ring['ring_id']}"
        self._listed = dict.fromkeys(("flagged accounts", "likely victims", "alerts", "payments"), 0)
        self._cut: dict[str, tuple[int, int]] = {}

    def check(self, html: str) -> None:
        parts = [part for main in parse_page(html).all("main") for part in main.children()]
        section = ""
        while parts:
            part = parts.pop(0)
            if part.tag == "h2":
                section = part.text()
            elif part.tag == "h3":
                self._claim(FACTORS, self._alert, part, *parts[:2])
                del parts[:2]
            elif part.tag == "dl":
                self._claim(HEADLINE, self._headline, part)
            elif part.tag == "table":
                self._table(section, part)
            elif part.tag == "div" and section.startswith("Draft narrative"):
                check_narrative([text.text() for text in part.all("p")], self._scheme, self._where, self._verdict)
            elif part.tag != "svg":
                self._notes(part)
        self._claim(COMPLETE, self._complete)

    def _claim(self, form: str, check: Callable[..., None], *arguments: object) -> None:
        with self._verdict.claim(self._where, form):
            check(*arguments)

    def _notes(self, part: Element) -> None:
        for title in part.all("h1"):
            with self._verdict.claim(self._where, HEADLINE):
                same(_TITLE.values_of(title.text()), [self._scheme.ring["ring_id"], self._scheme.lead["pattern_type"]])
        for note in list(part.all("p")) or [part]:
            NOTES.judge(note.text(), self._scheme, self._where, self._verdict)
            if cut := _CUT_NOTE.at_start_of(note.text()):
                shown, total, things = cut.values
                self._cut[things] = shown, total

    def _table(self, section: str, table: Element) -> None:
        rows = [[cell.text() for cell in cells] for cells in table.table_rows()]
        if section in ("Flagged accounts", "Flagged accounts at other banks"):
            self._claim(MEMBERS, self._members, rows, section.endswith("banks"))
        elif section == "Likely victims":
            self._claim(VICTIMS, self._victims, rows)
        elif section == "Evidence":
            self._claim(EVIDENCE, self._evidence, rows)
        else:
            self._claim(SECTION, require, section == "Latest case history", f"it has a table under “{section}”")

    def _headline(self, figures: Element) -> None:
        scheme, risk = self._scheme, self._scheme.lead["risk_score"]
        given = {term.text(): value.text() for term, value in zip(figures.all("dt"), figures.all("dd"), strict=True)}
        shown, severity = _RISK.values_of(given.pop("Risk", ""))
        scores.require_shown_as(shown, risk)
        same(severity, scores.severity(risk, scheme.record.settings))
        same(_NUMBER.values_of(given.pop("Flagged accounts", "")), [len(scheme.roles)])
        _is_the_second_of(given.pop("First payment", ""), scheme.rows[0])
        _is_the_second_of(given.pop("Last payment", ""), scheme.rows[-1])
        rest = [term for term in given if term not in ("Confidence", "Status", "Assignee")]
        same([_PAYMENTS.values_of(term) for term in rest], [[len(scheme.rows)]])
        _MONEY.values_of(given[rest[0]])[0].is_total_of(scheme.rows)

    def _members(self, rows: list[list[str]], elsewhere: bool) -> None:
        self._listed["flagged accounts"] += len({row[0] for row in rows})
        for name, whose, role, score in rows:
            is_customer = self._scheme.record.is_customer(name)
            same((name, whose, role), (name, _WHOSE[is_customer], self._scheme.roles.get(name)))
            same(elsewhere, is_customer is False)
            scores.require_shown_as(_SCORE.values_of(score)[0], self._scheme.account_scores.get(name, 0))

    def _victims(self, rows: list[list[str]]) -> None:
        self._listed["likely victims"] += len({row[0] for row in rows})
        for name, whose, count, total in rows:
            require(name in self._scheme.ring["likely_victims"], f"{name} is not one")
            paid = self._scheme.paid_to_members({name})
            same((whose, _NUMBER.values_of(count)), (_WHOSE[self._scheme.record.is_customer(name)], [len(paid)]))
            _PAID.values_of(total)[0].is_total_of(paid)

    def _alert(self, heading: Element, note: Element, table: Element) -> None:
        self._listed["alerts"] += 1
        alert_id, revision, cut_short = _ALERT_NOTE.values_of(note.text())
        alerts = [alert for alert in self._scheme.alerts if alert["alert_id"] == alert_id]
        require(alerts, f"{alert_id} is not of this ring")
        pattern, shown = _ALERT_HEADING.values_of(heading.text())
        same(
            (PATTERN_TYPES.get(pattern.lower()), revision, bool(cut_short)),
            (alerts[0]["pattern_type"], alerts[0]["revision"], alerts[0]["truncated"]),
        )
        scores.require_shown_as(shown, alerts[0]["risk_score"])
        _factors(table.table_rows(), alerts[0])

    def _evidence(self, rows: list[list[str]]) -> None:
        self._listed["payments"] += len(rows)
        for (time, name, payer, payee, *channel, paid), row in zip(rows, self._scheme.rows, strict=False):
            _is_the_second_of(time, row)
            amount, _, currency = paid.partition(" ")
            same(
                (name, payer, payee, Decimal(amount.replace(",", "")), currency),
                (row.id, row.sender or "cash", row.receiver or "cash", Decimal(row.digits), row.currency),
            )
            require(not row.channel or channel == [row.channel.replace("_", " ")], f"{name} is by {row.channel}")

    def _complete(self) -> None:
        scheme = self._scheme
        totals = len(scheme.roles), len(scheme.ring["likely_victims"]), len(scheme.alerts), len(scheme.rows)
        for (things, listed), total in zip(self._listed.items(), totals, strict=True):
            same((things, *self._cut.get(things, (listed, listed))), (things, listed, total))


def _is_the_second_of(text: str, row: Row) -> None:
    require(text and 0 <= row.time - time_of(text) < SECOND, f"{row.id} was not paid at {text}")


def _factors(rows: list[list[Element]], alert: Alert) -> None:
    same(len(rows), len(alert["factors"]))
    for (points, reason), factor in zip(rows, alert["factors"], strict=True):
        same((Decimal(points.text()), reason.text(without="p")), (as_written(factor["points"]), factor["sentence"]))
        notes = list(reason.all("p"))
        same(len(notes), int(bool(factor["transaction_ids"])))
        for note in notes:
            _MEASURED_FROM.values_of(note.text())[0].are(factor["transaction_ids"])
