"""The numbers of a problem that an ensemble can change, by their dotted paths."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import combinations_with_replacement
from typing import Any, Literal

import numpy as np

from attsim import models
from attsim.scenario.ensemble.attitude_forms import PARAMETERS, Form, form_at, written_at
from attsim.scenario.reading.section import Context

Route = tuple[str | int, ...]  # attributes and indices, from a `Problem` down
Rule = Literal["plain", "symmetric", "direction", "attitude", "count"]

_KINDS = {
    "time": "duration start stop period step max_step times",
    "angle": "phase settle_angle inclination raan argument_of_periapsis true_anomaly "
    "tilt longitude",
    "rate": "rate bias rotation_rate",
    "inertia": "inertia",
    "torque": "torque amplitude max_torque Table.values",
    "mass": "mass",
    "length": "position size radius height center_of_mass semi_major_axis",
    "velocity": "velocity",
    "acceleration": "acceleration",
    "momentum": "momentum max_momentum",
    "damping": "coefficient kd",
    "stiffness": "kp",
    "dipole": "dipole max_dipole",
    "magnetic_field": "field strength",
    "gravitational_parameter": "mu",
    "inverse_time": "Renormalize.gain",
}
_KIND_OF = {name: kind for kind, names in _KINDS.items() for name in names.split()}
_RULES: dict[str, Rule] = {
    "inertia": "symmetric",
    "axis": "direction",
    "attitude": "attitude",
    "target": "attitude",
    "max_steps": "count",
    "every": "count",
    "degree": "count",
}
# The rows of the output, and a gyro log's samples, are not parameters.
_LEFT_OUT = {"Time.sample", "Time.times", "MeasuredRates.times", "MeasuredRates.values"}
# Mappings that a scenario may put around some keys, and that change nothing.
_WRAPPER = re.compile(r"(?<=^orbit)\.elements\b|(?<=^control\.target)\.(attitude|motion)\b")
# Entries below the diagonal stand for their mirror images.
_UPPER_TRIANGLE = np.array([[0, 1, 2], [1, 4, 5], [2, 5, 8]])


@dataclass(frozen=True, eq=False)
class Field:
    """An array of the problem. With a `form`, the parameters from which an attitude is made."""

    name: str
    route: Route
    nominal: np.ndarray
    rule: Rule = "plain"
    form: Form | None = None

    @property
    def is_diagonal(self) -> bool:
        is_tensor = self.route[-1] in ("inertia", "coefficient")
        return is_tensor and not (self.nominal * (1 - np.eye(3))).any()

    def label(self, entry: int) -> str:
        """The path of one number, given its place in the flattened array."""
        if self.form:
            for name, (_, places) in PARAMETERS[self.form.name].items():
                if entry in np.atleast_1d(places):
                    return f"{self.name}.{name}" + (f".{entry}" if np.ndim(places) else "")
        if self.rule == "attitude":
            return f"{self.name}.q{'wxyz'[entry]}"
        index = np.unravel_index(entry, self.nominal.shape)
        if self.is_diagonal and index[0] == index[1]:
            index = index[:1]
        return ".".join([self.name, *map(str, index)])


@dataclass(frozen=True, eq=False)
class Key:
    """Some of a field's numbers. `entries` has the key's shape, and indexes the flattened field.

    sign: of the field's numbers against the key's; None where the scenario does not say.
    is_tied: one value stands for all the entries.
    """

    name: str
    field: Field
    kind: str | None
    entries: np.ndarray
    sign: float | None = 1.0
    is_tied: bool = False

    @property
    def distinct_entries(self) -> np.ndarray:
        return np.unique(self.entries)

    @property
    def nominal(self) -> np.ndarray:
        return self.field.nominal.ravel()[self.entries]

    @property
    def is_tensor(self) -> bool:
        return self.entries.ndim == 2 and self.field.route[-1] in ("inertia", "coefficient")

    def diagonal(self) -> Key:
        return replace(self, entries=self.entries.diagonal())

    def part(self, index: tuple[int, ...]) -> Key:
        entries = np.asarray(self.entries[index])
        name = ".".join([self.name, *map(str, index)])
        name = name if entries.ndim else self.field.label(int(entries))
        return replace(self, name=name, entries=entries)

    def columns(self) -> list[tuple[str, int]]:
        """The name and the entry of each number that differs between members."""
        if self.is_tied:
            return [(self.name, int(self.entries.flat[0]))]
        entries = range(3) if self.field.rule == "direction" else self.distinct_entries.tolist()
        return [(self.field.label(entry), entry) for entry in entries]


def with_default_policy(problem: models.Problem) -> models.Problem:
    """The same problem, with the renormalization that it has by default there to be changed."""
    policy = problem.integrator.renormalize or problem.resolved_integrator.renormalize
    return replace(problem, integrator=replace(problem.integrator, renormalize=policy))


class Keys:
    """Every whole key of a problem, and the other names of some of their parts."""

    def __init__(self, problem: models.Problem, document: Any, context: Context) -> None:
        self.by_path: dict[str, Key] = {}
        self._document, self._context = document, context
        self.absent = {f.name for f in fields(problem) if not getattr(problem, f.name)}
        self._unused = _unused(problem)
        self._walk(replace(problem, integrator=problem.resolved_integrator), "", ())

    def find(self, path: str) -> Key | None:
        steps = _WRAPPER.sub("", path).split(".")
        for size in range(len(steps), max(len(steps) - 3, 0), -1):
            key, rest = self.by_path.get(".".join(steps[:size])), steps[size:]
            if key and not rest:
                return key
            if key and key.field.rule != "attitude" and _is_index(rest, key.entries.shape):
                return key.part(tuple(map(int, rest)))
        return None

    def paths(self) -> Iterator[str]:
        """Those worth suggesting."""
        for path, key in self.by_path.items():
            yield path
            if key.entries.shape == (3,):
                yield from (f"{path}.{index}" for index in range(3))

    def _walk(self, part: Any, path: str, route: Route) -> None:
        for field in fields(part):
            name, value = field.name, getattr(part, field.name)
            here, qualified = path + name, f"{type(part).__name__}.{name}"
            kind = _KIND_OF.get(qualified) or _KIND_OF.get(name)
            if here in self._unused or qualified in _LEFT_OUT:
                continue
            if isinstance(value, models.Keyframes):
                self._add_keyframes(value, here, (*route, name))
            elif isinstance(value, models.PerAxis):
                self._add(here, (*route, name, "values"), value.values, kind)
            elif is_dataclass(value):
                self._walk(value, f"{here}.", (*route, name))
            elif isinstance(value, tuple) and value and is_dataclass(value[0]):
                for index, item in enumerate(value):
                    self._walk(item, f"{here}.{index}.", (*route, name, index))
                if name == "torque" and len(value) == 1:  # a wheel's, written as a number
                    self.by_path[here] = self.by_path[f"{here}.0.torque"]
            elif value is None and name in ("settle_angle", "max_step"):
                self._add(here, (*route, name), np.nan, kind)
            elif np.size(value) and np.asarray(value).dtype.kind in "fi":
                self._add(here, (*route, name), value, kind, _RULES.get(name, "plain"))

    def _add_keyframes(self, motion: models.Keyframes, path: str, route: Route) -> None:
        if motion.type == "bspline":
            self._add(f"{path}.degree", (*route, "degree"), motion.degree, None, "count")
        if written_at(self._document, f"{path}.keys") is None:
            return  # they are in a file
        for index, (t, q) in enumerate(zip(motion.times, motion.attitudes, strict=True)):
            key = f"{path}.keys.{index}"
            self._add(f"{key}.t", (*route, "times", index), t, "time")
            self._add(f"{key}.attitude", (*route, "attitudes", index), q, None, "attitude")

    def _add(
        self, name: str, route: Route, value: Any, kind: str | None, rule: Rule = "plain"
    ) -> None:
        field = Field(name, route, np.asarray(value, dtype=float), rule)
        entries = np.arange(field.nominal.size).reshape(field.nominal.shape)
        key = Key(name, field, kind, _UPPER_TRIANGLE if rule == "symmetric" else entries)
        self.by_path[name] = key
        if field.is_diagonal:
            self.by_path |= {f"{name}.{axis}": key.part((axis, axis)) for axis in range(3)}
        if rule == "symmetric":
            self._add_inertia_components(key)
        if rule == "attitude" and (form := form_at(self._document, name, self._context)):
            parameters = Field(name, route, np.array(form.numbers), form=form)
            for suffix, (unit_kind, places) in PARAMETERS[form.name].items():
                path = f"{name}.{suffix}"
                self.by_path[path] = Key(path, parameters, unit_kind, np.array(places))

    def _add_inertia_components(self, key: Key) -> None:
        products = str(written_at(self._document, f"{key.name}.products")).lower()
        sign = {"tensor": 1.0, "integral": -1.0}.get(products)
        for row, column in combinations_with_replacement(range(3), 2):
            part = key.part((row, column))
            path = f"{key.name}.i{'xyz'[row]}{'xyz'[column]}"
            self.by_path[path] = part if row == column else replace(part, sign=sign)


def _unused(problem: models.Problem) -> set[str]:
    """Keys that have a value, but no effect on this problem."""
    unused = set()
    if problem.motion:
        unused.add("initial" if problem.is_prescribed else "initial.rate")
    if problem.resolved_integrator.tolerance is None:
        unused.add("integrator.max_step")
    return unused


def _is_index(steps: list[str], shape: tuple[int, ...]) -> bool:
    return len(steps) <= len(shape) and all(
        step.isdecimal() and len(step) < 10 and int(step) < size
        for step, size in zip(steps, shape, strict=False)
    )
