"""The cumulative B-spline basis, for the quaternion B-spline."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

Index = tuple[np.ndarray, np.ndarray]


def last_reached(times: np.ndarray, t: np.ndarray, lowest: int, highest: int) -> Index:
    """An index into rising rows of times (k, m), to the last that each of t (k, n) has reached."""
    row = np.arange(len(times))[:, None]
    if len(times) == 1:
        count = np.searchsorted(times[0], t, side="right")
    else:  # complex numbers sort by their real part first, so one search serves every row
        keys, wanted = (np.stack(np.broadcast_arrays(row, each), -1) for each in (times, t))
        count = np.searchsorted(keys.view(complex).ravel(), wanted.view(complex)[..., 0], "right")
        count -= row * times.shape[1]
    return row, np.clip(count - 1, lowest, highest)


def cumulative_basis(
    key_times: np.ndarray, degree: int, t: np.ndarray
) -> tuple[Index, np.ndarray, np.ndarray, np.ndarray]:
    """The first key that bears on each time, and the weights of the turns that follow it.

    The weights and their two time derivatives are (degree, k, n, 1). Earlier turns have weight 1,
    and later ones 0.
    """
    knots = clamped_knots(key_times, degree)
    t = np.clip(t, key_times[:, :1], key_times[:, -1:])
    row, span = last_reached(knots, t, degree, key_times.shape[1] - 1)
    basis = [np.ones((*t.shape, 1))]  # the functions that are not zero, then their derivatives
    for level in range(1, degree + 1):
        index = span[..., None] + np.arange(1 - level, 1)
        left = knots[row[..., None], index]
        width = knots[row[..., None], index + level] - left
        rising = (t[..., None] - left) / width
        slopes = [level * part / width for part in basis[:2]]
        basis = [_spread(basis[0] * (1 - rising), basis[0] * rising)]
        basis += [_spread(-slope, slope) for slope in slopes]
    if degree == 1:
        basis.append(np.zeros_like(basis[0]))
    sums = [np.cumsum(part[..., :0:-1], axis=-1)[..., ::-1] for part in basis]
    weights, slope, bend = (np.moveaxis(part, -1, 0)[..., None] for part in sums)
    return (row, span - degree), weights, slope, bend


def clamped_knots(key_times: np.ndarray, degree: int) -> np.ndarray:
    """Inner knots are running means of the key times, so each key weighs most near its own time."""
    inner = sliding_window_view(key_times, degree, axis=1).mean(axis=-1)[:, 1:-1]
    return np.hstack(
        [key_times[:, :1]] * (degree + 1) + [inner] + [key_times[:, -1:]] * (degree + 1)
    )


def _spread(to_same: np.ndarray, to_next: np.ndarray) -> np.ndarray:
    """One step of the Cox-de Boor recurrence: each function feeds two of the next degree."""
    zero = np.zeros_like(to_same[..., :1])
    return np.concatenate([to_same, zero], axis=-1) + np.concatenate([zero, to_next], axis=-1)
