import io

from rich.console import Console

from mulewatch.alert_feed import AlertPrinter
from mulewatch_shared.alert import Alert


def alert(revision, *, account="A", score=70, severity="medium", status="active"):
    return Alert(
        alert_id="one",
        revision=revision,
        status=status,
        pattern_type="cycle",
        risk_score=score,
        severity=severity,
        accounts=[
            {"account_id": account, "role": "source"},
            {"account_id": "victim", "role": "source", "flagged": False},
        ],
        transactions=[],
        factors=[],
        explanation=f"{account} paid. It was quick.",
        first_event_time="2025-01-01T00:00Z",
        last_event_time="2025-01-01T00:00Z",
    )


def shown(alerts, **options):
    console = Console(file=io.StringIO(), width=100)
    printer = AlertPrinter(console, **options)
    for each in alerts:
        printer.show(each)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


STORY = [alert(1), alert(1), alert(3, score=72), alert(2), alert(4, score=20, severity="low", status="retracted")]


def test_an_alert_is_explained_once_and_stale_revisions_are_left_out():
    assert shown(STORY) == [
        "ALERT 70 medium cycle A",
        "A paid. It was quick.",
        "revised 72 medium cycle A",
        "retracted 20 low cycle A",
    ]


def test_the_brief_form_keeps_to_the_news():
    assert shown(STORY, brief=True) == ["ALERT 70 medium cycle A", "A paid.", "retracted 20 low cycle A"]


def test_an_alert_that_becomes_another_pattern_is_explained_again():
    grown = alert(2).model_copy(update={"pattern_type": "cash_funnel"})
    assert shown([alert(1), grown], brief=True)[2:] == ["revised 70 medium cash funnel A", "A paid."]


def test_an_account_id_stays_text():
    assert shown([alert(1, account="[red]x\x1b[2J\n:smile:")])[0] == r"ALERT 70 medium cycle [red]x\x1b[2J\n:smile:"
