"""Dates, as exact seconds from 1970-01-01 on a calendar whose days all have 86400 of them."""

from __future__ import annotations

import re
from bisect import bisect_right
from decimal import Context, Decimal
from functools import lru_cache

import numpy as np

from attsim.errors import InputError

# A float64 resolves a date only to 240 ns, so dates are decimals until an epoch is taken off.
EXACT = Context(prec=50, traps=[])
DAY = 86400
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

CLOCK = (  # some loggers put a colon ahead of the milliseconds
    r"(?P<h>\d\d?):(?P<m>\d\d|\d(?=:\d))(?::(?P<s>\d\d?)(?:(?:[.,]|:(?=\d{3}\b))(?P<f>\d{0,30}))?)?"
    r"(?: ?(?P<half>[AP]M))?"
)
_STAMP = re.compile(
    r"(?P<day>\d{4}[-:]\d{3}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[ -][A-Z]{3,9}[ -]\d{4})"
    rf"(?:(?:[T_:-]|,? +){CLOCK})?"
    r" ?(?:Z|UTCG?|GMT|(?P<sign>[-+])(?P<zh>[01]\d):?(?P<zm>[0-5]\d)?)?",
    re.IGNORECASE | re.ASCII,
)
# ISO 8601's basic form: 20240301T120000Z, or 2024061T120000 with the day of the year.
_COMPACT = re.compile(r"(\d{4})(?:(\d\d)(\d\d)|(\d{3}))[T_](\d\d)(\d\d)(\d\d)?(?!\d)", re.I | re.A)
_OTHER_FORMS = [
    (re.compile(form, re.IGNORECASE | re.ASCII), usual)
    for form, usual in (
        (r"^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +", ""),
        (r" +", " "),
        (
            r"([ T]\d\d)[.-](\d\d)[.-](\d\d)(?=$|[.,]\d+$)",
            r"\1:\2:\3",
        ),  # 12.00.00, as in a file's name
        (r"^([A-Z]{3}) (\d\d?) (\S+) (\d{4})$", r"\2 \1 \4 \3"),  # Mar 1 12:00:00 2024
        (r"^([A-Z]{3,9})\.? (\d\d?),? (\d{4})", r"\2 \1 \3"),  # March 1, 2024
        (r"^(\d{4})[ -]([A-Z]{3,9})[ -](\d\d?)", r"\3 \2 \1"),  # 2024 MAR 01, as SPICE has it
        (r"([ T]\d\d?:\d\d?:\d\d?):(\d\d)$", r"\1:0\2"),  # milliseconds that lack their zeros
        (r"([ T]\d\d?:\d\d?:\d\d?):(\d)$", r"\1:00\2"),
    )
]
_YEAR_0, _YEAR_10000 = -719_528, 2_932_897  # their first days, counted from 1970-01-01
_MINUTES_IN_A_DAY = 1440


def parse_epoch(text: str) -> int:
    """Nanoseconds from 1970-01-01 to a date such as 2024-03-01T12:00:00.5 or 2024-061T12:00:00."""
    return nanoseconds(parse_date(text))


def is_in_a_leap_second(text: str) -> bool:
    """Whether a date that exists has 60 for its seconds."""
    match = _match(text)
    return match is not None and match["s"] == "60"


def format_epoch(epoch_ns: int) -> str:
    """The ISO form, with as many decimals as it needs."""
    return format_date(seconds(epoch_ns))


def nanoseconds(date: Decimal) -> int:
    return round(date.scaleb(9, EXACT))


def seconds(epoch_ns: int, *, leaps: bool = False) -> Decimal:
    """An epoch in seconds. With `leaps` it is UTC, and the leap seconds before it are counted."""
    epoch_ns = int(epoch_ns)
    passed = bisect_right(_leaps(), epoch_ns // 10**9) if leaps else 0
    return Decimal(epoch_ns + passed * 10**9).scaleb(-9, EXACT)


def has_leaps(time_system: str | None) -> bool:
    return (time_system or "UTC").upper() == "UTC"


def leaps_before(date: Decimal) -> int:
    return bisect_right(_leaps(), date)


def leaps_around(date: Decimal, time_system: str | None) -> tuple[Decimal, Decimal]:
    """The midnights before and after a date that followed a leap second; infinite if none did."""
    midnights = _leaps() if has_leaps(time_system) else []
    edges = [Decimal("-inf"), *map(Decimal, midnights), Decimal("inf")]
    after = bisect_right(edges, date)
    return edges[after - 1], edges[after]


@lru_cache(maxsize=1)
def _leaps() -> list[int]:
    """The midnights that followed a leap second, from ERFA's table."""
    import erfa

    months = [f"{year}-{month:02d}" for year, month, lead in erfa.leap_seconds.get() if lead > 10]
    return np.array(months, "datetime64[s]").astype(np.int64).tolist()


@lru_cache(maxsize=1)
def _leap_ends() -> list[int]:
    """The same instants, on a count that includes the leap seconds."""
    return [midnight + count for count, midnight in enumerate(_leaps(), 1)]


def is_date(text: str) -> bool:
    return _match(text) is not None


def _match(text: str) -> re.Match[str] | None:
    text = text.strip()
    if plain := _STAMP.fullmatch(text):
        return plain
    for form, usual in _OTHER_FORMS if len(text) < 80 else ():
        text = form.sub(usual, text)
    if compact := _COMPACT.match(text):
        parts = compact.groups()
        day, clock = "-".join(filter(None, parts[:4])), ":".join(filter(None, parts[4:]))
        text = f"{day}T{clock}{text[compact.end() :]}"
    return _STAMP.fullmatch(text)


def parse_date(
    text: str, *, leaps: bool = False, order: str | None = None, ahead: int = 0
) -> Decimal:
    """Seconds from 1970. `order` is `dmy` or `mdy`, for dates such as 01/02/2024.

    A date with no offset of its own is `ahead` of UTC by so many seconds.
    """
    match = _match(text)
    if not match:
        raise InputError(f"{text[:60]!r} is not a date; write it like 2024-03-01T12:00:00.000")
    minute = _midnight(match["day"], order) + minute_of_day(match)
    if match["sign"]:
        minute -= int(match["sign"] + "1") * (int(match["zh"]) * 3600 + int(match["zm"] or 0) * 60)
    else:
        minute -= ahead
    second = int(match["s"] or 0)
    if int(match["h"] or 0) > 24 or (second > 59 and (second > 60 or minute + 60 not in _leaps())):
        raise InputError(f"{text.strip()!r} is not a time that exists")
    whole = minute + second + (bisect_right(_leaps(), minute) if leaps else 0)
    return EXACT.add(whole, Decimal(f"0.{match['f'] or 0}"))


def minute_of_day(clock: re.Match[str]) -> int:
    """The seconds from midnight to the start of the minute in a match of `CLOCK`."""
    hour, minute = int(clock["h"] or 0), int(clock["m"] or 0)
    if minute > 59:
        raise InputError(f"{clock[0]!r} is not a time that exists")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    return hour * 3600 + minute * 60


def format_date(date: Decimal, *, leaps: bool = False) -> str:
    """The inverse of `parse_date`, to at most 16 decimals."""
    whole, fraction = divmod(round(date.scaleb(16, EXACT)), 10**16)
    passed = bisect_right(_leap_ends(), whole) if leaps else 0
    inside_leap = leaps and whole + 1 in _leap_ends()
    minute, second = divmod(whole - passed - inside_leap, 60)
    decimals = f".{fraction:016d}".rstrip("0").ljust(4, "0") if fraction else ""
    return f"{_minute_text(minute)}:{second + inside_leap:02d}{decimals}"


@lru_cache(maxsize=16)
def _minute_text(minute: int) -> str:
    if not _YEAR_0 * _MINUTES_IN_A_DAY <= minute < _YEAR_10000 * _MINUTES_IN_A_DAY:
        raise InputError("a date must lie in the years 0 to 9999")
    return str(np.datetime64(minute, "m"))


@lru_cache(maxsize=16)
def _midnight(day: str, order: str | None) -> int:
    parts = re.split("[-/.: ]", day)
    try:
        if len(parts) == 2:
            date = np.datetime64(parts[0], "D") + np.timedelta64(int(parts[1]) - 1, "D")
            if not str(date).startswith(parts[0]):
                raise ValueError
        else:
            year, month, number = _year_month_day(day, parts, order)
            date = np.datetime64(f"{year:04d}-{month:02d}-{number:02d}", "D")
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{day!r} is not a day that exists") from None
    return int(date.astype(np.int64)) * DAY


def _year_month_day(day: str, parts: list[str], order: str | None) -> tuple[int, int, int]:
    if parts[1].isalpha():
        return int(parts[2]), MONTHS.index(parts[1][:3].title()) + 1, int(parts[0])
    first, middle, last = map(int, parts)
    if len(parts[0]) == 4:
        return first, middle, last
    if len(parts[2]) != 4:
        raise InputError(f"{day!r} needs a year of four digits; write it like 2024-03-01")
    order = order or day_order(day)
    if order is None:
        raise InputError(
            f"{day!r} could have the day or the month first; write it like 2024-03-01, "
            "or for a table pass --unit t=dmy or --unit t=mdy"
        )
    return (last, middle, first) if order == "dmy" else (last, first, middle)


def day_order(text: str) -> str | None:
    """`dmy` or `mdy`, if a date with its year last shows which it is."""
    match = re.match(r"\s*(\d\d?)([-/.])(\d\d?)\2\d{4}", text)
    if match and int(match[3]) > 12:
        return "mdy"
    return "dmy" if match and (int(match[1]) > 12 or match[2] == ".") else None
