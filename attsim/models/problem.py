"""Everything that decides a motion, in SI units."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim import rotations
from attsim.lazy import cached_property
from attsim.models.body.moments import principal_axes
from attsim.models.caution import Caution
from attsim.models.frozen import frozen
from attsim.models.integrator import Integrator
from attsim.models.member_axis import array
from attsim.models.model import Model, models_in
from attsim.models.motion.formulas_of_time import with_names
from attsim.models.motion.motion import Prescribed
from attsim.models.registry import Sections
from attsim.models.rules import Rules

if TYPE_CHECKING:
    from attsim.models.kept import Kept

_GOLDEN_RATIO = 0x9E3779B97F4A7C15  # its fraction in 64 bits, which mixes the bits of a number


@frozen
class Problem(Sections):
    """The sections of a scenario that `registry.py` lists, and what follows from them.

    opinion: above zero in the runs that estimate another's error. Each rounds its inputs anew.
    member_count: the length of the member axis, where numbers have one.
    logged: `output.columns`, since some are made of the equations.
    kept: set in the trial runs of a fit.
    """

    opinion: int = 0
    member_count: int = 1
    logged: tuple[str, ...] = ()
    kept: Kept | None = None

    def __post_init__(self) -> None:
        if self.time and self.initial.time != self.time.first:
            object.__setattr__(self, "time", replace(self.time, first=self.initial.time))
        if self.parameters or self.define or self.tables:
            for section in ("motion", "control"):
                object.__setattr__(self, section, with_names(getattr(self, section), self))

    def models(self, *, nested: bool = False) -> Iterator[tuple[str, Model]]:
        """The sections' models in the registry's order, with dotted keys such as `torques.0`.

        With `nested`, also those inside them, such as a body's parts and a controller's target.
        """
        return models_in(self, nested=nested)

    def conflicts(self) -> list[tuple[str, str]]:
        """What stands in the way of a run, as (dotted key, message)."""
        return Rules(self).conflicts()

    def cautions_until(self, duration: Any, under: tuple[str, ...] = ("",)) -> Iterator[Caution]:
        """Of its models, or of those whose dotted keys begin in these ways."""
        for path, model in self.models(nested=True):
            if path.startswith(under):
                yield from model.cautions(self, duration)

    def member_faults(self, count: int, *, tolerant: bool = True) -> np.ndarray:
        """For each member, why its values are impossible, or an empty string.

        tolerant: let the signs pass that a `Quantity` declares as tolerated in a member.
        """
        return Rules(self).member_faults(count, tolerant)

    @property
    def is_prescribed(self) -> bool:
        return isinstance(self.motion, Prescribed)

    @property
    def resolved_integrator(self) -> Integrator:
        return self.integrator if self.is_prescribed else self.integrator.resolved(self.time.length)

    @cached_property
    def start(self) -> tuple[np.ndarray, np.ndarray]:
        """The attitude and the body rate at the start, against the world."""
        q, w = array(self.initial.attitude), array(self.initial.rate)
        q, w = self._rounded_again(q), self._rounded_again(w)
        if self.initial.rate_frame == "world":
            w = rotations.rotate(rotations.conjugate(q), w)
        if self.initial.frame == "lvlh" and self.orbit:
            frame, frame_rate = self.orbit.lvlh_at(self.earth, self.initial.time)
            q = rotations.multiply(frame, q)
            w = w + rotations.rotate(rotations.conjugate(q), frame_rate)
        return q, np.zeros(3) if self.motion else w

    @cached_property
    def inertia(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The tensor, the principal moments, and the principal axes as columns."""
        if self.body is None:
            return np.eye(3), np.ones(3), np.eye(3)
        if not self.opinion:
            return self.body.tensor, *self.body.principal
        tensor = self._rounded_again(self.body.tensor)
        return tensor, *principal_axes(tensor)

    def _rounded_again(self, values: np.ndarray) -> np.ndarray:
        """For a second or third opinion, the values moved by a unit or two in the last place.

        The move is chosen by a hash of each value's size and of the opinion. So equal values stay
        equal, and a symmetric body stays symmetric. Zeros stay zero.
        """
        if not self.opinion:
            return values
        bits = np.abs(values).view(np.uint64) * np.uint64(_GOLDEN_RATIO)
        choice = (bits >> np.uint64(40 + 8 * self.opinion)) % np.uint64(3) + np.uint64(self.opinion)
        return values + np.spacing(values) * (values != 0) * np.array([1, -2, 2, -1, 1])[choice]
