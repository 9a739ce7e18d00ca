"""Dates and clock times that are not ISO 8601."""

import re
from datetime import date, time, timedelta, timezone
from functools import lru_cache

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
ORDERS = ("dmy", "mdy", "ymd")

_WRITTEN = re.compile(
    r"""
    (?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ +)?
    (?P<date>\d{8} | \d{1,4}[-/.]\ ?\d{1,2}[-/.]\ ?(?:\d{4}|\d{1,2})
        | \d{1,4}(?:st|nd|rd|th)?[-/\ ]?[a-z]{3,9}[-/.,\ ]{0,2}(?:\d{4}|\d{1,2})
        | [a-z]{3,9}\.?[-/\ ]\d{1,2}(?:st|nd|rd|th)?,?[-/\ ]\d{4})
    (?:(?:,?\ +(?:at\ )?|[t:_-]|(?<=\d{8}))(?P<clock>\d.*))?
    """,
    re.VERBOSE | re.ASCII,
)
_CLOCK = re.compile(
    r"""
    (?:(\d{1,2})[:.](\d{1,2})(?:[:.](\d{1,2}))? | (\d\d)(\d\d)(\d\d)?) (?:(?<=\d\d)[.,](?P<fraction>\d{1,9}))?
    \ *(?:(?P<half>[ap])\.?m\.?)?
    \ *(?P<zone>z|utc|gmt)? \ *(?:(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>[0-5]\d)?)?
    """,
    re.VERBOSE | re.ASCII,
)


def split_written(text: str) -> tuple[str, str] | None:
    """Return the date and the clock time of a text such as "31 Jan 2024 9:05 pm"."""
    parts = _WRITTEN.fullmatch(text.lower())
    return (parts["date"], parts["clock"] or "") if parts else None


@lru_cache(maxsize=4096)
def date_meanings(text: str) -> dict[str, date]:
    """What the date is under each of ORDERS that can read it. One that shows its own order has the key ""."""
    parts = [part for part in re.findall(r"\d+|[a-z]+", text) if part not in ("st", "nd", "rd", "th")]
    if len(parts) == 1:
        # No month is 19 or 20, so there the year comes last.
        year_last = text[4:6] in ("19", "20")
        parts = [text[:2], text[2:4], text[4:]] if year_last else [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return {}
    meanings = {}
    for key, order in _possible_orders(parts).items():
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        try:
            if len(year) in (2, 4):
                meanings[key] = date(_full_year(year), _MONTHS.get(month) or int(month), int(day))
        except ValueError:
            continue
    return meanings


def read_clock(text: str) -> time:
    """Raise ValueError if the text is not a time of day. An empty one is midnight."""
    if not text:
        return time()
    clock = _CLOCK.fullmatch(text)
    if not clock or (clock["fraction"] and not (clock[3] or clock[6])):
        raise ValueError(text)
    hour, minute, second = (int(clock[group] or clock[group + 3] or 0) for group in (1, 2, 3))
    if clock["half"]:
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone = None
    if clock["zone"] or clock["sign"]:
        offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
        zone = timezone(-offset if clock["sign"] == "-" else offset)
    return time(hour, minute, second, int((clock["fraction"] or "").ljust(6, "0")[:6]), zone)


def _possible_orders(parts: list[str]) -> dict[str, str]:
    if parts[0].isalpha():
        return {"": "mdy"}
    if len(parts[0]) == 4:
        return {"": "ymd"}
    if parts[1].isalpha():
        return {"": "dmy"}
    return {order: order for order in ORDERS}


def _full_year(year: str) -> int:
    if len(year) == 4:
        return int(year)
    return int(year) + (1900 if int(year) >= 70 else 2000)
