"""Counting the cases that a team is handed, and finding the threshold that fits."""

import json
from contextlib import closing
from datetime import date, timedelta

import pytest
from typer.testing import CliRunner

from mulewatch.backtesting.capacity import Trial, lowest_that_fits
from mulewatch.backtesting.caseload import Caseload, replay
from mulewatch.backtesting.volume import volume_of
from mulewatch.main import app
from mulewatch.simulator import simulate
from mulewatch_alerts.store import recording
from mulewatch_alerts.store.database import Database
from mulewatch_shared.settings import load_settings
from tests.alerts.stories import cycle, fan_in

DAY_US = 86_400 * 10**6
FIRST = date(2025, 1, 1)


def cases(*days, at_least=0):
    caseload = Caseload()
    for number, alerts in enumerate(days):
        caseload.record(number * DAY_US, alerts)
    return list(caseload.opened(at_least).values())


def test_a_case_counts_once_on_the_day_that_it_opens():
    grown, joined = cycle("one", "ABCD", revision=2), cycle("two", "AX")
    assert cases([], [cycle("one", "ABC"), cycle("twin", "BC")], [grown], [joined]) == [0, 1, 0, 0]


def test_cases_that_later_merge_were_each_handed_over():
    assert cases([cycle("one", "AB")], [cycle("two", "XY")], [cycle("bridge", "AX")]) == [1, 1, 0]


def test_a_retracted_case_counts_and_again_when_it_comes_back():
    gone = cycle("one", "AB", revision=2, status="retracted")
    assert cases([cycle("one", "AB")], [gone], [cycle("one", "AB", revision=3)]) == [1, 0, 1]
    assert cases([cycle("one", "AB")], [gone, cycle("successor", "ABC")]) == [1, 0]


def test_a_shared_victim_does_not_make_one_case_of_two():
    assert cases([fan_in("one", "A", "VW")], [fan_in("two", "B", "VW")]) == [1, 1]


def test_the_estimate_opens_a_case_when_its_score_gets_there():
    assert cases([cycle("one", "AB", score=55)], [cycle("one", "AB", score=80, revision=2)], at_least=60) == [0, 1]


def test_the_count_is_what_the_alert_service_would_announce(tmp_path, monkeypatch):
    simulate(days=45).write_csv(tmp_path / "bank.csv")
    settings = load_settings(data_dir=tmp_path, alert_threshold=35)
    events, record = [], Caseload.record
    monkeypatch.setattr(recording.outbox, "enqueue", lambda _, new, __: events.extend(event for event, _ in new))
    with closing(Database.of(settings)) as database:

        def also_store(caseload, time_us, alerts):
            record(caseload, time_us, alerts)
            if alerts:
                recording.store_alerts(database, alerts, settings)

        monkeypatch.setattr(Caseload, "record", also_store)
        opened = replay(tmp_path / "bank.csv", settings, None).opened()

    assert sum(opened.values()) == events.count("ring.new") + events.count("ring.reopened") > 40


def daily(counts):
    return {FIRST + timedelta(number): count for number, count in enumerate(counts)}


def test_the_first_window_and_the_partial_days_are_left_out():
    volume = volume_of(daily([99] + [0] * 35 + [2] * 17 + [5, 21, 0] + [99]), 35)
    assert (volume.mean, volume.p90, volume.busiest, volume.days, volume.settled) == (3, 2, 21, 20, True)
    assert (volume.first_day, volume.busiest_day) == (FIRST + timedelta(36), FIRST + timedelta(54))


def test_a_short_history_is_judged_by_its_later_days():
    volume = volume_of(daily([9, 0, 0, 4, 6, 9]), 35)
    assert (volume.mean, volume.days, volume.settled) == (5, 2, False)
    assert volume_of(daily([1, 1]), 35) is None


def search(capacity, estimate):
    """A threshold opens 100 less itself."""
    tried = []

    def run(score):
        tried.append(score)
        return Trial(100 - score, estimate)

    return lowest_that_fits(capacity, {50: run(50)}, run), tried


@pytest.mark.parametrize(
    ("capacity", "found", "tried"),
    [(20, 80, [50, 80, 79]), (58, 42, [50, 30, 42, 41]), (70, 30, [50, 30]), (0.5, None, [50, 99])],
)
def test_a_good_estimate_needs_few_runs(capacity, found, tried):
    assert search(capacity, lambda score: 100 - score) == (found, tried)


@pytest.mark.parametrize("error", [-100, -7, 7, 100])
def test_a_bad_estimate_costs_runs_but_never_changes_the_answer(error):
    for capacity in range(1, 70):
        found, tried = search(capacity, lambda score: 100 - score + error)
        assert found == 100 - capacity
        assert {found, found - 1} <= set(tried)
        assert len(tried) <= 10


def test_a_threshold_does_not_fit_by_merging_what_a_higher_one_keeps_apart():
    done = {30: Trial(1, float), 60: Trial(9, float), 61: Trial(4, float)}
    assert lowest_that_fits(5, done, pytest.fail) == 61


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("capacity")
    simulation = simulate(days=55, customers=100)
    simulation.write_csv(folder / "bank.csv")
    simulation.write_labels(folder / "labels.csv")
    return folder / "bank.csv"


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def as_json(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def test_the_threshold_found_fits_and_the_next_below_does_not(bank):
    labels = ("--labels", bank.with_name("labels.csv"))
    evaluation = as_json("evaluate", bank, "--capacity", 0.9, *labels)
    results = {result["threshold"]: result for result in evaluation["thresholds"]}
    found = evaluation["capacity"]["threshold"]

    assert results[found]["cases_per_day"]["mean"] <= 0.9 < results[found - 1]["cases_per_day"]["mean"]
    assert not evaluation["capacity"]["every_threshold_fits"]
    [alone] = as_json("evaluate", bank, "--threshold", found, *labels)["thresholds"]
    assert alone == results[found] | {"cases_opened": None, "cases_per_day": None}


def test_without_labels_there_are_volumes_only(bank):
    evaluation = as_json("evaluate", bank, "--threshold", 50)
    [result] = evaluation["thresholds"]

    assert [evaluation["judged"], result["precision"], result["recall"], result["f1"]] == [None] * 4
    assert result["rings"] == len(as_json("analyze", bank)["fraud_rings"])
    assert result["cases_per_day"]["mean"] > 0.5


def test_it_says_when_every_threshold_fits_or_none_does(bank):
    roomy, tight = (run("evaluate", bank, "--capacity", capacity).stdout for capacity in (500, 0.01))

    assert "Every threshold tried fits 500 cases a day" in roomy
    assert "alert_threshold = 30 " in roomy
    assert "Precision" not in roomy
    assert "No threshold fits 0.01 cases a day." in tight
    assert "alert_threshold" not in tight


@pytest.mark.parametrize("capacity", ["0", "-3", "nan", "inf"])
def test_a_capacity_is_above_zero(bank, capacity):
    result = run("evaluate", bank, "--capacity", capacity)
    assert (result.exit_code, "--capacity is a number of new cases a day" in result.stderr) == (1, True)


def test_a_capacity_needs_a_whole_day(tmp_path):
    path = tmp_path / "short.csv"
    path.write_text("from,to,amount,date\nA,B,5,2025-01-21\nB,C,5,2025-01-22\n")

    assert "at least 3 days" in run("evaluate", path, "--capacity", 20).stderr
    assert as_json("evaluate", path)["thresholds"][0]["cases_per_day"] is None
