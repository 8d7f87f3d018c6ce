"""The craft as symbols: what models read, and what they add to. One is made for each run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.system import System
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError, ModelError
from attsim.lazy import cached_property
from attsim.models.caution import Caution, Results
from attsim.models.descriptions import Figure, Metric, Plot
from attsim.models.formulas.own_functions import noisy_definitions
from attsim.models.formulas.scope import COMPONENTS, Scope, constants
from attsim.models.mistakes import blame_member_axis
from attsim.models.model import Model, needed, number_at
from attsim.models.torque_groups import TorqueColumns, TorqueGroup, axis_columns

if TYPE_CHECKING:
    from attsim.models.problem import Problem

Shared = TypeVar("Shared")
RowColumns = Callable[[np.ndarray, np.ndarray], dict[str, np.ndarray]]

# What physics may conserve. The second of each pair is for a body with weight.
ENERGIES = ("energy", "total_energy")
MOMENTA = ("momentum", "vertical_momentum")
_CONSERVABLE = {*ENERGIES, *MOMENTA}

_OF_THE_BODY = {"t", "q", "w", *COMPONENTS}  # the names that formulas always have
# The columns that no model logs.
FIXED_COLUMNS = {
    *("t", *COMPONENTS, "energy", "constraint_error", "yaw", "pitch", "roll"),
    *(f"{quantity}{axis}" for quantity in "hta" for axis in "xyz"),
    *(f"r{row}{column}" for row in "123" for column in "123"),
}

_MOST_PLOTTED = 16  # entries of a matrix

# The order of the updates at one instant.
SENSING, DECIDING, ACTING = range(3)


@dataclass(frozen=True)
class Result:
    """A number for `summary[section]`. One that is not finite is written as null.

    is_metric: ensembles keep it for every member.
    """

    value: Scalar
    section: str
    is_metric: bool


class Traced(NamedTuple):
    """A Python torque as symbols, with the names that it read and a way to call it on numbers."""

    torque: Vector
    names: list[str]
    on_numbers: Callable[[Mapping[str, Any]], list[float]]


class Craft:
    """Each model's `declare` runs, and then each one's `contribute`.

    t, q, w: time, attitude and body rate. `system` makes states, held values and updates.
    inertia: the body's tensor.
    torques, torque_groups: the torques that have code of their own, and those that share theirs.
    torque_names: of both, in the order in which they were added.
    torque_columns: where groups are logged, makes a column for each torque from the logged ones.
    names: what formulas can see. Each is a function, so that only those in use cost anything.
    rate_slope: in the place of Euler's equations, from the torque to the slope of the state's rate.
    verdicts: like `explanations`, given the values of `results`.
    scope: evaluates formulas with those names.
    row_columns: functions of the rows' times and attitudes that give further columns in NumPy.
    reviews: given what was reported, by section, each may rearrange it.
    warnings, cautions: known from the start; and found from the values of `results` at the end.
    explanations: given the time of a failure and the member, each may say its cause.
    finishers: run once every model has contributed.
    authors: how many operations there were after each model's turn, with that model's key.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.duration = problem, problem.time.duration
        self.start = problem.initial.time  # ticks of every period count from here
        tensor, moments, axes = problem.inertia
        self.system = system = System(moments, axes, self.duration)
        self.t, self.q, self.w = system.t, system.q, system.rate
        self._tensor = tensor
        self.names: dict[str, Callable[[], Any]] = {
            "t": lambda: self.t,
            "q": lambda: self.q,
            "w": lambda: self.w,
            **constants(problem.parameters),
        }
        self.scope = Scope(self.names, problem.define)
        noisy = noisy_definitions(problem)  # these have values only in a law's own scope
        for name in (*COMPONENTS, *(each for each in problem.define if each not in noisy)):
            self.names[name] = partial(self.scope.__getitem__, name)

        self.torques: list[tuple[str, Vector]] = []
        self.torque_groups: list[TorqueGroup] = []
        self.torque_names: list[str] = []
        self.torque_columns: TorqueColumns | None = None
        self._torque_counts: dict[str, int] = {}
        self.stored_momenta: list[Vector] = []
        self.further_momenta: list[Vector] = []
        self.further_energies: list[Scalar] = []
        self.potentials: list[Scalar] = []
        self.vertical: Any = None
        self.unconserved: set[str] = set()

        self.columns: dict[str, Scalar] = {}
        self.doubled_columns: set[str] = set()
        self.row_columns: list[RowColumns] = []
        self.units: dict[str, str] = {}  # of built-in names, for `output.columns`
        self.column_groups: list[dict[str, Any]] = []
        self.results: dict[str, Result] = {}
        self.warnings: list[str | Caution] = []
        self.cautions: list[Callable[[Results], Iterable[Caution]]] = []
        self.reviews: list[Callable[[dict[str, Any]], None]] = []
        self.explanations: list[Callable[[float, int], str | None]] = []
        self.finishers: list[Callable[[], None]] = []
        self.verdicts: list[Callable[[Mapping[str, float]], str | None]] = []
        self.rate_slope: Callable[[Vector], Vector] | None = None
        self.called_back: Callable[[list[float]], list[float]] | None = None
        self.traced: Traced | None = None
        self.authors: list[tuple[int, str]] = []
        self._shared: dict[Any, Any] = {}

    def assemble(self) -> Craft:
        models = [model for _, model in self.problem.models()]
        for model in (
            *self.problem.states.values(),
            self.problem.motion or needed(self.problem.body),
        ):
            model.place(self)
        users_names = set(self.names)
        self._declare()
        declared = self._declared_names()
        logs = self.problem.kept is None or self.problem.kept.reads_columns
        self._take_turns(lambda each: each.contribute(self) if logs or not each.ONLY_LOGS else None)
        if undeclared := self.names.keys() - users_names - declared:
            raise ModelError(
                f"A model gives the name `{min(undeclared)}`, which formulas cannot use until it "
                "is in that model's `NAMES`."
            )
        for finish in self.finishers:
            finish()
        if self.system.undriven:
            raise ModelError("A model has a state with no slope: give it one with `system.drive`.")
        if "torques" in self.problem.logged:
            self._log_torques()
        self._log_requested()
        system = self.system
        system.has_users_formula = any(model.is_users_formula for model in models)
        if self.rate_slope:
            total = self.torque + vectors.cross(self.stored_momentum, self.w)
            rate, moments = system.principal_rate, vectors.vector(system.moments)
            system.acceleration += self.rate_slope(total) @ vectors.matrix(system.axes)
            system.acceleration -= vectors.cross(rate * moments, rate) / moments
        elif self.torque_names or self.stored_momenta:
            total = self.torque + vectors.cross(self.stored_momentum, self.w)
            if not system.is_aligned:  # summed first, or each axis would repeat every term
                total = vectors.computed(total) @ vectors.matrix(system.axes)
            system.acceleration = system.acceleration + total * vectors.vector(1 / system.moments)
        return self

    def _declare(self) -> None:
        """A built-in name gives way to a user's own of the same spelling."""
        problem = self.problem
        given = (*problem.parameters, *problem.define, *problem.states)
        own = {name: self.names[name] for name in given if name in self.names}

        def declare(model: Model) -> None:
            model.declare(self)
            own.update({n: self.names[n] for _, n, _ in model.own_names() if n in self.names})
            self.names.update(own)

        self._take_turns(declare)

    def _take_turns(self, turn: Callable[[Model], None]) -> None:
        nodes = self.system.graph.nodes
        for path, model in self.problem.inner_models:
            try:
                turn(model)
            except (TypeError, ValueError) as error:
                if not isinstance(error, InputError):
                    blame_member_axis(model, path, error)
                raise
            self.authors.append((len(nodes), path))

    def _declared_names(self) -> set[str]:
        """The names that the models list in `NAMES`. It checks that `declare` has given each."""
        declared: set[str] = set()
        for path, model in self.problem.inner_models:
            for name in (*model.names_at(path), *(own for _, own, _ in model.own_names())):
                if name in _OF_THE_BODY and name in model.NAMES:
                    raise ModelError(f"`{name}` is taken; change it in {type(model).__name__}.")
                if name not in self.names:
                    raise ModelError(
                        f"{type(model).__name__} has the name `{name}` in its `NAMES`, but its "
                        "`declare` does not put it in `craft.names`."
                    )
                declared.add(name)
        return declared

    def dismantle(self) -> None:
        """Breaks the reference cycles among the craft's parts, so that they are freed at once.

        The craft's names and shared parts refer back to the craft. Leaving such cycles to Python's
        garbage collector would add about a quarter to the time of a short run. The craft cannot be
        used afterward.
        """
        self.scope.offspring.clear()
        parts = (getattr(each, "__dict__", {}) for each in self._shared.values())
        for held in (*(part for part in parts if "craft" in part), self.names, vars(self)):
            held.clear()

    def _log_torques(self) -> None:
        if self.torque_groups:
            self.torque_columns = TorqueColumns(self.torque_names, self.torques, self.torque_groups)
            self._add_columns(self.torque_columns.hidden)
        else:
            for name, torque in self.torques:
                self._add_columns(dict(zip(axis_columns(name), torque, strict=True)))
        self.column_groups += [
            {"title": f"Torque of {name}", "unit": "N m", "columns": axis_columns(name)}
            for name in self.torque_names
        ]

    def _log_requested(self) -> None:
        """Logs the names in `output.columns` that no model has made a column of."""
        for name in self.problem.logged:
            if name in self.names and name != "t" and name not in COMPONENTS:
                value = self.scope.shown(name)
                is_logged = columns_named(name, value).keys() <= self.columns.keys()
                if name in self.problem.define or name in self.problem.parameters:
                    self.log_named(name, value)
                elif not is_logged:
                    self.log_named(name, value, self.units.get(name, ""))

    @cached_property
    def inertia(self) -> np.ndarray:
        return vectors.matrix(self._tensor)

    @cached_property
    def rotator(self) -> np.ndarray:
        """From body to world."""
        return vectors.rotator(self.q)

    def to_body(self, v: Vector, frame: str = "world") -> Vector:
        return v @ self.rotator if frame == "world" else v

    def to_world(self, v: Vector) -> Vector:
        return self.rotator @ v

    def shared(self, make: Callable[[Craft], Shared]) -> Shared:
        """`make(craft)`, made once. It is for what several models have in common."""
        if make not in self._shared:
            self._shared[make] = make(self)
        return self._shared[make]

    def offer(self, **makers: Callable[[Craft], Any]) -> None:
        """Lets formulas see, under each name, what `shared` makes of its function."""
        self.names.update({name: partial(self.shared, make) for name, make in makers.items()})

    def number_of(self, model: Model) -> int:
        """A model's place in its section's list, from 1 as in the names of columns."""
        return number_at(self._paths[id(model)])

    @cached_property
    def _paths(self) -> dict[int, str]:
        return {id(model): path for path, model in reversed(self.problem.inner_models)}

    def add_torque(self, source: str, torque: Vector, keeps: Iterable[str] = ()) -> None:
        """A torque on the body, in its axes. `keeps` is what it leaves conserved."""
        if np.shape(torque) != (3,):
            raise ModelError(f"The torque of `{source}` must be a vector of three components.")
        self.torques.append((self.name_torque(source, keeps), torque))

    def name_torque(self, source: str, keeps: Iterable[str]) -> str:
        """Takes note of one more torque, which the caller adds to `torques` or to a group."""
        self.torque_names.append(name := self.next_name(source))
        self._torque_counts[source] = self._torque_counts.get(source, 0) + 1
        if not (kept := set(keeps)) <= _CONSERVABLE:
            raise ModelError(f"`keeps` of `{source}` must list some of {sorted(_CONSERVABLE)}.")
        self.unconserved |= _CONSERVABLE - kept
        return name

    def next_name(self, source: str) -> str:
        """What the next torque from this source is called: a second `drag` is `drag_2`."""
        earlier = self._torque_counts.get(source, 0)
        return f"{source}_{earlier + 1}" if earlier else source

    @property
    def torque(self) -> Vector:
        alone = sum((torque for _, torque in self.torques), vectors.zeros())
        return sum((group.total for group in self.torque_groups), alone)

    @property
    def stored_momentum(self) -> Vector:
        """Of rotors that the body carries round with it, in its axes."""
        return sum(self.stored_momenta, vectors.zeros())

    @property
    def momentum(self) -> Vector:
        """In body axes. `further_momenta` are of parts that have equations of their own."""
        return sum(self.further_momenta, self.inertia @ self.w + self.stored_momentum)

    @property
    def energy(self) -> Scalar:
        return sum(self.further_energies, self.w @ (self.inertia @ self.w) / 2)

    def log(self, columns: Mapping[str, Any], title: str | Plot = "", unit: str = "") -> None:
        """Adds columns to the trajectory. Those of one `title` get a plot together.

        A title in words goes in the summary. A `Plot` knows its columns without the summary.
        """
        if not title:
            raise ModelError(f"The column `{next(iter(columns))}` needs a title, in `craft.log`.")
        if taken := FIXED_COLUMNS & columns.keys():
            raise ModelError(f"There is already a column `{min(taken)}`; choose another name.")
        self._log(columns, title, unit)

    def _log(self, columns: Mapping[str, Any], title: str | Plot, unit: str) -> None:
        self._add_columns(columns)
        if isinstance(title, Plot):
            title.check_covers(columns)
        elif group := next((one for one in self.column_groups if one["title"] == title), None):
            group["columns"] += list(columns)
        else:
            self.column_groups.append({"title": title, "unit": unit, "columns": list(columns)})

    def _add_columns(self, columns: Mapping[str, Any]) -> None:
        self.doubled_columns |= self.columns.keys() & columns.keys()
        self.columns.update({name: scalar(value) for name, value in columns.items()})

    def log_named(self, name: str, value: Scalar | Vector, unit: str = "") -> None:
        """Logs a value of formulas, with a plot of its own. A large matrix shows its diagonal."""
        self._log(columns_named(name, value), name, unit)  # loading checks that its name is free
        if isinstance(value, np.ndarray) and value.ndim == 2 and value.size > _MOST_PLOTTED:
            group = next(one for one in self.column_groups if one["title"] == name)
            group["plotted"] = [f"{name}_{at}_{at}" for at in range(min(value.shape))]

    def report(self, figure: Figure | str, value: Any, section: str = "") -> None:
        """Puts in the summary what `value` is at the end of the run.

        A bare name and a `section` are for a value that only a caution or a review reads.
        """
        if isinstance(figure, Figure):
            is_metric = isinstance(figure, Metric)
            self.results[figure.name] = Result(scalar(value), figure.section, is_metric)
        elif section:
            self.results[figure] = Result(scalar(value), section, is_metric=False)
        else:
            raise ModelError(f"`{figure}` needs a title and a unit: report a `Figure` or `Metric`.")

    def concluded(self, finals: Sequence[float]) -> dict[str, Any]:
        """The final values of `results`, by section."""
        sections: dict[str, Any] = {}
        for (name, result), value in zip(self.results.items(), finals, strict=True):
            sections.setdefault(result.section, {})[name] = value if math.isfinite(value) else None
        for review in self.reviews:
            review(sections)
        return sections


def named(prefix: str, values: Sequence[Any] | Vector, suffixes: str = "xyz") -> dict[str, Any]:
    return {prefix + suffix: value for suffix, value in zip(suffixes, values, strict=True)}


def columns_named(name: str, value: Scalar | Vector) -> dict[str, Scalar]:
    if isinstance(value, Scalar):
        return {name: value}
    if value.ndim == 2:
        return {f"{name}_{row}_{column}": each for (row, column), each in np.ndenumerate(value)}
    suffixes = "xyz" if len(value) == 3 else range(len(value))
    return {f"{name}_{suffix}": each for suffix, each in zip(suffixes, value, strict=True)}
