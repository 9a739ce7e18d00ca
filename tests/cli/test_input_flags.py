"""The reader as `analyze` shows it."""

import json

import pytest
from typer.testing import CliRunner

from mulewatch.main import app
from tests.ingest.forms import FORMS
from tests.ingest.samples import HEADER, cells, save, table


def analyze(folder, content, *flags):
    result = CliRunner().invoke(app, ["analyze", str(save(folder, content)), "--json", *flags])
    assert result.exit_code == 0, result.stderr
    report = json.loads(result.stdout)
    del report["summary"]["processing_time_seconds"]
    return report


def as_flags(settings):
    for name, value in settings.items():
        if name == "columns":
            yield from (f"--column={field}={place}" for field, place in value.items())
        else:
            yield f"--{name.replace('_', '-')}={value}"


def without_wording(report):
    """An explanation quotes amounts as they were written, and names their currency if they did."""
    parts = [*report["fraud_rings"], *report["suspicious_accounts"], report["summary"]]
    return [{name: value for name, value in part.items() if name != "explanation"} for part in parts]


@pytest.fixture(scope="module")
def clean_report(tmp_path_factory):
    report = analyze(tmp_path_factory.mktemp("clean"), table())
    assert [set(ring["member_accounts"]) for ring in report["fraud_rings"]] == [{"Zoë", "007", "Ann Lee"}]
    return report


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_the_sample_gives_the_same_report(name, clean_report, tmp_path):
    content, settings = FORMS[name]
    assert without_wording(analyze(tmp_path, content, *as_flags(settings))) == without_wording(clean_report)


def test_a_file_of_rates_brings_a_cycle_in_three_currencies_together(tmp_path):
    hops = [("15000", "US Dollar"), ("1470000", "Yen"), ("0.145", "Bitcoin")]
    rows = [[*row[:3], amount, row[4], currency] for row, (amount, currency) in zip(cells()[2:5], hops, strict=True)]
    content = table(rows, [*HEADER, "currency"])
    rates = tmp_path / "rates.csv"
    rates.write_text("currency,usd\nJPY,0.01\nBTC,100000\n")

    def score(*flags):
        return max((ring["risk_score"] for ring in analyze(tmp_path, content, *flags)["fraud_rings"]), default=0)

    assert score("--rates", str(rates)) > score()
