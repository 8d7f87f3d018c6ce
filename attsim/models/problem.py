"""Everything that decides a motion, in SI units."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.engine.blueprint import Blueprint
from attsim.engine.methods import METHODS
from attsim.engine.plan import Dynamics, Settings
from attsim.models import equations
from attsim.models.integrator import Integrator
from attsim.models.member_axis import array
from attsim.models.model import Model, models_in
from attsim.models.motion.motion import Prescribed
from attsim.models.registry import Sections
from attsim.models.rules import Rules


@dataclass(frozen=True, eq=False)
class Problem(Sections):
    """The sections of a scenario that `registry.py` lists, and what follows from them."""

    def models(self, *, nested: bool = False) -> Iterator[tuple[str, Model]]:
        """The sections' models in the registry's order, with dotted keys such as `torques.0`.

        With `nested`, also those inside them, such as a body's parts and a controller's target.
        """
        return models_in(self, nested=nested)

    def conflicts(self) -> list[tuple[str, str]]:
        """What stands in the way of a run, as (dotted key, message)."""
        return Rules(self).conflicts()

    def member_faults(self, count: int) -> np.ndarray:
        """For each member, why its values are impossible, or an empty string."""
        return Rules(self).member_faults(count)

    @property
    def is_prescribed(self) -> bool:
        return isinstance(self.motion, Prescribed)

    @property
    def resolved_integrator(self) -> Integrator:
        return (
            self.integrator if self.is_prescribed else self.integrator.resolved(self.time.duration)
        )

    @cached_property
    def start(self) -> tuple[np.ndarray, np.ndarray]:
        """The attitude and the body rate at t = 0, against the world."""
        q, w = array(self.initial.attitude), array(self.initial.rate)
        if self.initial.rate_frame == "world":
            w = rotations.rotate(rotations.conjugate(q), w)
        if self.initial.frame == "lvlh" and self.orbit:
            frame, frame_rate = self.orbit.ellipse.lvlh_at_start()
            q = rotations.multiply(frame, q)
            w = w + rotations.rotate(rotations.conjugate(q), frame_rate)
        return q, np.zeros(3) if self.motion else w

    @cached_property
    def dynamics(self) -> Dynamics:
        return equations.dynamics_of(self)

    @cached_property
    def settings(self) -> Settings:
        if self.is_prescribed:
            return Settings(METHODS["exact"])
        return self.integrator.settings(self.time.duration, is_smooth=not self.dynamics.roughness)

    def blueprint_for(self, count: int, only_signal: str) -> Blueprint:
        """For `count` members, which log at most the one signal."""
        signals = {name: s for name, s in self.dynamics.signals.items() if name == only_signal}
        dynamics = replace(self.dynamics, signals=signals)
        return Blueprint(dynamics, self.settings, self.start, self.time.duration, count)

    @cached_property
    def blueprint(self) -> Blueprint:
        return Blueprint(self.dynamics, self.settings, self.start, self.time.duration)
