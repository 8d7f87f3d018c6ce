"""Why a comparison failed: which usual mistake, once undone, would make the two agree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from attsim import rotations
from attsim.analysis.compare.failures import errors
from attsim.analysis.compare.time_shift import best_shift
from attsim.interpolation import sample, usual_interval
from attsim.trajectory import Trajectory

_ROWS = 400  # of the reference, evenly spread, on which each guess is tried
_FEWEST_ROWS = 3  # Something can always be fitted to fewer.
_GAIN = 30.0  # A noisy reference never meets the tolerance, so such a fall in error counts as well.
_LEAST_KEPT = 0.4  # of the rows that were compared, for a guess to count
_HOLE = 4.0  # usual intervals
_MOST_CAUSES = 3
_DEGREE = np.pi / 180

Guess = tuple[str, Trajectory]  # what may be wrong, and the reference with that undone


def likely_causes(
    result: Trajectory, reference: Trajectory, offset: float, attitude_tol: float, rate_tol: float
) -> list[str]:
    """Sentences that name what would explain the errors. There may be none.

    `offset` has been added to the reference's times already.
    """
    rows = np.unique(np.linspace(0, len(reference) - 1, _ROWS).round().astype(int))
    few = _rows(reference, rows)
    if not all(
        np.isfinite(x).all() for y in (result, few) for x in (y.t, y.q, y.w) if x is not None
    ):
        return []
    covered = int(sample(result, few.t).covered.sum())
    trial = _Trial(result, few, np.array([attitude_tol, rate_tol]), _worst(result, few), covered)
    if not trial.failing.any() and covered == len(few):
        return []
    causes = (
        trial.confirmed(_attitude_conventions(result, few))[:1]
        + trial.confirmed(_rate_conventions(result, few))[:1]
    )
    causes = (
        causes
        or trial.confirmed(_time_units(few), whole=True)
        or trial.confirmed(_shifts(result, few, offset), whole=True)
        + trial.confirmed(_constant_rotations(result, few), whole=True)
    )
    return causes[:_MOST_CAUSES] or _holes(trial) or _coarse_rows(trial)


@dataclass(frozen=True)
class _Trial:
    """Tries guesses. Each pair of figures is for attitude and for rate, NaN if not compared."""

    result: Trajectory
    reference: Trajectory
    tolerances: np.ndarray
    before: np.ndarray
    covered: int  # how many of the reference's rows the result reaches

    @property
    def failing(self) -> np.ndarray:
        return self.before > self.tolerances

    def confirmed(self, guesses: Iterable[Guess], whole: bool = False) -> list[str]:
        """The guesses that mend one failing quantity, or with `whole` all of them."""
        return [text for text, mended in guesses if self._mends(mended, whole)]

    def _mends(self, mended: Trajectory, whole: bool) -> bool:
        after = _worst(self.result, mended)
        covered = sample(self.result, mended.t).covered.sum()
        within = after <= self.tolerances
        if not self.failing.any():  # only rows were missing
            complete = covered == len(self.reference)
            return bool(complete and within.any() and not (after > self.tolerances).any())
        if covered < _LEAST_KEPT * self.covered:  # It has only moved the wrong rows out of reach.
            return False
        better = self.failing & (after <= self.before / _GAIN)
        spoilt = (self.before <= self.tolerances) & ~within
        enough = (better == self.failing).all() if whole else better.any()
        return bool(enough and not spoilt.any())


def _attitude_conventions(result: Trajectory, reference: Trajectory) -> Iterator[Guess]:
    if (q := reference.q) is None or result.q is None:
        return
    inverse = "is the inverse of the result's: world to body. Read it with --inverse"
    last = (
        "is scalar-last (x, y, z, w), but was read as scalar-first. Name its columns with --column"
    )
    first = (
        "is scalar-first (w, x, y, z), but was read as scalar-last. Name its columns with --column"
    )
    guesses = {inverse: rotations.conjugate(q)}
    for text, places in ((last, 1), (first, -1)):
        guesses[text] = np.roll(q, places, axis=1)
    for text in (last, first):
        guesses[f"{text}. It is also the inverse: add --inverse"] = rotations.conjugate(
            guesses[text]
        )
    for text, mended in guesses.items():
        yield f"The reference's attitude {text}.", replace(reference, q=mended)
    yield from _angle_units(result, reference)


def _angle_units(result: Trajectory, reference: Trajectory) -> Iterator[Guess]:
    """Guesses that the reference's Euler angles were read in the wrong unit.

    Such angles have wrapped, so the mistake cannot be undone. It is made on the result instead, and
    what then still differs is taken for the reference's error.
    """
    found = sample(result, reference.t)
    if found.q is None or reference.q is None:
        return
    angles = rotations.euler_from_quaternion(found.q, "ZYX", "intrinsic")
    for unit, read_as, scale in (
        ("degrees", "radians", 1 / _DEGREE),
        ("radians", "degrees", _DEGREE),
    ):
        misread = rotations.quaternion_from_euler(angles * scale, "ZYX", "intrinsic")
        remaining = rotations.multiply(rotations.conjugate(misread), reference.q)
        yield (
            f"The reference's Euler angles are in {unit}, but were read as {read_as}.",
            replace(reference, q=rotations.multiply(found.q, remaining)),
        )


def _rate_conventions(result: Trajectory, reference: Trajectory) -> Iterator[Guess]:
    if (w := reference.w) is None or result.w is None:
        return
    guesses = {
        "in degrees per second. Read it with --unit rate=deg/s": w * _DEGREE,
        "in rad/s, but were read as degrees per second (or the result's are in deg/s)": w / _DEGREE,
        "in revolutions per minute. Read it with --unit rate=rpm": w * (6 * _DEGREE),
        "negated, as the rates of an inverse attitude are": -w,
    }
    q = sample(result, reference.t).q if reference.q is None else reference.q
    if q is not None:
        in_body = rotations.rotate(rotations.conjugate(q), w)
        guesses["in the world frame, not in the body frame"] = in_body
    for text, mended in guesses.items():
        yield f"The reference's rates are {text}.", replace(reference, w=mended)


def _time_units(reference: Trajectory) -> Iterator[Guess]:
    start = reference.t[0]
    for unit, seconds in (("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9), ("min", 60.0)):
        yield (
            f"The reference's times are in {unit}. Read it with --unit t={unit}.",
            replace(reference, t=start + (reference.t - start) * seconds),
        )


def _shifts(result: Trajectory, reference: Trajectory, offset: float) -> Iterator[Guess]:
    if len(reference) >= _FEWEST_ROWS and (shift := best_shift(result, reference)):
        decimals = min(12, 8 - int(np.floor(np.log10(abs(shift)))))  # The fit is no finer.
        total = round(offset + shift, decimals) + 0.0
        yield (
            f"The reference is shifted in time by {abs(shift):.6g} s. "
            f"Try --time-offset {total:.15g}.",
            replace(reference, t=reference.t + shift),
        )


def _constant_rotations(result: Trajectory, reference: Trajectory) -> Iterator[Guess]:
    found = sample(result, reference.t)
    if found.covered.sum() < _FEWEST_ROWS:
        return
    ours = _rows(Trajectory(reference.t, found.q, found.w), found.covered)
    theirs = _rows(reference, found.covered)
    body = None
    if ours.q is not None and theirs.q is not None:
        world = _mean(rotations.multiply(theirs.q, rotations.conjugate(ours.q)))
        mended = rotations.multiply(rotations.conjugate(world), theirs.q)
        yield _turned("world", world), replace(theirs, q=mended)
        body = _mean(rotations.multiply(rotations.conjugate(ours.q), theirs.q))
        theirs = replace(theirs, q=rotations.multiply(theirs.q, rotations.conjugate(body)))
    elif ours.w is not None and theirs.w is not None:
        body = _best_turn(theirs.w, ours.w)
    if body is not None:
        # The rates may or may not have been turned with the axes.
        turned = replace(theirs, w=None if theirs.w is None else rotations.rotate(body, theirs.w))
        yield _turned("body", body), min(turned, theirs, key=lambda x: _worst(result, x)[1])


def _turned(frame: str, turn: np.ndarray) -> str:
    axis, angle = rotations.axis_angle_from_quaternion(turn)
    return (
        f"The reference is off by a constant rotation in the {frame} frame: "
        f"{angle / _DEGREE:.6g} deg about ({', '.join(f'{x:g}' for x in axis.round(4) + 0.0)})."
    )


def _mean(q: np.ndarray) -> np.ndarray:
    return rotations.normalize(np.where((q @ q[0])[:, None] < 0, -q, q).mean(axis=0))


def _best_turn(vectors: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Wahba's problem, which unlike `nearest_rotation` must take vectors that lie in a plane."""
    u, _, vt = np.linalg.svd(targets.T @ vectors)
    return rotations.quaternion_from_matrix(u * [1, 1, np.linalg.det(u @ vt)] @ vt)


def _holes(trial: _Trial) -> list[str]:
    """Blames a gap in the result's rows, if the comparison passes everywhere outside the gaps."""
    t, times = trial.result.t, trial.reference.t
    if len(t) < _FEWEST_ROWS or not trial.failing.any():
        return []
    left = np.clip(np.searchsorted(t, times) - 1, 0, len(t) - 2)
    start, end = t[left], t[left + 1]
    inside = (end - start > _HOLE * usual_interval(t)) & (start < times) & (times < end)
    elsewhere = _worst(trial.result, _rows(trial.reference, ~inside))
    if not (elsewhere <= trial.tolerances)[trial.failing].all():
        return []
    first = inside.argmax()
    return [
        f"The result has no rows between t = {start[first]:.9g} and {end[first]:.9g} s, and fails "
        "only where it is interpolated across such a hole."
    ]


def _coarse_rows(trial: _Trial) -> list[str]:
    """Blame the interpolation if it cannot find the result's own rows from their neighbours."""
    result = trial.result
    found = sample(result, trial.reference.t)
    if not (found.interpolated.any() and trial.failing.any()) or len(result) < _FEWEST_ROWS:
        return []
    shared = _worst(result, _rows(trial.reference, ~found.interpolated))
    left_out = np.arange(1, len(result), 2)
    left_out = left_out[:: max(1, len(left_out) // _ROWS)]
    own = _worst(_rows(result, slice(None, None, 2)), _rows(result, left_out))
    if (shared > trial.tolerances).any() or not (own >= trial.before)[trial.failing].all():
        return []
    return [
        "The result's rows are too far apart to interpolate within the tolerance. Sample it more "
        "finely, swap the two files, or use `attsim check`, which needs no interpolation."
    ]


def _worst(result: Trajectory, reference: Trajectory) -> np.ndarray:
    pair = errors(sample(result, reference.t), reference)
    return np.array([np.nan if each is None or not len(each) else each.max() for each in pair])


def _rows(trajectory: Trajectory, rows: np.ndarray | slice) -> Trajectory:
    q, w = (None if values is None else values[rows] for values in (trajectory.q, trajectory.w))
    return Trajectory(trajectory.t[rows], q, w)
