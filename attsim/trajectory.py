"""The result type: attitude and rate against time, from a run or from a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation


class _Deferred:
    """A mapping field that may be given as a function, which is called on first reading."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: Any = None) -> Mapping[str, Any]:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._name]
        if callable(value):
            value = instance.__dict__[self._name] = value()
        return value

    def __set__(self, instance: Any, value: Any) -> None:
        instance.__dict__[self._name] = dict if value is None or value is self else value


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """Samples of a body's motion, in SI units.

    t: (n,) seconds, counted from `epoch_ns` where there is one.
    q: (n, 4) unit quaternions, scalar first, body to world; None if a file has no attitude.
    w: (n, 3) body rates; None if a file has none.
    columns: the further (n,) columns by name, in the order of `trajectory.csv`.
    epoch_ns: the date of t = 0, in nanoseconds from 1970-01-01 in `time_system`.
    segment_starts: the rows that begin a new segment. Nothing is interpolated up to such a row.
    notes: what a reader or a run has to say, such as rows that it dropped.
    summary: for a run, the contents of `summary.json`.
    object_name, object_id: the spacecraft, as a file names it.
    central_body, frame_epoch: the body and the ISO date that `world_frame` is tied to, if any.
    """

    t: np.ndarray
    q: np.ndarray | None = None
    w: np.ndarray | None = None
    columns: _Deferred = _Deferred()
    name: str = ""
    epoch_ns: int | None = None
    time_system: str | None = None
    world_frame: str | None = None
    body_frame: str | None = None
    segment_starts: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    summary: _Deferred = _Deferred()
    object_name: str | None = None
    object_id: str | None = None
    central_body: str | None = None
    frame_epoch: str | None = None

    @property
    def rotation(self) -> Rotation:
        """The attitudes as a SciPy `Rotation`."""
        from attsim.rotations import scipy_from_quaternion

        if self.q is None:
            raise ValueError("this trajectory has no attitude")
        return scipy_from_quaternion(self.q)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "columns": self.columns, "summary": self.summary}

    def __len__(self) -> int:
        return len(self.t)

    def __repr__(self) -> str:
        parts = [repr(self.name)] if self.name else []
        parts.append(f"{len(self)} rows")
        if len(self):
            parts.append(f"t = {self.t[0]:g} to {self.t[-1]:g} s")
        held = [name for name, part in (("attitude", self.q), ("rate", self.w)) if part is not None]
        parts.append(" and ".join(held))
        if self.summary:
            parts.append(f"{self.summary.get('method')}, {self.summary.get('status')}")
        if (estimate := self.summary.get("attitude_error_estimate")) is not None:
            parts.append(f"error about {estimate:.1e} rad")
        return f"<Trajectory {', '.join(parts)}>"


def join(blocks: Sequence[Trajectory]) -> Trajectory:
    """Consecutive blocks of one run, as one trajectory."""
    first = blocks[0]
    if len(blocks) == 1:
        return first

    def joined(parts: list[Any]) -> Any:
        return None if parts[0] is None else np.concatenate(parts)

    return replace(
        first,
        t=joined([block.t for block in blocks]),
        q=joined([block.q for block in blocks]),
        w=joined([block.w for block in blocks]),
        columns={name: joined([block.columns[name] for block in blocks]) for name in first.columns},
    )


def keep_rows(trajectory: Trajectory, kept: np.ndarray | slice) -> Trajectory:
    """Some of the rows, by a mask, a slice or rising numbers."""
    starts: tuple[int, ...] = ()
    if trajectory.segment_starts:
        starts = segment_starts(segment_numbers(trajectory)[kept])
    return replace(
        trajectory,
        t=trajectory.t[kept],
        q=None if trajectory.q is None else trajectory.q[kept],
        w=None if trajectory.w is None else trajectory.w[kept],
        columns={name: values[kept] for name, values in trajectory.columns.items()},
        segment_starts=starts,
    )


def segment_numbers(trajectory: Trajectory) -> np.ndarray:
    return np.searchsorted(trajectory.segment_starts, np.arange(len(trajectory)), side="right")


def segment_starts(numbers: np.ndarray) -> tuple[int, ...]:
    return tuple((np.flatnonzero(np.diff(numbers)) + 1).tolist())
