"""No bytes crash the reader or the consumer's decoder, and every row is accounted for."""

import json
from contextlib import suppress
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mulewatch_ingest.intake import Intake
from mulewatch_ingest.stream.decoding import RecordDecoder
from mulewatch_ingest.stream.output import pack
from mulewatch_shared.batch import Batch
from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import load_settings
from tests.ingest.forms import FORMS, NESTED, objects
from tests.ingest.samples import HEADER, cells, read

SEEDED = settings(derandomize=True, max_examples=200, deadline=None, database=None)
TROUBLE = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\\",
    b"{",
    b"}",
    b"[",
    b"]",
    b" ",
    b"\xff",
    b"\\ud800",
    b"9" * 30,
    b"e99",
]
NOISE = st.sampled_from(TROUBLE) | st.binary(max_size=4)


@st.composite
def damaged(draw, originals):
    content = draw(originals)
    content = bytearray(content if isinstance(content, bytes) else content.encode())
    for _ in range(draw(st.integers(0, 3))):
        start = draw(st.integers(0, len(content)))
        content[start : start + draw(st.integers(0, 3))] = draw(NOISE)
    return bytes(content)


VALUES = st.recursive(st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3)
DOCUMENTS = st.builds(
    dict.__or__, st.sampled_from(objects()), st.dictionaries(st.sampled_from(HEADER), VALUES, max_size=1)
)
RECORDS = damaged(DOCUMENTS.map(json.dumps)) | st.binary(max_size=20)
CSV_LINES = damaged(st.sampled_from([",".join(row) for row in cells()])) | st.binary(max_size=20)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bytes")


def check_output(batches):
    for batch in batches:
        assert Batch.decode(batch.encode()) == batch
        assert batch.times_us == sorted(batch.times_us)
        assert all(batch.ids)
        assert all(float(amount) > 0 for amount in batch.amounts)


@SEEDED
@given(st.data(), st.sampled_from(list(FORMS)))
def test_a_damaged_file_of_any_form_is_read_or_refused(folder, data, name):
    content, flags = FORMS[name]
    with suppress(UserError):
        check_output(read(folder, data.draw(damaged(st.just(content)) | st.binary()), **flags).output)


@SEEDED
@given(st.data(), st.sampled_from(["csv", "json"]))
def test_accepted_duplicate_and_rejected_rows_add_up_to_the_input(folder, data, kind):
    drawn = data.draw(st.lists(CSV_LINES if kind == "csv" else RECORDS, max_size=12))
    # The marker keeps a line from being blank, or the second half of a quoted value.
    lines = [line.replace(b"\n", b"").replace(b"\r", b"") for line in drawn]
    lines = [b"T" + line + b",,,," * (b'"' in line) if kind == "csv" else line.strip() or b"?" for line in lines]
    lines = [line for line in lines if line.decode(errors="replace").strip()]
    start = FORMS["clean" if kind == "csv" else "json lines"][0].encode()

    reading = read(folder, start + b"\n".join(lines), decimal_mark=".", date_order="dmy", encoding="utf-8")

    assert reading.accepted + reading.duplicates + reading.rejected == len(cells()) + len(lines)
    assert (reading.accepted, reading.rejected) == (len({row.id for row in reading.rows}), len(reading.refused))
    check_output(reading.output)


LISTS = st.lists(DOCUMENTS, max_size=3).map(lambda documents: json.dumps(documents).encode())
DECODERS = [RecordDecoder(load_settings()), RecordDecoder(load_settings(columns=NESTED))]


@SEEDED
@given(st.lists(RECORDS | st.none(), min_size=1, max_size=8), st.sampled_from(DECODERS))
def test_every_record_is_packed_or_rejected_as_it_would_be_alone(values, decoder):
    records = [SimpleNamespace(topic="t", partition=0, offset=at, value=value) for at, value in enumerate(values)]

    batch, rejections = decoder.decode(records)

    assert sorted(batch.offsets + [each.offset for each in rejections]) == list(range(len(values)))
    assert sum(len(Batch.decode(record)) for _, record in pack(batch)) == len(batch)
    assert all(json.loads(each.model_dump_json())["message"] for each in rejections)
    alone = [decoder.decode([record]) for record in records]
    assert rejections == [each for _, refused in alone for each in refused]
    assert [batch.select([row]) for row in range(len(batch))] == [rows for rows, _ in alone if rows]


@SEEDED
@given(
    st.lists(st.lists(RECORDS | LISTS | st.none(), min_size=1, max_size=4), min_size=1, max_size=4),
    st.sampled_from(DECODERS),
)
def test_partitions_that_are_decoded_together_give_what_each_would_alone(partitions, decoder):
    runs = [
        [SimpleNamespace(topic="t", partition=partition, offset=at, value=value) for at, value in enumerate(values)]
        for partition, values in enumerate(partitions)
    ]

    assert decoder.decode_together(runs) == [decoder.decode(records) for records in runs]


INTAKE = Intake(load_settings())


@SEEDED
@given(damaged(st.lists(DOCUMENTS, max_size=4).map(json.dumps)))
def test_a_request_gets_a_receipt_for_each_item_or_is_refused(body):
    with suppress(UserError):
        receipts, accepted = INTAKE.examine(body)
        assert [receipt.index for receipt in receipts] == list(range(len(receipts)))
        assert len(accepted) == sum('"accepted"' in receipt.model_dump_json() for receipt in receipts)
