"""How the body turned between rows.

Two attitudes alone cannot tell a small turn from the same turn plus whole revolutions. The rates
can. Where they do not settle it either, the answer is NaN and the views say so.
"""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.interpolation import sample
from attsim.resampling import missed_rate
from attsim.trajectory import Trajectory

TURNED = "angle turned"  # A thinned trajectory's column: the angle travelled since the first row.
COARSE_TURN = 2.0  # rad. Up to this, the shortest way from one row to the next is the true one.
_MISS = 0.3  # rad. How near the next row the rates must lead for their path to be believed.
_REVOLUTION = 2 * np.pi


def gaps(trajectory: Trajectory) -> np.ndarray:
    """(n - 1,) True where the next row starts a new segment."""
    return np.isin(np.arange(1, len(trajectory)), trajectory.segment_starts)


def turns(trajectory: Trajectory) -> np.ndarray:
    """(n - 1,) the angle travelled from each row to the next, counting any rows thinned away."""
    if TURNED in trajectory.columns:
        return np.diff(trajectory.columns[TURNED])
    if trajectory.w is not None:
        speed = np.linalg.norm(trajectory.w, axis=1)
        angle = _midpoints(speed) * np.diff(trajectory.t)
    else:
        assert trajectory.q is not None
        angle = rotations.angle_between(trajectory.q[:-1], trajectory.q[1:])
    return np.where(gaps(trajectory), 0.0, angle)


def spins_unlogged(trajectory: Trajectory) -> bool:
    """Whether a rate that the rows missed may have hidden whole turns."""
    peak = missed_rate(trajectory)
    return peak is not None and bool(peak * np.diff(trajectory.t).max() > COARSE_TURN)


def spins(trajectory: Trajectory) -> np.ndarray:
    """(n - 1, 3) body rotation vectors that lead from each row to near the next.

    Zero where the shortest way will do, and NaN where the way is not known.
    """
    q, w = trajectory.q, trajectory.w
    assert q is not None
    angle = turns(trajectory)
    result = np.zeros((len(angle), 3))
    rows = np.flatnonzero(angle > COARSE_TURN)
    result[rows] = np.nan
    if w is not None and len(rows):
        spin = (_midpoints(w) * np.diff(trajectory.t)[:, None])[rows]
        arrives = rotations.angle_between(_spun(q[rows], spin), q[rows + 1]) < _MISS
        whole_way = np.isclose(np.linalg.norm(spin, axis=1), angle[rows], rtol=0.05, atol=_MISS)
        result[rows[arrives & whole_way]] = spin[arrives & whole_way]
    result[gaps(trajectory)] = np.nan
    return result


def attitudes_at(trajectory: Trajectory, t: np.ndarray) -> np.ndarray:
    """The attitudes at times within two or more rows. Where the way is not known, a row is held."""
    q = trajectory.q
    assert q is not None
    row = np.maximum(np.searchsorted(trajectory.t, t, side="right") - 1, 0)
    samples = sample(trajectory, t)
    assert samples.q is not None
    unknown = np.append(np.isnan(spins(trajectory)[:, 0]), False)[row]
    coarse = np.append(turns(trajectory) > COARSE_TURN, False)[row]
    held = unknown | (coarse & ~samples.guided) | ~samples.covered
    return np.where(held[:, None], q[row], samples.q)


def unwrapped_euler(trajectory: Trajectory, sequence: str, axes: str) -> np.ndarray:
    """(n, 3) Euler angles that count whole turns. NaN from the row at which the count is lost."""
    assert trajectory.q is not None
    angles = rotations.euler_from_quaternion(trajectory.q, sequence, axes)
    change = np.diff(angles, axis=0)
    expected = np.zeros_like(change)
    rows = np.flatnonzero(turns(trajectory) > COARSE_TURN)
    if len(rows):
        expected[rows] = _expected_change(trajectory, angles, rows, sequence, axes)
    revolutions = np.round((expected - change) / _REVOLUTION)
    miss = np.abs(change + _REVOLUTION * revolutions - expected)[rows].max(axis=1)
    revolutions[rows[~(miss < _MISS)]] = np.nan
    angles[1:] += _REVOLUTION * np.cumsum(revolutions, axis=0)
    return angles


def _expected_change(
    trajectory: Trajectory, angles: np.ndarray, rows: np.ndarray, sequence: str, axes: str
) -> np.ndarray:
    """The change of the Euler angles after each of these rows, going by the rates."""
    if trajectory.w is None:
        return np.full((len(rows), 3), np.nan)
    ends = np.stack([rows, rows + 1])
    matrices = rotations.euler_rate_matrix(angles[ends], sequence, axes)
    locked = np.abs(np.linalg.det(matrices)) < 1e-3
    matrices[locked] = np.eye(3)
    rates = np.linalg.solve(matrices, trajectory.w[ends][..., None])[..., 0]
    rates[locked] = np.nan
    return rates.mean(axis=0) * np.diff(trajectory.t)[rows, None]


def _spun(q: np.ndarray, spin: np.ndarray) -> np.ndarray:
    return rotations.multiply(q, rotations.quaternion_from_rotation_vector(spin))


def _midpoints(values: np.ndarray) -> np.ndarray:
    return (values[:-1] + values[1:]) / 2
