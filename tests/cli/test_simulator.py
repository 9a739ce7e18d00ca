import csv
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import islice, takewhile

import networkx
import pytest
from typer.testing import CliRunner

from mulewatch.main import app
from mulewatch.simulator import Economy, simulate
from mulewatch.simulator.crime.mules import ROTA
from mulewatch.simulator.life.look_alikes import LOOK_ALIKES
from mulewatch.simulator.life.schedules import Schedule, due_on
from mulewatch.simulator.life.sorts import SORTS

START = date(2025, 3, 3)
EVERYDAY = {"pass_through", "herd", "second_generation", "cash_funnel"}


@pytest.fixture(scope="module")
def sample():
    return simulate()


@pytest.fixture(scope="module")
def bank():
    return simulate(days=100, customers=2500, rings_per_day=0)


@pytest.fixture(scope="module")
def cases():
    """Enough mules to take statistics of."""
    crowded = simulate(days=70, customers=200, rings_per_day=0, mule_cases_per_day=40)
    by_kind = defaultdict(list)
    for ring in crowded.rings:
        by_kind[ring.kind].append(ring)
    return by_kind


def members_of(simulation):
    return {member for ring in simulation.rings for member in ring.members}


def day_of(payment):
    return (payment.timestamp.date() - START).days


def total(payments):
    return sum(float(payment.amount) for payment in payments)


def test_a_seed_decides_everything():
    assert simulate(7, days=3) == simulate(7, days=3)
    assert simulate(7, days=3).payments != simulate(8, days=3).payments


def test_payments_are_valid_distinct_and_in_time_order(bank):
    payments = bank.payments

    assert len({payment.transaction_id for payment in payments}) == len(payments) > 250_000
    assert [payment.timestamp for payment in payments] == sorted(payment.timestamp for payment in payments)
    assert all(payment.sender_id != payment.receiver_id and float(payment.amount) > 0 for payment in payments)
    assert (day_of(payments[0]), day_of(payments[-1])) == (0, 99)


def test_every_payment_touches_a_customer_and_its_direction_says_which(sample):
    directions = {(True, True): "internal", (True, False): "outbound", (False, True): "inbound"}

    for payment in sample.payments:
        ours = (payment.sender_id in sample.customers, payment.receiver_id in sample.customers)
        assert payment.direction == directions[ours]


def test_cash_and_only_cash_has_an_empty_party(sample):
    assert {payment.channel for payment in sample.payments} == {"transfer", "card", "cash", "direct_debit"}
    assert all((p.channel == "cash") == ("" in (p.sender_id, p.receiver_id)) for p in sample.payments)


def test_ids_give_nobody_away(bank):
    people = {account for payment in bank.payments for account in payment.accounts if "-" not in account}

    assert people > members_of(bank) | set(bank.customers)
    assert {(account[:2], len(account)) for account in people} == {("AC", 12)}
    assert {len(payment.transaction_id) for payment in bank.payments} == {11}
    assert len({member[-6:] for member in members_of(bank)}) == len(members_of(bank))


def test_every_sort_banks_here_and_some_join_later(bank):
    first_seen = {account: day_of(p) for p in reversed(bank.payments) for account in p.accounts}
    employees = [account for account, sort in bank.customers.items() if sort == "employee"]

    assert set(bank.customers.values()) == {*SORTS, "savings_account", "new_account"}
    assert 0.01 < sum(first_seen[account] > 30 for account in employees) / len(employees) < 0.06


def test_an_employee_keeps_one_employer_who_pays_on_working_days(bank):
    employers = defaultdict(set)
    for payment in bank.payments:
        if payment.sender_id.startswith("EMPLOYER") and payment.timestamp.hour < 7:
            employers[payment.receiver_id].add(payment.sender_id)
            assert payment.timestamp.weekday() < 5

    assert Counter(map(len, employers.values())).keys() == {1}


@pytest.mark.parametrize("schedule", [Schedule("monthly", 1), Schedule("monthly", 28), Schedule("monthly_pay", 28)])
def test_a_monthly_payment_is_neither_lost_nor_doubled_by_a_weekend(schedule):
    year = [date(2025, 1, 10) + timedelta(day) for day in range(365)]

    assert sum(schedule in due_on(day) for day in year) == 12


def test_about_one_customer_in_a_hundred_is_a_mule_and_look_alikes_are_far_more_common(bank):
    mules = members_of(bank) & set(bank.customers)
    kinds = Counter(kind for account, kind in bank.look_alikes.items() if account in bank.customers)

    assert 0.006 < len(mules) / 2500 < 0.014
    assert kinds.keys() == {story.__name__ for story in LOOK_ALIKES}
    assert kinds.total() > 8 * len(mules)
    assert members_of(bank).isdisjoint(bank.look_alikes)
    assert {ring.pattern_type for ring in bank.rings} == EVERYDAY


def test_the_default_file_is_small_and_shows_every_everyday_pattern_after_the_first_month(sample):
    everyday = [ring for ring in sample.rings if ring.pattern_type in EVERYDAY]

    assert len(sample.payments) < 30_000
    assert {ring.pattern_type for ring in everyday} == EVERYDAY
    assert all(30 <= day_of(payment) < 60 for ring in everyday for payment in ring.payments)


def test_most_mules_keep_up_an_ordinary_life_and_some_accounts_are_new_or_idle(bank):
    planted = {payment for ring in bank.rings for payment in ring.payments}
    life = [payment for payment in bank.payments if payment not in planted]
    early = {account for payment in life if day_of(payment) < 30 for account in payment.accounts}
    late = {account for payment in life if day_of(payment) >= 90 for account in payment.accounts}
    mules = members_of(bank) & set(bank.customers)

    assert len(mules & early & late) > len(mules) / 2
    assert {"new_account", "little_used"} < {bank.customers[mule] for mule in mules}


def test_a_victim_is_never_labelled(cases):
    rings = [ring for of_a_kind in cases.values() for ring in of_a_kind]
    payers = {
        payment.sender_id
        for ring in rings
        for payment in ring.payments
        if payment.direction == "internal" and payment.sender_id not in ring.members
    }

    assert len(payers) > 50
    assert payers.isdisjoint(member for ring in rings for member in ring.members)


@pytest.mark.parametrize("kind", sorted({case.__name__ for case, _ in ROTA}))
def test_a_mule_passes_on_nearly_all_and_no_more(cases, kind):
    shares = [
        total(p for p in ring.payments if p.sender_id == mule)
        / total(p for p in ring.payments if p.receiver_id == mule)
        for ring in cases[kind]
        for mule in (ring.members[:-1] if kind == "herd" else ring.members)
    ]

    assert min(shares) > 0.55
    assert max(shares) < 1.02
    assert 0.88 < sum(shares) / len(shares) < 0.98


def test_money_leaves_as_soon_and_by_the_channels_that_were_published(cases):
    minutes, channels = [], Counter()
    for ring in cases["one_off"]:
        [mule] = ring.members
        credit = [payment for payment in ring.payments if payment.receiver_id == mule][-1]
        debits = [p for p in ring.payments if p.sender_id == mule and p.timestamp > credit.timestamp]
        minutes.append((debits[0].timestamp - credit.timestamp) / timedelta(minutes=1))
        channels[debits[0].channel] += 1

    assert sum(delay <= 15 for delay in minutes) / len(minutes) == pytest.approx(0.28, abs=0.07)
    assert sum(delay <= 60 for delay in minutes) / len(minutes) == pytest.approx(0.53, abs=0.07)
    shares = {channel: count / len(minutes) for channel, count in channels.items()}
    assert shares == pytest.approx({"transfer": 57 / 87, "card": 20 / 87, "cash": 10 / 87}, abs=0.07)


def test_a_herd_shares_a_payee_at_another_bank_who_is_a_member(cases):
    assert cases["herd"]
    for ring in cases["herd"]:
        *mules, collector = ring.members
        collected = [payment for payment in ring.payments if payment.receiver_id == collector]
        assert {(p.sender_id, p.direction) for p in collected} == {(mule, "outbound") for mule in mules}


def test_a_second_generation_mule_is_paid_by_the_first(cases):
    assert cases["second_generation"]
    for ring in cases["second_generation"]:
        *firsts, second = ring.members
        payers = {p.sender_id for p in ring.payments if p.receiver_id == second and p.direction == "internal"}
        assert payers == set(firsts)


def test_a_cash_funnel_takes_cash_on_several_days(cases):
    days = [{day_of(p) for p in ring.payments if not p.sender_id} for ring in cases["cash_funnel"]]

    assert min(map(len, days)) >= 2


def test_a_week_holds_every_shape_among_the_banks_own_accounts_which_have_no_other_life():
    simulation = simulate(days=7)
    appearances = Counter(account for payment in simulation.payments for account in payment.accounts)

    assert len({ring.pattern_type for ring in simulation.rings}) == 7
    for ring in simulation.rings:
        in_ring = Counter(account for payment in ring.payments for account in payment.accounts)
        assert all(appearances[member] == in_ring[member] > 0 for member in ring.members)
        assert {payment.direction for payment in ring.payments} == {"internal"}


def test_a_planted_cycle_is_a_cycle(sample):
    ring = next(ring for ring in sample.rings if ring.pattern_type == "cycle")
    graph = networkx.DiGraph((payment.sender_id, payment.receiver_id) for payment in ring.payments)

    assert [set(cycle) for cycle in networkx.simple_cycles(graph)] == [set(ring.members)]


def test_the_endless_stream_begins_as_the_finite_one():
    finite = simulate(days=5, start=date(2025, 1, 1)).payments[:1000]

    assert list(islice(Economy().stream(date(2025, 1, 1)), 1000)) == finite


def test_a_stream_that_starts_later_repeats_the_same_payments():
    def until_day_60(start):
        return set(takewhile(lambda payment: day_of(payment) < 60, Economy(customers=100).stream(start)))

    first, replay = until_day_60(START), until_day_60(START + timedelta(9))

    assert len(replay) > 0.8 * len(first)
    assert replay < first


def test_the_command_writes_a_bank_of_the_size_asked_for(tmp_path):
    file, labels = tmp_path / "bank.csv", tmp_path / "labels.csv"
    expected = simulate(4, days=45, customers=60)
    flags = ["--labels", str(labels), "--days", "45", "--customers", "60", "--seed", "4"]

    assert CliRunner().invoke(app, ["simulate", str(file), *flags]).exit_code == 0
    lines, label_lines = file.read_text().splitlines(), labels.read_text().splitlines()
    assert lines[0] == "transaction_id,sender_id,receiver_id,amount,timestamp,direction,channel"
    assert list(csv.DictReader(lines)) == [payment.record() for payment in expected.payments]
    assert label_lines[0] == "account_id,ring_id,pattern_type"
    assert {row["account_id"] for row in csv.DictReader(label_lines)} == members_of(expected)


def test_a_bank_too_small_for_its_schemes_is_refused():
    with pytest.raises(ValueError, match="from 50 to 50,000 customers"):
        Economy(customers=49)
