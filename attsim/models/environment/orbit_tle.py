"""An orbit from a two-line element set."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.models.caution import Caution
from attsim.models.declarations import ANGLE, Custom, Kind, Number, Quantity, filled, key
from attsim.models.environment.earth import DAY, MU, POLAR_RADIUS, Earth
from attsim.models.environment.flight import lvlh_along
from attsim.models.environment.orbit import Orbit, Path
from attsim.models.environment.orbit_elements import cautions_of_angles
from attsim.models.environment.sgp4_path import ELEMENTS, Sgp4Path
from attsim.models.frozen import frozen
from attsim.models.model import Checks, needed

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_FRESH_DAYS = 14


def _in_place(kind: Quantity, unit: str) -> Number:
    return key(kind, f"In place of the TLE's own, {unit}.")


@frozen
class OrbitTle(Orbit):
    """An orbit from a two-line element set, by SGP4. Its mean elements may be replaced."""

    READER = "tle.Tle"
    HINTS = dict.fromkeys(
        ("j2", "mu", "position", "velocity", "semi_major_axis", "altitude", "true_anomaly"),
        "a `tle` gives the whole orbit, with J2 and drag; remove this key",
    ) | dict.fromkeys(("around", "radius"), "a `tle` is always around the Earth; remove this key")
    is_dated = True
    is_two_body = False
    mu, j2 = MU, False  # SGP4 has a flattening of its own
    around = radius = pole = None

    tle: tuple[str, str] = key(
        Custom("tle.TleReader"),
        "Its two or three lines, or the name of a file that holds them.",
        aliases=("file",),
    )
    mean_motion: Number = _in_place(Quantity("rate", sign="positive"), "in rad/s or `15 rev/day`")
    eccentricity: Number = _in_place(Quantity(None, sign="not negative"), "from 0 to below 1")
    inclination: Number = _in_place(ANGLE, "in rad")
    raan: Number = _in_place(ANGLE, "in rad")
    argument_of_periapsis: Number = _in_place(ANGLE, "in rad")
    mean_anomaly: Number = _in_place(ANGLE, "in rad")
    bstar: Number = _in_place(Quantity(None), "the drag term, per Earth radius")
    at_epoch: Earth = filled(Kind())

    def checks(self, problem: Problem) -> Checks:
        yield "eccentricity", self.eccentricity >= 1, "must be at least 0 and below 1"

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield from cautions_of_angles(self, "raan", "argument_of_periapsis", "mean_anomaly")
        yield from super().cautions(problem, duration)
        age = self._age(needed(problem.earth))
        days = np.maximum(abs(age), abs(age + duration)) / DAY
        yield Caution(
            days > _FRESH_DAYS,
            "the run goes {days:.0f} days from the TLE's epoch, and SGP4's position may be "
            "far off after {fresh}; use a TLE nearer to the date",
            days=days,
            fresh=_FRESH_DAYS,
        )

    @property
    def shape(self) -> tuple[Number, Number]:
        return (MU / self.mean_motion**2) ** (1 / 3), self.eccentricity

    def path(self, dated: Earth | None) -> Path:
        assert dated, "loading gives a dated scenario its Earth"
        elements = {name: getattr(self, name) for name in ELEMENTS}
        return Sgp4Path(elements, self.at_epoch.utc_ns, self._age(dated), dated)

    def lvlh_at_start(self, dated: Earth | None) -> tuple[np.ndarray, np.ndarray]:
        return lvlh_along(self, dated, 0.0)

    def _age(self, earth: Earth) -> Number:
        return earth.seconds_since(self.at_epoch.tai_ns)

    def _meets_the_ground(self) -> np.ndarray:
        """Mean elements leave the latitude open. SGP4 itself ends a run that goes under."""
        return np.less(self.periapsis, POLAR_RADIUS)
