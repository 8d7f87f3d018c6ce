"""One set-up for every generation, when only the gains of a `pd` controller are tuned.

Tracing and laying out the equations takes longer than a short generation runs. Most keys can decide
the equations' form, or pass through any function on the way in, so they need that done afresh. A
gain is only ever a factor in the weights of a tick, and those can be written into the machines.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from attsim.analysis.tune.space import Space
from attsim.engine import machine
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.blueprint import Blueprint
from attsim.ensemble.planning import LANES
from attsim.models import Problem
from attsim.models.control.pd import Pd
from attsim.scenario.tune import TuneSpec
from attsim.simulation.members import members_blueprint, point_at_rows
from attsim.simulation.own_metrics import MetricMeter
from attsim.simulation.setup import Setup

Product = tuple[int, int, float]  # a word of a machine's row, a tuned number, and its factor

_GAINS = {"control.kp", "control.kd", "control.ki"}
FEWEST_POINTS = 8  # that tell one tuned number from another, and a product from a coincidence


def can_keep(problem: Problem, spec: TuneSpec) -> bool:
    is_pd = type(problem.control) is Pd and not problem.is_prescribed
    return is_pd and all(one.free.key.field.name in _GAINS for one in spec.ranges)


class KeptSetup:
    """Runs other points than it was set up for, to the same bits as a fresh set-up."""

    def __init__(self, problem: Problem, space: Space, points: np.ndarray) -> None:
        self._space, self._count = space, len(points) + -len(points) % LANES
        points = self._padded(points)
        with np.errstate(all="ignore"):
            self._setup = Setup(replace(space.members(problem, points), member_count=self._count))
            self._blueprint = members_blueprint(self._setup, self._count)
        self._meter: MetricMeter | None = None
        self._products = _products_in(self._blueprint, space.numbers(points))

    def can_run(self, count: int) -> bool:
        return count <= self._count

    def metrics_at(self, points: np.ndarray) -> dict[str, np.ndarray] | None:
        """None if the gains were not found, or if a run fails: only a fresh set-up can say why."""
        if self._products is None or not self._blueprint.packed:
            return None
        batch, numbers = Batch(self._blueprint), self._space.numbers(self._padded(points))
        for word, axis, factor in self._products:
            batch.table.rows.view(float)[:, word] = factor * numbers[:, axis]
        time = self._setup.problem.time
        point_at_rows(batch, np.tile([time.first, time.duration], (self._count, 1)))
        if self._meter:
            self._meter.move_to(batch)
        else:
            self._meter = MetricMeter(self._setup.craft, batch)
        batch.advance()
        if (batch.table.each("status") != machine.FINISHED).any():
            return None
        return {name: taken.value[: len(points)] for name, taken in self._meter.read().items()}

    def _padded(self, points: np.ndarray) -> np.ndarray:
        """The count of members is fixed, so points are repeated to make it up."""
        return np.resize(points, (self._count, points.shape[1]))


def _products_in(blueprint: Blueprint, numbers: np.ndarray) -> list[Product] | None:
    """Every word that differs among the members. None unless each is exactly such a product."""
    rows, products = blueprint.table.rows, []
    for word in np.flatnonzero((rows != rows[0]).any(axis=0)).tolist():
        weights = rows.view(float)[:, word]
        with np.errstate(all="ignore"):
            matches = [
                (word, axis, float(factor))
                for axis, values in enumerate(numbers.T)
                for factor in np.unique((weights / values)[:FEWEST_POINTS])
                if np.array_equal(factor * values, weights)
            ]
        if len(matches) != 1:
            return None
        products += matches
    return products if {axis for _, axis, _ in products} == {*range(numbers.shape[1])} else None
