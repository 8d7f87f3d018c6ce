"""From a file's time stamps to seconds after an epoch, with no digit lost on the way."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal

from attsim.errors import InputError
from attsim.formats.numbers import number, plain_number, split_factor
from attsim.formats.time import dates, zones
from attsim.formats.time.dates import EXACT
from attsim.units import factor, is_unit

# pandas puts days ahead of a duration, and Excel shows one as minutes and seconds.
_TIME_OF_DAY = re.compile(rf"(?:(?P<days>\d{{1,6}}) days?,? )?{dates.CLOCK}", re.I | re.ASCII)
_MINUTES = re.compile(r"(\d\d?):([0-5]\d[.,]\d{1,30})", re.ASCII)
_WITH_UNIT = re.compile(r"(-?\d[\d.,]{0,40}(?:[eE][-+]?\d{1,2})?) ?([a-zA-Z\u00b5\u03bc]{1,12})")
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
_HHMMSS = "hhmmss"
_DIGITS = re.compile(
    r"(?P<day>(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))"
    r"(?P<clock>(?:[01]\d|2[0-3])[0-5]\d(?:[0-5]\d|60))"
    r"(?:(?P<milli>\d{3})|[.,](?P<fraction>\d{0,30}))?",
    re.ASCII,
)
_LEAP_NOTE = (
    "counted a leap second of UTC that the stamps leave out; if their clock ran on through it, "
    "pass --interval 0.02, or whatever their spacing is"
)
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
    is_named = unit.lower() in (*_DATE_ORDERS, *DAYS_TO_1970, _HHMMSS)
    is_zone = unit[:1].isalpha() and zones.is_zone(unit)
    if not is_named and not is_zone and tick(unit) <= 0:
        raise InputError(f"{unit!r} must be longer than zero")


def clock_for(
    first: str, unit: str | None, time_system: str | None = None, stated: str | None = None
) -> Clock:
    """The clock of a column of stamps, from the first of them and the unit, if one is stated.

    `stated` is what the header says, where `unit` may be the user's: it can still name a zone.
    """
    zone = unit if unit and unit.lower() not in _DATE_ORDERS else stated or ""
    unit = unit and unit.lower()
    if dates.is_date(first) or unit in _DATE_ORDERS:
        order = unit if unit in _DATE_ORDERS else dates.day_order(first)
        return _dated_clock(first, order, zone, time_system)
    if _WITH_UNIT.fullmatch(first.strip()) and is_stamp(first):
        return Clock(_quantity)
    if is_stamp(first):
        return _wall_clock(first, _time_of_day)
    if unit == _HHMMSS:
        return _wall_clock(first, _time_in_digits)
    if unit in DAYS_TO_1970:
        zero = DAYS_TO_1970[unit]
        return _from_first(
            first, lambda cell: EXACT.multiply(_days(cell, zero), dates.DAY), time_system
        )
    if _date_in_digits(first) and (not unit or zones.is_zone(unit)):
        return _digits_clock(first, zone, time_system)
    clock = _counting_clock(first, unit or _evident_unit(first), time_system)
    if _date_in_digits(first):
        clock.notes.append(
            f"read times such as {first.strip()} in {unit}, but they look like dates with the "
            "year first; if they are, pass --unit t=UTC"
        )
    return clock


def _counting_clock(first: str, unit: str, time_system: str | None) -> Clock:
    count = _counter(unit)
    if _UNIX_SECONDS[0] <= count(first) < _UNIX_SECONDS[1]:
        clock = replace(_from_first(first, count, time_system), tick=float(tick(unit)))
        # GPS seconds count from 1980 in some logs and from 1970 in others.
        return replace(clock, epoch_ns=None) if time_system == "GPS" else clock
    return elapsed_clock(unit)


def date_clock(
    epoch_ns: int, time_system: str | None, order: str | None = None, ahead: int = 0
) -> Clock:
    leaps = dates.has_leaps(time_system)
    origin = dates.seconds(epoch_ns, leaps=leaps)
    notes: list[str] = []

    def seconds(cell: str) -> float:
        if "24:" in cell and not notes and _PAST_MIDNIGHT.search(cell):
            notes.append(f"{cell.strip()[:40]!r} is past 24:00, and was read as of the next day")
        date = dates.parse_date(cell, leaps=leaps, order=order, ahead=ahead)
        return float(EXACT.subtract(date, origin))

    return Clock(seconds, epoch_ns, notes=notes)


def elapsed_clock(unit: str, epoch_ns: int | None = None) -> Clock:
    """For stamps that count from zero, or from `epoch_ns`."""
    count = _counter(unit)
    seconds = None if tick(unit) == 1 else lambda cell: float(count(cell))
    return Clock(seconds, epoch_ns, float(tick(unit)))


def unix_clock(epoch_ns: int) -> Clock:
    """For attsim's own stamps: the epoch's Unix time, and every second that has passed since."""
    origin = dates.seconds(epoch_ns)
    return Clock(lambda cell: float(EXACT.subtract(_decimal(cell), origin)), epoch_ns)


def _dated_clock(first: str, order: str | None, zone: str, time_system: str | None) -> Clock:
    """A header's zone holds for the dates unless they have one of their own."""
    notes: list[str] = []
    ahead = 0 if states_zone(first) else zones.seconds_ahead(zone, notes)
    epoch_ns = dates.nanoseconds(dates.parse_date(first, order=order, ahead=ahead))
    clock = date_clock(epoch_ns, time_system, order, ahead)
    clock.notes.extend(notes)
    return clock


def _date_in_digits(cell: str) -> str | None:
    """20240301125958.5 in ISO form. Its milliseconds may also follow with no point."""
    if not (match := _DIGITS.fullmatch(cell.strip())):
        return None
    return f"{match['day']}T{match['clock']}.{match['milli'] or match['fraction'] or 0}"


def _digits_clock(first: str, zone: str, time_system: str | None) -> Clock:
    clock = _dated_clock(_date_in_digits(first) or first, None, zone, time_system)
    clock.notes.append(
        f"read times such as {first.strip()} as dates, with the year first; "
        "if they are counts, pass a unit such as --unit t=us"
    )
    read = clock.seconds
    assert read
    return replace(clock, seconds=lambda cell: read(_date_in_digits(cell) or cell))


def _from_first(first: str, count: Callable[[str], Decimal], time_system: str | None) -> Clock:
    """For counts from 1970 that give every day 86400 seconds, and so leave out leap seconds."""
    start = count(first)
    if abs(start) >= _UNIX_SECONDS[1] / 2:
        raise InputError(f"the time {first.strip()} is not a date of this era; check its unit")
    epoch_ns = dates.nanoseconds(start)
    origin = dates.seconds(epoch_ns)
    notes: list[str] = []
    last_leap, next_leap = dates.leaps_around(origin, time_system)

    def seconds(cell: str) -> float:
        date = count(cell)
        if not last_leap <= date < next_leap:
            date = EXACT.add(date, dates.leaps_before(date) - dates.leaps_before(origin))
            notes[:] = [_LEAP_NOTE]
        return float(EXACT.subtract(date, origin))

    return Clock(seconds, epoch_ns, notes=notes)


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


def _wall_clock(first: str, read: Callable[[str], Decimal]) -> Clock:
    """For times of day. One that is over 12 hours before the first has passed midnight."""
    start = read(first)

    def seconds(cell: str) -> float:
        time = read(cell)
        return float(time + dates.DAY if time < start - dates.DAY // 2 else time)

    return Clock(seconds)


def _time_in_digits(cell: str) -> Decimal:
    """hhmmss.ss, as NMEA has it. As a number it may have lost its first zeros."""
    if 0 <= (value := _decimal(cell)) < 240_000:
        hours, minutes, seconds = value // 10_000, value // 100 % 100, value % 100
        if minutes < 60 and seconds < 61:
            return 3600 * hours + 60 * minutes + seconds
    raise InputError(f"{cell.strip()[:40]!r} is not a time of day as hhmmss")


def _time_of_day(cell: str) -> Decimal:
    if minutes := _MINUTES.fullmatch(cell.strip()):
        return 60 * int(minutes[1]) + _decimal(minutes[2])
    match = _TIME_OF_DAY.fullmatch(cell.strip())
    if not match or match["s"] is None:
        raise InputError(f"{cell[:40]!r} is not a time in hours, minutes and seconds")
    whole = int(match["days"] or 0) * dates.DAY + dates.minute_of_day(match) + int(match["s"])
    return Decimal(f"{whole}.{match['f'] or 0}")
