"""The problems that every solver is given, as plain SI numbers."""

from dataclasses import dataclass
from math import cos, sin
from typing import Any

import numpy as np

from benchmarks import formulas

SAMPLES = 1001
Triple = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


@dataclass(frozen=True)
class Orbit:
    """Two-body motion, with the gravity-gradient torque."""

    position: Triple
    velocity: Triple
    mu: float


@dataclass(frozen=True)
class Control:
    """A sampled PD law that drives three wheels, on the body's axes, toward the identity."""

    kp: float
    kd: float
    period: float
    max_torque: float
    momenta: Triple


@dataclass(frozen=True)
class Workload:
    name: str
    moments: Triple
    attitude: Quaternion
    rate: Triple
    duration: float
    weight_moment: float = 0.0  # weight times arm, with the centre of mass along body z
    orbit: Orbit | None = None
    control: Control | None = None
    first_side: int = 0  # of the `sign` in its torque
    torque: formulas.Torque | None = None
    damper: tuple[float, float] | None = None  # its inertia and coefficient

    @property
    def times(self) -> np.ndarray:
        return np.linspace(0, self.duration, SAMPLES)

    @property
    def sample(self) -> float:
        return self.duration / (SAMPLES - 1)


TUMBLE = Workload("tumble", (2, 3, 4), (1, 0, 0, 0), (0.4, 1, 0.3), 1000)
TOP = Workload("top", (3, 3.2, 1), (cos(0.25), sin(0.25), 0, 0), (0, 0.1, 8), 100, weight_moment=2)
# NASA JEOD, SIM_dyncomp run 10A.
ORBIT = Workload(
    "orbit",
    (500, 12250, 12250),
    (0.2949554834573937, 0.3013397571377722, -0.5879739300516263, 0.6902769524808207),
    (-1.979895708397457e-05, -0.0011342814916699576, 0),
    28800,
    orbit=Orbit(
        (-4292653.41, 955168.47, 5139356.57),
        (109.649663, -7527.726490, 1484.521489),
        3.986004415e14,
    ),
)
# The gains are low enough that the slew fills the run. Had it long since settled, any method at
# all would end on the target, and the final error would say nothing.
SLEW = Workload(
    "slew",
    (900, 800, 600),
    (0.5, 0.5, -0.5, 0.5),
    (0.001, -0.002, 0.003),
    600,
    control=Control(kp=0.4, kd=18, period=0.1, max_torque=0.2, momenta=(1, 2, -1.5)),
)
WORKLOADS = {workload.name: workload for workload in (TUMBLE, TOP, ORBIT, SLEW)}


def _brick(name: str, rate: Triple, duration: float, **more: Any) -> Workload:
    return Workload(name, (2, 3, 4), (1, 0, 0, 0), rate, duration, **more)


NONLINEAR = _brick("nonlinear", (0.4, 0.3, 0.2), 200, torque=formulas.nonlinear)
USERS_MODELS = (
    _brick("spring", (0.4, 0.3, 0.2), 200, torque=formulas.spring),
    _brick("drag", (0.4, 1, 0.3), 500, torque=formulas.drag),
    NONLINEAR,
    _brick("damper", (1, 0.05, 0.05), 1000, damper=(0.2, 0.1)),
    _brick("large", (0.4, 0.3, 0.2), 100, torque=formulas.large),
)
RELAY = _brick("relay", (0.04, 0.03, 0.2), 1000, torque=formulas.relay, first_side=-1)
STIFF = Workload("stiff", (1e-6, 1e-6, 1e-6), (1, 0, 0, 0), (0, 0, 1), 3600, torque=formulas.stiff)
