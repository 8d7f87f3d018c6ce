"""The choice of integrator, with its defaults and the keys that each method can use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from attsim import limits
from attsim.engine.integrators.methods import (
    DEFAULT_TOLERANCE,
    METHODS,
    POLICIES,
    REPRESENTATIONS,
    TIGHTEST_TOLERANCE,
    Method,
    Settings,
)
from attsim.models.declarations import (
    INTERVAL,
    Choice,
    Nested,
    Number,
    Quantity,
    Whole,
    key,
)
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_FEEDBACK_DECAYS_PER_RUN = 100  # too few to shorten an adaptive method's steps by much
_METHOD_HELP = " ".join(
    [
        "auto (the default): taylor if it can serve, else dop853; radau where it is stiff.",
        *(f"{name}: {method.summary}." for name, method in METHODS.items()),
    ]
)


@frozen
class Renormalize(Model):
    """How the attitude is brought back to a rotation."""

    SHORT = "method"

    method: str = key(Choice(*POLICIES), "The policy. Default project.", default="project")
    every: int | None = key(
        Whole(), "Renormalize only every so many steps. Default 1.", default=None
    )
    threshold: Number | None = key(
        Quantity(None, sign="not negative"),
        "Renormalize only when the constraint error is above this. Default 0.",
        default=None,
    )
    gain: Number | None = key(
        Quantity("inverse_time", sign="positive", tolerated="any sign"),
        "For feedback: how fast the constraint error decays, in 1/s.",
        default=None,
    )

    def unused(self, problem: Problem) -> list[str]:
        return [name for name, value in vars(self).items() if value is None]


@frozen
class Integrator(Model):
    """The numerical method. A key that the method would ignore is an error.

    None stands for a key that was not given.
    """

    SHORT = "method"
    IS_DYNAMICS = False
    HINTS = {
        **dict.fromkeys(("rtol", "atol"), "unknown key; did you mean `tolerance`?"),
        **dict.fromkeys(("dt", "h"), "unknown key; did you mean `step`?"),
        "type": "unknown key; did you mean `method`?",
    }

    method: str = key(Choice("auto", *METHODS), _METHOD_HELP, default="auto")
    tolerance: Number | None = key(
        Quantity(None, sign="positive"),
        "For auto, taylor, dop853 and radau: the relative error allowed in a step. Default 1e-12.",
        default=None,
    )
    step: Number | None = key(INTERVAL, "For the fixed-step methods: the step, in s.", default=None)
    max_step: Number | None = key(
        Quantity("time", sign="positive", unbounded=True),
        "For auto, taylor, dop853 and radau: the longest step, in s. Default: no limit.",
        default=None,
    )
    max_steps: int | None = key(
        Whole(), "The most steps that the run may take. Default 1e8.", default=None
    )
    representation: str | None = key(
        Choice(*REPRESENTATIONS),
        "What is integrated as the attitude. Default quaternion.",
        default=None,
    )
    renormalize: Renormalize | None = key(
        Nested(Renormalize),
        "A policy's name, or {method, every, threshold, gain}. Default project.",
        default=None,
        aliases=("renormalise",),
    )

    def checks(self, problem: Problem) -> Checks:
        if self.tolerance is not None:
            yield (
                "tolerance",
                (self.tolerance < TIGHTEST_TOLERANCE) | (self.tolerance >= 1),
                f"must be at least {TIGHTEST_TOLERANCE:g}, where round-off takes over, and below 1",
            )

    def unused(self, problem: Problem) -> list[str]:
        usable = () if problem.is_prescribed else _USABLE[self._most_general.control]
        return [name for name in _SETTINGS if name not in usable]

    def step_limits(self) -> list[tuple[str, Number]]:
        return [("step", self.step), ("max_step", self.max_step)]

    @property
    def _most_general(self) -> Method:
        """`auto` takes whatever its fallback does."""
        return METHODS["dop853" if self.method == "auto" else self.method]

    def resolved(self, duration: Number) -> Integrator:
        control = self._most_general.control
        if control is None:
            return self
        representation = self.representation or "quaternion"
        default = "project" if "project" in REPRESENTATIONS[representation].policies else "none"
        policy = self.renormalize or Renormalize(default)
        if policy.method == "feedback":
            if policy.gain is None:
                gain = _FEEDBACK_DECAYS_PER_RUN / duration if self.step is None else 1 / self.step
                policy = replace(policy, gain=gain)
        elif policy.method != "none":
            threshold = 0.0 if policy.threshold is None else policy.threshold
            policy = replace(policy, every=policy.every or 1, threshold=threshold)
        needs_tolerance = control == "tolerance" and self.tolerance is None
        return replace(
            self,
            tolerance=DEFAULT_TOLERANCE if needs_tolerance else self.tolerance,
            max_steps=self.max_steps or limits.DEFAULT_MAX_STEPS,
            representation=representation,
            renormalize=policy,
        )

    def settings(self, duration: Number, has_series: bool) -> Settings:
        chosen = self.resolved(duration)
        policy = chosen.renormalize or Renormalize("project")
        name = self.method
        if name == "auto":
            suits_taylor = chosen.representation == "quaternion" and policy.method != "feedback"
            name = "taylor" if has_series and suits_taylor else "dop853"
        given = {
            **{option: getattr(chosen, option) for option in _SETTINGS},
            **{option: getattr(policy, option) for option in ("every", "threshold", "gain")},
        }
        present = {option: value for option, value in given.items() if value is not None}
        is_auto = self.method == "auto"
        return Settings(METHODS[name], policy=policy.method, may_turn_stiff=is_auto, **present)

    def conflicts(self) -> Iterator[tuple[str, str]]:
        method = self._most_general
        usable = _USABLE[method.control]
        for option in (*_SETTINGS, "renormalize"):
            if getattr(self, option) is not None and option not in usable:
                yield f"integrator.{option}", self._ignored(option)
        if method.control == "step" and self.step is None:
            yield "integrator.step", f"{self.method} needs a step, such as `step: 0.01`"
        if method.control is None:
            return
        representation = self.representation or "quaternion"
        if representation not in method.representations:
            able = [m.name for m in METHODS.values() if representation in m.representations]
            yield (
                "integrator.representation",
                f"{self.method} integrates only {' or '.join(method.representations)}; "
                f"for {representation} use {', '.join(able)}",
            )
        if self.renormalize:
            yield from self._policy_conflicts(self.renormalize, representation)

    def _ignored(self, key: str) -> str:
        able = [method.name for method in METHODS.values() if key in _USABLE[method.control]]
        control = self._most_general.control
        instead = f"; it takes `{control}`" if control and key in ("step", "tolerance") else ""
        return f"{self.method} would ignore `{key}`{instead}. Remove it, or use {', '.join(able)}"

    def _policy_conflicts(
        self, policy: Renormalize, representation: str
    ) -> Iterator[tuple[str, str]]:
        path, policies = "integrator.renormalize", REPRESENTATIONS[representation].policies
        if policy.method not in policies:
            yield (
                path,
                f"{policy.method} has no meaning for {representation}; use {', '.join(policies)}",
            )
        elif policy.method == "feedback" and not self._most_general.feedback:
            yield path, f"{self.method} cannot integrate a feedback term; use project or none"
        usable = {"none": (), "feedback": ("gain",)}.get(policy.method, ("every", "threshold"))
        for option in ("every", "threshold", "gain"):
            if getattr(policy, option) is not None and option not in usable:
                yield f"{path}.{option}", f"{policy.method} would ignore `{option}`; remove it"


_SETTINGS = ("tolerance", "step", "max_step", "max_steps", "representation")
_ALWAYS = ("max_steps", "representation", "renormalize")
_USABLE: dict[str | None, tuple[str, ...]] = {
    "tolerance": ("tolerance", "max_step", *_ALWAYS),
    "step": ("step", *_ALWAYS),
    None: (),
}
