"""UTC, TAI, TT, GPS and TDB, converted by ERFA. Any other time system is only a label.

An epoch is a date in its own system, in nanoseconds from 1970 on a calendar whose days all have
86400 seconds. No system, None, means UTC.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from attsim.errors import InputError
from attsim.formats.time import dates

CONVERTIBLE = ("UTC", "TAI", "TT", "GPS", "TDB")
_ALIASES = {"TDT": "TT", "GPST": "GPS", "ET": "TDB"}
_AHEAD_OF_TAI_NS = {"TAI": 0, "TT": 32_184_000_000, "GPS": -19_000_000_000}
_DAY_NS = dates.DAY * 10**9
_JULIAN_1970 = 2440587.5
_TDB_GRID = 3600.0  # TDB - TT is a straight line to 0.1 ns over so many seconds


def standard_name(time_system: str | None) -> str:
    name = (time_system or "UTC").upper()
    return _ALIASES.get(name, name)


def can_convert(*time_systems: str | None) -> bool:
    return all(standard_name(name) in CONVERTIBLE for name in time_systems)


def convert_epoch(epoch_ns: int, source: str | None, target: str | None) -> int:
    """The same instant in another system; the same date if either cannot be converted.

    An epoch cannot lie inside a leap second, so such an instant comes out one second late.
    """
    source, target = standard_name(source), standard_name(target)
    if source == target or not can_convert(source, target):
        return epoch_ns
    tai = epoch_ns - _ahead_of_tai_ns(epoch_ns, source)
    guess = tai + _ahead_of_tai_ns(tai, target)
    return tai + _ahead_of_tai_ns(guess, target)


def parse_instant(text: str, time_system: str | None) -> tuple[int, str | None]:
    """A date as an epoch, and that epoch's system: TAI for a date inside a leap second of UTC."""
    epoch_ns = dates.parse_epoch(text)
    if standard_name(time_system) != "UTC" or not dates.is_in_a_leap_second(text):
        return epoch_ns, time_system
    return convert_epoch(epoch_ns - 10**9, "UTC", "TAI") + 10**9, "TAI"


def epoch_after(epoch_ns: int, t: float, source: str | None, target: str | None) -> int:
    """The date in `target` of the instant `t` seconds after an epoch in `source`."""
    steady = "TAI" if standard_name(source) == "UTC" and can_convert(target) else source
    later = convert_epoch(epoch_ns, source, steady) + round(t * 1e9)
    return convert_epoch(later, steady, target)


def is_in_a_leap_second(epoch_ns: int, t: float, time_system: str | None) -> bool:
    """Whether UTC is, `t` seconds after an epoch."""
    if not can_convert(time_system):
        return False
    tai = epoch_after(epoch_ns, t, time_system, "TAI")
    return convert_epoch(convert_epoch(tai, "TAI", "UTC"), "UTC", "TAI") - tai > 10**9 // 2


def seconds_between(
    start_ns: int, end_ns: int, time_system: str | None = None, end_system: str | None = None
) -> float:
    """The time that passes from one epoch to another, which may be in an `end_system`."""
    own, other = standard_name(time_system), standard_name(end_system or time_system)
    if own != other and can_convert(own, other):
        common = "TDB" if own == "TDB" else "TAI"
        return (convert_epoch(end_ns, other, common) - convert_epoch(start_ns, own, common)) / 10**9
    start, end = (dates.seconds(ns, leaps=own == "UTC") for ns in (start_ns, end_ns))
    return float(dates.EXACT.subtract(end, start))


def convert_elapsed(
    t: np.ndarray, epoch_ns: int, source: str | None, target: str | None
) -> np.ndarray:
    """Seconds after an epoch in `source`, as `target` counts them. Only TDB has its own pace."""
    sign = (standard_name(target) == "TDB") - (standard_name(source) == "TDB")
    if not sign or not t.size or not can_convert(source, target):
        return t
    return t + sign * (_tdb_minus_tt(epoch_ns, t) - _tdb_minus_tt(epoch_ns, np.zeros(1)))


def julian_dates(
    epoch_ns: int, time_system: str | None, t: ArrayLike, target: str
) -> tuple[np.ndarray, np.ndarray]:
    """The times `t` seconds after an epoch, as the two-part Julian dates that ERFA takes."""
    import erfa

    for name in (time_system, target):
        if not can_convert(name):
            raise InputError(f"{name} cannot be converted; use one of {', '.join(CONVERTIBLE)}")
    if standard_name(target) == "UTC":
        return erfa.ufunc.taiutc(*julian_dates(epoch_ns, time_system, t, "TAI"))[:2]
    elapsed = convert_elapsed(np.asarray(t, float), epoch_ns, time_system, target)
    return _julian(convert_epoch(epoch_ns, time_system, target), elapsed)


def _julian(epoch_ns: int, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    day, rest_ns = divmod(epoch_ns, _DAY_NS)
    days, rest = np.divmod(rest_ns / 1e9 + t, dates.DAY)
    return _JULIAN_1970 + day + days, rest / dates.DAY


def _ahead_of_tai_ns(epoch_ns: int, system: str) -> int:
    import erfa

    if system == "TDB":
        return _AHEAD_OF_TAI_NS["TT"] + round(1e9 * _tdb_minus_tt(epoch_ns, np.zeros(1))[0])
    if system == "UTC":  # the bare ufuncs do not warn of years beyond the table of leap seconds
        date = erfa.ufunc.jd2cal(*_julian(epoch_ns, np.zeros(())))[:4]
        return -round(1e9 * float(erfa.ufunc.dat(*date)[0]))
    return _AHEAD_OF_TAI_NS[system]


def _tdb_minus_tt(epoch_ns: int, t: np.ndarray) -> np.ndarray:
    """At the Earth's centre. The series has 800 terms, so it is summed only on a grid."""
    import erfa

    below = np.unique(np.floor(t / _TDB_GRID))
    grid = np.union1d(below, below + 1) * _TDB_GRID
    return np.interp(t, grid, erfa.dtdb(*_julian(epoch_ns, grid), 0.0, 0.0, 0.0, 0.0))
