"""Warns where the target or the body goes beyond the limits of a slew."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic.elementary import maximum, where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.vectors import Vector, norm
from attsim.models.caution import Caution, Results

if TYPE_CHECKING:
    from attsim.models.control.controller import Slew
    from attsim.models.control.mode import Changes, Mode

OVER_THE_LIMIT = 1 + 1e-6  # a target that moves just at a limit is not warned of
_TOO_FAST = 1.1  # of `max_rate`; a body that follows a path closely may be a little over it

# The times for which the target was beyond each limit, and the body's greatest rates at the start
# of a slew and under way. They are kept over all the entries of the mode.
_FIGURES = ("max_rate", "max_acceleration", "start", "under way")


class LimitWatch:
    def __init__(self, mode: Mode, limits: Slew) -> None:
        self._mode, self._limits, craft = mode, limits, mode.craft
        self._key = "control.slew"
        if isinstance(craft.problem.control, tuple):
            self._key = f"control.{mode.place}.slew"
        self._held = {name: craft.system.held() for name in _FIGURES}
        for name, value in self._held.items():
            craft.report(f"{self._key} {name}", value, "slews")
        craft.reviews.append(lambda sections: sections.pop("slews", None))
        craft.cautions.append(self._cautions)

    def starting(self, rate: Vector) -> tuple[Scalar, Scalar]:
        return self._held["start"], maximum(self._held["start"], norm(rate))

    def ticking(
        self, target_rate: Vector, target_acceleration: Vector, path_rate: Vector
    ) -> Changes:
        held, period = self._held, self._mode.period
        changes = [
            (held[limit], held[limit] + self._is_over(limit, value) * period)
            for limit, value in (
                ("max_rate", target_rate),
                ("max_acceleration", target_acceleration),
            )
        ]
        # A path is only over its limit while it brakes a fast start, which has its own warning.
        rate = where(self._is_over("max_rate", path_rate), 0, norm(self._mode.craft.w))
        return [*changes, (held["under way"], maximum(held["under way"], rate))]

    def _is_over(self, limit: str, value: Vector) -> Scalar:
        return norm(value) > scalar(getattr(self._limits, limit) * OVER_THE_LIMIT)

    def _cautions(self, results: Results) -> Iterator[Caution]:
        found = {name: results[f"{self._key} {name}"] for name in _FIGURES}
        for limit in "max_rate", "max_acceleration":
            yield Caution(
                found[limit] > 0,
                "For {time:.6g} s the target itself outran `{key}`. The slew kept to that limit, "
                "and so could not stay on the target: see `pointing_error`.",
                time=found[limit],
                key=f"{self._key}.{limit}",
            )
        yield Caution(
            found["start"] > _TOO_FAST * self._limits.max_rate,
            "A slew began with the body turning at {rate:.3g} deg/s, and was over "
            "`{key}.max_rate` until it had braked.",
            rate=np.degrees(found["start"]),
            key=self._key,
        )
        yield Caution(
            found["under way"] > _TOO_FAST * self._limits.max_rate,
            "The body did not follow its slew, and turned at up to {rate:.3g} deg/s, which is over "
            "`{key}.max_rate`. See `attitude_error`. The actuators may be too weak for "
            "`max_acceleration`, the loop may be unstable, or the attitude that it sees may have "
            "jumped.",
            rate=np.degrees(found["under way"]),
            key=self._key,
        )
