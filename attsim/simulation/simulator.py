"""Step-by-step simulation, for a controller that lives outside attsim."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attsim.engine import machine
from attsim.engine.runtime.block import Rows
from attsim.errors import InputError
from attsim.models.actuators.commands import ACTUATORS, SECTIONS
from attsim.models.caution import sentences
from attsim.scenario import load
from attsim.simulation.cautions import cautions_of, notes_besides, warnings_of
from attsim.simulation.drift import Drift, drifts
from attsim.simulation.integration import Integration
from attsim.simulation.missing_values import MissingValues
from attsim.simulation.outside import Outside, Port
from attsim.simulation.python_torque import checked
from attsim.simulation.run import ScenarioLike
from attsim.simulation.setup import setup_of

_UNITS = {"torque": "N m", "dipole": "A m^2", "wheels": "N m", "thrusters": "s", "gimbals": "rad/s"}


class Simulator:
    """A body that moves on when told to. `t` (s), `q` and `w` (rad/s) are its present state.

    The scenario's own torques, actuators, control and events all act; its duration is no limit.
    `actuator` gives a commanded torque: by default the first of "wheels", "thrusters", "cmgs" and
    "body" that the scenario has.

    >>> import attsim
    >>> wheel = {"axis": [0, 0, 1], "max_torque": 0.5}
    >>> scenario = {"body": {"inertia": [2, 3, 4]}, "wheels": [wheel], "time": {"duration": 1}}
    >>> sim = attsim.Simulator(scenario)
    >>> sim.step(2, command={"torque": [0, 0, 1]})
    >>> sim.w.tolist(), sim.values["wheel1_momentum"], sim.control["time_command_unmet"]
    ([0.0, 0.0, 0.25], -1.0, 2.0)
    """

    def __init__(self, scenario: ScenarioLike, *, actuator: str | None = None) -> None:
        self._connect(scenario, actuator)
        self._advance_to(self.t)

    def _connect(self, scenario: ScenarioLike, actuator: str | None) -> None:
        self._scenario, self._actuator = load(scenario), actuator
        problem = self._scenario.problem
        if problem.motion or problem.integrator.method == "exact":
            raise InputError(
                "a Simulator integrates a body under torques, so its scenario can have neither "
                "`motion` nor `method: exact`"
            )
        present = [name for name in ACTUATORS if getattr(problem, name)]
        if actuator not in (None, *present):
            raise InputError(f"actuator must be one of {present} here, not {actuator!r}")
        problem = checked(replace(problem, torques=(*problem.torques, Outside(actuator))))
        self._integration = integration = Integration(problem, states_only=True)
        batch, self._port = integration.batch, integration.setup.craft.shared(Port)
        self._torque, self._times = batch.held(self._port.torque), batch.held(self._port.times)
        self._commands = {name: batch.held(held) for name, held in self._port.commands.held.items()}
        self._reads_sensors = bool(problem.sensors and not problem.control)
        start = np.array([self._integration.problem.initial.time])
        self._now = Rows(batch, start, spare=True, columns=False).first(1)
        batch.table["measures.are_taken"] = 1  # for the drift, though no column is kept
        batch.table["rows.is_aligned"] = 0
        self._lost, self._is_commanded, self._was_driven = 0.0, False, False

    def __getstate__(self) -> dict[str, Any]:
        integration = self._integration
        return {
            "scenario": self._scenario,
            "actuator": self._actuator,
            "machine": integration.batch.snapshot(),
            "now": (self.t, self.q, self.w, self._lost),
            "events": copy.deepcopy(integration.events),
            "failure": integration.failure,
            "is_commanded": self._is_commanded,
            "was_driven": self._was_driven,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._connect(state["scenario"], state["actuator"])
        self._is_commanded = state["is_commanded"]
        self._was_driven = state.get("was_driven", True)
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

    @property
    def values(self) -> dict[str, Any]:
        """The true value now, in SI, of every name in formulas and of the models' columns."""
        return self._found("values")

    @property
    def readings(self) -> dict[str, np.ndarray]:
        """`q`, `w`, and with a field `b_body`, as the scenario's `sensors` last gave them.

        They are read at the ticks of its `control`, or if it has none at the end of every step.
        """
        return self._found("readings")

    @property
    def control(self) -> dict[str, Any]:
        """The figures so far that a run's summary has under `control`, such as the impulse."""
        integration = self._integration
        sections = integration.setup.craft.concluded(integration.batch.finals()[0].tolist())
        return sections.get("control", {})

    @property
    def warnings(self) -> list[str]:
        """Those that the summary of a run up to now would have, as of commands not met."""
        problem, setup, batch = (
            self._scenario.problem,
            self._integration.setup,
            self._integration.batch,
        )
        return warnings_of(
            notes_besides(self._scenario, problem.cautions_until(problem.time.duration)),
            sentences(problem.cautions_until(self.t)),
            sentences(cautions_of(setup, batch, batch.finals(), self._drifts())),
            self._missing_values().warnings(),
        )

    def _missing_values(self) -> MissingValues:
        """Among the columns that a run would log, as they are now."""
        missing, columns = MissingValues(), self._found("logged")
        missing.note(columns, np.array([self.t]), np.reshape(list(columns.values()), (-1, 1)))
        return missing

    def _drifts(self) -> dict[str, Drift]:
        """The drifts of what the scenario conserves. Empty once a torque or command was given."""
        if self._was_driven:
            return {}
        unconserved = setup_of(self._scenario.problem).craft.unconserved
        found = drifts(self._integration.setup, self._integration.batch)
        return {
            name: drift._replace(is_conserved=name not in unconserved)
            for name, drift in found.items()
        }

    def _found(self, section: str) -> dict[str, Any]:
        finals = self._integration.batch.finals()[0].copy()
        places = self._port.places[section].items()
        return {name: float(finals[at]) if type(at) is int else finals[at] for name, at in places}

    def step(
        self,
        dt: float,
        torque: ArrayLike | None = None,
        *,
        command: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        """Moves on by `dt` seconds. What is given holds for just this step.

        torque: straight on the body, in N m and body axes.
        command: for the actuators, added to the scenario's own. Any of `torque` (N m, body axes),
            `dipole` (A m^2), `wheels` (motor torques, N m), `thrusters` (on-times from now, in s,
            which may outlast the step) and `gimbals` (rad/s).
        """
        if not (isinstance(dt, Real) and 0 <= dt < math.inf):
            raise InputError(f"dt must be a time in seconds, finite and not negative, not {dt!r}")
        if self._integration.failure:
            raise self._integration.failure
        if self.stopped:
            raise InputError(f"an event stopped this simulation at t = {self.t:.9g} s")
        given = {} if command is None else self._checked_command(command)
        self._torque[:] = 0.0 if torque is None else _checked("torque", torque, 3)
        if not self._was_driven and (torque is not None or given):
            self._was_driven = any(map(np.count_nonzero, (self._torque, *given.values())))
        # A compensated sum, so that ten steps of 0.1 s end at 1 s.
        parts = self.t, self._lost, float(dt)
        end = math.fsum(parts)
        self._lost = math.fsum((*parts, -end))
        if given or self._is_commanded or self._reads_sensors:
            self._give(given, float(dt), end)
        self._advance_to(end)

    def _checked_command(self, command: Any) -> dict[str, np.ndarray]:
        if not isinstance(command, Mapping):
            example = "{'torque': [0, 0, 1]}"
            raise InputError(f"command must be a mapping such as {example}, not {command!r:.60}")
        for name in command:
            if name not in _UNITS:
                raise InputError(f"there is no command {name!r:.60}; use {', '.join(_UNITS)}")
            if name not in self._commands:
                raise InputError(f"the command {name!r} needs `{SECTIONS[name]}` in the scenario")
        return {name: _checked(name, command[name], len(self._commands[name])) for name in command}

    def _give(self, given: dict[str, np.ndarray], dt: float, end: float) -> None:
        for name, held in self._commands.items():
            held[:] = given.get(name, 0.0)
        self._times[:] = self.t, dt, end if dt else math.inf
        self._integration.batch.table["clock.next_change"] = self.t
        self._is_commanded = bool(given)

    def _advance_to(self, end: float) -> None:
        before = self.t
        try:
            self._run_to(end)
        except BaseException:
            self._now.t[0], self._lost = before, 0.0
            self._catch_up()
            raise
        if self._integration.failure:
            self._now.t[0] = before
            raise self._integration.failure

    def _run_to(self, end: float) -> None:
        table = self._integration.batch.table
        self._now.t[0] = table["clock.end"] = end
        table["rows.next"] = 0
        self._integration.advance()

    def _catch_up(self) -> None:
        """After an interruption, `t`, `q` and `w` are those that the engine had got to."""
        table = self._integration.batch.table
        # If a callback was interrupted, the step in hand lacks its value and cannot be finished.
        if not self._integration.setup.craft.called_back:
            self._run_to(table["clock.t_next" if table["phase"] > machine.READY else "clock.t"])

    def __repr__(self) -> str:
        return f"<Simulator at t = {self.t:g} s>"


def _checked(name: str, given: ArrayLike, length: int) -> np.ndarray:
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (length,) or not math.isfinite(values.sum()):
        count = {1: "one finite number", 3: "three finite numbers"}.get(length)
        count = count or f"{length} finite numbers"
        raise InputError(f"{name} must be {count}, in {_UNITS[name]}, not {given!r:.80}")
    return values
