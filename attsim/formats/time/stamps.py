"""From a file's time stamps to seconds after an epoch, with no digit lost on the way."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal

from attsim.errors import InputError
from attsim.formats.numbers import number, plain_number, split_factor
from attsim.formats.time import dates
from attsim.formats.time.dates import EXACT
from attsim.units import factor, is_unit

# pandas puts days ahead of a duration, and Excel shows one as minutes and seconds.
_TIME_OF_DAY = re.compile(rf"(?:(?P<days>\d{{1,6}}) days?,? )?{dates.CLOCK}", re.I | re.ASCII)
_MINUTES = re.compile(r"(\d\d?):([0-5]\d[.,]\d{1,30})", re.ASCII)
_WITH_UNIT = re.compile(r"(-?\d[\d.,]{0,40}(?:[eE][-+]?\d{1,2})?) ?([a-zA-Z\u00b5\u03bc]{1,12})")
_ZONE = re.compile(
    r"(?:utc|gmt)? ?(?P<sign>[-+]|(?=\d\d:))(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
)
_OWN_ZONE = re.compile(r"[:T_][\d.,]+ ?(Z|UTC|GMT|[-+][\d:]+)$", re.I)
DAYS_TO_1970 = {
    "jd": Decimal("2440587.5"),
    "mjd": Decimal(40587),
    "excel": Decimal(25569),
    "matlab": Decimal(719529),
    "gmat": Decimal("10587.5"),  # GMAT's ModJulian counts from JD 2430000
}
_PAST_MIDNIGHT = re.compile(r"[T _]24:(?!00(:00?([.,]0*)?)?(?![\d:.,]))")
_DATE_ORDERS = ("dmy", "mdy")
# A count of seconds in this range is Unix time: the years 1973 to 5138.
_UNIX_SECONDS = (10**8, 10**11)
_UNIX_NANOSECONDS = 10**17


@dataclass(frozen=True)
class Clock:
    """`seconds` turns a stamp into a time. It is None if the stamps are the times already.

    `tick` is the seconds in one count, for stamps that are plain numbers.
    """

    seconds: Callable[[str], float] | None = None
    epoch_ns: int | None = None
    tick: float | None = None
    notes: list[str] = field(default_factory=list)  # it grows as stamps are read


def is_stamp(cell: str) -> bool:
    """A time that is more than a bare number."""
    cell = cell.strip()
    if quantity := _WITH_UNIT.fullmatch(cell):
        return is_unit(quantity[2], "time")
    return dates.is_date(cell) or bool(_TIME_OF_DAY.fullmatch(cell) or _MINUTES.fullmatch(cell))


def states_zone(date: str) -> bool:
    """Whether a date ends in Z, UTC or an offset from UTC."""
    return _OWN_ZONE.search(date.strip()) is not None


def check_time_unit(unit: str) -> None:
    if unit.lower() not in (*_DATE_ORDERS, *DAYS_TO_1970) and tick(unit) <= 0:
        raise InputError(f"{unit!r} must be longer than zero")


def clock_for(first: str, unit: str | None, time_system: str | None = None) -> Clock:
    """The clock of a column of stamps, from the first of them and the unit, if one is stated."""
    unit = unit and unit.lower()
    if dates.is_date(first) or unit in _DATE_ORDERS:
        order = unit if unit in _DATE_ORDERS else dates.day_order(first)
        epoch_ns = dates.nanoseconds(dates.parse_date(first, order=order))
        clock = date_clock(epoch_ns, time_system, order)
        return replace(clock, epoch_ns=epoch_ns - _zone_ns(unit or "", first))
    if _WITH_UNIT.fullmatch(first.strip()) and is_stamp(first):
        return Clock(_quantity)
    if is_stamp(first):
        return _wall_clock(_time_of_day(first))
    if unit in DAYS_TO_1970:
        zero = DAYS_TO_1970[unit]
        return _from_first(first, lambda cell: EXACT.multiply(_days(cell, zero), dates.DAY))
    unit = unit or _evident_unit(first)
    count = _counter(unit)
    if _UNIX_SECONDS[0] <= count(first) < _UNIX_SECONDS[1]:
        clock = replace(_from_first(first, count), tick=float(tick(unit)))
        # GPS seconds count from 1980 in some logs and from 1970 in others.
        return replace(clock, epoch_ns=None) if time_system == "GPS" else clock
    return elapsed_clock(unit)


def date_clock(epoch_ns: int, time_system: str | None, order: str | None = None) -> Clock:
    leaps = dates.has_leaps(time_system)
    origin = dates.seconds(epoch_ns, leaps=leaps)
    notes: list[str] = []

    def seconds(cell: str) -> float:
        if "24:" in cell and not notes and _PAST_MIDNIGHT.search(cell):
            notes.append(f"{cell.strip()[:40]!r} is past 24:00, and was read as of the next day")
        return float(EXACT.subtract(dates.parse_date(cell, leaps=leaps, order=order), origin))

    return Clock(seconds, epoch_ns, notes=notes)


def elapsed_clock(unit: str, epoch_ns: int | None = None) -> Clock:
    """For stamps that count from zero, or from `epoch_ns`."""
    count = _counter(unit)
    seconds = None if tick(unit) == 1 else lambda cell: float(count(cell))
    return Clock(seconds, epoch_ns, float(tick(unit)))


def unix_clock(epoch_ns: int, count: Callable[[str], Decimal] | None = None) -> Clock:
    """For stamps that count from 1970."""
    origin, read = dates.seconds(epoch_ns), count or _decimal
    return Clock(lambda cell: float(EXACT.subtract(read(cell), origin)), epoch_ns)


def _zone_ns(unit: str, first: str) -> int:
    """How far ahead of UTC a header says that its dates are, unless they say so themselves."""
    zone = _ZONE.fullmatch(unit)
    if not zone or states_zone(first):
        return 0
    minutes = 60 * int(zone["hours"]) + int(zone["minutes"] or 0)
    return (-60 if zone["sign"] == "-" else 60) * minutes * 10**9


def _from_first(first: str, count: Callable[[str], Decimal]) -> Clock:
    if abs(count(first)) >= _UNIX_SECONDS[1] / 2:
        raise InputError(f"the time {first.strip()} is not a date of this era; check its unit")
    return unix_clock(dates.nanoseconds(count(first)), count)


def _evident_unit(first: str) -> str:
    size = abs(number(first))
    if size >= _UNIX_NANOSECONDS:
        return "ns"
    if size >= _UNIX_SECONDS[1]:
        raise InputError(
            f"the time {first.strip()} has no unit and is too large for seconds; "
            "pass --unit t=ms, --unit t=us or --unit t=ns"
        )
    return "s"


def tick(unit: str) -> Decimal:
    """The seconds in a unit, or in a counter's tick such as `0.1 ms`."""
    count, name = split_factor(unit)
    size = Decimal(repr(factor(name or unit, "time")))
    if count is None:
        return size
    return EXACT.divide(EXACT.multiply(count.numerator, size), count.denominator)


def _quantity(cell: str) -> float:
    if not _WITH_UNIT.fullmatch(cell.strip()):
        raise InputError(f"{cell[:40]!r} is not a time with a unit, as the first one is")
    return float(tick(cell))


def _counter(unit: str) -> Callable[[str], Decimal]:
    scale = tick(unit)
    return lambda cell: EXACT.multiply(_decimal(cell), scale)


def _days(cell: str, zero: Decimal) -> Decimal:
    return EXACT.subtract(_decimal(cell), zero)


def _decimal(cell: str) -> Decimal:
    value = EXACT.create_decimal(cell)
    if not value.is_finite():
        value = EXACT.create_decimal(plain_number(cell))
    if not value.is_finite() or value.adjusted() > 300:
        number(cell)  # names the fault, if there is a better name for it
        raise InputError(f"{cell.strip()[:40]!r} is not a time")
    return value


def _wall_clock(start: Decimal) -> Clock:
    """For times of day. One that is over 12 hours before the first has passed midnight."""

    def seconds(cell: str) -> float:
        time = _time_of_day(cell)
        return float(time + dates.DAY if time < start - dates.DAY // 2 else time)

    return Clock(seconds)


def _time_of_day(cell: str) -> Decimal:
    if minutes := _MINUTES.fullmatch(cell.strip()):
        return 60 * int(minutes[1]) + _decimal(minutes[2])
    match = _TIME_OF_DAY.fullmatch(cell.strip())
    if not match or match["s"] is None:
        raise InputError(f"{cell[:40]!r} is not a time in hours, minutes and seconds")
    whole = int(match["days"] or 0) * dates.DAY + dates.minute_of_day(match) + int(match["s"])
    return Decimal(f"{whole}.{match['f'] or 0}")
