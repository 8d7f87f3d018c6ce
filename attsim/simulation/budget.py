"""The torque budget: each source's peak, its rms, and the momentum that it builds up in an orbit.

They are measures, so they are taken over the motion and not over the rows.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.runtime.metering.ledger import Ledger
from attsim.engine.runtime.metering.meter import Meter
from attsim.engine.runtime.metering.parts import VECTOR_GAUGES
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.measures import of_vector
from attsim.models import Problem
from attsim.simulation.integration import Integration

_DOUBT_WORTH_A_WARNING = 1e-3  # as a share of the integral of a torque's square
_NEARLY_AN_ORBIT = 0.99  # a shorter run gets a note that its momentum per orbit is scaled up


class _Totals(NamedTuple):
    peak: float
    squares: float
    impulse: float
    is_rough: bool


class TorqueBudget:
    """Follows a run that has an orbit and torques. It must be made before the run's first step."""

    def __init__(self, run: Integration) -> None:
        craft, orbit = run.setup.craft, run.problem.orbit
        assert orbit
        self._period, self._start = float(orbit.period), run.problem.initial.time
        self._names = craft.torque_names[: len(run.problem.torques)]  # the actuators' come later
        self._meters: list[tuple[list[str], Meter]] = []

        def in_both_axes(torque: vectors.Vector) -> tuple[vectors.Vector, vectors.Vector]:
            in_body = vectors.computed(torque)
            return in_body, craft.to_world(in_body)

        with machine_code.lock:  # threads may share a problem, whose graph grows here
            wanted = set(self._names)
            if alone := {name: torque for name, torque in craft.torques if name in wanted}:
                measures = [m for each in alone.values() for m in of_vector(*in_both_axes(each))]
                self._meters.append((list(alone), Meter(run.batch, measures)))
            for group in craft.torque_groups:
                windows = np.array([booking[:2] for booking in group.bookings], float)
                amounts = np.array([booking.amounts for booking in group.bookings])
                shapes = [in_both_axes(shape) for shape in group.shapes]
                self._meters.append((group.names, Ledger(run.batch, shapes, windows, amounts)))

    @classmethod
    def by_running_again(cls, problem: Problem) -> TorqueBudget:
        """The budget of a run that was made without one, from a repeat that takes the same steps.

        `simulate` leaves the budget out until its summary is read, which may be never.
        """
        run = Integration(problem, states_only=True)
        budget = cls(run)
        run.rows(np.zeros(0), last=True)
        return budget

    def add_to(self, summary: dict[str, Any]) -> dict[str, Any]:
        reached, totals = self._totals()
        if not reached:
            return summary
        if lost := [name for name in self._names if math.isnan(sum(totals[name]))]:
            summary["notes"].append(
                f"There is no torque budget, since for a while {lost[0]} had no finite value."
            )
            return summary
        orbits = reached / self._period
        sources = {
            name: {
                "peak": totals[name].peak,
                "rms": math.sqrt(max(totals[name].squares, 0) / reached),
                "momentum_per_orbit": totals[name].impulse / orbits,
            }
            for name in self._names
        }
        if orbits < _NEARLY_AN_ORBIT:
            summary["notes"].append(
                f"The torque budget covers only {orbits:.2g} orbits, and its momentum per orbit "
                "is scaled up from that."
            )
        if rough := [name for name in self._names if totals[name].is_rough]:
            summary["warnings"].append(
                f"The torque budget of {', '.join(rough)} may be off by over "
                f"{100 * _DOUBT_WORTH_A_WARNING:g} %, as that torque is too rough to follow."
            )
        budget = {"period": self._period, "orbits": orbits, "sources": sources}
        return summary | {"torque_budget": budget}

    def _totals(self) -> tuple[float, dict[str, _Totals]]:
        """The time over which they were taken, and each source's."""
        totals: dict[str, _Totals] = {}
        for names, meter in self._meters:
            readings = meter.read()
            values, doubts = (each.reshape(-1, VECTOR_GAUGES) for each in readings[:2])
            peaks, squares = np.sqrt(values[:, 0]), values[:, 1]
            impulses = np.linalg.norm(values[:, 2:], axis=1)
            # A torque that is mere round-off has a large doubt too. It needs no warning, and is
            # told apart because the meter never gives up on it.
            rough = (doubts[:, 1] > _DOUBT_WORTH_A_WARNING * squares) & (readings.time_given_up > 0)
            columns = (each.tolist() for each in (peaks, squares, impulses, rough))
            totals.update(zip(names, map(_Totals, *columns), strict=True))
        return max(float(readings.reached[0]) - self._start, 0.0), totals
