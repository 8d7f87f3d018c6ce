"""Solves a `random_formulas.Case` with SciPy, starting afresh at every break.

Branches are held during a step. The step's dense output is then sampled, and the instant at which
any branch, the relay or an event's sign would change is found by bisection.
"""

import math

import numpy as np
from scipy.integrate import DOP853

_AHEAD = 1e-12  # branches are read this long after a break, where no function is still zero


def _free(formula, t, angle, rate):
    """Its value, and the branches that it takes."""
    picks = []
    return formula(t, math.sin(angle / 2), rate, lambda x: picks.append(x) or x), picks


class _Piece:
    """`side` is the relay's, or zero while the motion slides."""

    def __init__(self, case, side, t, y):
        self.case, self.side = case, side
        self.marks = self.marks_at(t, y)

    def rate(self, t, y):
        return y[1] if self.side else self.case.line(t, y[0])

    def slopes(self, t, y):
        case, rate, held = self.case, self.rate(t, y), iter(self.marks[0])
        if not self.side:
            return rate, case.along_line(t, y[0])
        push = case.push(t, math.sin(y[0] / 2), rate, lambda _: next(held))
        return rate, push - case.relay * self.side

    def marks_at(self, t, y):
        """The branches, whether the relay must change, and the events' signs."""
        case, at = self.case, (t, float(y[0]), float(self.rate(t, y)))
        must_change = self.side * (y[1] - case.line(t, y[0])) < 0
        if not self.side:
            must_change = _side_from_line(case, t, y[0]) != 0
        signs = [_free(event.value, *at)[0] > case.level for event in case.events]
        return _free(case.push, *at)[1], bool(case.relay and must_change), signs


def _side_from_line(case, t, angle):
    excess = _free(case.push, t, angle, case.line(t, angle))[0] - case.along_line(t, angle)
    return 0 if abs(excess) <= case.relay else math.copysign(1, excess)


def _first_break(piece, path, spacing):
    low = path.t_old
    times = np.linspace(low, path.t, 2 + int((path.t - low) / spacing))[1:]
    for high, y in zip(times.tolist(), path(times).T, strict=True):
        if piece.marks_at(high, y) != piece.marks:
            while low < (middle := (low + high) / 2) < high:
                is_same = piece.marks_at(middle, path(middle)) == piece.marks
                low, high = (middle, high) if is_same else (low, middle)
            return high
        low = high
    return None


def _next_piece(piece, t, path):
    case, side, later = piece.case, piece.side, t + _AHEAD
    y = path(later)
    if piece.marks_at(later, y)[1]:
        side = _side_from_line(case, later, y[0])
        y[1] = case.line(later, y[0])
    return _Piece(case, side, later, y)


def solve(case, times, spacing=0.004, most_breaks=400):
    """The angles at these times, and each event's crossings. None if the breaks pile up."""
    t, y = 0.0, np.array([case.angle, case.rate])
    side = math.copysign(1, case.rate - case.line(t, case.angle))
    piece, angles, crossings = _Piece(case, side, _AHEAD, y), [y[0]], [[] for _ in case.events]
    for _ in range(most_breaks):
        solver = DOP853(piece.slopes, t, y, case.DURATION + 1, rtol=3e-14, atol=1e-15)
        found = None
        while found is None:
            reach = max(abs(solver.t - case.centre), case.width) / 10
            solver.max_step = min(20 * spacing, reach)
            solver.step()
            path = solver.dense_output()
            found = _first_break(piece, path, min(spacing, reach / 2))
            due = times[len(angles) :]
            angles += [path(each)[0] for each in due[due <= (found or solver.t)]]
            if (found or solver.t) >= case.DURATION:
                return np.array(angles), crossings
        before, piece = piece.marks[2], _next_piece(piece, found, path)
        t, y = found, path(found)
        for own, old, new in zip(crossings, before, piece.marks[2], strict=True):
            own += [t] if old != new else []
    return None
