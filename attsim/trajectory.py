"""The result type: attitude and rate against time, from a run or from a file."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.findings import NOTE, stored_in
from attsim.text import counted, html_table

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame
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
    interpolation: "slerp" if the source turns the shortest way between rows, whatever its rates.

    >>> import attsim
    >>> spin = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0, 0, 1]}}
    >>> run = attsim.simulate(attsim.load(spin | {"time": {"duration": 2, "sample": 0.5}}))
    >>> run.t.shape, run.q.shape, run.w.shape
    ((5,), (5, 4), (5, 3))
    >>> float(run.columns["energy"][-1].round(9))
    2.0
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
    interpolation: str | None = None

    @property
    def rotation(self) -> Rotation:
        """The attitudes as a SciPy `Rotation`."""
        from attsim.rotations import scipy_from_quaternion

        if self.q is None:
            raise ValueError("this trajectory has no attitude")
        return scipy_from_quaternion(self.q)

    def at(self, times: ArrayLike) -> Trajectory:
        """The trajectory at other times: (m,) seconds in any order, or one time for one row.

        Rates are interpolated by polynomials of degree five, and the attitude follows them from
        row to row, through whole turns if need be. Without rates it turns the shortest way.

        The error is estimated by leaving out every other row, and is added to the summary's
        `attitude_error_estimate`. Above 1e-4 rad, or 1% of the greatest rate, there is a
        RuntimeWarning, which stays in `notes`. Further columns are interpolated as rates are, or
        held if they mostly stand still, and their error is not estimated. Those of an attitude,
        such as `target_qw` to `target_qz`, turn the shortest way.

        A time outside the rows, or in a gap between segments, raises InputError.

        >>> import attsim
        >>> spin = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0, 0, 1]}}
        >>> run = attsim.simulate(attsim.load(spin | {"time": {"duration": 2, "sample": 0.5}}))
        >>> run.at([0.1, 1.25]).rotation.magnitude().round(9).tolist()
        [0.1, 1.25]
        """
        from attsim.resampling import resampled

        result, warning = resampled(self, times)
        if warning:
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
        return result

    def to_dataframe(self) -> DataFrame:
        """A copy of the rows as a pandas table, with the columns of `trajectory.csv`.

        It needs the extra `attsim[pandas]`.

        >>> Trajectory(np.array([0.0, 1.0]), w=np.array([[0, 0, 1.0], [0, 0, 2.0]])).to_dataframe()
             t   wx   wy   wz
        0  0.0  0.0  0.0  1.0
        1  1.0  0.0  0.0  2.0
        """
        try:
            from pandas import DataFrame
        except ImportError as error:
            raise ImportError("to_dataframe needs pandas: pip install 'attsim[pandas]'") from error
        table = {"t": self.t}
        for names, values in ((("qw", "qx", "qy", "qz"), self.q), (("wx", "wy", "wz"), self.w)):
            if values is not None:
                table.update(zip(names, values.T, strict=True))
        return DataFrame({**table, **self.columns}, copy=True)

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

    def _repr_html_(self) -> str:
        return html_table(f"Trajectory {self.name}".strip(), _facts(self))


def _facts(trajectory: Trajectory) -> Iterator[tuple[str, str]]:
    """The rows of a trajectory's table in a notebook, with the bad news first."""
    from attsim.findings.of_run import run_findings

    summary, t = trajectory.summary, trajectory.t
    findings = stored_in(summary) or run_findings(summary)
    for level in "error", "warning":
        yield from ((each.title, each.sentence) for each in findings if each.level == level)
    yield "Rows", f"{len(t):,}" + (f", from t = {t[0]:g} to {t[-1]:g} s" if len(t) else "")
    if summary.get("method"):
        steps = f", {counted(summary['steps'], 'step')}" if summary.get("steps") else ""
        yield "Method", summary["method"] + steps
    for label, values in (("Last q (w, x, y, z)", trajectory.q), ("Last w (rad/s)", trajectory.w)):
        if values is not None and len(t):
            yield label, ", ".join(f"{value:.6g}" for value in values[-1])
    if trajectory.columns:
        yield "Columns", " ".join(trajectory.columns)
    yield from ((each.title, each.sentence) for each in findings if each.level in ("good", "info"))
    said = {finding.sentence for finding in findings}
    yield from ((NOTE, text) for text in trajectory.notes if text not in said)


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
