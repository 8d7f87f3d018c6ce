"""The stamps of all the segments of a message, on one clock."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

import numpy as np

from attsim.errors import InputError
from attsim.formats.numbers import is_number, number, plain_number
from attsim.formats.time import dates, systems
from attsim.formats.time.stamps import DAYS_TO_1970, Clock, clock_for, date_clock, is_stamp

_ELAPSED_SYSTEMS = ("MET", "MRT", "SCLK")


class MessageClock:
    """Seconds from the first stamp, in its time system. Other systems are converted to that.

    With a `placeholder` for an epoch, the seconds count from there, and there is no epoch.
    """

    def __init__(self, first: str, time_system: str, placeholder: str | None) -> None:
        self.time_system = time_system
        self.is_elapsed = time_system in _ELAPSED_SYSTEMS and not dates.is_date(first)
        if self.is_elapsed:
            self._own = clock_for(first, None) if is_stamp(first) else Clock(number)
        else:
            epoch_ns = dates.parse_epoch(first)
            self._own = date_clock(epoch_ns, time_system)
            if placeholder and abs(epoch_ns - (made_up := dates.parse_epoch(placeholder))) < 10**16:
                self._own = replace(date_clock(made_up, time_system), epoch_ns=None)
        self.epoch_ns, self.notes = self._own.epoch_ns, self._own.notes
        self._others: dict[str, tuple[Clock, float]] = {}

    def seconds(self, stamp: str, time_system: str) -> float:
        if time_system == self.time_system:
            assert self._own.seconds
            return self._own.seconds(stamp)
        if time_system not in self._others:
            if self.epoch_ns is None:
                raise InputError(f"{time_system} cannot be set against dates that are placeholders")
            start = dates.parse_epoch(stamp)
            offset = systems.seconds_between(self.epoch_ns, start, self.time_system, time_system)
            self._others[time_system] = date_clock(start, time_system), offset
            self.notes.append(f"converted the dates in {time_system} to {self.time_system}")
        clock, offset = self._others[time_system]
        assert clock.seconds and clock.epoch_ns is not None
        since = np.array([clock.seconds(stamp)])
        return (
            offset
            + systems.convert_elapsed(since, clock.epoch_ns, time_system, self.time_system)[0]
        )


def date_of_mjd(day: str, seconds: str, time_system: str) -> str:
    """CIC's files may give a modified Julian day, and the seconds into it."""
    if not (day.isascii() and day.isdigit() and len(day) < 7 and is_number(seconds)):
        raise InputError(f"'{day[:30]} {seconds[:30]}' is not a day and the seconds into it")
    if not abs(number(seconds)) < 1e10:
        raise InputError(f"{seconds[:30]} is too many seconds into a day")
    leaps = dates.has_leaps(time_system)
    midnight = dates.seconds((int(day) - int(DAYS_TO_1970["mjd"])) * dates.DAY * 10**9, leaps=leaps)
    return dates.format_date(dates.EXACT.add(midnight, Decimal(plain_number(seconds))), leaps=leaps)
