import pytest

from mulewatch_alerts.tasks.records import decode_alert
from tests.alerts.stories import cycle

GOOD = cycle("loop", ["Ann", "Bob"]).model_dump_json()


def test_an_alert_is_read_as_it_was_written():
    assert decode_alert(GOOD.encode()).model_dump_json() == GOOD


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{", "", "Invalid JSON"),
        ('"schema_version":1', '"schema_version":2', "upgrade"),
        ('"revision":1', f'"revision":{2**63}', "too large"),
        ("Ann", "A\\u0000", "NUL"),
        ("Ann", "A" * 513, "512 characters"),
        ("loop", "L" * 129, "128 characters"),
        ("09:00:00Z", "09:00:00", "no zone"),
        ('"1000.00"', '"plenty"', "not a number"),
        ('"1000.00"', '"NaN"', "out of range"),
        ('"points":10.0', '"points":NaN', "out of range"),
    ],
)
def test_a_record_that_could_not_be_stored_or_shown_is_refused(old, new, cause):
    with pytest.raises(ValueError, match=cause):
        decode_alert(GOOD.replace(old, new).encode())
