import pytest

from mulewatch_shared.errors import UserError
from mulewatch_shared.settings import load_settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("columns", {"payer": "A"}),
        ("columns", {"amount": ""}),
        ("time_format", "DD/MM/YYYY"),
        ("time_format", "%d %d"),
        ("timezone", "Mars/Olympus"),
        ("encoding", "rot13"),
        ("delimiter", "::"),
    ],
)
def test_a_bad_input_setting_is_named(name, value):
    with pytest.raises(UserError, match=name):
        load_settings(**{name: value})
