"""Cubic splines for members whose times differ, which SciPy's `CubicSpline` cannot take at once."""

import numpy as np


def cubic_splines(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Not-a-knot pieces (members, spans, 4, channels) for times (members, n), in rising powers."""
    h = np.diff(times)[..., None]
    chords = np.diff(values, axis=-2) / h
    slopes = _slopes(h, chords)
    left, right = slopes[:, :-1] - chords, slopes[:, 1:] - chords
    powers = values[..., :-1, :], slopes[:, :-1], -(2 * left + right) / h, (left + right) / h**2
    return np.stack(np.broadcast_arrays(*powers), axis=-2)


def _slopes(h: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """The members' tridiagonal systems are solved as one, end to end."""
    from scipy.linalg import solve_banded

    members, spans, channels = chords.shape
    if spans == 1:
        return np.repeat(chords, 2, axis=1)
    above, diagonal, below = np.zeros((3, members, spans + 1, 1))
    right = np.empty((members, spans + 1, channels))
    # The second derivative is continuous at each inner knot.
    before, after = h[:, :-1], h[:, 1:]
    below[:, 1:-1], diagonal[:, 1:-1], above[:, 1:-1] = after, 2 * (before + after), before
    right[:, 1:-1] = 3 * (after * chords[:, :-1] + before * chords[:, 1:])
    # So is the third at the knots next to the ends. Three points give a parabola.
    for end, inner, beside in (0, 1, above), (-1, -2, below):
        a, b, outer_chord = h[:, end], h[:, inner], chords[:, end]
        if spans == 2:
            diagonal[:, end], beside[:, end], right[:, end] = a, a, 2 * a * outer_chord
        else:
            diagonal[:, end], beside[:, end] = b, a + b
            right[:, end] = ((3 * a + 2 * b) * b * outer_chord + a**2 * chords[:, inner]) / (a + b)
    bands = np.roll(above, 1).ravel(), diagonal.ravel(), np.roll(below, -1).ravel()
    solved = solve_banded((1, 1), bands, right.reshape(-1, channels), check_finite=False)
    return solved.reshape(right.shape)
