"""attsim and Basilisk on the same wheel manoeuvre and the same orbit."""

from collections.abc import Iterator

import numpy as np
from Basilisk.architecture import messaging

import attsim
from benchmarks.measuring import errors
from benchmarks.report import Figure
from benchmarks.solvers.with_attsim import scenario
from benchmarks.solvers.with_basilisk import Simulation
from benchmarks.workloads import Orbit, Workload

AGREEMENT = 1e-8

MANOEUVRE = Workload("wheels", (12, 15, 9), (0.5, 0.5, -0.5, 0.5), (0.01, -0.02, 0.015), 200)
AXES = np.array([[0.8, 0, 0.6], [0, 0.8, 0.6], [-0.8, 0, 0.6], [0, -0.8, 0.6]])
MOMENTA = (0.5, -0.2, 0.0, 0.3)
# Start, stop, and the four motors' torques.
BURSTS = (
    (0, 20, (0.02, -0.01, 0.015, 0.0)),
    (20, 80, (0.0, 0.0, 0.0, 0.0)),
    (80, 110, (-0.02, 0.015, -0.005, 0.01)),
    (110, 200, (0.0, 0.0, 0.0, -0.002)),
)
# Three turns of an inclined orbit with an eccentricity of 0.1.
ECCENTRIC = Workload(
    "gravity gradient",
    (100, 120, 30),
    (0.5, -0.5, -0.5, 0.5),
    (2e-4, -1e-3, 3e-4),
    20000,
    orbit=Orbit((7e6, 0.0, 0.0), (0.0, 6854.0, 3957.0), 3.986004415e14),
)


def with_basilisk(quick: bool) -> Iterator[Figure]:
    for name, case in (("open-loop wheels", _wheels), ("gravity-gradient orbit", _orbit)):
        angle = errors(*case()).max()
        yield Figure(f"Largest angle from Basilisk, {name} (rad)", angle, most=AGREEMENT)


def _wheels() -> tuple[np.ndarray, np.ndarray]:
    wheels = [
        {
            "axis": axis,
            "momentum": MOMENTA[k],
            "torque": [{"torque": u[k], "start": start, "stop": stop} for start, stop, u in BURSTS],
        }
        for k, axis in enumerate(AXES.tolist())
    ]
    ours = attsim.simulate(attsim.load(scenario(MANOEUVRE, wheels=wheels)))
    simulation, commands = _basilisk(MANOEUVRE), messaging.ArrayMotorTorqueMsg()
    simulation.add_wheels(AXES, MOMENTA, commands)
    simulation.initialize()
    for _, stop, torques in BURSTS:
        commands.write(messaging.ArrayMotorTorqueMsgPayload(motorTorque=list(torques)))
        # The wheels take up a command at the next tick, so each is written one tick early.
        simulation.run_until(stop - MANOEUVRE.sample)
    return ours.q, simulation.run_until(MANOEUVRE.duration)


def _orbit() -> tuple[np.ndarray, np.ndarray]:
    simulation = _basilisk(ECCENTRIC)
    simulation.initialize()
    ours = attsim.simulate(attsim.load(scenario(ECCENTRIC)))
    return ours.q, simulation.run_until(ECCENTRIC.duration)


def _basilisk(workload: Workload) -> Simulation:
    return Simulation(workload, workload.sample, "RKF78", tolerance=1e-13)
