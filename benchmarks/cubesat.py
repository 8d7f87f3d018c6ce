"""The controlled spacecraft of cubesat.yaml, and its numbers as other solvers need them."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

import attsim
from tools.references.satellites import box_faces
from tools.references.surroundings import Date

PATH = Path(__file__).with_suffix(".yaml")
SOURCE = yaml.safe_load(PATH.read_text())
DATE = Date(datetime(2026, 3, 20, 12))
PERIOD = SOURCE["control"]["period"]
INERTIA = np.array(SOURCE["body"]["inertia"])
WHEEL_AXES = np.array([wheel["axis"] for wheel in SOURCE["wheels"]]) / np.sqrt(3)
OWN_DIPOLE = SOURCE["torques"][3]["dipole"]
GYRO_BIAS = [1e-5, 0, -2e-5]

WITHOUT_NOISE = {"sensors": {"gyro": {"bias": GYRO_BIAS}}}
DISPERSIONS = {
    "body.inertia": {"uniform": "5%", "relative": True},
    "initial.attitude": {"normal": "10 deg"},
}


class Face(NamedTuple):
    area: float
    normal: np.ndarray
    centre: np.ndarray
    specular: float
    diffuse: float


def faces() -> list[Face]:
    box, *plates = SOURCE["surfaces"]
    found = [Face(*each, *_finish(box)) for each in box_faces(box["size"], box["position"])]
    for plate in plates:
        normal, centre = np.array([plate["normal"], plate["position"]], float)
        found.append(Face(plate["area"], normal, centre, *_finish(plate)))
    return found


def _finish(surface: dict[str, Any]) -> tuple[float, float]:
    return surface.get("specular", 0.0), surface.get("diffuse", 0.0)


def loaded(duration: float, changes: dict[str, Any] | None = None) -> attsim.Scenario:
    return attsim.load(SOURCE, {"time.duration": duration} | (changes or {}))


def campaign(duration: float, members: int) -> attsim.Scenario:
    return loaded(duration, {"ensemble": {"runs": members, "vary": DISPERSIONS}})
