"""What makes a problem impossible or self-contradictory. The models say most of it themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim import limits
from attsim.models.declarations import Direction, PerAxis, Quantity, Several, Times
from attsim.models.formulas.checking import FormulaCheck
from attsim.models.member_axis import array
from attsim.models.model import Checks, Model, declarations, dotted, entries, held
from attsim.models.motion.motion import Prescribed, only_watches
from attsim.models.registry import Sections

if TYPE_CHECKING:
    from attsim.models.problem import Problem

Conflicts = Iterator[tuple[str, str]]


class Rules:
    """The rules, applied to one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.models: list[tuple[str, Model]] = []  # all of them, however deep
        self._numbers: list[
            tuple[str, Quantity, Any]
        ] = []  # those that may break their kind's rule
        self._dynamics: dict[str, None] = {}  # the sections that change the motion
        self.unknown_names_at: set[str] = set()
        self._collect(problem, "")

    def _collect(self, model: Model, path: str) -> None:
        for route, kind, value in entries(model):
            if value is None or type(value) is str:
                continue
            if isinstance(value, Model):
                self.models.append((here := dotted(path, *route), value))
                if value.IS_DYNAMICS and not path:
                    self._dynamics[str(route[0])] = None
                self._collect(value, here)
            elif isinstance(kind := held(kind), Quantity) and _may_break(kind, value):
                self._numbers.append((dotted(path, *route), kind, value))

    def conflicts(self) -> list[tuple[str, str]]:
        formulas = FormulaCheck(self._problem, self.models)
        found = [*self._missing(), *self._ignored(), *formulas.conflicts()]
        self.unknown_names_at = formulas.unknown_at
        with np.errstate(all="ignore"):
            found += [(key, _said(text, ())) for key, _, text in self._failed_checks()]
        return found or [*self._method_conflicts(), *self._size_conflicts()]

    def member_faults(self, count: int, tolerant: bool) -> np.ndarray:
        faults = np.full(count, "", dtype=object)
        with np.errstate(all="ignore"):
            for key, bad, text in self._failed_checks(tolerant):
                for member in np.flatnonzero(np.broadcast_to(bad, count) & (faults == "")):
                    faults[member] = f"{key}: {_said(text, member if np.ndim(bad) else ())}"
        return faults

    def needs(self) -> Iterator[tuple[str, str]]:
        """(dotted key, the section that it needs)."""
        for path, model in self.models:
            for key, section in model.needs():
                yield dotted(path, key), section

    def _failed_checks(self, tolerant: bool = False) -> Checks:
        for key, kind, value in self._numbers:
            tolerated = kind.tolerated if tolerant else None
            if tolerated == "any sign":
                continue
            bad, message = _declared_check(kind, value, allows_zero=tolerated == "zero")
            if _any(bad):
                yield key, bad, message
        for path, model in self.models:
            for key, bad, text in model.checks(self._problem):
                if _any(bad):
                    yield dotted(path, key), bad, text

    def _missing(self) -> Conflicts:
        if self._problem.body is None and self._problem.motion is None:
            yield "body", "a body is needed, such as `body: {inertia: [2, 3, 4]}`"
        for key, section in self.needs():
            if not getattr(self._problem, section):
                yield key, f"this needs {_with_article(section)}"

    def _ignored(self) -> Conflicts:
        problem = self._problem
        initial, integrator = problem.initial, problem.integrator
        if problem.motion:
            for key in self._dynamics:
                if not only_watches(problem, key):
                    way_on = "; it takes only a `law` with no `command`" * (key == "control")
                    ignored = f"`motion` takes the place of dynamics and would ignore `{key}`"
                    yield key, ignored + way_on
            if array(initial.rate).any():
                yield "initial.rate", "`motion` sets the rate; remove this key"
        if not isinstance(problem.motion, Prescribed):
            yield from integrator.conflicts()
            return
        if array(initial.attitude)[..., 1:].any() or initial.frame != "world":
            yield "initial", "this motion sets the attitude; remove `initial`"
        if any(getattr(integrator, field.name) != field.default for field in fields(integrator)):
            yield "integrator", "a prescribed motion is not integrated; remove `integrator`"

    def _method_conflicts(self) -> Conflicts:
        name, key = self._problem.integrator.method, "integrator.method"
        if self._problem.motion and name in ("exact", "splitting2", "splitting4"):
            advice = "use auto or rk4"
            yield key, f"{name} solves a body's dynamics and cannot follow given rates; {advice}"
        elif name == "exact":
            for part in self._dynamics:
                yield key, f"exact is the torque-free solution and would ignore `{part}`; use auto"

    def _size_conflicts(self) -> Conflicts:
        problem, time = self._problem, self._problem.time
        if time.sample is not None and time.length / time.sample > limits.OUTPUT_ROWS:
            yield (
                "time.sample",
                f"this gives {time.length / time.sample:.3g} rows, over the limit of "
                f"{limits.OUTPUT_ROWS:.0e}; use a longer sample",
            )
        budget = problem.integrator.max_steps or limits.DEFAULT_MAX_STEPS
        for path, model in self.models:
            for key, interval in model.step_limits():
                if interval and time.length / interval > budget:
                    yield (
                        dotted(path, key),
                        f"this takes {time.length / interval:.3g} steps, over the budget of "
                        f"{budget:.3g}; lengthen it, or raise `integrator.max_steps`",
                    )


def _may_break(kind: Quantity, value: Any) -> bool:
    if kind.sign:
        return not (type(value) is float and value > 0)
    return isinstance(kind, (Times, Direction))


def _declared_check(kind: Quantity, value: Any, allows_zero: bool) -> tuple[Any, str]:
    """Whether each member's value breaks its kind's rule, and what to say."""
    if isinstance(kind, Times):
        return (np.diff(array(value)) <= 0).any(axis=-1), "must increase"
    if isinstance(kind, Direction):
        return ~array(value).any(axis=-1), "must not be zero"
    value, rank = (value.values, 1) if isinstance(value, PerAxis) else (value, kind.rank)
    if kind.sign == "positive" and not allows_zero:
        is_sound, message = np.greater(value, 0), "must be above zero"
    else:
        is_sound, message = np.greater_equal(value, 0), "must not be negative"
    return ~(is_sound.all(axis=tuple(range(-rank, 0))) if rank else is_sound), message


def _any(bad: Any) -> Any:
    return bad.any() if isinstance(bad, np.ndarray) else bad


def _said(text: str | Callable[[Any], str], member: Any) -> str:
    return text if isinstance(text, str) else text(member)


def _with_article(section: str) -> str:
    if isinstance(declarations(Sections)[section].kind, Several):
        return f"`{section}`"
    return f"{'an' if section[0] in 'aeiou' else 'a'} `{section}`"
