"""Basilisk's spacecraft model. The controller is a compiled module, so no tick enters Python."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.architecture.numbaModel import NumbaModel
from Basilisk.simulation import (
    GravityGradientEffector,
    reactionWheelStateEffector,
    spacecraft,
    svIntegrators,
)
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody, simIncludeRW

from attsim import rotations
from benchmarks.solvers import TOLERANCES, Ladder, Run, Setting
from benchmarks.workloads import Control, Orbit, Workload

ROTOR_INERTIA = 0.08
# Higher priorities run first: move the body up to now, work out the command, hand it to the wheels.
BODY, CONTROLLER, EFFECTOR, RECORDER = 4, 3, 2, 1


def ladders(workload: Workload) -> list[Ladder]:
    def setting(label: str, method: str, tolerance: float | None = None) -> Setting:
        return Setting("Basilisk", label, partial(_prepare, workload, method, tolerance))

    if workload.weight_moment:
        return []  # a spacecraft has no fixed pivot
    if control := workload.control:
        methods = ("Euler", "RK2", "RK4", "RKF78")
        return [[setting(f"{method}, step {control.period:g}", method) for method in methods]]
    return [[setting(f"RKF78, tol {tolerance:g}", "RKF78", tolerance) for tolerance in TOLERANCES]]


class Simulation:
    """One spacecraft in one task, which runs every `step`."""

    def __init__(
        self, workload: Workload, step: float, method: str, tolerance: float | None
    ) -> None:
        self.workload = workload
        self.simulation = SimulationBaseClass.SimBaseClass()
        task = self.simulation.CreateNewTask("task", macros.sec2nano(step))
        self.simulation.CreateNewProcess("process").addTask(task)
        self.craft = self.add(spacecraft.Spacecraft(), BODY)
        self.craft.hub.mHub = 100.0
        self.craft.hub.IHubPntBc_B = np.diag(workload.moments).astype(float).tolist()
        self.craft.hub.sigma_BNInit = rotations.mrp_from_quaternion(workload.attitude).tolist()
        self.craft.hub.omega_BN_BInit = [float(w) for w in workload.rate]
        self.integrator = getattr(svIntegrators, f"svIntegrator{method}")(self.craft)
        if tolerance:
            self.integrator.setRelativeTolerance(tolerance)
            self.integrator.setAbsoluteTolerance(tolerance)
        self.craft.setIntegrator(self.integrator)
        recorder = self.craft.scStateOutMsg.recorder(macros.sec2nano(workload.sample))
        self.recorder = self.add(recorder, RECORDER)
        if workload.orbit:
            self._add_orbit(workload.orbit)

    def add_wheels(self, axes: np.ndarray, momenta: Sequence[float], commands: Any) -> None:
        """attsim's inertia leaves out the rotors' spin, and its wheel momenta are inertial."""
        inertia = np.diag(self.workload.moments) + ROTOR_INERTIA * axes.T @ axes
        self.craft.hub.IHubPntBc_B = inertia.tolist()
        speeds = np.array(momenta) / ROTOR_INERTIA - axes @ self.workload.rate
        self.factory = simIncludeRW.rwFactory()
        for axis, speed in zip(axes, speeds / macros.RPM, strict=True):
            self.factory.create(
                "custom", axis, Js=ROTOR_INERTIA, Omega=float(speed), useMaxTorque=False
            )
        wheels = self.add(reactionWheelStateEffector.ReactionWheelStateEffector(), EFFECTOR)
        self.factory.addToSpacecraft("wheels", wheels, self.craft)
        wheels.rwMotorCmdInMsg.subscribeTo(commands)

    def add_control(self, control: Control) -> None:
        controller = self.add(Controller(control), CONTROLLER)
        controller.stateInMsg.subscribeTo(self.craft.scStateOutMsg)
        self.add_wheels(np.eye(3), control.momenta, controller.motorOutMsg)

    def initialize(self) -> None:
        self.simulation.InitializeSimulation()

    def run_until(self, time: float) -> np.ndarray:
        """The quaternions recorded so far."""
        self.simulation.ConfigureStopTime(macros.sec2nano(time))
        self.simulation.ExecuteSimulation()
        return rotations.quaternion_from_mrp(self.recorder.sigma_BN)

    def _add_orbit(self, orbit: Orbit) -> None:
        self.bodies = simIncludeGravBody.gravBodyFactory()
        earth = self.bodies.createEarth()
        earth.isCentralBody, earth.mu = True, orbit.mu
        self.bodies.addBodiesTo(self.craft)
        self.craft.hub.r_CN_NInit, self.craft.hub.v_CN_NInit = orbit.position, orbit.velocity
        gradient = self.add(GravityGradientEffector.GravityGradientEffector(), EFFECTOR)
        gradient.addPlanetName(earth.planetName)
        self.craft.addDynamicEffector(gradient)

    def add(self, model: Any, priority: int) -> Any:
        self.simulation.AddModelToTask("task", model, priority)
        return model


class Controller(NumbaModel):
    """The PD law on the quaternion; Basilisk's own modules feed back the MRP instead."""

    def __init__(self, control: Control) -> None:
        super().__init__()
        self.stateInMsg = messaging.SCStatesMsgReader()
        self.motorOutMsg = messaging.ArrayMotorTorqueMsg()
        self.memory.kp, self.memory.kd = float(control.kp), float(control.kd)
        self.memory.limit = float(control.max_torque)

    @staticmethod
    def UpdateStateImpl(stateInMsgPayload: Any, motorOutMsgPayload: Any, memory: Any) -> None:
        mrp, rate = stateInMsgPayload.sigma_BN, stateInMsgPayload.omega_BN_B
        gain = 2 * memory.kp / (1 + mrp[0] ** 2 + mrp[1] ** 2 + mrp[2] ** 2)
        for k in range(3):
            torque = gain * mrp[k] + memory.kd * rate[k]
            motorOutMsgPayload.motorTorque[k] = max(-memory.limit, min(memory.limit, torque))


def _prepare(workload: Workload, method: str, tolerance: float | None) -> Run:
    step = workload.control.period if workload.control else workload.sample
    simulation = Simulation(workload, step, method, tolerance)
    if workload.control:
        simulation.add_control(workload.control)
    simulation.initialize()
    return partial(simulation.run_until, workload.duration)
