"""The rows from `start` to `stop`, and the verdict on the faulty rows among them."""

from __future__ import annotations

from collections import Counter

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import DROP_ADVICE, BadRow, InputFile
from attsim.formats.messages import about
from attsim.formats.row_checks import noted
from attsim.formats.time import dates
from attsim.text import counted
from attsim.trajectory import Trajectory, keep_rows


def within_span(trajectory: Trajectory, source: InputFile) -> Trajectory:
    """The times keep their values, so the first of them need not be zero."""
    options = source.options
    if not options.puts_off_faults:
        return trajectory
    t = trajectory.t
    first = min([t[0], *(row.earliest for row in source.bad_rows if row.earliest == row.latest)])
    with about(source.path):
        start = -np.inf if options.start is None else _time(options.start, first, trajectory)
        stop = np.inf if options.stop is None else _time(options.stop, first, trajectory)
    slack = 4 * np.spacing(np.abs(t).max())
    kept = (t >= start - slack) & (t <= stop + slack)
    if not kept.any():
        dated = "" if trajectory.epoch_ns is None else f" from {_date(first, trajectory)}"
        raise InputError(
            f"{source.path}: no row lies between the start and the stop; "
            f"the file lasts {t[-1] - first:.9g} s{dated}"
        )
    bad = [row for row in source.bad_rows if _is_inside(row, start, stop, slack)]
    if bad and not options.drop_bad_rows:
        raise InputError(f"{source.path}, {bad[0].place}: {bad[0].fault}{DROP_ADVICE}")
    trajectory = trajectory if kept.all() else keep_rows(trajectory, kept)
    return noted(trajectory, _count_by_cause(bad)) if bad else trajectory


def _time(limit: float | str, first: float, trajectory: Trajectory) -> float:
    """A date is in the file's own time system."""
    if not isinstance(limit, str):
        return first + limit
    if trajectory.epoch_ns is None:
        raise InputError(f"its times are not dates, so give seconds in place of {limit}")
    leaps = dates.has_leaps(trajectory.time_system)
    origin = dates.seconds(trajectory.epoch_ns, leaps=leaps)
    return float(dates.EXACT.subtract(dates.parse_date(limit, leaps=leaps), origin))


def _date(time: float, trajectory: Trajectory) -> str:
    assert trajectory.epoch_ns is not None
    return dates.format_epoch(trajectory.epoch_ns + round(time * 1e9))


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
