"""The rules that hold whatever the weights are: about money and time, victims, and the allow-list."""

from hypothesis import given, settings
from hypothesis import strategies as st

from mulewatch_alerts.rings import build_report
from tests.detector.engine.bank import CASH, HISTORY_DAYS, life, pay, scam
from tests.detector.engine.timeline import DAY, Payment, Watcher, everyday_life, path

seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)


def scores(payments, **options):
    watcher = Watcher(HISTORY_DAYS, **options).see(sorted(payments), batch_size=25)
    report = build_report(watcher.sent, accounts_analyzed=0, accepted=0, rejected=0, seconds=0)
    return {account.account_id: account.suspicion_score for account in report.suspicious_accounts}


@st.composite
def schemes(draw):
    """A scheme of any kind that ends at hour 0, with amounts of about 1, and the lives of its accounts."""
    keeps, hours, size = draw(st.floats(0.8, 0.999)), draw(st.floats(0.1, 30)), draw(st.integers(3, 6))
    names = list("ABCDEF"[:size])
    kinds = {
        "cycle": path([*names, "A"], 1, keeps, hours),
        "chain": path(["V", *names], 1, keeps, hours),
        "round trip": path("ABA", 1, keeps, hours),
        "fan-in": [Payment(hours * n / 4, f"payer{n}", "A", keeps**n) for n in range(size + 3)],
        "fan-out": [Payment(hours * n / 4, "A", f"payee{n}", keeps**n) for n in range(size + 3)],
        "scatter-gather": [
            paid for n, name in enumerate(names) for paid in path(["S", name, "T"], 0.9**n, keeps, hours, n * hours / 9)
        ],
        "episodes": [
            paid
            for n in range(size - 2)
            for paid in (
                pay(2 * n * hours, f"victim{n}", "A", 1 + n / 7),
                pay((2 * n + 0.3) * hours, "A", "handler", keeps * 0.6 * (1 + n / 7)),
                pay((2 * n + 0.4) * hours, "A", CASH, keeps * 0.4 * (1 + n / 7)),
            )
        ],
    }
    kind = draw(st.sampled_from(sorted(kinds)))
    end = max(paid.hour for paid in kinds[kind])
    story = [paid._replace(hour=paid.hour - end) for paid in kinds[kind]]
    # Their lives end before the slowest story begins, so that squeezing it moves nothing past another payment.
    lives = [paid for paid in life("A") if paid.hour < -12 * DAY] if kind == "episodes" else []
    if draw(st.booleans()) and not lives:
        lives = everyday_life(names, days=70, each_day=draw(st.sampled_from([0.2, 0.7])), start=-85 * DAY)
    return story, lives


def sized(story, times):
    """Whole multiples of a sum in cents keep every ratio exactly."""
    return [paid._replace(amount=(round(paid.amount * 310) + 0.37) * times) for paid in story]


def best(story, lives):
    return max(scores(story + lives, alert_threshold=20).values(), default=0)


# Round sums and sums just under the reporting threshold are signs of their own, so these make neither.
AMOUNTS = st.sampled_from([1, 2, 5, 9, 17, 293, 1_301])


@seeded
@given(schemes(), st.lists(AMOUNTS, min_size=2, max_size=2, unique=True).map(sorted))
def test_more_money_never_scores_lower(scheme, amounts):
    story, lives = scheme
    less, more = (best(sized(story, amount), lives) for amount in amounts)
    assert more >= less


@seeded
@given(schemes(), AMOUNTS, st.floats(0.02, 0.9))
def test_less_time_never_scores_lower(scheme, amount, squeeze):
    story, lives = sized(scheme[0], amount), scheme[1]
    assert best([paid._replace(hour=paid.hour * squeeze) for paid in story], lives) >= best(story, lives)


@seeded
@given(schemes(), AMOUNTS, st.sampled_from(["default", "classic"]), st.randoms(use_true_random=False))
def test_whoever_only_pays_in_is_never_flagged(scheme, amount, preset, random):
    story, lives = sized(scheme[0], amount), scheme[1]
    victims = {paid.sender for paid in story if paid.sender.startswith(("V", "payer", "victim"))}
    watcher = Watcher(HISTORY_DAYS, preset=preset, alert_threshold=20).see(sorted(lives), batch_size=50)
    watcher.see(random.sample(story, len(story)))
    assert victims.isdisjoint(name for alert in watcher.sent for name in alert.flagged_ids())


@seeded
@given(st.lists(st.tuples(schemes(), AMOUNTS, st.integers(0, 200)), min_size=1, max_size=3), st.data())
def test_allow_listing_never_raises_a_score(told, data):
    payments = {
        paid.id: paid
        for (story, _), amount, delay in told
        for paid in sized([paid._replace(hour=paid.hour + delay) for paid in story], amount)
    }
    payments = [*payments.values(), *scam(3, "victim", "B", 2_600, "C", CASH), *told[0][0][1]]
    accounts = sorted({name for paid in payments for name in (paid.sender, paid.receiver) if name.isupper()})
    allowed = data.draw(st.lists(st.sampled_from(accounts), min_size=1, max_size=3, unique=True))
    before, after = scores(payments), scores(payments, allow_list=allowed)
    assert after.keys().isdisjoint(allowed)
    assert {name: score for name, score in after.items() if score > before.get(name, 0)} == {}
