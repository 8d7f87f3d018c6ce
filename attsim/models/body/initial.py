"""The state from which a run starts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.models.caution import Caution
from attsim.models.declarations import (
    FRAME,
    IDENTITY,
    ZERO,
    Attitude,
    Choice,
    Quantity,
    Vector,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_LARGEST_RATE = 1e9


@frozen
class Initial(Model):
    """The state from which the run starts, at t = 0 unless `time` says otherwise."""

    IS_DYNAMICS = False
    HINTS = {
        "inverse": "unknown key here; it goes inside `attitude`, beside the attitude's form",
        **dict.fromkeys(("omega", "w", "angular_velocity"), "unknown key; did you mean `rate`?"),
        **dict.fromkeys(
            ("quaternion", "q", "orientation", "quaternion_wxyz", "quaternion_xyzw", "euler"),
            "unknown key; write `attitude:` with `quaternion_wxyz`, `quaternion_xyzw`, `euler` "
            "or another form under it",
        ),
    }

    attitude: Vector = key(
        Attitude(), "From body to world. Default: the identity.", default=IDENTITY
    )
    rate: Vector = key(
        Quantity("rate", (3,)), "The angular velocity, in rad/s. Default: at rest.", default=ZERO
    )
    rate_frame: str = key(FRAME, "The axes that `rate` is given in. Default body.", default="body")
    frame: str = key(
        Choice("world", "lvlh"),
        "What attitude and rate are relative to. lvlh needs an orbit. Default world.",
        default="world",
    )
    time: float = key(
        Quantity("time", sign="not negative"),
        "When the run starts, in s. It still ends at t = `time.duration`. Default: at t = 0.",
        default=0.0,
        varies=False,
    )

    def needs(self) -> Iterator[tuple[str, str]]:
        if self.frame == "lvlh":
            yield "frame", "orbit"

    def checks(self, problem: Problem) -> Checks:
        fastest = np.abs(self.rate).max(axis=-1)
        yield "rate", ~(fastest <= _LARGEST_RATE), f"must be within {_LARGEST_RATE:g} rad/s"

        if self.time:
            is_over = np.greater_equal(self.time, problem.time.duration)
            yield "time", is_over, "must be before the end of the run, at t = `time.duration`"
            in_closed_form = problem.is_prescribed or problem.integrator.method == "exact"
            yield "time", in_closed_form, "needs a motion that is integrated; this one starts at 0"

    def cautions(self, problem: Problem, duration: Any) -> Iterator[Caution]:
        if self.time:
            from attsim.models import late_start

            keys = list(late_start.keys_that_move(problem, self.time))
            said = late_start.what_is_skipped(
                keys, late_start.parts_that_restart(problem), self.time
            )
            yield Caution(bool(said), "{said}", said=said)

    def unused(self, problem: Problem) -> Iterator[str]:
        if problem.motion:
            yield "rate"
        if problem.is_prescribed:
            yield "attitude"
