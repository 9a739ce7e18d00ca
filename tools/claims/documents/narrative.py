"""The draft narrative of a case report."""

from tools.claims.documents import scores
from tools.claims.documents.rings import Scheme
from tools.claims.reading.figures import Money, Names, is_the_minute_of
from tools.claims.reading.forms import Form, Forms
from tools.claims.source import CASH, paid_by, paid_to, parties
from tools.claims.verdict import Verdict, same

ALERTS_TOLD = "a narrative tells the strongest alerts, and counts the rest"
FURTHER_GROUNDS = "The strongest alert has further grounds."
AGAINST = "The following was weighed against that alert."

_FURTHER_ALERTS = "The case has {# further alert}, in the same words or of no higher risk."

NARRATIVE: Forms[Scheme] = Forms()
NARRATIVE.remarks(
    FURTHER_GROUNDS,
    AGAINST,
    _FURTHER_ALERTS,  # checked with the whole narrative, since it counts what that leaves out
    "These are the payments that the alerts cite, and the accounts may have made others.",
    "Money that moved more than once is counted once for each payment.",
    "The term “{pattern}” means that {text}.",
    "An account at another bank is not a customer's, and is named for a notice to that bank.",
    "Only the payments that this bank saw are known of it.",
    "[Add the holders' identities, occupations and expected activity.]",
    "[State which bank was notified, and when.]",
    "[State whether each, or their bank, has been contacted.]",
    "[State the decision.]",
    "[Add any action taken on the accounts, any earlier reports, and whom to contact for the records.]",
)
_FURTHER = Form(_FURTHER_ALERTS)


def check_narrative(paragraphs: list[str], scheme: Scheme, where: str, verdict: Verdict) -> None:
    quotable = [alert["explanation"] for alert in scheme.alerts] + scores.factor_sentences(scheme.lead)
    sentences = [words for text in paragraphs for words in NARRATIVE.judge(text, scheme, where, verdict, quotable)]
    with verdict.claim(where, ALERTS_TOLD):
        scores.require_sides(sentences, scheme.lead, {FURTHER_GROUNDS: 1, AGAINST: -1})
        weakest_first = sorted(scheme.alerts, key=lambda alert: alert["risk_score"])
        risks = {alert["explanation"]: alert["risk_score"] for alert in weakest_first}
        told = [words for words in sentences if words in risks]
        scores.require_each_once(told)
        same([risks[words] for words in told], sorted(risks.values(), reverse=True)[: len(told)])
        untold = [found.values[0] for found in map(_FURTHER.at_start_of, sentences) if found]
        same(untold or [0], [len(scheme.alerts) - len(told)])


@NARRATIVE.says("[Institution] reports {# payment} totalling {money}, in a case that concerns {# flagged account}.")
def _reports(scheme: Scheme, count: int, money: Money, members: int) -> None:
    same((count, members), (len(scheme.rows), len(scheme.roles)))
    money.is_total_of(scheme.rows)


@NARRATIVE.says("The first was made at {minute} and the last at {minute}.")
def _first_and_last(scheme: Scheme, first: int, last: int) -> None:
    is_the_minute_of(first, scheme.rows[0])
    is_the_minute_of(last, scheme.rows[-1])


@NARRATIVE.says("They include {# cash deposit} totalling {money}.")
def _deposits(scheme: Scheme, count: int, money: Money) -> None:
    same(count, len(paid_by(CASH, scheme.rows)))
    money.is_total_of(paid_by(CASH, scheme.rows))


@NARRATIVE.says("They include {# cash withdrawal} totalling {money}.")
def _withdrawals(scheme: Scheme, count: int, money: Money) -> None:
    same(count, len(paid_to(CASH, scheme.rows)))
    money.is_total_of(paid_to(CASH, scheme.rows))


@NARRATIVE.says(
    "Transaction monitoring identified {patterns} activity, which is consistent with the use of money mules."
)
def _patterns(scheme: Scheme, patterns: list[str]) -> None:
    scheme.has_patterns(patterns)


@NARRATIVE.says("{At another bank, |}{each} acted as {role}.")
def _acted(scheme: Scheme, elsewhere: str, names: Names, role: str) -> None:
    in_role = [name for name, found in scheme.roles.items() if found == role]
    names.are([name for name in in_role if (scheme.record.is_customer(name) is False) == bool(elsewhere)])


@NARRATIVE.says("{names} {is a likely victim|are likely victims}, and not suspected.")
def _victims(scheme: Scheme, names: Names, standing: str) -> None:
    same(standing.startswith("is"), names.count() == 1)
    names.are(scheme.ring["likely_victims"])


@NARRATIVE.says("In this evidence, the flagged accounts received {money} in {# payment} from {# likely victim}.")
def _losses(scheme: Scheme, money: Money, count: int, victims: int) -> None:
    paid = scheme.paid_to_members(set(scheme.ring["likely_victims"]))
    same((count, victims), (len(paid), len({row.sender for row in paid})))
    money.is_total_of(paid)


@NARRATIVE.says("The payments also name {names}, not suspected on this evidence alone.")
def _bystanders(scheme: Scheme, names: Names) -> None:
    names.are(parties(scheme.rows) - set(scheme.account_scores) - set(scheme.ring["likely_victims"]))


@NARRATIVE.says("The payments name {names}, not flagged in this case but flagged in another.")
def _flagged_elsewhere(scheme: Scheme, names: Names) -> None:
    names.are((parties(scheme.rows) & set(scheme.account_scores)) - set(scheme.roles))
