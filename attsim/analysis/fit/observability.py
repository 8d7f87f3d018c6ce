"""Finds the *blind* directions: changes of the unknowns that the log cannot tell from none.

There are four kinds, and each has its own test.

- The linear kind. The Jacobian is scaled so that a residual of 1 is the noise, and a change of 1 is
  as far as a rough guess may be off (`Unknowns.reaches`). A singular value below 1 is then a
  direction that the log fixes less well than the guess did.
- The scale of a free body's inertia, which is tested directly (`blind_scale`).
- An unknown that has a steep slope only because the fit has tuned it to the noise
  (`_fitted_to_noise`).
- A direction that white noise would have fixed, but whose actual deviation is beyond that reach,
  since the residuals are correlated or a bound has stopped the fit (`loose_directions`).

The thresholds are our own choices. Stricter ones would hold numbers that the log does fix, and
laxer ones would report a small deviation for a number that is only noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from attsim.analysis.fit.cost import Cost
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.mismatch import Mismatch

# An effect below this share of the log's size is lost in the error of the finite differences.
FAINTEST = 1e-6
# The most chi-square that a fit is taken to gain by tuning itself to noise.
NOISE_PEAK = 80.0
_WOBBLE = 0.1  # a rate across the spin may be false if it is below this share of the spin
_SHARE = 0.05  # an unknown that moves less than this along a blind direction is no part of it
_START_PREFERENCE = 0.2  # for holding a key of `initial`, where any other key has 1
_SCALE_ROWS = 20  # at about this many rows, runs with an inertia and with its double are compared

# `_fitted_to_noise` moves each unknown by this share of its key's size.
_FAR = 0.3
# It first runs only the start of the log: one of this many parts, but at least this many rows.
_EARLY_PARTS, _FEWEST_EARLY_ROWS = 16, 16
_CLEAR_RISE = 4 * NOISE_PEAK  # a rise in cost over those rows that leaves no doubt
# The slopes are not to be trusted if the cost rises by less than this share of what they predict.
_OF_PREDICTED_RISE = 0.5


@dataclass(frozen=True, eq=False)
class Blind:
    """A direction in which the unknowns can move without changing the fit.

    held: the unknown that is kept at its starting value, to pin the direction down.
    direction: scaled so that it moves the held unknown by 1.
    along: the other unknowns that move with it. Their fitted values depend on the held one's.
    """

    held: int
    direction: np.ndarray
    along: list[int]


def blind_directions(
    mismatch: Mismatch, estimate: Estimate, cost: Cost, scale: list[Blind]
) -> list[Blind]:
    """All the blind directions at an estimate. `scale` is what `blind_scale` found.

    The estimate's slopes must be central differences. The error of forward ones gives every
    direction some slope, which would hide a blind one.
    """
    reaches = mismatch.unknowns.reaches(estimate.point)
    jacobian = estimate.slopes.jacobian
    weights = np.sqrt(cost.of(estimate.residuals)[1])
    floor = FAINTEST * mismatch.log.size * np.sqrt(len(estimate.rows))
    weighted = (jacobian * (weights / np.maximum(cost.noise, floor))).reshape(len(reaches), -1)
    triangle = np.asarray(np.linalg.qr(weighted.T * reaches, mode="r"))
    alone = _fitted_to_noise(mismatch, estimate, cost, np.linalg.norm(triangle, axis=0) / reaches)
    blind = [Blind(int(i), np.eye(len(reaches))[i], []) for i in np.flatnonzero(alone)]
    blind += [part for part in scale if not alone[[part.held, *part.along]].any()]
    others = sorted(set(range(len(reaches))) - {part.held for part in blind})
    if not others:
        return blind
    _, gains, directions = np.linalg.svd(triangle[:, others])
    unseen = np.zeros((len(others) - np.count_nonzero(gains >= 1), len(reaches)))
    unseen[:, others] = directions[len(others) - len(unseen) :]
    return blind + as_blind(mismatch, unseen, reaches)


def loose_directions(mismatch: Mismatch, point: np.ndarray, covariance: np.ndarray) -> list[Blind]:
    """The directions whose deviation is more than a rough guess may be off."""
    reaches = mismatch.unknowns.reaches(point)
    variances, directions = np.linalg.eigh(covariance / np.outer(reaches, reaches))
    return as_blind(mismatch, directions.T[variances > 1], reaches)


def moved_to_start(point: np.ndarray, blind: Sequence[Blind]) -> np.ndarray:
    """Moves along each blind direction until its held unknown has its starting value."""
    for part in reversed(blind):
        point = point - part.direction * point[part.held]
    return point


def as_blind(
    mismatch: Mismatch, unseen: np.ndarray, reaches: np.ndarray, holding: int | None = None
) -> list[Blind]:
    """`unseen` has a direction in each row, in units of the reaches.

    holding: for a single direction, the unknown to hold, if that is settled.
    """
    blind = []
    preference = _preference(mismatch) if holding is None else np.eye(len(reaches))[holding]
    for held, direction in _by_held_unknown(unseen, preference):
        along = [int(i) for i in np.flatnonzero(np.abs(direction) > _SHARE) if i != held]
        blind.append(Blind(held, direction * reaches / reaches[held], along))
    return blind


def blind_scale(mismatch: Mismatch, estimate: Estimate) -> list[Blind]:
    """The scale of the inertia, if doubling the inertia leaves the run as it was.

    That is so for a body without torques. The Jacobian shows it too, except after so many flips
    that the errors of the differences outweigh it.
    """
    for unknown, place in mismatch.unknowns:
        if unknown.key.is_whole_inertia:
            numbers = np.zeros(len(estimate.point))
            numbers[place] = unknown.numbers(estimate.point[place])
            points = estimate.point + np.outer([0, 1], numbers)
            same, doubled = mismatch.residuals(
                points, estimate.rows[:: len(estimate.rows) // _SCALE_ROWS + 1]
            )
            if (np.abs(doubled - same) < FAINTEST * mismatch.log.size).all():
                largest = int(numbers.argmax())
                along = [index for index in range(place.start, place.stop) if index != largest]
                return [Blind(largest, numbers / numbers[largest], along)]
    return []


def without_false_wobble(mismatch: Mismatch, estimate: Estimate, cost: Cost) -> np.ndarray:
    """The estimate's point, but with an exactly pure spin if the log allows one.

    Otherwise a fit invents a tiny wobble, and tunes the inertia until that matches the noise.
    """
    for unknown, place in mismatch.unknowns:
        if unknown.key.key.name != "initial.rate":
            continue
        rate = unknown.numbers(estimate.point[place])
        across = np.abs(rate) < _WOBBLE * np.abs(rate).max()
        if across.sum() == 2:
            pure = estimate.point.copy()
            pure[place][across] = -unknown.start[across]
            residuals = mismatch.residuals(pure[None], estimate.rows)[0]
            if cost.of(residuals)[0] - cost.of(estimate.residuals)[0] < NOISE_PEAK:
                return pure
    return estimate.point


def _fitted_to_noise(
    mismatch: Mismatch, estimate: Estimate, cost: Cost, slopes: np.ndarray
) -> np.ndarray:
    """Which unknowns seem to be fixed by their slopes, and can yet go far at little cost.

    A fit can tune the frequency of a faint motion to a peak of the noise. The slopes then claim a
    precise value, though any other would do nearly as well.
    """
    steps = _FAR * mismatch.unknowns.sizes(estimate.point)
    moved = estimate.point + np.vstack([np.diag(steps), -np.diag(steps)])
    here = cost.of(estimate.residuals)[0]
    rises = np.full(len(moved), np.inf)
    # A short run is enough to clear nearly every unknown. Only the rest get a whole one.
    few = slice(None, max(len(estimate.rows) // _EARLY_PARTS, _FEWEST_EARLY_ROWS))
    early = cost.of(mismatch.residuals(moved, estimate.rows[few]))[0]
    doubtful = ~(early - cost.of(estimate.residuals[few])[0] > _CLEAR_RISE)
    if doubtful.any():
        rises[doubtful] = cost.of(mismatch.residuals(moved[doubtful], estimate.rows))[0] - here
    rise = np.fmin(*rises.reshape(2, -1))
    found = rise < _OF_PREDICTED_RISE * (slopes * steps) ** 2 - 1
    for unknown, place in mismatch.unknowns:
        # An inertia is judged more strictly. If one of its numbers is tuned to noise, all are
        # suspect. And a false wobble that is slow beside the log's length has slopes that predict
        # the rise correctly, so a small rise is enough by itself.
        found[place] |= unknown.key.is_inertia and found[place].any()
        found[place] |= unknown.key.is_inertia & (rise[place] < NOISE_PEAK / 2)
    return found & (rise < NOISE_PEAK)


def _preference(mismatch: Mismatch) -> np.ndarray:
    """How gladly each unknown is held, where a blind direction leaves a choice.

    The initial state is held last, since its guess is often just the log's first row.
    """
    return np.array(
        [
            _START_PREFERENCE if name.startswith("initial.") else 1.0
            for name in mismatch.unknowns.names
        ]
    )


def _by_held_unknown(unseen: np.ndarray, preference: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Chooses an unknown to hold for each of the directions in the rows of `unseen`.

    The directions are recombined so that each moves its own held unknown by 1, and no other held
    one. This is Gauss-Jordan elimination with full pivoting, weighted by `preference`.
    """
    unseen, held = unseen.copy(), []
    for done in range(len(unseen)):
        scores = np.abs(unseen[done:]) * preference
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        unseen[[done, done + row]] = unseen[[done + row, done]]
        pivot = unseen[done] / unseen[done, column]
        unseen -= np.outer(unseen[:, column], pivot)
        unseen[done] = pivot
        held.append(int(column))
    return list(zip(held, unseen, strict=True))
