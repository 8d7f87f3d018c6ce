"""One topic of a log as a table, without the values that its messages mark as unknown."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from attsim.errors import InputError
from attsim.formats.column_groups import GROUPS
from attsim.formats.input_file import InputFile
from attsim.formats.messages import shown
from attsim.formats.row_checks import evenly_spaced
from attsim.formats.table.arrays import ArrayTable
from attsim.formats.table.base import Rows, Seconds
from attsim.formats.table.column_names import member
from attsim.formats.table.producers import px4_columns, with_px4_columns
from attsim.text import counted

PX4_TIME = "timestamp"  # in microseconds
_Columns = Mapping[str, np.ndarray]
_COUNTED_TIME = "counted time [s]"
_HOLE = 1.5  # Rows this many times further apart than is usual have lost one between them.
# A first stamp of zero is a true time if the next follows within a second, or three usual steps.
_SOON_STEPS = 3


class LogTable(ArrayTable):
    """A hole that unknown values leave is a gap between two segments.

    `has_time` is false for the rows to leave out for want of a stamp. `frames` are labels, such as
    `world_frame`. `topic` is the name of a topic of PX4, whose fields then have their meanings.
    `gaps` are the numbers, from 1, of rows before which the log has lost messages.
    """

    def __init__(
        self,
        source: InputFile,
        columns: _Columns,
        has_time: np.ndarray,
        frames: Mapping[str, str] | None = None,
        topic: str | None = None,
        gaps: Sequence[int] = (),
    ) -> None:
        options, self._frames, self._gaps = source.options, frames or {}, gaps
        columns = _without_unknown_parts(source, columns, topic)
        if options.interval:  # Rows that are left out must still be counted.
            columns[_COUNTED_TIME] = evenly_spaced(np.arange(len(has_time)), options.interval)
            options = replace(
                options,
                interval=None,
                columns={**options.columns, "t": _COUNTED_TIME},
                units={**options.units, "t": "s"},
            )
        self._numbers_in_log = np.flatnonzero(has_time) + 1
        super().__init__(source, {name: values[has_time] for name, values in columns.items()})
        if topic:
            timed = options.with_defaults({"t": PX4_TIME}, {})
            options = with_px4_columns(timed, topic, columns, {"t": "us", "rate": "rad/s"})
        if (topic or "").startswith("manual_control") and "roll" in columns:
            source.notes.append("roll, pitch and yaw are positions of the sticks here, not angles")
        self.options = options

    def read(
        self,
        time: int | None,
        seconds: Seconds,
        sets: Sequence[Sequence[int]],
        extra: Sequence[int],
    ) -> Rows:
        columns = dict(zip(self.headers, self._arrays, strict=True))
        kept = np.ones(len(self._numbers_in_log), bool)
        for names in ([self.headers[column] for column in each] for each in sets):
            kept &= self._noting_unknown(names, _is_known(columns, names))
        if not kept.any():
            raise InputError(f"{self.source.path}: every message leaves its values unknown")
        numbers = self._numbers_in_log[kept]
        self._arrays = [values[kept] for values in self._arrays]
        rows = super().read(time, seconds, sets, extra)
        rows.places.numbers = array("q", numbers.tolist())
        after_gaps = np.searchsorted(numbers, self._gaps)
        starts = "-".join(map(str, np.union1d(np.flatnonzero(_holes(numbers)) + 1, after_gaps)))
        self.labels = {**self._frames, "segment_starts": starts, "rows": str(len(numbers))}
        return rows

    def _noting_unknown(self, names: Sequence[str], is_known: np.ndarray) -> np.ndarray:
        if (unknown := self._numbers_in_log[~is_known]).size:
            self.source.notes.append(
                f"dropped {counted(unknown.size, 'row')}, starting at row {unknown[0]}, where the "
                f"messages leave the {_part(names)} unknown"
            )
        return is_known


def mended_stamps(
    source: InputFile, stamps: np.ndarray, second: int, recorded: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The stamps, and which rows have one. A stamp of zero was never set, unless the log starts so.

    `second` is the counts in one. Where the times of recording are known, in the same counts, such
    a row is as much later or earlier than the nearest stamped one as it was recorded.
    """
    stamps, is_unset = stamps.astype(np.int64), stamps == 0
    stamped = np.flatnonzero(~is_unset)
    if not stamped.size or not is_unset.any() or source.options.interval:
        return stamps, np.ones(len(stamps), bool)
    soon = max(second, _SOON_STEPS * np.median(np.diff(stamps[stamped])) if len(stamped) > 1 else 0)
    first, has_time = stamped[0], ~is_unset
    start = stamps[first] - (0 if recorded is None else recorded[first] - recorded[first - 1])
    if first > 0 and (stamps[first] <= soon or abs(start) <= soon):
        is_unset[:first], has_time[:first] = False, True
    rows = np.flatnonzero(is_unset)
    if recorded is not None and rows.size:
        after = np.searchsorted(stamped, rows)
        nearest = stamped[np.maximum(after - 1, 0)]
        stamps[rows] = stamps[nearest] + recorded[rows] - recorded[nearest]
        bounds = np.concatenate([[0], stamps[stamped], [np.iinfo(np.int64).max]])
        is_distinct = np.diff(stamps[rows], prepend=-1) > 0
        is_between = (bounds[after] < stamps[rows]) & (stamps[rows] < bounds[after + 1])
        has_time[rows] = is_distinct & is_between
    for action, chosen in (
        ("went by the time of recording for", rows[has_time[rows]]),
        ("dropped", rows[~has_time[rows]]),
    ):
        if chosen.size:
            source.notes.append(
                f"{action} {counted(chosen.size, 'row')} with a stamp of zero, "
                f"starting at row {chosen[0] + 1}"
            )
    return stamps, has_time


def _holes(numbers: np.ndarray) -> np.ndarray:
    """A value that comes in every other message, or every tenth, leaves none."""
    steps = np.diff(numbers)
    return steps > _HOLE * np.median(steps) if steps.size else np.zeros(0, bool)


def _without_unknown_parts(
    source: InputFile, columns: _Columns, topic: str | None
) -> dict[str, np.ndarray]:
    """Without what is never known. Nor may a part that was not asked for cost most of the rows."""
    options = source.options
    known = {names: _is_known(columns, names) for names in _parts(columns, topic)}
    wants_rates = options.maps("rate") and not options.maps("quaternion")
    attitudes = [rows for names, rows in known.items() if len(names) == 4 and rows.any()]
    left = dict(columns)
    for names, is_known in known.items():
        if len(names) == 4:
            is_costly = wants_rates and not is_known.all()
        else:
            is_spare = not (options.rates_only or options.maps("rate"))
            is_costly = is_spare and any(is_known[rows].mean() < 0.5 for rows in attitudes)
        if is_costly or not is_known.any():
            which = "some" if is_known.any() else "the"
            source.notes.append(f"ignored the {_part(names)}, which {which} messages leave unknown")
            left = {name: values for name, values in left.items() if name not in names}
    return left


def _parts(columns: _Columns, topic: str | None) -> Iterator[tuple[str, ...]]:
    """The fields of each quaternion and each rate."""
    of_topic = px4_columns(topic, columns) if topic else {}
    for group in ("quaternion", "rate"):
        families: dict[str | None, list[str]] = {}
        for name in columns:
            if name in map(of_topic.get, GROUPS[group]):
                families.setdefault(None, []).append(name)
            elif found := member(name, group):
                families.setdefault(found.family, []).append(name)
        yield from (tuple(names) for names in families.values() if len(names) == len(GROUPS[group]))


def _is_known(columns: _Columns, names: Sequence[str]) -> np.ndarray:
    """ROS marks the unknown by a covariance of -1 or a zero quaternion; PX4 by NaN or a flag."""
    values, stem = np.array([columns[name] for name in names], float), _stem(names[0])
    is_known = ~np.isnan(values).any(axis=0)
    if len(names) == len(GROUPS["quaternion"]):
        is_known &= values.any(axis=0)
    is_known &= columns.get(f"{stem}_covariance[0]", 0) != -1
    if np.any(is_valid := columns.get(f"{stem}_valid", 0)):  # Some writers never set the flag.
        is_known &= is_valid != 0
    return is_known


def _stem(name: str) -> str:
    return re.sub(r"(\.\w|\[\d\])$", "", name)


def _part(names: Sequence[str]) -> str:
    stems = dict.fromkeys(map(_stem, names))
    return "quaternion" if list(stems) == ["q"] else shown(", ".join(stems))
