"""*Rivals*: solutions that are distinct from the best fit, and match the log about as well.

A deviation describes the valley that a fit lies in, and knows of no other. A gyro alone, say, can
hardly tell a dipole from its opposite with the body turned over. The limits are our own choices.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from attsim.analysis.fit.measurements import turn_between
from attsim.analysis.fit.observability import moved_to_start
from attsim.analysis.fit.unknowns import Unknown

if TYPE_CHECKING:
    from attsim.analysis.fit.search import Attempt

# A solution fits about as well if its misfit is higher by less than this: four standard deviations.
_AS_WELL = 16.0
# Correlated residuals hold fewer independent numbers, which widens that limit and the next. But
# this one stops at so much for each number of the log, which is for residuals 30 % larger.
_MOST_FOR_EACH = 2 * np.log(1.3)

# A solution is distinct if the best fit's own valley would put it this much higher in chi-square,
_OUTSIDE_VALLEY = 25.0
_MATERIAL = 0.02  # and some unknown differs by this share of its key's size.
_NUDGE = 1e-6  # rad


def fits_as_well(other: Attempt, best: Attempt) -> bool:
    return other.follows and is_about_as_good(worse_by(other, best), best)


def is_about_as_good(worse: float, best: Attempt) -> bool:
    """For a solution that is this much worse, in chi-square."""
    return worse < max(_AS_WELL, min(_AS_WELL * _redundancy(best), _MOST_FOR_EACH * best.numbers))


def worse_by(other: Attempt, best: Attempt) -> float:
    """In chi-square. It goes by the number, as a fitted time offset may leave some rows out."""
    return (other.misfit / other.numbers - best.misfit / best.numbers) * best.numbers


def is_distinct(other: Attempt, best: Attempt) -> bool:
    """A difference along a blind direction does not count: the result names those already."""
    change = moved_to_start(difference(other, best), best.blind)
    if (np.abs(change) < _MATERIAL * best.mismatch.unknowns.sizes(best.estimate.point)).all():
        return False
    effect = np.tensordot(change, best.estimate.slopes.jacobian, 1) / best.cost.noise
    return bool((effect**2).sum() > _OUTSIDE_VALLEY * _redundancy(best))


def difference(other: Attempt, best: Attempt) -> np.ndarray:
    """The change of the best fit's unknowns that leads to the other."""
    pairs = zip(best.mismatch.unknowns, other.mismatch.unknowns, strict=True)
    changes = [
        _change(ours, best.estimate.point[place], theirs, other.estimate.point[place])
        for (ours, place), (theirs, _) in pairs
    ]
    return np.concatenate(changes)


def _redundancy(attempt: Attempt) -> float:
    """How many rows are worth one independent row, as for a first-order autoregression."""
    parts = attempt.residuals.values()
    correlation = max([0.0, *(part.lag_correlation for part in parts if part.may_be_correlated)])
    return (1 + correlation) / max(1 - correlation, 1 / len(attempt.estimate.rows))


def _change(ours: Unknown, here: np.ndarray, theirs: Unknown, there: np.ndarray) -> np.ndarray:
    """From one value of a key to another, which may be counted from another starting value."""
    if ours.key.is_attitude:
        q = ours.numbers(here)
        slopes = turn_between(q, ours.numbers(here + _NUDGE * np.eye(3))) / _NUDGE
        return np.linalg.solve(slopes.T, turn_between(q, theirs.numbers(there[None]))[0])
    if ours.key.is_unit_vector:
        return there - here
    return theirs.numbers(there) - ours.numbers(here)
