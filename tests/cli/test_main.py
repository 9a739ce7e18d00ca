import subprocess
import sys

import pytest
from typer.testing import CliRunner

from mulewatch.main import app


@pytest.mark.parametrize("form", ["--config {} check", "check --config {}", "check --config={}"])
def test_config_is_read_on_either_side_of_the_command(form, tmp_path):
    config = tmp_path / "mulewatch.toml"
    config.write_text("partitions = 0")

    result = CliRunner().invoke(app, [word.format(config) for word in form.split()])

    assert result.exit_code == 1
    assert result.stderr == "mulewatch: Bad setting: partitions: Input should be greater than or equal to 1\n"


def test_an_error_stays_on_one_line_whatever_it_quotes():
    result = CliRunner().invoke(app, ["check", "--config", "no\nsuch\x1b[2Jfile"])

    assert result.stderr.count("\n") == 1
    assert r"no\nsuch\x1b[2Jfile" in result.stderr


def test_starting_imports_no_server_or_client_library():
    program = "import sys, mulewatch.main; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())

    assert "typer" in loaded
    assert not loaded & {"aiokafka", "faust", "fastapi", "httpx", "networkx", "pyarrow", "redis", "sqlalchemy"}


def test_simulate_writes_a_file_and_its_labels_but_overwrites_nothing(tmp_path):
    sample, labels = tmp_path / "sample.csv", tmp_path / "labels.csv"
    arguments = ["simulate", str(sample), "--labels", str(labels), "--days", "2"]

    assert CliRunner().invoke(app, arguments).exit_code == 0
    planted = [line.split(",")[0] for line in labels.read_text().splitlines()[1:]]
    assert planted
    assert all(account in sample.read_text() for account in planted)
    assert "exists already" in CliRunner().invoke(app, arguments).stderr
