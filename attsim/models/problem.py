"""Everything that decides a motion, in SI units."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from attsim import rotations
from attsim.engine.blueprint import Blueprint
from attsim.engine.methods import METHODS
from attsim.engine.plan import Dynamics, Settings
from attsim.models import equations, rules
from attsim.models.actuators.wheels import Wheel
from attsim.models.body.inertia import Body
from attsim.models.body.initial import Initial
from attsim.models.control.bdot import Bdot
from attsim.models.control.pd import Pd
from attsim.models.environment.dipole_field import DipoleField
from attsim.models.environment.orbit_elements import OrbitElements
from attsim.models.environment.orbit_state import OrbitState
from attsim.models.environment.uniform_field import UniformField
from attsim.models.events import Event
from attsim.models.integrator import Integrator
from attsim.models.member_axis import array
from attsim.models.motion.kinds import Prescribed, Rates
from attsim.models.timing import Time
from attsim.models.torques.torque import Torque


@dataclass(frozen=True, eq=False)
class Problem:
    time: Time
    body: Body | None = None
    initial: Initial = field(default_factory=Initial)
    torques: tuple[Torque, ...] = ()
    integrator: Integrator = field(default_factory=Integrator)
    orbit: OrbitState | OrbitElements | None = None
    magnetic_field: UniformField | DipoleField | None = None
    wheels: tuple[Wheel, ...] = ()
    control: Pd | Bdot | None = None
    events: tuple[Event, ...] = ()
    motion: Prescribed | Rates | None = None

    def conflicts(self) -> list[tuple[str, str]]:
        """What stands in the way of a run, as (dotted key, message)."""
        return rules.conflicts(self)

    def member_faults(self, count: int) -> np.ndarray:
        """For each member, why its values are impossible, or an empty string."""
        return rules.member_faults(self, count)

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
