"""The sample, saved in each way that people save files. A form is its content and the settings that it needs."""

import csv
import gzip
import io
import json
import unicodedata
from datetime import timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from tests.ingest.samples import HEADER, SAMPLE, at, cells, table

CLEAN = table()
POSITIONS = {field: position for position, field in enumerate(HEADER, 1)}


def objects(**changes):
    return [dict(zip(HEADER, row, strict=True)) for row in cells(**{"amount": float} | changes)]


def json_lines(documents):
    return "".join(json.dumps(document) + "\n" for document in documents)


def workbook(*sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Sheet {number}")
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[-1])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def parquet(columns, group_rows=3):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content, row_group_size=group_rows)
    return content.getvalue()


def typed_columns(amount_type, time_type, amount=Decimal):
    ids, senders, receivers, amounts, times = zip(*SAMPLE, strict=True)
    values = [ids, senders, receivers, pa.array(map(amount, amounts), amount_type), pa.array(times, time_type)]
    return dict(zip(HEADER, values, strict=True))


def naive(moment):
    return moment.replace(tzinfo=None)


def ids_as_padded_numbers(sheet):
    for row in sheet.iter_rows(min_row=2, min_col=2, max_col=3):
        for cell in row:
            if cell.value.isdigit():
                cell.value, cell.number_format = int(cell.value), "0" * len(cell.value)


def timed(pattern):
    return table(cells(time=lambda moment: moment.strftime(pattern)))


def priced(write, delimiter=","):
    return table(cells(amount=write), delimiter=delimiter)


def continental(amount, gap="."):
    return f"{amount:,}".translate({ord(","): gap, ord("."): ","})


def serial(moment):
    return f"{(moment - at('1899-12-30')) / timedelta(days=1):.6f}"


def nested(row):
    return {"ref": row[0], "payer": {"account": {"id": row[1]}}, "payees": [row[2]], "amount": row[3], "ts": row[4]}


NESTED = {"id": "ref", "sender": "payer.account.id", "receiver": "payees.0"}
TYPED = [HEADER, *cells(amount=float, time=naive)]
SPLIT_HEADER = ["Time", "Date", *HEADER[:4]]

FORMS = {
    "clean": CLEAN,
    "shuffled": table([cells()[index] for index in (4, 0, 6, 2, 5, 1, 3)]),
    "every row twice": table(cells() * 2),
    "tsv": table(delimiter="\t"),
    "semicolons": table(delimiter=";"),
    "pipes": table(delimiter="|"),
    "spaces": table(delimiter=" "),
    "another delimiter": (table(delimiter="~"), {"delimiter": "~"}),
    "declared delimiter": "sep=^\n" + table(delimiter="^"),
    "all quoted": table(quoting=csv.QUOTE_ALL),
    "spaces around values": CLEAN.replace(",", " , "),
    "spaces around quotes": table(quoting=csv.QUOTE_ALL).replace(",", " , "),
    "no-break spaces": CLEAN.replace("Ann Lee", "\xa0Ann\xa0Lee"),
    "gzip": gzip.compress(CLEAN.encode()),
    "json lines": json_lines(objects()),
    "json lines, amounts as text": json_lines(objects(amount=str)),
    "json lines, epoch numbers": json_lines(objects(time=lambda moment: int(moment.timestamp()))),
    "json lines, keys vary": json_lines(each | {f"note{index}": [{}]} for index, each in enumerate(objects())),
    "json lines, nested": (json_lines(map(nested, cells())), {"columns": NESTED}),
    "json array": json.dumps(objects()),
    "json array, indented": json.dumps(objects(), indent=2, ensure_ascii=False),
    "json array under a key": json.dumps({"count": 7, "transactions": objects(), "next": None}),
    "json objects, indented": "\n".join(json.dumps(each, indent=2) for each in objects()),
    "xlsx": workbook(TYPED),
    "xlsx, all text": workbook([HEADER, *cells()]),
    "xlsx, title and cover sheet": workbook([["Cover"]], [["Payments"], [], *TYPED, []]),
    "xlsx, zeros by format": workbook(TYPED, edit=ids_as_padded_numbers),
    "xlsx, date and time apart": workbook(
        [SPLIT_HEADER, *([row[4].time(), row[4].date(), *row[:4]] for row in TYPED[1:])]
    ),
    "xlsx, one of two sheets": (workbook(TYPED[:3], TYPED), {"sheet": "Sheet 2"}),
    "parquet": parquet(typed_columns(pa.decimal128(12, 2), pa.timestamp("ns", "Asia/Tokyo"))),
    "parquet, floats": parquet(typed_columns(pa.float64(), pa.timestamp("ms"), float)),
    "parquet, nested": (parquet({"payment": objects()}), {"columns": {name: f"payment.{name}" for name in HEADER}}),
    "parquet, gzip": gzip.compress(parquet(typed_columns(pa.string(), pa.timestamp("us"), str))),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": table(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "a named code page": (CLEAN.encode("cp850"), {"encoding": "cp850"}),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "crlf": table(lineterminator="\r\n"),
    "cr": table(lineterminator="\r"),
    "no last line end": CLEAN.rstrip(),
    "blank rows": CLEAN.replace("\n", "\n\n  \n,,,,\n"),
    "bare delimiters below": CLEAN + ",,,,\n,,,,\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "title": 'Payments, "January"\nExported,2024-03-01\n\n' + CLEAN,
    "notes over several lines": table([[*row, 'rent,\n"May"'] for row in cells()], [*HEADER, "note"]),
    "other names": table(header=["TXN_ID", "From Account", "to_id", "Amt", "DateTime"]),
    "short names": table(header=["id", "source", "target", "value", "time"]),
    "reversed columns": table([row[::-1] for row in cells()], HEADER[::-1]),
    "mapped names": (
        table(header=["Nr", "Von", "An", "Betrag", "Zeit"]),
        {"columns": dict(zip(HEADER, ["Nr", "von", "An", "Betrag", "5"], strict=True))},
    ),
    "no header": (table(header=None), {"columns": POSITIONS}),
    "positions despite a header": (table(header=list("abcde")), {"columns": POSITIONS}),
    "date and time apart": table([[*row[4].split()[::-1], *row[:4]] for row in cells()], SPLIT_HEADER),
    "decimal commas": priced(lambda amount: continental(amount, ""), ";"),
    "thousands commas": priced("{:,}".format),
    "thousands points": priced(continental, ";"),
    "thousands spaces": priced(lambda amount: continental(amount, "\u202f"), ";"),
    "thousands apostrophes": priced(lambda amount: f"{amount:,}".replace(",", "\u2019")),
    "dollar signs": priced("${:,}".format),
    "currency codes": priced("{} USD".format),
    "exponents": priced("{:E}".format),
    "iso with Z": timed("%Y-%m-%dT%H:%M:%SZ"),
    "iso with offsets": table(cells(time=lambda moment: moment.astimezone(timezone(timedelta(hours=5.5))).isoformat())),
    "local times": (
        table(cells(time=lambda moment: naive(moment.astimezone(ZoneInfo("America/New_York"))))),
        {"timezone": "America/New_York"},
    ),
    "unpadded hours": CLEAN.replace(" 0", " "),
    "epoch seconds": table(cells(time=lambda moment: int(moment.timestamp()))),
    "epoch milliseconds": table(cells(time=lambda moment: int(moment.timestamp()) * 1000)),
    "spreadsheet serials": table(cells(time=serial)),
    "day first": timed("%d/%m/%Y %H:%M:%S"),
    "day first with points": timed("%d.%m.%Y %H:%M:%S"),
    "month first, 12-hour": timed("%m/%d/%Y %I:%M:%S %p"),
    "month names": timed("%a, %d %b %Y %H:%M:%S GMT"),
    "digits only": timed("%Y%m%d%H%M%S"),
    "a given pattern": (timed("%Hh%M'%S %j/%Y"), {"time_format": "%Hh%M'%S %j/%Y"}),
}
FORMS = {name: form if isinstance(form, tuple) else (form, {}) for name, form in FORMS.items()}
