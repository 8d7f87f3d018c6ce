"""A table's times: from its stamps, from a counter and a stated rate, or from an interval."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from attsim.errors import InputError
from attsim.formats.messages import about
from attsim.formats.numbers import is_number, number
from attsim.formats.row_checks import evenly_spaced
from attsim.formats.table import advice, column_names
from attsim.formats.table.base import Table, column_name
from attsim.formats.table.columns import Columns
from attsim.formats.table.preamble import other_sensor_of_rate, stated_interval
from attsim.formats.table.time_column import find_time
from attsim.formats.time import stamps
from attsim.formats.time.dates import is_date, parse_epoch
from attsim.formats.time.stamps import Clock

_TICKS = {"s": 1.0, "ms": 1e-3, "0.1 ms": 1e-4, "us": 1e-6, "ns": 1e-9}
_WRAPS = (2**8, 2**16, 2**24, 2**32)
_DAY_COUNTS = {  # for the years 2000 to 2049; a spreadsheet's and MJD overlap
    "excel": ("a spreadsheet's dates", 36526, 54789),
    "mjd": ("modified Julian dates", 51544, 69807),
    "gmat": ("GMAT's modified Julian dates", 21544, 39807),
    "matlab": ("MATLAB's date numbers", 730486, 748749),
    "jd": ("Julian dates", 2451544, 2469807),
}
_NEAR_STATED = 0.2  # a unit is evident if it gives the stated interval to within this share
_MICROSECONDS_AT_120_HZ = 8333


@dataclass(frozen=True)
class Timing:
    """With an `interval`, the column counts samples; with no column either, the rows do."""

    column: int | None = None
    clock: Clock = field(default_factory=Clock)
    interval: Fraction | None = None
    time_system: str | None = None

    def times(self, values: np.ndarray, notes: list[str]) -> np.ndarray:
        notes += self.clock.notes
        if self.interval is None:
            tick = self.clock.tick
            return _unwrapped(values, tick, _WRAPS[1:], notes) if tick else values.copy()
        if self.column is None:
            return evenly_spaced(np.arange(len(values)), self.interval)
        counts = _unwrapped(values, 1.0, _WRAPS, notes)
        return evenly_spaced(counts - counts[np.argmax(np.isfinite(counts))], self.interval)


def find_timing(table: Table, columns: Columns) -> Timing:
    options = columns.options
    if options.interval:
        return Timing(interval=options.interval)
    stated = stated_interval(table.preamble, "frame" in map(column_names.bare, table.headers))
    column = find_time(table, columns)
    if column is None:
        counters = (at for at, name in columns.free() if column_names.is_counter(name))
        return _counted(table, columns, next(counters, None), stated)
    header, values = columns.names[column], _opening_values(table, column)
    unit = options.units.get("t") or column_names.stated_unit(header, "time")
    step = float(np.median(np.diff(values))) if len(values) > 1 else np.nan
    if not unit and not table.labels:
        is_unnamed = column_names.time_rank(header) is None
        if stated and (column_names.is_counter(header) or (is_unnamed and step == 1)):
            return _counted(table, columns, column, stated)
        unit = _evident_unit(columns, column, step, stated)
        columns.notes += [] if unit else _doubts(columns, column, values, step, stated)
    first, place = next(iter(table.opening(column)), ("", "its first row"))
    with about(f"{place}: {column_name(table.headers, column)}"):
        clock = _clock(table, first, unit, header)
    return Timing(column, clock, time_system=column_names.stated_time_system(header))


def _counted(table: Table, columns: Columns, column: int | None, stated: Fraction | None) -> Timing:
    if stated is None:
        raise advice.no_time(table, columns, column)
    counts = [] if column is None else _opening_values(table, column)
    if len(counts) < 2 or np.median(np.diff(counts)) < 1:  # it may count frames of several samples
        column = None
    what = "the rows" if column is None else columns.listed([column])
    note = f"counted {what} at the {float(1 / stated):g} Hz that the file states"
    if sensor := other_sensor_of_rate(table.preamble):
        note += f" for its {sensor}; if the rows have another rate, {advice.GIVE_INTERVAL}"
    columns.notes.append(note)
    return Timing(column, interval=stated)


def _opening_values(table: Table, column: int) -> list[float]:
    values = []
    for cell, _ in table.opening(column):
        with suppress(InputError):
            values += [number(cell)] if is_number(cell) else []
    return values


def _evident_unit(
    columns: Columns, column: int, step: float, stated: Fraction | None
) -> str | None:
    """The unit that gives the stated rate; or that of Xsens, whose products have two."""
    read = f"read {columns.listed([column])} in ticks of"
    for unit, tick in _TICKS.items():
        if stated and abs(step * tick / stated - 1) < _NEAR_STATED:
            if unit != "s":
                rate = f"{float(1 / stated):g} Hz"
                columns.notes.append(
                    f"{read} {tick:g} s, which gives the {rate} that the file states"
                )
            return unit
    if column_names.bare(columns.names[column]) != "sample_time_fine":
        return None
    # The MT series counts at 10 kHz and logs at 1 Hz or more. A DOT counts microseconds.
    unit, other = (
        ("us", "0.1 ms")
        if step > 10**4 or abs(step - _MICROSECONDS_AT_120_HZ) < 2
        else ("0.1 ms", "us")
    )
    columns.notes.append(
        f"{read} {_TICKS[unit]:g} s, with rows {step * _TICKS[unit]:g} s apart; "
        f'for the other kind of Xsens clock, pass --unit "t={other}"'
    )
    return unit


def _doubts(
    columns: Columns, column: int, values: list[float], step: float, stated: Fraction | None
) -> list[str]:
    """Bare numbers are seconds, but those of a logger or a spreadsheet often are not."""
    header = columns.names[column]
    if len(values) < 2 or values[0] >= 1e11:  # larger ones are nanoseconds, or are refused
        return []
    read = f"read {columns.listed([column])} as seconds, with rows {step:g} s apart"
    days = [
        f"if it holds {what}, pass --unit t={unit}"
        for unit, (what, first, last) in _DAY_COUNTS.items()
        if first <= values[0] < last and step <= (0.01 if header == "t" else 1)
    ]
    if days:
        return ["; ".join([read, *days])]
    is_whole = header != "t" and not any(value % 1 for value in values)
    if column_names.is_counter(header) or (is_whole and step == 1 and header.lower() != "time"):
        return [f"{read}; if it counts samples, {advice.GIVE_INTERVAL}"]
    if is_whole and step >= 5:
        return [f"{read}; if it has another unit, pass one such as --unit t=ms"]
    if stated and step > 0 and not 0.5 < step / stated < 2:
        rate = f"{float(1 / stated):g} Hz"
        return [f'{read}, but the file states {rate}; to go by that, pass --interval "{rate}"']
    return []


def _clock(table: Table, first: str, unit: str | None, header: str) -> Clock:
    labels = table.labels
    if labels and "t" not in table.source.options.columns:
        epoch_ns = parse_epoch(labels["epoch"]) if "epoch" in labels else None
        if epoch_ns is not None and labels.get("stamps") == "unix":
            return stamps.unix_clock(epoch_ns)
        if epoch_ns is not None or "format_version" in labels:
            return stamps.elapsed_clock(unit or "s", epoch_ns)
    try:
        if unit:
            stamps.check_time_unit(unit)
    except InputError as error:
        if ":" not in first and not is_date(first):  # else it is a zone, or a pattern like hh:mm
            raise InputError(f"{error}, or pass --unit t=UNIT") from None
    stated = column_names.stated_unit(header, "time")
    return stamps.clock_for(first, unit, column_names.stated_time_system(header), stated)


def _unwrapped(t: np.ndarray, tick: float, wraps: tuple[int, ...], notes: list[str]) -> np.ndarray:
    """A counter of so many bits starts again from zero, one usual step later."""
    rows = np.flatnonzero(np.isfinite(t))
    steps = np.diff(t[rows])
    if not (steps < 0).any() or not (steps > 0).any():
        return t.copy()
    usual = np.median(steps[steps > 0])
    for wrap in wraps:
        after = steps + wrap * tick
        wrapped = (steps < 0) & (after > 0) & (after < 3 * usual) & (20 * usual < wrap * tick)
        if wrapped.any() and np.ptp(t[rows]) < wrap * tick:
            notes.append(f"the clock starts again after {wrap:,} counts, and was carried on")
            turns = np.zeros(len(t))
            turns[rows[1:][wrapped]] = wrap * tick
            return t + np.cumsum(turns)
    return t.copy()
