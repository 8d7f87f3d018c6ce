"""The choice of integrator, with its defaults and the keys that each method can use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from attsim import limits
from attsim.engine.methods import DEFAULT_TOLERANCE, METHODS, REPRESENTATIONS, Method
from attsim.engine.plan import Settings
from attsim.models.member_axis import Number

_FEEDBACK_DECAYS_PER_RUN = 100  # too few to shorten an adaptive method's steps by much


@dataclass(frozen=True, eq=False)
class Renormalize:
    method: str
    every: int | None = None
    threshold: Number | None = None
    gain: Number | None = None


@dataclass(frozen=True, eq=False)
class Integrator:
    """None stands for a key that was not given."""

    method: str = "auto"
    tolerance: Number | None = None
    step: Number | None = None
    max_step: Number | None = None
    max_steps: int | None = None
    representation: str | None = None
    renormalize: Renormalize | None = None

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

    def settings(self, duration: Number, is_smooth: bool) -> Settings:
        chosen = self.resolved(duration)
        policy = chosen.renormalize or Renormalize("project")
        name = self.method
        if name == "auto":
            suits_taylor = chosen.representation == "quaternion" and policy.method != "feedback"
            name = "taylor" if is_smooth and suits_taylor else "dop853"
        given = {
            **{key: getattr(chosen, key) for key in _SETTINGS},
            **{key: getattr(policy, key) for key in ("every", "threshold", "gain")},
        }
        present = {key: value for key, value in given.items() if value is not None}
        return Settings(METHODS[name], policy=policy.method, **present)

    def conflicts(self) -> Iterator[tuple[str, str]]:
        method = self._most_general
        usable = _USABLE[method.control]
        for key in (*_SETTINGS, "renormalize"):
            if getattr(self, key) is not None and key not in usable:
                yield f"integrator.{key}", self._ignored(key)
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
        key, policies = "integrator.renormalize", REPRESENTATIONS[representation].policies
        if policy.method not in policies:
            yield (
                key,
                f"{policy.method} has no meaning for {representation}; use {', '.join(policies)}",
            )
        elif policy.method == "feedback" and not self._most_general.feedback:
            yield key, f"{self.method} cannot integrate a feedback term; use project or none"
        usable = {"none": (), "feedback": ("gain",)}.get(policy.method, ("every", "threshold"))
        for option in ("every", "threshold", "gain"):
            if getattr(policy, option) is not None and option not in usable:
                yield f"{key}.{option}", f"{policy.method} would ignore `{option}`; remove it"


_SETTINGS = ("tolerance", "step", "max_step", "max_steps", "representation")
_ALWAYS = ("max_steps", "representation", "renormalize")
_USABLE: dict[str | None, tuple[str, ...]] = {
    "tolerance": ("tolerance", "max_step", *_ALWAYS),
    "step": ("step", *_ALWAYS),
    None: (),
}
