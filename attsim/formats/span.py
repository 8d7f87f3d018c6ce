"""The rows from `start` to `stop`, and the verdict on the faulty rows among them."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import DROP_ADVICE, BadRow, InputFile
from attsim.formats.messages import about
from attsim.formats.row_checks import noted
from attsim.formats.time import dates, stamps, systems
from attsim.text import counted
from attsim.trajectory import Trajectory, keep_rows


class Span(NamedTuple):
    """The times that were asked for, and those of the file's first and last rows."""

    start: float
    stop: float
    first: float
    last: float


def span_of(trajectory: Trajectory, source: InputFile) -> Span:
    options, t = source.options, trajectory.t
    first = min([t[0], *(row.earliest for row in source.bad_rows if row.earliest == row.latest)])
    with about(source.path):
        start = -np.inf if options.start is None else _time(options.start, first, trajectory)
        stop = np.inf if options.stop is None else _time(options.stop, first, trajectory)
    return Span(start, stop, first, t[-1])


def within_span(trajectory: Trajectory, source: InputFile, span: Span | None = None) -> Trajectory:
    """The times keep their values, so the first of them need not be zero.

    A reader that has left out rows beyond the span gives that of the whole file.
    """
    options, t = source.options, trajectory.t
    if not options.puts_off_faults:
        return trajectory
    start, stop, first, last = span or span_of(trajectory, source)
    slack = 4 * np.spacing(np.abs(t).max())
    kept = (t >= start - slack) & (t <= stop + slack)
    if not kept.any():
        dated = "" if trajectory.epoch_ns is None else f" from {_date(first, trajectory)}"
        raise InputError(
            f"{source.path}: no row lies between the start and the stop; "
            f"the file lasts {last - first:.9g} s{dated}"
        )
    bad = [row for row in source.bad_rows if _is_inside(row, start, stop, slack)]
    if bad and not options.drop_bad_rows:
        raise InputError(f"{source.path}, {bad[0].place}: {bad[0].fault}{DROP_ADVICE}")
    trajectory = trajectory if kept.all() else keep_rows(trajectory, kept)
    system = trajectory.time_system
    if any(map(_is_in_utc, (options.start, options.stop))) and not systems.can_convert(system):
        trajectory = noted(trajectory, f"took the span's dates as {system}, which UTC cannot give")
    return noted(trajectory, _count_by_cause(bad)) if bad else trajectory


def _is_in_utc(limit: float | str | None) -> bool:
    return isinstance(limit, str) and stamps.states_zone(limit)


def _time(limit: float | str, first: float, trajectory: Trajectory) -> float:
    """A date is in the file's own time system, unless it ends in Z, UTC or an offset from that."""
    if not isinstance(limit, str):
        return first + limit
    if trajectory.epoch_ns is None:
        raise InputError(f"its times are not dates, so give seconds in place of {limit}")
    epoch_ns, system = trajectory.epoch_ns, trajectory.time_system
    if dates.has_leaps(system) or not (_is_in_utc(limit) and systems.can_convert(system)):
        return _seconds_after(epoch_ns, limit, dates.has_leaps(system))
    # An epoch cannot lie inside a leap second, so the date is counted from just before it.
    anchor_ns = dates.parse_epoch(limit) - 2 * 10**9
    to_anchor = systems.seconds_between(epoch_ns, anchor_ns, system, "UTC")
    rest = np.array([_seconds_after(anchor_ns, limit, leaps=True)])
    return to_anchor + float(systems.convert_elapsed(rest, anchor_ns, "UTC", system)[0])


def _seconds_after(epoch_ns: int, date: str, leaps: bool) -> float:
    origin = dates.seconds(epoch_ns, leaps=leaps)
    return float(dates.EXACT.subtract(dates.parse_date(date, leaps=leaps), origin))


def _date(time: float, trajectory: Trajectory) -> str:
    assert trajectory.epoch_ns is not None
    system = "" if dates.has_leaps(trajectory.time_system) else f" {trajectory.time_system}"
    return dates.format_epoch(trajectory.epoch_ns + round(time * 1e9)) + system


def _is_inside(row: BadRow, start: float, stop: float, slack: float) -> bool:
    margin = slack if row.earliest == row.latest else -slack  # it is not at its neighbours' times
    return row.latest > start - margin and row.earliest < stop + margin


def _count_by_cause(bad: list[BadRow]) -> str:
    firsts = {row.cause: row.place for row in reversed(bad)}
    causes = [
        f"{count:,} with {cause} (from {firsts[cause]})"
        for cause, count in Counter(row.cause for row in bad).items()
    ]
    return f"dropped {counted(len(bad), 'bad row')}: {'; '.join(causes)}"
