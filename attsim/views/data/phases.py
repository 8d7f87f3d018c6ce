"""The stretches of a run that plots mark: eclipses, and the modes of its control."""

from __future__ import annotations

import numpy as np

from attsim.trajectory import Trajectory


def eclipses(trajectory: Trajectory) -> np.ndarray:
    """(k, 2) the start and end of each time in shadow, whole or part, to within half a row."""
    t = trajectory.t
    if not len(t):
        return np.empty((0, 2))
    borders = np.concatenate([t[:1], (t[:-1] + t[1:]) / 2, t[-1:]])
    return borders[np.diff(_in_shadow(trajectory), prepend=False, append=False)].reshape(-1, 2)


def modes(trajectory: Trajectory) -> list[tuple[float, str]]:
    """The time at which each mode begins, and its name. Nothing if there is only one."""
    t, control = trajectory.t, trajectory.summary.get("control") or {}
    given = control.get("modes")
    names = dict(enumerate([*given, "no control"])) if isinstance(given, list) else {}
    if handovers := control.get("handovers"):
        starts = list(enumerate([t[0], *handovers]))
    else:
        rows = _changes(mode := _mode(trajectory))
        starts = [(mode[row], t[row]) for row in (0, *rows)] if len(rows) else []
    return [(float(time), str(names.get(n, f"mode {n:g}"))) for n, time in starts]


def phase_starts(trajectory: Trajectory) -> np.ndarray:
    """The rows at which a mode or an eclipse has just begun or ended."""
    return np.union1d(_changes(_in_shadow(trajectory)), _changes(_mode(trajectory)))


def _in_shadow(trajectory: Trajectory) -> np.ndarray:
    return trajectory.columns.get("sunlight", np.ones(len(trajectory))) < 1 - 1e-9


def _mode(trajectory: Trajectory) -> np.ndarray:
    """Zeros if a file's column of that name holds something other than whole numbers."""
    mode = trajectory.columns.get("mode")
    return mode if mode is not None and (mode % 1 == 0).all() else np.zeros(len(trajectory))


def _changes(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(values[1:] != values[:-1]) + 1
