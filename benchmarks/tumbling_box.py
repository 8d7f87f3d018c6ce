"""A CubeSat that tumbles under drag, light, gravity gradient and its residual dipole."""

from datetime import datetime
from typing import Any

import numpy as np

from benchmarks.solvers.with_attsim import scenario
from benchmarks.workloads import Orbit, Workload
from tools.references.surroundings import MU, Date, circle

DATE = Date(datetime(2026, 3, 20, 12))
PATH = circle(altitude=450e3, inclination=51.6, node=30)
AIR = {"density": 3e-12, "altitude": 400e3, "scale_height": 60e3}
BOX = {
    "size": [0.3, 0.1, 0.1],
    "position": [-0.02, -0.005, 0.003],
    "specular": 0.5,
    "diffuse": 0.2,
    "drag_coefficient": 2.2,
}
DIPOLE = [0.002, -0.001, 0.0015]
BASILISKS_FLUX = 1368


def workload(duration: float) -> Workload:
    position, velocity = (tuple(each[0].tolist()) for each in PATH(np.zeros(1)))
    start = (0.5, 0.5, -0.5, 0.5), (0.03, 0.02, -0.08)
    orbit = Orbit(position, velocity, MU)
    return Workload("tumbling box", (0.007, 0.03, 0.033), *start, duration, orbit=orbit)


def described(duration: float, **sections: Any) -> dict[str, Any]:
    torques = [{"type": name} for name in ("drag", "solar_pressure", "gravity_gradient")]
    return scenario(
        workload(duration),
        time={"duration": duration, "epoch": DATE.start.isoformat()},
        magnetic_field={"model": "igrf"},
        sun={"flux": BASILISKS_FLUX},
        atmosphere={"model": "exponential", **AIR},
        surfaces=[{"type": "box", **BOX}],
        torques=[*torques, {"type": "magnetic", "dipole": DIPOLE}],
        **sections,
    )
