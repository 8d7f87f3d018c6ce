"""A control law that is written as formulas, beside Basilisk and beside the built-in `pd`."""

from collections.abc import Iterator
from functools import cache, partial
from math import inf
from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.architecture.numbaModel import NumbaModel

import attsim
from attsim import rotations
from benchmarks.measuring import Point, contest, race
from benchmarks.report import Figure
from benchmarks.solvers import Run, Setting
from benchmarks.solvers.with_attsim import scenario
from benchmarks.solvers.with_basilisk import CONTROLLER, ROTOR_INERTIA, Simulation
from benchmarks.workloads import SLEW, Workload

ROUNDS = 100
PERIOD = 0.1
START = tuple(rotations.quaternion_from_mrp([0.1, 0.2, -0.3]))
CASE = Workload("a law", (899.92, 799.92, 599.92), START, (0.001, -0.01, 0.03), 60)
SPEEDS = np.array([100, 200, 300]) * np.pi / 30
# From Basilisk 2.12.1 with its own feedback module.
FINAL = np.array([[0.98797138847, 0.095789291593, -0.118391411007, -0.02684065908]])

LAW = scenario(
    CASE,
    wheels=[
        {"axis": axis, "inertia": ROTOR_INERTIA, "speed": speed}
        for axis, speed in zip(np.eye(3).tolist(), SPEEDS.tolist(), strict=True)
    ],
    control={
        "type": "law",
        "period": PERIOD,
        "delay": 1,
        "command": {"wheels": "clip(3.5*[qx, qy, qz]/(1 + qw) + 30*w, -0.2, 0.2)"},
    },
    time={"duration": CASE.duration, "sample": PERIOD},
)


def _pd_as(torque: str) -> dict[str, Any]:
    pd = scenario(SLEW)["control"]
    law = {"type": "law", "period": pd["period"], "target": pd["target"]}
    gains = {"kp": pd["kp"], "kd": pd["kd"]}
    return scenario(SLEW, parameters=gains, control={**law, "command": {"torque": torque}})


SCENARIOS = {
    "law": LAW,
    "pd": scenario(SLEW),
    "the quaternion": _pd_as("-kp*sign(qw)*[qx, qy, qz] - kd*w"),
    "attitude_error": _pd_as("-kp/2*attitude_error - kd*rate_error"),
}


def against_basilisk_and_pd(quick: bool) -> Iterator[Figure]:
    rounds = 1 if quick else ROUNDS
    methods = ("Euler", "RK2", "RK4", "RKF78")
    theirs = [Setting("Basilisk", name, partial(_with_basilisk, name)) for name in methods]
    ratios = contest("Work against precision: a law", [[_ours("law")], theirs], FINAL, rounds)
    yield Figure("Times as fast as Basilisk, a law", ratios["Basilisk"])

    pd, *laws = [Point(_ours(name), 0, 0, inf) for name in list(SCENARIOS)[1:]]
    race([pd, *laws], rounds)
    for law in laws:
        name = f"Time of a law on {law.setting.label}, over that of pd"
        yield Figure(name, law.seconds / pd.seconds)


def _ours(name: str) -> Setting:
    return Setting("attsim", name, partial(_with_attsim, name))


@cache
def _with_attsim(name: str) -> Run:
    loaded = attsim.load(SCENARIOS[name])
    attsim.simulate(loaded)  # compiles the equations, or loads them
    return lambda: attsim.simulate(loaded).q[-1:]


class LateController(NumbaModel):
    """It is compiled, so no tick enters Python."""

    def __init__(self) -> None:
        super().__init__()
        self.stateInMsg = messaging.SCStatesMsgReader()
        self.motorOutMsg = messaging.ArrayMotorTorqueMsg()
        self.memory.waiting = np.zeros(3)

    @staticmethod
    def UpdateStateImpl(stateInMsgPayload: Any, motorOutMsgPayload: Any, memory: Any) -> None:
        mrp, rate = stateInMsgPayload.sigma_BN, stateInMsgPayload.omega_BN_B
        for k in range(3):
            motorOutMsgPayload.motorTorque[k] = memory.waiting[k]
            memory.waiting[k] = max(-0.2, min(0.2, 3.5 * mrp[k] + 30 * rate[k]))


def _with_basilisk(method: str) -> Run:
    simulation, controller = Simulation(CASE, PERIOD, method, None), LateController()
    simulation.simulation.AddModelToTask("task", controller, CONTROLLER)
    controller.stateInMsg.subscribeTo(simulation.craft.scStateOutMsg)
    momenta = ROTOR_INERTIA * (SPEEDS + CASE.rate)
    simulation.add_wheels(np.eye(3), momenta.tolist(), controller.motorOutMsg)
    simulation.initialize()
    return lambda: simulation.run_until(CASE.duration)[-1:]
