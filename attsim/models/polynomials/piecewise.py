"""Tables as piecewise polynomials: (..., spans, degree + 1, 3), in rising powers of time."""

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.system import System
from attsim.models.declarations import Number
from attsim.models.member_axis import array
from attsim.models.polynomials.member_splines import cubic_splines

_SAME_TIME = 1e-14  # a table ends with the run if their ends are within this share
_JUST_AFTER = 1 + 1e-13


def interpolate(times: np.ndarray, values: np.ndarray, interpolation: str) -> np.ndarray:
    times, values = array(times), array(values)
    if interpolation == "hold":
        return values[..., :-1, None, :]
    if interpolation == "linear":
        slopes = np.diff(values, axis=-2) / np.diff(times)[..., None]
        return np.stack(np.broadcast_arrays(values[..., :-1, :], slopes), axis=-2)
    if times.ndim > 1:
        return cubic_splines(times, values)
    from scipy.interpolate import CubicSpline

    return np.moveaxis(CubicSpline(times, values, axis=-2).c[::-1], (0, 1), (-2, -3))


def derivative(pieces: np.ndarray) -> np.ndarray:
    powers = np.arange(1, pieces.shape[-2])[:, None]
    return pieces[..., 1:, :] * powers if len(powers) else np.zeros_like(pieces)


def evaluate(times: np.ndarray, pieces: np.ndarray, t: np.ndarray) -> np.ndarray:
    span = np.clip(np.searchsorted(times, t, side="right") - 1, 0, len(pieces) - 1)
    elapsed = (t - times[span])[:, None, None]
    return (pieces[span] * elapsed ** np.arange(pieces.shape[-2])[:, None]).sum(axis=-2)


def from_time(knots: np.ndarray, pieces: np.ndarray, t: float) -> tuple[np.ndarray, np.ndarray]:
    """The same function with no knot before `t`. There is a knot for each piece, and no members."""
    current = int(np.searchsorted(knots, t, side="right")) - 1
    if current < 0:
        return knots, pieces
    elapsed, knots, pieces = t - knots[current], knots[current:].copy(), pieces[current:].copy()
    knots[0], terms = t, pieces[0]
    for done in range(len(terms) - 1):  # Horner's rule, repeated, moves a polynomial's origin
        for power in range(len(terms) - 2, done - 1, -1):
            terms[power] += elapsed * terms[power + 1]
    return knots, pieces


def knots_of(times: np.ndarray, duration: Number) -> np.ndarray:
    """A table's times. If it ends with the run, its end is put just after the run's last row."""
    times = array(times)
    is_last = np.arange(times.shape[-1]) == times.shape[-1] - 1
    ends_with_run = (abs(times[..., -1] - duration) <= _SAME_TIME * duration)[..., None]
    return times * np.where(is_last & ends_with_run, _JUST_AFTER, 1.0)


def scheduled(system: System, times: np.ndarray, pieces: np.ndarray) -> vectors.Vector:
    """Zero outside the table."""
    knots = knots_of(times, system.duration)
    after = np.zeros_like(pieces[..., :1, :, :])
    return system.schedule(knots, np.concatenate([pieces, after], axis=-3))
