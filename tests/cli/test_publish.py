import asyncio
import csv
import json
import os
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

from mulewatch.main import app
from mulewatch.servers.ports import free_port
from mulewatch_shared.topics import Topics
from tests.ingest.samples import HEADER, SAMPLE, cells, save, table
from tests.ingest.topics import receive


def publish(settings, *arguments):
    variables = {"MULEWATCH_TOPIC_PREFIX": settings.topic_prefix}
    return CliRunner().invoke(app, ["publish", *map(str, arguments), "--kafka", settings.kafka], env=variables)


def published(settings):
    return asyncio.run(receive(settings, Topics(settings).transactions, lambda records: len(records) >= len(SAMPLE)))


def test_a_file_is_published_in_time_order_and_its_rejected_rows_are_kept(settings, tmp_path):
    rows = [*reversed(cells()), ["=1+1", "\x1b[2J", "B", "1", "2024-01-01"], ["T9", "A", "A", "1", "2024-01-01"]]
    path = save(tmp_path, table(rows, ["id", "Von", "to", "amount", "date"]))

    result = publish(settings, path, "--column", "sender=Von", "--rejected", tmp_path / "rejected.csv")

    assert "Published 7 transactions" in result.stdout
    assert "Of 9 rows: 7 accepted, 0 duplicate, 2 rejected." in result.stderr
    assert "1 self_transfer (line 10)" in result.stderr
    assert "\x1b" not in result.stderr
    assert [json.loads(record.value)["transaction_id"] for record in published(settings)] == [row.id for row in SAMPLE]
    with (tmp_path / "rejected.csv").open(newline="") as file:
        kept = [(row["line"], row["reason"], row["original"][:5]) for row in csv.DictReader(file)]
    assert kept == [("9", "invalid_id", "'=1+1"), ("10", "self_transfer", "T9,A,")]


def test_no_record_is_sent_before_it_is_due(settings, tmp_path):
    started_ms = time.time() * 1000
    assert publish(settings, save(tmp_path, table()), "--rate", 20).exit_code == 0
    times_ms = sorted(record.timestamp for record in published(settings))
    assert all(time_ms >= started_ms + 50 * index - 1 for index, time_ms in enumerate(times_ms))


def test_standard_input_is_read_even_if_it_needs_a_second_look(settings):
    content = table(cells(time=lambda moment: f"{moment:%d/%m/%Y}"))
    command = [sys.executable, "-m", "mulewatch", "publish", "-", "--kafka", settings.kafka]
    variables = os.environ | {"MULEWATCH_TOPIC_PREFIX": settings.topic_prefix}
    subprocess.run(command, input=content.encode(), env=variables, check=True, capture_output=True)
    assert json.loads(published(settings)[0].value)["timestamp"] == "2024-01-02T00:00:00Z"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "mulewatch up"),
        (["--rate", "0"], "above 0"),
        (["--column", "sender"], "FIELD=COLUMN"),
        (["--rejected", "payments"], "another name"),
    ],
)
def test_a_mistake_gets_one_line_and_costs_nothing(flags, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = save(tmp_path, table())
    result = CliRunner().invoke(app, ["publish", str(path), "--kafka", f"127.0.0.1:{free_port()}", *flags])
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, words in line) == (1, True)
    assert path.read_bytes() == table().encode()


def test_direction_and_channel_are_published_and_an_empty_party_can_be_cash(settings, tmp_path):
    rows = [[*row, "Outgoing"] for row in cells()]
    rows[0][2] = ""
    path = save(tmp_path, table(rows, [*HEADER, "way"]))

    result = publish(settings, path, "--column", "direction=way", "--empty-party-is-cash")

    assert "Published 7 transactions" in result.stdout
    first, second, *_ = (json.loads(record.value) for record in published(settings))
    assert (first["receiver_id"], first["direction"], first["channel"]) == ("", "outbound", "cash")
    assert (second["direction"], "channel" in second) == ("outbound", False)
