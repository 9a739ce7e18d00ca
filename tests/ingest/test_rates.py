import pytest

from mulewatch_ingest.rates import read_rates
from mulewatch_shared.errors import UserError
from tests.ingest.samples import save


@pytest.mark.parametrize(
    "content",
    [
        "currency,name,usd_per_unit\nEUR,Euro,1.17\nGBP,UK Pound,1.3\n",
        "eur,1.17\nUK pounds,1.3",
        "EUR,1.17,\nGBP,1.3,\n",
        "Rates at month end\nExported,2024\n\nusd_per_unit,Currency code,source\n1.17,EUR,ECB\n1.3,GBP,BoE\n",
        "sep=|\nccy|rate|decimals\nEUR|1.17|2\nGBP|1.3|2\n",
        "Währung;Kurs\r\n€;1,17\r\n\r\n£;1,3\r\n".encode("cp1252"),
    ],
)
def test_rates_are_read_as_people_save_them(content, tmp_path):
    assert read_rates(save(tmp_path, content), "USD") == {"EUR": 1.17, "GBP": 1.3}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("currency,rate\nEUR,0", "Line 2.*positive rate"),
        ("currency,rate\nEUR,1,17", "Line 2.*3 columns"),
        ("EUR,1.17\nEuro,1.2", "second rate"),
        ("EUR,1\nUSD,0.85", "--base-currency"),
        ("BTC;11,882", "ambiguous"),
        ("currency,rate,\nEUR,1,17", "3 columns, not 2"),
        ("currency,rate", "no rates"),
        ("EUR,1,17", "several columns of numbers"),
        ("currency,bid,ask\nEUR,1.16,1.18", "several columns of numbers"),
        pytest.param("EUR,1.17\n" * 20_000, "too large", id="not a table of rates"),
    ],
)
def test_a_doubtful_table_is_refused(content, words, tmp_path):
    with pytest.raises(UserError, match=words):
        read_rates(save(tmp_path, content), "USD")
