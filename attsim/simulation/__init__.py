"""From a scenario to a trajectory."""

from attsim.simulation.estimate import converged
from attsim.simulation.members import Members, simulate_members, warm_up
from attsim.simulation.python_torque import with_torque
from attsim.simulation.run import Run, simulate
from attsim.simulation.simulator import Simulator

__all__ = [
    "Members",
    "Run",
    "Simulator",
    "converged",
    "simulate",
    "simulate_members",
    "warm_up",
    "with_torque",
]
