"""However the sample is saved, it reads the same."""

import pytest

from tests.ingest.forms import FORMS
from tests.ingest.samples import SAMPLE, read


@pytest.mark.parametrize("name", FORMS)
def test_a_form_gives_the_same_transactions(name, tmp_path):
    content, flags = FORMS[name]
    reading = read(tmp_path, content, **flags)
    assert reading.refused == []
    assert reading.rows == SAMPLE


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("windows-1252", "Windows-1252"),
        ("day first", "day first"),
        ("month first, 12-hour", "month first"),
        ("decimal commas", "decimal comma"),
        ("title", "header on line 4"),
        ("other names", "sender_id = 'From Account'"),
        ("xlsx, title and cover sheet", "'Sheet 2'"),
    ],
)
def test_what_was_guessed_is_noted(name, note, tmp_path):
    assert note in " ".join(read(tmp_path, FORMS[name][0]).notes)


def test_a_clean_file_needs_no_notes(tmp_path):
    assert read(tmp_path, FORMS["clean"][0]).notes == []
