"""Step-by-step simulation, for a controller that lives outside attsim."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attsim.engine.runtime.block import Rows
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError
from attsim.models.craft import Craft
from attsim.models.torques.torque import Torque
from attsim.scenario import load
from attsim.simulation.integration import Integration
from attsim.simulation.python_torque import checked
from attsim.simulation.run import ScenarioLike


@dataclass(frozen=True, eq=False)
class _Commanded(Torque):
    TYPE = "commanded"

    def in_body(self, craft: Craft) -> Vector:
        return craft.shared(_commanded_torque)


def _commanded_torque(craft: Craft) -> Vector:
    return craft.system.held_vector()


class Simulator:
    """A body that moves on when told to. `t`, `q` and `w` are its present state.

    The scenario's own torques, wheels, control and events all act; its duration is no limit.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        self._connect(scenario)
        self._advance_to(0.0)

    def _connect(self, scenario: ScenarioLike) -> None:
        self._scenario = load(scenario)
        problem = self._scenario.problem
        if problem.motion or problem.integrator.method == "exact":
            raise InputError(
                "a Simulator integrates a body under torques, so its scenario can have neither "
                "`motion` nor `method: exact`"
            )
        problem = checked(replace(problem, torques=(*problem.torques, _Commanded())))
        self._integration = integration = Integration(problem, states_only=True)
        self._torque = integration.batch.held(integration.setup.craft.shared(_commanded_torque))
        self._now = Rows(integration.batch, np.zeros(1), spare=True, columns=False).first(1)
        integration.batch.table["rows.is_aligned"] = 0
        self._lost = 0.0

    def __getstate__(self) -> dict[str, Any]:
        integration = self._integration
        return {
            "scenario": self._scenario,
            "machine": integration.batch.snapshot(),
            "now": (self.t, self.q, self.w, self._lost),
            "events": copy.deepcopy(integration.events),
            "failure": integration.failure,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._connect(state["scenario"])
        self._integration.batch.restore(state["machine"])
        self._now.t[0], self._now.q[0], self._now.w[0], self._lost = state["now"]
        self._integration.events, self._integration.failure = state["events"], state["failure"]

    @property
    def t(self) -> float:
        return float(self._now.t[0])

    @property
    def q(self) -> np.ndarray:
        return self._now.q[0].copy()

    @property
    def w(self) -> np.ndarray:
        return self._now.w[0].copy()

    @property
    def events(self) -> list[dict[str, Any]]:
        """The events so far, as in a run's summary."""
        return list(self._integration.events)

    @property
    def stopped(self) -> bool:
        """Whether an event has stopped the body, after which `step` is refused."""
        return bool(self._integration.batch.table["events.stopped"])

    def step(self, dt: float, torque: ArrayLike | None = None) -> None:
        """Moves on by `dt` seconds, with `torque` (N m, body axes) held for just this step."""
        if not (isinstance(dt, Real) and 0 <= dt < math.inf):
            raise InputError(f"dt must be a time in seconds, finite and not negative, not {dt!r}")
        if self._integration.failure:
            raise self._integration.failure
        if self.stopped:
            raise InputError(f"an event stopped this simulation at t = {self.t:.9g} s")
        self._torque[:] = 0.0 if torque is None else _checked_torque(torque)
        # A compensated sum, so that ten steps of 0.1 s end at 1 s.
        parts = self.t, self._lost, float(dt)
        end = math.fsum(parts)
        self._lost = math.fsum((*parts, -end))
        self._advance_to(end)

    def _advance_to(self, end: float) -> None:
        integration, before = self._integration, self.t
        self._now.t[0] = integration.batch.table["clock.end"] = end
        integration.batch.table["rows.next"] = 0
        integration.advance()
        if integration.failure:
            self._now.t[0] = before
            raise integration.failure

    def __repr__(self) -> str:
        return f"<Simulator at t = {self.t:g} s>"


def _checked_torque(torque: ArrayLike) -> np.ndarray:
    try:
        values = np.asarray(torque, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (3,) or not math.isfinite(values.sum()):
        raise InputError(f"torque must be three finite numbers, in N m, not {torque!r}")
    return values
