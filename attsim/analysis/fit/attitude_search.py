"""A search over all starting attitudes, for a log that has no attitudes of its own.

A magnetometer, a Sun sensor or a torque tells the attitude only indirectly, and a descent from one
guess often ends in a false minimum. So descents start from attitudes all over SO(3), and go in
lockstep through growing spans of the log, for the reason that `widening` gives. A descent is
dropped when it has met a better one or fallen far behind. What is left are distinct good minima.

The constants are our own choices. `python -m benchmarks passes` counts how often they succeed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from attsim.analysis.fit.bounds import Variables
from attsim.analysis.fit.lockstep import Lockstep
from attsim.analysis.fit.measurements import Measurements
from attsim.analysis.fit.mismatch import Mismatch
from attsim.analysis.fit.observability import FAINTEST
from attsim.analysis.fit.unknowns import Unknowns

# The starts are the 24 rotations of a cube. No attitude is more than 63 deg from one of them.
_GROUP = "O"
_CLOSE_STARTS = 240  # at random, for a log of one column or a fit that stays poor

# A search over rates has this many for each attitude. The slowest turns the body by the first of
# these angles over the whole log, and the fastest by the second from one row to the next.
_RATES_EACH = 3
_SLOWEST_TURN, _FASTEST_TURN = 3.0, 2.0  # rad
_SPEEDS = 80.0  # the most that the fastest is of the slowest, since fast runs take long

# The test of whether the attitude matters at all runs this many starts to this many rows. The other
# unknowns are moved by this share of their sizes, since a dipole of zero feels no field.
_PROBES, _PROBED_ROWS, _PROBE_SHARE = 5, 20, 0.01

_FIRST_NUMBERS = 2.0  # of the log in the first span, for each unknown
_GROWTH = 2.0  # from the rows of one span to those of the next
_MOST_ROWS = 60  # of each channel. A longer span is thinned evenly.
# A span is done when no step promises this much of chi-square, or after this many steps.
_SPAN_GAIN, _SPAN_STEPS = 1.0, 6
_LAST_GAIN, _LAST_STEPS = 0.3, 40

_MET = 0.03  # two descents have met if no variable differs by more
# A descent is far behind if its misfit is above the best by this much, and by this much for each
# number of the span: the latter stands for residuals that are about twice as large.
_BEHIND, _BEHIND_EACH = 60.0, 1.4
# In the end, two descents are in one valley if its walls rise by less than this between them.
_ONE_VALLEY = 9.0
_MOST_MINIMA = 8

# The descent from the scenario's own guess is preferred to one that is better by less than this,
# so that a direction which the log does not fix stays where the user put it.
_GUESS_BONUS = 2.0
_NEAR_GUESS = 1.0  # rad: a minimum that is further away takes the place of the guess

RoughFit = tuple[Mismatch, np.ndarray]  # a point, with the mismatch that it is counted in


def searched_attitude(mismatch: Mismatch) -> slice | None:
    """The place of the starting attitude among the unknowns, if it has to be searched for."""
    if mismatch.log.q is not None:
        return None
    for unknown, place in mismatch.unknowns:
        if unknown.key.is_attitude and unknown.key.key.name == "initial.attitude":
            return place if _matters(mismatch, place) else None
    return None


def starting_turns() -> np.ndarray:
    """Rotation vectors from the guess. The first is zero."""
    turns = Rotation.create_group(_GROUP).as_rotvec()
    return turns[np.argsort(np.linalg.norm(turns, axis=1), kind="stable")]


def minima(
    mismatch: Mismatch, attitude: slice, near: np.ndarray | None = None, held: int = 0
) -> list[RoughFit]:
    """Rough fits to the whole log, the best first.

    near: a point whose other unknowns the descents start from, in place of the guess's.
    held: how many of the first unknowns stay as they are there.
    """
    origin = np.zeros(len(mismatch.unknowns)) if near is None else near.copy()
    origin[attitude] = 0.0
    offsets = _turned(starting_turns(), attitude, len(origin))
    return _descended(mismatch, attitude, Lockstep(mismatch, attitude, origin, offsets, held))


def minima_again(mismatch: Mismatch, attitude: slice, point: np.ndarray) -> list[RoughFit]:
    """From a fit's values. Its torques suit only its own attitude, so they start as guessed."""
    near = point.copy()
    for unknown, place in mismatch.unknowns:
        if unknown.key.path.startswith("torques."):
            near[place] = 0.0
    return minima(mismatch, attitude, near)


def minima_closely(mismatch: Mismatch, attitude: slice) -> list[RoughFit]:
    """From many more attitudes, for a measurement with narrow valleys, such as a brightness."""
    origin = np.zeros(len(mismatch.unknowns))
    turns = Rotation.random(_CLOSE_STARTS, np.random.default_rng(0)).as_rotvec()
    offsets = _turned(turns, attitude, len(origin))
    return _descended(mismatch, attitude, Lockstep(mismatch, attitude, origin, offsets))


def minima_over_rates(mismatch: Mismatch, attitude: slice) -> list[RoughFit]:
    """The same from rates of every direction, and of every size that the log's rows can show.

    One measured direction says nothing of a turn about itself, so a rate that is guessed from it
    can be far off.
    """
    origin = np.zeros(len(mismatch.unknowns))
    t = mismatch.times(origin, mismatch.rows_within(origin))
    rates = [(u, place) for u, place in mismatch.unknowns if u.key.key.name == "initial.rate"]
    if not rates:
        return []
    offsets = _turned(np.tile(starting_turns(), (_RATES_EACH, 1)), attitude, len(origin))
    random = np.random.default_rng(0)
    fastest = _FASTEST_TURN * (len(t) - 1) / (t[-1] - t[0])
    slowest = _SLOWEST_TURN / (t[-1] - t[0])
    speeds = random.permutation(
        np.geomspace(slowest, min(fastest, _SPEEDS * slowest), len(offsets))
    )
    for unknown, place in rates:
        axes = Rotation.random(len(offsets), random).apply([1.0, 0.0, 0.0])
        offsets[:, place] = unknown.changes_to((speeds[:, None] * axes)[:, unknown.key.entries])
    return _descended(mismatch, attitude, Lockstep(mismatch, attitude, origin, offsets))


def _turned(turns: np.ndarray, attitude: slice, count: int) -> np.ndarray:
    offsets = np.zeros((len(turns), count))
    offsets[:, attitude] = turns
    return offsets


def _descended(mismatch: Mismatch, attitude: slice, descents: Lockstep) -> list[RoughFit]:
    for rows, is_last in _spans(mismatch):
        descents.take_rows(rows)
        if not len(descents.starts):
            return []
        behind = max(_BEHIND, _BEHIND_EACH * mismatch.log.present[rows].sum())
        gain, steps = (_LAST_GAIN, _LAST_STEPS) if is_last else (_SPAN_GAIN, _SPAN_STEPS)
        for done in range(1, steps + 1):
            is_moving = descents.step(gain)
            _keep_best_of_each(descents, np.abs(descents.apart()).max(axis=-1) < _MET)
            if done >= _SPAN_STEPS or not is_moving:
                descents.keep(descents.misfit < descents.misfit.min() + behind)
            if not is_moving:
                break
    apart = descents.apart()
    rise = np.einsum("abi,aij,abj->ab", apart, descents.curvature, apart)
    _keep_best_of_each(descents, rise < _ONE_VALLEY)
    possible = [point for point in descents.points if mismatch.is_possible(point)]
    return [_around(mismatch, attitude, point) for point in possible[:_MOST_MINIMA]]


def _matters(mismatch: Mismatch, attitude: slice) -> bool:
    """Whether runs from different attitudes differ in what the log measures."""
    if any(channel.reads_attitude for channel in mismatch.log.channels):
        return True
    origin = np.zeros(len(mismatch.unknowns))
    space = Variables(mismatch.unknowns, origin, mismatch.keeps_triangle)
    random = np.random.default_rng(0)
    points = np.tile(space.point(random.uniform(0, _PROBE_SHARE, len(origin))), (_PROBES, 1))
    points[:, attitude] = random.normal(size=(_PROBES, 3))
    rows = mismatch.rows_within(origin)
    found = mismatch.residuals(points, rows[:: len(rows) // _PROBED_ROWS + 1])
    return bool((np.ptp(found, axis=0) > FAINTEST * mismatch.log.size).any())


def _spans(mismatch: Mismatch) -> Iterator[tuple[np.ndarray, bool]]:
    """The rows of each span, and whether it is the whole log."""
    log, within = mismatch.log, mismatch.rows_within(np.zeros(len(mismatch.unknowns)))
    numbers = np.cumsum(log.present[within].sum(axis=1))
    count = int(np.searchsorted(numbers, _FIRST_NUMBERS * len(mismatch.unknowns))) + 1
    while count * np.sqrt(_GROWTH) < len(within):
        yield _thinned(log, within[:count]), False
        count = int(_GROWTH * count)
    yield _thinned(log, within), True


def _thinned(log: Measurements, rows: np.ndarray) -> np.ndarray:
    """Each channel is thinned by itself, so that a fast one does not crowd out a slow one."""
    kept = []
    for channel in log.channels:
        own = rows[log.present[rows, channel.columns].any(axis=1)]
        places = np.linspace(0, len(own) - 1, min(len(own), _MOST_ROWS))
        kept.append(own[places.round().astype(int)])
    return np.unique(np.concatenate(kept))


def _keep_best_of_each(descents: Lockstep, is_alike: np.ndarray) -> None:
    """Drops each descent that is like a better one, and puts the rest in order."""
    kept: list[int] = []
    for index in np.argsort(descents.misfit - _GUESS_BONUS * (descents.starts == 0)):
        if not is_alike[kept, index].any():
            kept.append(index)
    descents.keep(np.array(kept))


def _around(mismatch: Mismatch, attitude: slice, point: np.ndarray) -> RoughFit:
    """The same values, with the attitude counted from where it was found.

    Later fits are pulled toward their starting values, and a guess that is far off should not pull.
    """
    if np.linalg.norm(point[attitude]) < _NEAR_GUESS:
        return mismatch, point
    unknowns = [
        replace(unknown, start=unknown.numbers(point[place])) if place == attitude else unknown
        for unknown, place in mismatch.unknowns
    ]
    point = point.copy()
    point[attitude] = 0.0
    return mismatch.with_unknowns(Unknowns(unknowns)), point
