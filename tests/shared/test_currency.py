import pytest

from mulewatch_shared.currency import normalise_currency


@pytest.mark.parametrize(
    ("written", "code"),
    [
        (" eur ", "EUR"),
        ("US Dollar", "USD"),
        ("U.S. dollars", "USD"),
        ("UK pounds", "GBP"),
        ("Swiss franc", "CHF"),
        ("₹", "INR"),
        ("$", "USD"),
        ("ARS", "ARS"),
        ("Sarafu", "SARAFU"),
        ("", ""),
    ],
)
def test_a_currency_has_one_code(written, code):
    assert normalise_currency(written) == code
    assert normalise_currency(code) == code


def test_context_settles_only_a_sign_that_it_shares():
    assert normalise_currency("¥", "CNY") == "CNY"
    assert normalise_currency("kr", "SEK") == "SEK"
    assert normalise_currency("US$", "CAD") == "USD"
