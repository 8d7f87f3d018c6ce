"""Notes on columns that never change while the rest of a file turns: they were never filled."""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.formats.column_groups import GROUPS
from attsim.trajectory import Trajectory, segment_numbers

_LEAST_TURN = 0.02  # rad. Less may be noise on a body at rest.
_LEAST_ROWS = 10  # to tell a column that is stuck from one that is rounded
# Turns about two axes add up to a little turn about the third. With rows that are no further
# apart than the angle, that stays below the share.
_FINE_STEP, _LEAST_SHARE = 0.3, 0.1


def stillness_notes(trajectory: Trajectory) -> list[str]:
    q, w, t = trajectory.q, trajectory.w, trajectory.t
    if q is None or w is None or len(t) < 3:
        return []
    is_joined = (np.diff(segment_numbers(trajectory)) == 0)[:, None]
    if len(t) >= _LEAST_ROWS and (q == q[0]).all():
        turn = _farthest((w[1:] + w[:-1]) / 2 * np.diff(t)[:, None] * is_joined)
        note = (
            f"the attitude is the same in every row, though the rates turn it by "
            f"{np.degrees(turn):.3g} deg; it was probably never filled in, or they are no rates"
        )
        return [note] if turn > _LEAST_TURN else []
    if (is_filled := w.any(axis=0)).all():
        return []
    between = rotations.canonical(rotations.multiply(rotations.conjugate(q[:-1]), q[1:]))
    steps = rotations.rotation_vector_from_quaternion(between) * is_joined
    sizes, turn = np.linalg.norm(steps, axis=1), _farthest(steps[:, ~is_filled])
    stands_out = sizes.max() < _FINE_STEP and turn > _LEAST_SHARE * sizes.sum()
    if turn <= _LEAST_TURN or (is_filled.any() and not stands_out):
        return []
    names = ", ".join(np.array(GROUPS["rate"])[~is_filled])
    return [
        f"every row has a rate of zero in {names}, though the attitude turns that way by "
        f"{np.degrees(turn):.3g} deg; the rate was probably never filled in"
    ]


def _farthest(steps: np.ndarray) -> float:
    return float(np.linalg.norm(np.cumsum(steps, axis=0), axis=1).max())
