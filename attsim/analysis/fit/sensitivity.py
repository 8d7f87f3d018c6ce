"""`attsim.sensitivities`: central differences of sixth order, with steps that suit each number."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim.analysis.fit.measurements import turn_between
from attsim.analysis.fit.trials import Trials
from attsim.analysis.fit.unknowns import Turn, Unknown
from attsim.errors import InputError, SimulationError
from attsim.scenario import Scenario, load
from attsim.scenario.fit.section import free_keys
from attsim.simulation import simulate

_TOLERANCE = 1e-15
_PROMISED = 1e-6  # a relative error above this brings a warning

# A step's *effect* is how far it moves the run: in radians, or as a share of the largest rate.
_EFFECT = 3e-3  # the aim. Its sixth power, the order of the difference's error, is near round-off.
_FAINT_EFFECT = 1e-5  # a step may be longer than usual, to have this much effect
_SEEN = 1e-11  # the least effect that is clear of round-off
_ROUND_OFF = 1e-13  # the effect that round-off alone can have

# The search for a step. Lengths are shares of the key's size.
_FIRST_STEP = 1e-9
_FIRST_STEP_FROM_ZERO = 1e-18  # in SI units, for a key that has no size
_STRIDE = 1e3  # the factor from one trial to the next
_USUAL_STEP = 0.01  # the longest, for a key that has any marked effect
_LONGEST_STEP = 1e6
# A step whose error is too large is tried again, this many times shorter.
_SHRINKAGE, _MOST_TRIES = 16, 3

# Where a difference takes its runs, in steps. The first four give a rougher one, for the error.
_CENTRAL, _AHEAD = np.array([-1, 1, -2, 2, -3, 3]), np.arange(1, 7)
# Half the jump in slope at the middle, which central differences would average away unseen.
_CORNER = np.repeat(np.linalg.inv(np.arange(1.0, 4)[:, None] ** [1, 2, 4])[0], 2) / 2

log = logging.getLogger("attsim")


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities:
    """The derivatives of a run by some of its keys, in SI units and radians.

    t: (rows,), the run's own rows.
    rate, attitude: by path, (rows, 3, numbers in the key). The attitude's is that of a rotation
        vector in body axes. A key that is an attitude has three numbers, in the same sense.
    names: by path, what each of its numbers is.
    error_estimate: by path, the error against the largest derivative, for its worst number.
    """

    t: np.ndarray
    rate: dict[str, np.ndarray]
    attitude: dict[str, np.ndarray]
    names: dict[str, list[str]]
    error_estimate: dict[str, float]

    def __repr__(self) -> str:
        return f"<Sensitivities to {', '.join(self.rate)}, {len(self.t)} rows>"


def sensitivities(
    scenario: Scenario | str | os.PathLike[str] | Mapping[str, Any], keys: Sequence[str] | str
) -> Sensitivities:
    """The derivative of the attitude and the rate, at each row of a run, by each of `keys`.

    `.rate[key]` and `.attitude[key]` have the shape (rows, 3, numbers in the key), in SI units.
    With `initial.attitude` and `initial.rate` they are the blocks of the state-transition matrix.
    That leaves out the states of a controller, wheels and `states`, which `linearize` has.
    A warning is logged where the error may be above 1e-6 of the largest derivative.

    >>> import attsim
    >>> top = {"body": {"inertia": [3, 3, 4]}, "initial": {"rate": [0.1, 0, 1]}}
    >>> s = attsim.sensitivities({**top, "time": {"duration": 10}}, ["initial.rate"])
    >>> s.rate["initial.rate"][-1, 0].round(4)
    array([-0.9817,  0.1906,  0.0635])
    """
    scenario = load(scenario)
    free = free_keys(scenario, [keys] if isinstance(keys, str) else keys)
    if not free:
        raise InputError('name at least one key, such as ["initial.rate"]')
    if wrong := [key.path for key in free if key.is_of_reference]:
        raise InputError(f"{wrong[0]}: is a key of the reference, on which the run does not depend")
    run = simulate(scenario)
    found = Sensitivities(run.t, {}, {}, {}, {})
    trials = Trials(scenario.problem, _TOLERANCE)
    for key in free:
        unknown = (Turn if key.is_attitude else Unknown)(key, key.nominal)
        differences = _Differences(trials, unknown, run.t)
        columns, errors = zip(*map(differences.derivative, range(len(unknown.names))), strict=True)
        both = np.stack(columns, axis=-1)
        found.rate[key.path], found.attitude[key.path] = both[:, :3], both[:, 3:]
        found.names[key.path], found.error_estimate[key.path] = unknown.names, max(errors)
        if max(errors) > _PROMISED:
            log.warning(
                "The sensitivity to %s is good only to about %.0e: the motion is chaotic, or does "
                "not change smoothly with that key.",
                key.path,
                max(errors),
            )
    return found


class _Differences:
    def __init__(self, trials: Trials, unknown: Unknown, times: np.ndarray) -> None:
        self._trials, self._unknown, self._times = trials, unknown, times
        nominal = trials.run({unknown.key: unknown.start[None]}, times)
        if nominal.message[0]:
            raise SimulationError(str(nominal.message[0]))
        self._q, self._w = nominal.q[0], nominal.w[0]
        self._sizes = np.repeat([np.abs(self._w).max() or 1.0, 1.0], 3)

    def derivative(self, index: int) -> tuple[np.ndarray, float]:
        """(rows, 6), rate then attitude, and its relative error."""
        step = 2.0 ** np.floor(np.log2(self._step(index)))
        tried = [self._by_step(index, step)]
        while tried[-1][1] > _PROMISED / 10 and len(tried) < _MOST_TRIES:  # a corner may be near
            tried.append(self._by_step(index, step := step / _SHRINKAGE))
        return min(tried, key=lambda found: found[1])

    def _by_step(self, index: int, step: float) -> tuple[np.ndarray, float]:
        for nodes in (_CENTRAL, _AHEAD, -_AHEAD):  # a key at its bound can go only one way
            changes = self._changes(index, step * nodes)
            if np.isfinite(changes).all():
                break
        else:
            name = self._unknown.names[index]
            raise SimulationError(f"the run fails when {name} is changed by {step:.3g} either way")
        best, rougher = (np.tensordot(_weights(nodes[:n]), changes[:n], 1) for n in (6, 4))
        largest = np.abs(best / self._sizes).max()
        error = np.abs((best - rougher) / self._sizes).max()
        if nodes is _CENTRAL:
            error = max(error, np.abs(np.tensordot(_CORNER, changes, 1) / self._sizes).max())
        is_zero = error < _ROUND_OFF and largest < _ROUND_OFF / _PROMISED
        return best / step, 0.0 if is_zero else float(error / max(largest, error))

    def _step(self, index: int) -> float:
        """A step with about the wanted effect, sought from below, where effects are linear."""
        key = self._unknown.key
        size = key.size_of_field if key.is_inertia else np.abs(self._unknown.start).max()
        usual = _USUAL_STEP * size or np.inf
        # A plain number may be far smaller than what would matter, as a faint damping is.
        longest = usual if key.is_inertia or key.is_attitude else _LONGEST_STEP * max(size, 1.0)
        step, before = _FIRST_STEP * size or _FIRST_STEP_FROM_ZERO, np.inf
        while (effect := self._effect(index, step)) < _SEEN:
            if step >= longest:
                return min(usual, longest)
            step, before = min(step * _STRIDE, longest), effect
        if effect > 10 * _STRIDE * max(before, _TOLERANCE):
            # The effect grew far faster than the step. So the run is flat near the key's value, as
            # inside a dead band, and the step must stay in that flat part.
            return min(step / _STRIDE, usual)
        return min(step * _EFFECT / effect, max(usual, step * _FAINT_EFFECT / effect), longest)

    def _effect(self, index: int, step: float) -> float:
        changes = self._changes(index, np.array([step, -step])) / self._sizes
        return float(np.nan_to_num(np.abs(changes)).max())

    def _changes(self, index: int, steps: np.ndarray) -> np.ndarray:
        points = np.outer(steps, np.eye(len(self._unknown.names))[index])
        runs = self._trials.run({self._unknown.key: self._unknown.numbers(points)}, self._times)
        return np.concatenate([runs.w - self._w, turn_between(self._q, runs.q)], axis=-1)


def _weights(nodes: np.ndarray) -> np.ndarray:
    """For the slope at 0 of the polynomial through the origin and a value at each node."""
    powers = nodes[:, None] ** np.arange(1.0, len(nodes) + 1)
    return np.linalg.inv(powers)[0]
