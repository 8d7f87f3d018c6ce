"""An orbit from a set of mean elements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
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


@frozen
class ElementSet:
    """lines: a TLE's two, or an OMM's as KVN. doubts: what to tell the user who flies it."""

    lines: tuple[str, ...]
    at_epoch: Earth
    elements: dict[str, Number]
    doubts: tuple[str, ...]


def _in_place(kind: Quantity, unit: str) -> Number:
    return key(kind, f"In place of the TLE's own, {unit}.")


@frozen
class OrbitTle(Orbit):
    """An orbit from a file: a TLE or an OMM, whose mean elements may be replaced, or an OEM.

    This model is the first two, by SGP4.

    sets: all those of its object by date, if there are several. Its own is one of them.
    replaced: the elements that the user gave, and that a change of set therefore leaves alone.
    """

    READER = "tle.Tle"
    HINTS = dict.fromkeys(
        ("j2", "mu", "position", "velocity", "semi_major_axis", "altitude", "true_anomaly"),
        "a `tle` gives the whole orbit, with J2 and drag, as a `file` does; remove this key",
    ) | {"radius": "a `tle` or a `file` names its own central body; remove this key"}
    is_dated = True
    is_two_body = False
    mu, j2 = MU, False  # SGP4 has a flattening of its own
    around = radius = pole = None

    tle: tuple[str, ...] = key(
        Custom("tle.TleReader"),
        "A TLE's two or three lines, or the name of a file of TLEs, an OMM or an OEM.",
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
    sets: tuple[ElementSet, ...] = filled(Kind(), default=())
    replaced: tuple[str, ...] = filled(Kind(), default=())

    def nearest_set(self, utc_ns: Number) -> np.ndarray:
        """Its place among `sets`, for one date or for several.

        Dates count to the millisecond, so that one midway between two sets is not left to rounding.
        """
        dates = np.array([each.at_epoch.utc_ns / 1e6 for each in self.sets])
        wanted = np.round(np.asarray(utc_ns, float) / 1e6)
        return np.searchsorted((dates[1:] + dates[:-1]) / 2, wanted, "right")

    def on_date(self, utc_ns: Number) -> OrbitTle:
        """With the set that is nearest to a date."""
        new = self.sets[int(self.nearest_set(utc_ns))]
        elements: dict[str, Number] = {
            name: new.elements[name] for name in self.as_in(self._own_set.elements)
        }
        return replace(self, tle=new.lines, at_epoch=new.at_epoch, **elements)

    def as_in(self, elements: dict[str, float]) -> list[str]:
        """Which of its elements are still these, and neither replaced nor dispersed."""
        values = {name: getattr(self, name) for name in ELEMENTS if name not in self.replaced}
        return [name for name, own in values.items() if not np.ndim(own) and own == elements[name]]

    @property
    def _own_set(self) -> ElementSet:
        return next(each for each in self.sets if each.lines == self.tle)

    def checks(self, problem: Problem) -> Checks:
        yield "eccentricity", self.eccentricity >= 1, "must be at least 0 and below 1"

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield from cautions_of_angles(self, "raan", "argument_of_periapsis", "mean_anomaly")
        yield from super().cautions(problem, duration)
        if self.sets:
            yield Caution(
                True,
                "of the object's {count} element sets, the run takes the one nearest to its epoch, "
                "from {date} UTC",
                count=len(self.sets),
                date=np.datetime64(self.at_epoch.utc_ns // 10**9, "s"),
            )
            yield from (Caution(True, "{doubt}", doubt=doubt) for doubt in self._own_set.doubts)
        age = self._age(needed(problem.earth))
        days = np.maximum(abs(age + problem.initial.time), abs(age + duration)) / DAY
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
