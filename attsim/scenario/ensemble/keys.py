"""The numbers of a problem that an ensemble can change, by their dotted paths."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any, Literal

import numpy as np

from attsim import models
from attsim.models import declarations as kinds
from attsim.models.keys.faults import refuse
from attsim.models.keys.kind import Context
from attsim.models.keys.model_section import base_section
from attsim.models.model import Model, Route, declarations, dotted, entries as entries_of, held
from attsim.scenario.ensemble.attitude_forms import PARAMETERS, Form, form_of, written_at

Rule = Literal["plain", "symmetric", "direction", "attitude", "count"]

# Entries below the diagonal stand for their mirror images.
_UPPER_TRIANGLE = np.array([[0, 1, 2], [1, 4, 5], [2, 5, 8]])


@dataclass(frozen=True, eq=False)
class Field:
    """An array of the problem. With a `form`, the parameters from which an attitude is made.

    written: what the scenario has there, or None for a default. An attitude's is in `written_form`.
    """

    name: str
    route: Route
    nominal: np.ndarray
    rule: Rule = "plain"
    form: Form | None = None
    is_tensor: bool = False
    written: Any = None
    written_form: Form | None = None

    @property
    def is_diagonal(self) -> bool:
        return self.is_tensor and not (self.nominal * (1 - np.eye(3))).any()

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
    declared: kinds.Kind
    entries: np.ndarray
    sign: float | None = 1.0
    is_tied: bool = False

    @property
    def kind(self) -> str | None:
        """The kind of unit that it is measured in, if it has one."""
        unit = self.declared.unit if isinstance(self.declared, kinds.Quantity) else None
        unit = unit[0] if isinstance(unit, tuple) else unit
        return None if unit == kinds.ANY_UNIT else unit

    @property
    def takes_one_for_all(self) -> bool:
        """Whether a scenario may give one number in place of all its entries."""
        is_whole = self.entries.shape == self.field.nominal.shape
        return is_whole and isinstance(self.declared, kinds.Quantity) and () in self.declared.shapes

    @property
    def distinct_entries(self) -> np.ndarray:
        return np.unique(self.entries)

    @property
    def nominal(self) -> np.ndarray:
        return self.field.nominal.ravel()[self.entries]

    @property
    def is_tensor(self) -> bool:
        return self.entries.ndim == 2 and self.field.is_tensor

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


def with_value(node: Any, route: Route, value: Any) -> Any:
    """A copy of `node` that has `value` at the end of `route`."""
    if not route:
        return value
    step, rest = route[0], route[1:]
    if isinstance(node, dict):
        return node | {step: with_value(node[step], rest, value)}
    if isinstance(step, str):
        return replace(node, **{step: with_value(getattr(node, step), rest, value)})
    if isinstance(node, tuple):
        return (*node[:step], with_value(node[step], rest, value), *node[step + 1 :])
    # One row of an array, such as a keyframe's attitude.
    rows = np.array(np.broadcast_to(node, (len(value), *np.shape(node)[-value.ndim :])))
    rows[:, step] = value
    return rows


class Keys:
    """Every whole key of a problem, and the other names of some of their parts."""

    def __init__(self, problem: models.Problem, document: Any, context: Context) -> None:
        self.by_path: dict[str, Key] = {}
        self.absent = {name for name in declarations(type(problem)) if not getattr(problem, name)}
        self.on_demand: dict[str, Callable[[], Key]] = {}  # these may refuse to be made
        self._context = context
        self._only_swept: dict[Route, str] = {}
        self._wrapped: dict[str, str] = {}  # a path with a key that changes nothing, and without
        self._named: dict[str, str] = {}  # the path of a list's item by its name, and by its place
        self.problem = replace(problem, integrator=problem.resolved_integrator)
        self._walk(self.problem, "", (), document)

    def find(self, path: str) -> Key | None:
        if path in self.on_demand and path not in self.by_path:
            self.by_path[path] = self.on_demand[path]()
        for wrapped, bare in (*self._named.items(), *self._wrapped.items()):
            if f"{path}.".startswith(f"{wrapped}."):
                path = bare + path[len(wrapped) :]
        steps = path.split(".")
        for size in range(len(steps), max(len(steps) - 3, 0), -1):
            key, rest = self.by_path.get(".".join(steps[:size])), steps[size:]
            if key and not rest:
                return key
            if key and key.field.rule != "attitude" and _is_index(rest, key.entries.shape):
                return key.part(tuple(map(int, rest)))
        return None

    def refuse_if_only_swept(self, key: Key) -> None:
        if why := self._only_swept.get(key.field.route):
            refuse(why)

    def paths(self) -> Iterator[str]:
        """Those worth suggesting."""
        for path, key in self.by_path.items():
            yield path
            if key.entries.shape == (3,):
                yield from (f"{path}.{index}" for index in range(3))

    def _walk(self, model: Model, path: str, route: Route, written: Any) -> None:
        """`written` is the model as the scenario has it, which tells the forms that it used."""
        declared, unused = declarations(type(model)), set(model.unused(self.problem))
        self._only_swept |= {(*route, name): why for name, why in model.only_swept(self.problem)}
        for steps, kind, value in entries_of(model):
            name, here = str(steps[0]), dotted(path, *steps)
            is_other_form = value is None and name in model.ONE_OF
            if not declared[name].varies or name in unused or is_other_form:
                continue
            given = self._unwrapped(kind, here, written_at(written, dotted("", *steps)))
            if isinstance(value, Model):
                self._walk(value, here, (*route, *steps), given)
                own_name = getattr(value, "name", None)
                if isinstance(steps[-1], int) and own_name and not own_name.isdecimal():
                    self._named.setdefault(dotted(path, name, own_name), here)
                if short := value.SHORT and self.by_path.get(f"{here}.{value.SHORT}"):
                    self.by_path[here] = short
                    if steps[1:] == (0,) and len(getattr(model, name)) == 1:
                        self.by_path[dotted(path, name)] = short
            else:
                self._add(here, (*route, *steps), held(kind), value, given)
        for name, steps, kind, value in base_section(type(model)).numbers(model, written):
            self._add(dotted(path, name), (*route, *steps), kind, value, written_at(written, name))

    def _unwrapped(self, kind: kinds.Kind, path: str, written: Any) -> Any:
        for wrapper in kind.wrappers if isinstance(kind, kinds.Custom) else ():
            self._wrapped[f"{path}.{wrapper}"] = path
            written = written_at(written, wrapper) or written
        return written

    def _add(self, name: str, route: Route, kind: kinds.Kind, value: Any, written: Any) -> None:
        rule = _rule(kind)
        if isinstance(value, kinds.PerAxis):
            route, value = (*route, "values"), value.values
        elif value is None:
            value = _not_given(kind)
        if rule is None or value is None or isinstance(value, str):
            return
        nominal = np.asarray(value, dtype=float)
        form = form_of(written, name, self._context) if rule == "attitude" else None
        is_tensor = isinstance(kind, kinds.Tensor)
        field = Field(name, route, nominal, rule, None, is_tensor, written, form)
        places = np.arange(nominal.size).reshape(nominal.shape)
        key = Key(name, field, kind, _UPPER_TRIANGLE if rule == "symmetric" else places)
        self.by_path[name] = key
        if field.is_diagonal:
            self.by_path |= {f"{name}.{axis}": key.part((axis, axis)) for axis in range(3)}
        if isinstance(kind, kinds.Inertia):
            self._add_inertia_components(key, written)
        if form:
            parameters = Field(name, route, np.array(form.numbers), form=form)
            for suffix, (part_kind, part_places) in PARAMETERS[form.name].items():
                path = f"{name}.{suffix}"
                self.by_path[path] = Key(path, parameters, part_kind, np.array(part_places))

    def _add_inertia_components(self, key: Key, written: Any) -> None:
        products = str(written_at(written, "products")).lower()
        sign = {"tensor": 1.0, "integral": -1.0}.get(products)
        for row, column in combinations_with_replacement(range(3), 2):
            part = key.part((row, column))
            path = f"{key.name}.i{'xyz'[row]}{'xyz'[column]}"
            self.by_path[path] = part if row == column else replace(part, sign=sign)


def _rule(kind: kinds.Kind) -> Rule | None:
    """How values of this kind are varied. None if they are not numbers."""
    if isinstance(kind, kinds.Attitude):
        return "attitude"
    if isinstance(kind, kinds.Whole):
        return "count"
    if isinstance(kind, kinds.Direction):
        return "direction"
    if isinstance(kind, kinds.Tensor) and kind.symmetric:
        return "symmetric"
    return "plain" if isinstance(kind, kinds.Quantity) else None


def _not_given(kind: kinds.Kind) -> Any:
    """An optional number or vector has no nominal value, but can still be swept."""
    if isinstance(kind, kinds.Whole):
        return np.nan
    if not isinstance(kind, kinds.Quantity) or isinstance(kind, kinds.Tensor):
        return None
    shape: Any = kind.shapes[0]
    return None if None in shape else np.full(shape, np.nan)


def _is_index(steps: list[str], shape: tuple[int, ...]) -> bool:
    return len(steps) <= len(shape) and all(
        step.isdecimal() and len(step) < 10 and int(step) < size
        for step, size in zip(steps, shape, strict=False)
    )
