"""An orbit from a table of states."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.lazy import cached_property
from attsim.models.caution import Caution
from attsim.models.declarations import Kind, Number, filled
from attsim.models.environment.central_bodies import EARTH, MOON
from attsim.models.environment.earth import Earth
from attsim.models.environment.ephemeris_path import (
    ROUNDING,
    Arc,
    EphemerisPath,
    covered_spans,
    span_at,
)
from attsim.models.environment.flight import lvlh_along
from attsim.models.environment.orbit import Orbit, Path
from attsim.models.frozen import frozen
from attsim.models.member_axis import of_member
from attsim.models.model import Checks, needed

if TYPE_CHECKING:
    from attsim.models.problem import Problem


_MOON_AT_NEAREST = 356e6
_NEAR_THE_MOON = 66e6  # m: its sphere of influence


@frozen
class OrbitEphemeris(Orbit):
    """An orbit from a CCSDS OEM. The arcs' times count from `at_epoch`, where they begin."""

    READER = "ephemeris.Ephemeris"
    is_dated = True
    is_two_body = False
    j2 = False
    radius = pole = None

    arcs: tuple[Arc, ...] = filled(Kind())
    at_epoch: Earth = filled(Kind())
    around: str | None = filled(Kind())
    mu: Number = filled(Kind())

    def checks(self, problem: Problem) -> Checks:
        if not problem.earth:
            return
        age, spans = self._age(problem.earth), covered_spans(self.arcs)

        def outside(member: int) -> str:
            own = of_member(age, member)
            start, stop = spans[max(span_at(spans, own)[0], 0)] - own
            return (
                f"is not covered by the orbit's OEM, which has states from t = {start:.9g} s to "
                f"{stop:.9g} s; without this key, the run starts where the OEM does"
            )

        yield "/time.epoch", ~span_at(spans, age)[1], outside

    def notes(self) -> Iterator[str]:
        if self.body is not EARTH or self.apoapsis < _MOON_AT_NEAREST - _NEAR_THE_MOON:
            return
        from_moon = (arc.states[:, :3] - MOON.centre(self.at_epoch, arc.t) for arc in self.arcs)
        if (
            least := min(np.linalg.norm(each, axis=1).min() for each in from_moon)
        ) < _NEAR_THE_MOON:
            yield (
                f"the OEM passes {least / 1000:.0f} km from the Moon's centre, but is centred on "
                "the Earth, so the shadow, nadir and the gravity gradient are the Earth's alone"
            )

    def cautions(self, problem: Problem, duration: Number) -> Iterator[Caution]:
        yield from super().cautions(problem, duration)
        age, spans = self._age(needed(problem.earth)), covered_spans(self.arcs)
        span, is_covered = span_at(spans, age + problem.initial.time)
        end = spans[span, 1] - age
        yield Caution(
            is_covered & (duration > end + ROUNDING),
            "the orbit's OEM covers the run only until t = {end:.9g} s",
            end=end,
        )

    @cached_property
    def _extremes(self) -> tuple[float, float, float, float]:
        """The least and greatest distances, the fastest rate, and the usual 1 / a of the rows."""
        states = np.concatenate([arc.states for arc in self.arcs])
        distance, speed = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
        inverse_size = np.median(2 / distance - speed**2 / self.mu)
        return distance.min(), distance.max(), (speed / distance).max(), inverse_size

    @property
    def periapsis(self) -> Number:
        return self._extremes[0]

    @property
    def apoapsis(self) -> Number:
        return self._extremes[1]

    @property
    def fastest_rate(self) -> Number:
        return self._extremes[2]

    @property
    def period(self) -> Number:
        """A path that does not return counts as one orbit."""
        if (inverse_size := self._extremes[3]) > 0:
            return math.tau / math.sqrt(self.mu * inverse_size**3)
        return covered_spans(self.arcs)[-1, 1]

    def path(self, dated: Earth | None) -> Path:
        return EphemerisPath(self.arcs, self._age(needed(dated)))

    def lvlh_at_start(self, dated: Earth | None) -> tuple[np.ndarray, np.ndarray]:
        return lvlh_along(self, dated, 0.0)

    def _age(self, earth: Earth) -> Number:
        return earth.seconds_since(self.at_epoch.tai_ns)

    def _meets_the_ground(self) -> np.ndarray:
        position = np.concatenate([arc.states[:, :3] for arc in self.arcs])
        distance = np.linalg.norm(position, axis=1)
        sine_of_latitude = position @ self.at_epoch.at_start(self.body.pole) / distance
        return (
            distance < self.body.radius * (1 - self.body.flattening * sine_of_latitude**2)
        ).any()
