"""Finding what a log does not fix."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim.analysis.fit.cost import Cost
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.mismatch import Mismatch

_FAINTEST = 1e-6  # of the log's size: an effect below this is lost in the differences' own error
_WOBBLE = 0.1  # of the spin
_FAR = 0.3  # of a key's size
NOISE_PEAK = 80.0  # the most chi-square that a fit can gain, or lose, by tuning itself to noise
_SHARE = 0.05  # of a blind direction, below which an unknown is not counted as a part of it


@dataclass(frozen=True, eq=False)
class Blind:
    """A direction in which the unknowns can move unseen, scaled to move the `held` one by 1.

    `along` lists the others that move with it. They are known only while it is held.
    """

    held: int
    direction: np.ndarray
    along: list[int]


def blind_directions(
    mismatch: Mismatch, estimate: Estimate, cost: Cost, scale: list[Blind]
) -> list[Blind]:
    """`estimate` has central differences, since forward ones give every direction some slope.

    `scale` is what `blind_scale` found.
    """
    reaches = mismatch.unknowns.reaches(estimate.point)
    jacobian = estimate.slopes.jacobian
    weights = np.sqrt(cost.of(estimate.residuals)[1])
    floor = _FAINTEST * mismatch.log.size * np.sqrt(len(estimate.rows))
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
    for held, direction in _by_held_unknown(unseen, _preference(mismatch)):
        along = [int(i) for i in np.flatnonzero(np.abs(direction) > _SHARE) if i != held]
        blind.append(Blind(held, direction * reaches / reaches[held], along))
    return blind


def blind_scale(mismatch: Mismatch, estimate: Estimate) -> list[Blind]:
    """The scale of a free body's inertia is found by doubling it, which changes not one bit.

    The slopes show it too, except after so many flips that their errors outweigh it.
    """
    for unknown, place in mismatch.unknowns:
        if unknown.key.is_whole_inertia:
            numbers = np.zeros(len(estimate.point))
            numbers[place] = unknown.numbers(estimate.point[place])
            points = estimate.point + np.outer([0, 1], numbers)
            same, doubled = mismatch.residuals(
                points, estimate.rows[:: len(estimate.rows) // 20 + 1]
            )
            if (np.abs(doubled - same) < _FAINTEST * mismatch.log.size).all():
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
    # A sixteenth of the rows is enough to clear nearly every unknown.
    few = slice(None, max(len(estimate.rows) // 16, 16))
    early = cost.of(mismatch.residuals(moved, estimate.rows[few]))[0]
    doubtful = ~(early - cost.of(estimate.residuals[few])[0] > 4 * NOISE_PEAK)
    if doubtful.any():
        rises[doubtful] = cost.of(mismatch.residuals(moved[doubtful], estimate.rows))[0] - here
    rise = np.fmin(*rises.reshape(2, -1))
    found = rise < 0.5 * (slopes * steps) ** 2 - 1
    for unknown, place in mismatch.unknowns:
        # A wobble that is slow against the log gives honest slopes, but is no more real.
        found[place] |= unknown.key.is_inertia and found[place].any()
        found[place] |= unknown.key.is_inertia & (rise[place] < NOISE_PEAK / 2)
    return found & (rise < NOISE_PEAK)


def _preference(mismatch: Mismatch) -> np.ndarray:
    """Given the choice, the start stays free: its guess is the least deliberate."""
    return np.array(
        [0.2 if name.startswith("initial.") else 1.0 for name in mismatch.unknowns.names]
    )


def _by_held_unknown(unseen: np.ndarray, preference: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """The same directions, mixed so that each moves one chosen unknown and no other chosen one."""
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
