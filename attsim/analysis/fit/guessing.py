"""First guesses at the starting rate, from measurements that are no reference."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from attsim.analysis.fit.measurements import Measurements, Series
from attsim.analysis.fit.trials import Trials
from attsim.models import Problem
from attsim.scenario.fit.free_keys import FreeKey

_ROUGH = 1e-6  # the tolerance of runs of which only the first instant is read
_MOST_STEPS = 8  # of Gauss and Newton. A formula that is linear in the rate needs one.
_NUDGE = 1e-6  # rad/s, or this share of a larger rate
_SOLVED = 1e-3  # a step of this share of the rate is the last
_UNSEEN = 1e-6  # a direction of the rate with this share of the greatest effect is left alone
_ROWS_OF_A_TURN = 8  # of a measured vector, from which its turning is judged
_FAINT = 1e-2  # a direction with this share of the greatest effect on those rows is only noise


def rates_from(problem: Problem, log: Measurements, key: FreeKey) -> list[np.ndarray]:
    """Rates that `key`, which is `initial.rate` or a part of it, could start from."""
    inside = log.t >= problem.initial.time
    columns = {channel.name: channel.columns for channel in log.channels}
    series = [replace(each, values=log.tame[:, columns[each.name]]) for each in log.series]
    if gyros := [each for each in series if each.reads_rate and not each.reads_attitude]:
        return _matching(problem, key, gyros, inside)
    if problem.initial.rate_frame != "body":
        return []
    vectors = [each for each in series if each.reads_attitude and each.values.shape[1] == 3]
    return [rate[key.entries] for rate in _turning(vectors, log.t, inside)]


def _matching(
    problem: Problem, key: FreeKey, gyros: list[Series], inside: np.ndarray
) -> list[np.ndarray]:
    """The rate nearest to the key's own at which these formulas give their first readings."""
    columns = np.hstack([each.values[inside] for each in gyros])
    if not len(columns):
        return []
    firsts = columns[np.isfinite(columns).argmax(axis=0), np.arange(columns.shape[1])]
    known = np.isfinite(firsts)
    trials = Trials(problem, _ROUGH, [each.formula for each in gyros])
    rate, now = key.nominal.astype(float), np.array([problem.initial.time])
    for _ in range(_MOST_STEPS):
        nudge = _NUDGE * max(1.0, np.abs(rate).max())
        rates = rate + nudge * np.vstack([np.zeros(len(rate)), np.eye(len(rate))])
        readings = trials.run({key: rates}, now).readings
        assert readings is not None
        found = readings[:, 0, known]
        if not np.isfinite(found).all():
            return []
        slopes = (found[1:] - found[0]).T / nudge
        step = np.linalg.lstsq(slopes, firsts[known] - found[0], rcond=_UNSEEN)[0]
        rate = rate + step
        if np.abs(step).max() <= _SOLVED * np.abs(rate).max():
            break
    return [rate]


def _turning(vectors: list[Series], t: np.ndarray, inside: np.ndarray) -> list[np.ndarray]:
    """A vector v that stands still in the world moves in the body as v x w.

    A sensor's offset adds a constant to that. It is allowed for in the second guess, which then
    needs the rows to show the curve of the vector's path.
    """
    crosses, slopes, owners = [], [], []
    for index, each in enumerate(vectors):
        rows = np.flatnonzero(inside & np.isfinite(each.values).all(axis=1))[:_ROWS_OF_A_TURN]
        v = each.values[rows] / (np.abs(each.values[rows]).max(initial=0.0) or 1.0)
        for first in range(len(rows) - 1):
            crosses.append(np.cross(np.eye(3), (v[first] + v[first + 1]) / 2))
            slopes.append((v[first + 1] - v[first]) / (t[rows[first + 1]] - t[rows[first]]))
            owners.append(np.kron(np.eye(len(vectors))[index], np.eye(3)))
    if not crosses:
        return []
    plain, wanted = np.vstack(crosses), np.concatenate(slopes)
    with_offsets = np.hstack([plain, np.vstack(owners)])
    return [np.linalg.lstsq(each, wanted, rcond=_FAINT)[0][:3] for each in (plain, with_offsets)]
