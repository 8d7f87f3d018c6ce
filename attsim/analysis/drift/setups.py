"""Which integrators a drift study runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim.engine.integrators.methods import DEFAULT_TOLERANCE, METHODS, POLICIES, REPRESENTATIONS
from attsim.errors import InputError
from attsim.models import Integrator, Problem, Renormalize
from attsim.models.keys.faults import listed, nearest, shown

Names = str | Iterable[str] | None
Steps = float | Iterable[float] | None

# What an adaptive method runs at while the others go through several steps.
_TOLERANCES = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
_ALIASES = {"rotator": "matrix"}


@dataclass(frozen=True)
class Plan:
    """groups: integrators that share a method and a step. left_out: why others are missing."""

    groups: list[list[Integrator]]
    left_out: list[str]


def plan_study(
    problem: Problem, representations: Names, renormalize: Names, methods: Names, steps: Steps
) -> Plan:
    own = problem.integrator
    forms = _names(representations, "representation", REPRESENTATIONS, "quaternion", "matrix")
    policies = _names(renormalize, "renormalization", POLICIES, "none", "project")
    names = _names(methods, "method", METHODS, "rk4" if own.step is None else own.method)
    groups, left_out, any_as_asked = [], [], False
    for base in _paces(own, names, _steps(steps, problem)):
        group: list[Integrator] = []
        for form in forms:
            # Three parameters have no constraint, so they run once whatever the policies.
            unconstrained = REPRESENTATIONS[form].policies == ("none",)
            for policy in ["none"] if unconstrained else policies:
                integrator = _configured(base, form, policy, own.renormalize)
                if reason := _objection(replace(problem, integrator=integrator), form):
                    left_out.append(reason)
                elif base.method != "exact" or not group:
                    group.append(integrator)
                    any_as_asked |= policy in policies
        groups += [group] if group else []
    if not any_as_asked:
        meaningless = [f"{listed(policies)} has no meaning for {listed(forms)}; use none"]
        raise InputError("nothing to run: " + ". ".join(dict.fromkeys(left_out or meaningless)))
    return Plan(groups, list(dict.fromkeys(left_out)))


def _names(given: Names, kind: str, known: Iterable[str], *default: str) -> list[str]:
    if given is None:
        return list(default)
    texts = [given] if isinstance(given, str) else map(str, given)
    words = [word for text in texts for word in text.lower().replace(",", " ").split()]
    if words == ["all"]:
        return list(known)
    names = [_ALIASES.get(word, word) for word in words]
    for name in names or [""]:
        if name not in known:
            hint = f" Did you mean {near}?" if (near := nearest(name, known)) else ""
            raise InputError(f"unknown {kind} {shown(name)}.{hint} Use {listed([*known, 'all'])}")
    return list(dict.fromkeys(names))


def _steps(given: Steps, problem: Problem) -> list[float]:
    time = problem.time
    if given is None:
        if problem.integrator.step is not None:
            return [float(problem.integrator.step)]
        if time.times is None:
            return [time.interval]
        return [float(f"{np.median(np.diff(time.times)):.4g}")]  # less the jitter of the stamps
    try:
        steps = [float(step) for step in (given if isinstance(given, Iterable) else [given])]
    except (TypeError, ValueError):
        steps = []
    if not steps or isinstance(given, str) or not all(0 < step < math.inf for step in steps):
        raise InputError(f"steps must be numbers of seconds above zero, not {shown(given)}")
    if max(steps) > time.length:
        raise InputError(
            f"a step of {max(steps):g} s is longer than the whole run, {time.length:g} s"
        )
    return sorted(set(steps), reverse=True)


def _paces(own: Integrator, methods: Sequence[str], steps: Sequence[float]) -> Iterator[Integrator]:
    """Each method at each of its steps or tolerances."""
    tolerances = _TOLERANCES if len(steps) > 1 else (own.tolerance or DEFAULT_TOLERANCE,)
    for name in methods:
        if METHODS[name].control == "step":
            yield from (Integrator(name, step=step, max_steps=own.max_steps) for step in steps)
        elif METHODS[name].control == "tolerance":
            for tolerance in tolerances:
                yield Integrator(name, tolerance, max_step=own.max_step, max_steps=own.max_steps)
        else:
            yield Integrator(name)


def _configured(base: Integrator, form: str, policy: str, own: Renormalize | None) -> Integrator:
    """The scenario's own `every`, `threshold` and `gain` go with the policy that it names."""
    if METHODS[base.method].control is None:
        return base
    chosen = own if own and own.method == policy else Renormalize(policy)
    return replace(base, representation=form, renormalize=chosen)


def _objection(problem: Problem, form: str) -> str | None:
    """Why a set-up has no meaning. One that merely takes too many steps is an error."""
    integrator = problem.integrator
    able = METHODS[integrator.method].representations
    if form not in able:
        return f"{integrator.method} integrates only {listed(able)}"
    for key, message in problem.conflicts():
        if key == "integrator.step":
            raise InputError(f"a step of {integrator.step:g} s: {message}")
        return message.partition("; use ")[0]
    return None
