"""Everything that the product says of simulated data is true."""

import gzip

import pytest

from tests.claims.streams import VARIANTS, simulated, variant, write_csv
from tools.claims import command
from tools.claims.checker import check


@pytest.mark.parametrize("name", VARIANTS)
def test_every_claim_is_true(name):
    verdict = check(variant(name).rows, variant(name).output)

    assert verdict.falsehoods == []
    assert verdict.checked.total() > 500


@pytest.fixture
def file(tmp_path):
    return write_csv(tmp_path / "payments.csv", simulated(1, days=10))


def test_the_command_checks_each_file_under_a_folder(file, tmp_path, capsys):
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "transactions.csv.gz").write_bytes(gzip.compress(file.read_bytes()))

    assert command.main([str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert printed.count("claims checked, 0 false") == 2
    assert "an alert's factors add up to its score" in printed


def test_the_command_prints_what_is_false_and_fails(file, capsys, monkeypatch):
    output = command.output_of_file(file, None)
    output["report"]["fraud_rings"][0]["explanation"] = "Everyone did it."
    monkeypatch.setattr(command, "output_of_file", lambda *_: output)

    assert command.main([str(file)]) == 1
    assert "Everyone did it." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,value\nA,B,1\n", "has no column"),
        ("transaction_id,sender_id,receiver_id,amount,timestamp\nT,A,B,$5,2025-01-01\n", "as plain amounts"),
    ],
)
def test_a_file_in_another_form_is_refused_and_not_passed(tmp_path, capsys, content, message):
    (tmp_path / "other.csv").write_text(content)

    assert command.main([str(tmp_path / "other.csv")]) == 2
    assert message in capsys.readouterr().err
