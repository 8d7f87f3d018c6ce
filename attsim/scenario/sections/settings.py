"""The sections that say how to run: `frames`, `integrator` and `output`."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from attsim import models
from attsim.engine.methods import METHODS, POLICIES, REPRESENTATIONS
from attsim.scenario.reading.quantities import Interval, Quantity
from attsim.scenario.reading.section import (
    Context,
    ListOf,
    Nested,
    Section,
    optional,
)
from attsim.scenario.reading.values import (
    Choice,
    Count,
    Text,
)


class Frames(Section):
    """Names that go into the output files. They change no number."""

    world: Text | None = optional("The name of the world frame, such as EME2000.")
    body: Text | None = optional("The name of the body frame, such as SC_BODY_1.")

    def build(self, context: Context) -> "Frames":
        context.world_frame, context.body_frame = self.world, self.body
        return self


class Renormalize(Section):
    """How the attitude is brought back to a rotation."""

    method: Annotated[str, Choice(*POLICIES)] | None = optional("The policy. Default project.")
    every: Count | None = optional("Renormalize only every so many steps. Default 1.")
    threshold: Annotated[float, Quantity(None, sign="not negative")] | None = optional(
        "Renormalize only when the constraint error is above this. Default 0."
    )
    gain: Annotated[float, Quantity("inverse_time", sign="positive")] | None = optional(
        "For feedback: how fast the constraint error decays, in 1/s."
    )

    def build(self, context: Context) -> models.Renormalize:
        return models.Renormalize(self.method or "project", **self.given("method"))


_METHOD_HELP = " ".join(
    [
        "auto (the default): taylor where the problem is smooth, else dop853.",
        *(f"{name}: {method.summary}." for name, method in METHODS.items()),
    ]
)


class Integrator(Section):
    """The numerical method. A key that the method would ignore is an error."""

    BUILDS = models.Integrator
    HINTS: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("rtol", "atol"), "unknown key; did you mean `tolerance`?"),
        **dict.fromkeys(("dt", "h"), "unknown key; did you mean `step`?"),
        "type": "unknown key; did you mean `method`?",
    }
    ALIASES: ClassVar[Mapping[str, str]] = {"renormalise": "renormalize"}

    method: Annotated[str, Choice("auto", *METHODS)] | None = optional(_METHOD_HELP)
    tolerance: Annotated[float, Quantity(None, sign="positive")] | None = optional(
        "For auto, taylor and dop853: the relative error allowed in a step. Default 1e-12."
    )
    step: Interval | None = optional("For the fixed-step methods: the step, in s.")
    max_step: Annotated[float, Quantity("time", sign="positive", unbounded=True)] | None = optional(
        "For auto, taylor and dop853: the longest step, in s. Default: no limit."
    )
    max_steps: Count | None = optional("The most steps that the run may take. Default 1e8.")
    representation: Annotated[str, Choice(*REPRESENTATIONS)] | None = optional(
        "What is integrated as the attitude. Default quaternion."
    )
    renormalize: Annotated[Any, Nested(Renormalize, short="method")] | None = optional(
        "A policy's name, or {method, every, threshold, gain}. Default project."
    )


class Output(Section):
    """What to add to the trajectory."""

    columns: Annotated[tuple[str, ...], ListOf(Choice("euler", "matrix"))] | None = optional(
        "euler adds yaw, pitch and roll (intrinsic ZYX, in rad); matrix adds r11 to r33."
    )

    def build(self, context: Context) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.columns or ()))
