"""`trace`, as a user runs it."""

import json

import pytest
from typer.testing import CliRunner

from mulewatch.main import app

PAYMENTS = """transaction_id,sender_id,receiver_id,amount,timestamp,direction,channel
T3,Bo,,300,2025-06-21 07:00,outbound,cash
T1,Vera,Ann,1000.50,2025-01-21 03:00,inbound,transfer
T2,Ann,Bo,900,2025-01-21 05:00,internal,transfer
"""


@pytest.fixture
def trace(tmp_path):
    (tmp_path / "payments.csv").write_text(PAYMENTS, encoding="utf-8")
    return lambda *arguments: CliRunner().invoke(app, ["trace", str(tmp_path / "payments.csv"), *arguments])


def test_it_follows_the_money_to_the_end_of_the_file_however_long_that_is(trace):
    found = json.loads(trace("T1", "--json").stdout)

    assert [(rest["account_id"], rest["amount"]) for rest in found["resting"]] == [("Bo", 600), ("Ann", 100.5)]
    assert [(way["kind"], way["account_id"], way["amount"]) for way in found["exits"]] == [("cash", "Bo", 300)]
    assert [hop["transaction_id"] for hop in found["hops"]] == ["T1", "T2", "T3"]


def test_it_tells_a_person_what_to_freeze_and_what_is_not_known(trace):
    text = trace("T1").stdout

    for words in ("600.00  rests at Bo", "taken as cash by Bo", "Freeze first: Bo and Ann", "Balances are not known"):
        assert words in text


def test_an_unknown_id_is_named(trace):
    result = trace("T9")

    assert result.exit_code == 1
    assert "has the transaction id T9" in result.stderr
