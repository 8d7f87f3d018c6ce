"""Checks all the formulas of a problem together: their names, shapes, loops and sizes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

from attsim import limits
from attsim.engine.symbolic.graph import Graph
from attsim.engine.symbolic.literal import FOLDING
from attsim.errors import InputError
from attsim.models.formulas import syntax, vocabulary
from attsim.models.formulas.functions import FUNCTIONS, GIVING_WAY, RANDOM
from attsim.models.formulas.own_functions import noisy_definitions, own_functions
from attsim.models.formulas.scope import (
    COMPONENTS,
    ONLY_IN_A_LAW,
    Scope,
    constant_length,
    constants,
)
from attsim.models.formulas.shapes import Length, described, length_of, size_fault
from attsim.models.formulas.trial import (
    TooMuchError,
    Trial,
    is_finite,
    is_plainly_sound,
    of_parameters,
    shape_fault,
    singular_constant,
    size_of,
    symbol,
    symbolic_functions,
    symbols,
)
from attsim.models.model import ANY_LENGTH, Model, Use, dotted

if TYPE_CHECKING:
    from attsim.models.problem import Problem

Models = Sequence[tuple[str, Model]]
Conflicts = Iterator[tuple[str, str]]

# What `output.columns` takes besides names.
COLUMN_SETS = ("euler", "matrix", "torques")
_MOST_CONFLICTS = 60
_TOO_MUCH = (
    f"with this one, the formulas have over {limits.VECTOR_OPERATIONS:,} operations on the "
    "components of vectors and matrices; name what repeats in `define`, which counts once, or "
    "shorten them"
)
_FEW = 10  # formulas, which together are within every limit
# Users cannot take these names from a section that gives them. Every later built-in name gives way
# to a user's own, so that no scenario loses its meaning. So this list never grows.
_RESERVED = re.compile(
    "[rvb]_world|(nadir|b|wind)_body|sun_(world|body)|sunlight|density|(attitude|rate)_error|"
    "h_wheels|wheel[0-9]+_(momentum|speed)|cmg[0-9]+_angle"
)


def _is_reserved(name: str) -> bool:
    return name in COMPONENTS or name in ("t", "pi", "q", "w") or bool(_RESERVED.fullmatch(name))


def _are_plain(problem: Problem, models: Models) -> bool:
    """Whether there is nothing more to check. It is quick, since most scenarios come no further."""
    if problem.parameters or problem.define or problem.states or own_functions(models):
        return False
    uses = [use for _, model in models for use in model.formulas(problem)]
    return (
        len(uses) <= _FEW
        and all(name in COLUMN_SETS for name in problem.logged)
        and not any(True for _, model in models for _ in model.own_names())
        and all(use.sees is use.mirror is None and is_plainly_sound(*use[1:3]) for use in uses)
    )


def uses_of(problem: Problem, models: Models) -> Iterator[Use]:
    """Every formula with its whole key. A list of them is followed by each one alone."""
    uses = [Use(f"define.{name}", each, ANY_LENGTH) for name, each in problem.define.items()]
    for path, model in models:
        uses += [use._replace(key=dotted(path, use.key)) for use in model.formulas(problem)]
    for use in uses:
        yield use
        if not isinstance(use.written, str):
            for at, text in enumerate(use.written):
                yield use._replace(key=f"{use.key}.{at}", written=text, length=_of_item(use.length))
    for at, name in enumerate(problem.logged):
        if name not in COLUMN_SETS:
            yield Use(f"output.columns.{at}", name, ANY_LENGTH)


def _of_item(length: Length) -> Length:
    """What each of a list of formulas must give: a number, or a row of a matrix."""
    if isinstance(length, tuple):
        return length[1]
    return ANY_LENGTH if length == ANY_LENGTH else None


def own_names(problem: Problem, models: Models) -> list[tuple[str, str, Length | str]]:
    """(key, name, length) of the states, and of whatever else users name that has columns."""
    found: list[tuple[str, str, Length | str]] = [
        (f"states.{name}", name, constant_length(state.initial))
        for name, state in problem.states.items()
    ]
    for path, model in models:
        found += [(dotted(path, key), name, length) for key, name, length in model.own_names()]
    return found


def needs(problem: Problem, models: Models) -> Iterator[tuple[str, str]]:
    """(key, section) for the built-in names that formulas use."""
    if _are_plain(problem, models):
        return
    own = {*problem.parameters, *problem.define, *(each[1] for each in own_names(problem, models))}
    for key, written, *_ in uses_of(problem, models):
        for name in syntax.parse(written).names if isinstance(written, str) else ():
            if name not in own and (section := vocabulary.section_of(name)):
                yield key, section


class FormulaCheck:
    """unknown_at: the keys with a name that a section with faults of its own may have held.

    columns: the models' columns. Until they are given, formulas that see them are passed over.
    """

    def __init__(
        self, problem: Problem, models: Models, columns: Sequence[str] | None = None
    ) -> None:
        self._columns = columns
        self._problem, self._define = problem, problem.define
        self._models, self._functions = models, own_functions(models)
        self._lengths: dict[str, Length] = {}
        self._own: set[str] = set()  # the names that the user gives
        self._sound: set[str] = set()  # the definitions that have been checked, and have no fault
        self._reads: dict[str, set[str]] = {}  # the names behind each definition
        self.unknown_at: set[str] = set()

    def conflicts(self) -> list[tuple[str, str]]:
        if _are_plain(self._problem, self._models):
            return []
        self._lengths = vocabulary.built_in_names(self._problem)
        if found := list(self._doubled()):
            return found
        self._lengths = dict.fromkeys(self._columns or ()) | self._lengths
        graph = Graph()
        names = symbols(self._lengths, graph)
        lengths = {name: model.length for name, (_, model) in self._functions.items()}
        functions = symbolic_functions(lengths, graph)
        self._trial = Trial(names, self._define, functions)
        with_values = {**names, **constants(self._problem.parameters)}
        self._with_values = Scope(with_values, self._define, FOLDING, functions)
        self._trial.noise = self._with_values.noise = partial(symbol, graph)
        self._noisy = noisy_definitions(self._problem)
        try:
            uses = self._in_order()
        except CycleError as error:
            loop = error.args[1][::-1]
            shown = " -> ".join(loop if len(loop) < 12 else [*loop[:9], "...", loop[-1]])
            return [(f"define.{loop[0]}", f"is defined by itself, in a loop: {shown}")]
        for use in uses:
            if use.sees_columns and self._columns is None:
                continue
            try:
                found += self._check(use)
            except TooMuchError:
                return [*found, (use.key, _TOO_MUCH)]
            if len(found) > _MOST_CONFLICTS:
                break
        return found

    def _doubled(self) -> Conflicts:
        parameters = self._problem.parameters.items()
        given: list[tuple[str, str, Length | str]] = [
            *((f"parameters.{name}", name, constant_length(value)) for name, value in parameters),
            *own_names(self._problem, self._models),
            *((f"define.{name}", name, None) for name in self._define),
        ]
        taken = dict.fromkeys(filter(_is_reserved, self._lengths), "built in")
        taken |= dict.fromkeys(FUNCTIONS, "a function")
        taken |= dict.fromkeys(COLUMN_SETS, "a word of `output.columns`")
        for name, (key, _) in self._functions.items():
            if name in taken:
                yield key, f"the name `{name}` is already {taken[name]}; choose another"
            taken.setdefault(name, f"used by `{key}`")
        for key, name, length in given:
            if isinstance(length, str):
                try:
                    length = length_of(
                        of_parameters(length, self._problem.parameters, self._define)
                    )
                except InputError as error:
                    self.unknown_at.add(f"{key}.initial")
                    yield f"{key}.initial", self._first_value_fault(str(length), error)
                    continue
            if name in taken:
                yield key, f"the name `{name}` is already {taken[name]}; choose another"
            elif fault := size_fault(length):
                yield key, fault
            taken.setdefault(name, f"used by `{key}`")
            self._lengths[name] = length
            self._own.add(name)

    def _first_value_fault(self, text: str, error: InputError) -> str:
        takes = "takes numbers, or a formula of `parameters`"
        for name in syntax.names_in(text):
            is_own = name in self._problem.parameters or name in self._define
            if name in self._lengths and name != "pi" and not is_own:
                return (
                    f"{takes}, and `{name}` is none. To start from it, have the law take it at its "
                    f"first tick: where(started, ..., {name}), with a memory "
                    "`started: {initial: 0, next: 1}`"
                )
        return f"{takes}: {error}"

    def _in_order(self) -> list[Use]:
        """Definitions first, each after those that it uses."""
        needed = {
            name: [each for each in syntax.names_in(written) if each in self._define]
            for name, written in self._define.items()
        }
        order = TopologicalSorter(needed).static_order() if needed else ()
        places = {name: at for at, name in enumerate(order)}
        last = len(places)
        uses = uses_of(self._problem, self._models)
        return sorted(uses, key=lambda use: places.get(_defined_by(use.key), last))

    def _check(self, use: Use) -> Conflicts:
        key, written, length, *_ = use
        names = syntax.names_in(written)
        is_sound = all(name in self._sound for name in names if name in self._define)
        if not isinstance(written, str):
            fault = None
            if (length[0] if isinstance(length, tuple) else length) not in (
                len(written),
                ANY_LENGTH,
            ):
                wanted = "one expression" if length is None else f"a list of {length} expressions"
                wanted = described(length) if isinstance(length, tuple) else wanted
                fault = f"expected {wanted}, not a list of {len(written)}"
        elif is_sound:
            fault = self._call_fault(use, names) or self._name_fault(use, names) or self._fault(use)
        else:  # the definition's own fault is reported
            fault = None
        if use.mirror and is_sound and not fault:
            fault = self._asymmetry(written, *use.mirror)
        if fault:
            yield key, fault
        if defined := _defined_by(key):
            if key.count(".") == 1:
                self._sound.add(defined)
                self._reads[defined] = self._behind(names)
            if fault or not is_sound:
                self._sound.discard(defined)

    def _behind(self, names: Iterable[str]) -> set[str]:
        """What these names are worked out from, but for the time and constants."""
        found = {each for name in names for each in self._reads.get(name, [name])}
        found = {COMPONENTS[name][0] if name in COMPONENTS else name for name in found}
        return found - {"t", "pi"} - self._problem.parameters.keys()

    def _call_fault(self, use: Use, names: Sequence[str]) -> str | None:
        calls = [name for name in syntax.parse(use.written).calls if name not in self._functions]
        for name in calls:
            if name not in FUNCTIONS and name not in GIVING_WAY:
                self.unknown_at.add(use.key)
                return syntax.unknown("function", name, [*self._functions, *FUNCTIONS, *GIVING_WAY])
        if use.may_draw or _defined_by(use.key):
            return None
        if noisy := self._noisy.intersection(names):
            return f"`{min(noisy)}` is random: {ONLY_IN_A_LAW}"
        return ONLY_IN_A_LAW if RANDOM in calls else None

    def _name_fault(self, use: Use, names: Sequence[str]) -> str | None:
        if use.decides in self._behind(names) - self._own:
            return f"`{use.decides}` is worked out from this formula, which therefore cannot use it"
        for name in names:
            if name in self._functions and name not in self._lengths:
                return f"`{name}` is a function; give it a number, as in {name}(t)"
            if name not in self._lengths:
                self.unknown_at.add(use.key)
                if vocabulary.section_of(name) and use.sees is None:
                    return f"`{name}` needs {vocabulary.what_is_missing(name, self._problem)}"
                return syntax.unknown("name", name, self._known_to(use))
            if use.sees is not None and not self._behind([name]) <= set(use.sees):
                seen = ", ".join(["t", *use.sees])
                return f"unknown name {name!r} here: this depends only on {seen} and `parameters`"
        return None

    def _known_to(self, use: Use) -> list[str]:
        if use.sees is not None:
            return [name for name in self._lengths if self._behind([name]) <= set(use.sees)]
        return [*(COLUMN_SETS if use.key.startswith("output.") else ()), *self._lengths]

    def _asymmetry(self, text: str, other_key: str, other: str) -> str | None:
        try:
            value = self._trial.value(text)
            apart = self._trial.value(other) - value
        except InputError:  # the other's own fault is reported
            return None
        if length_of(apart) is None and size_of(apart) > 1e-12 * size_of(value):
            return f"the tensor is symmetric, so write this as at `{other_key}`: {other!r:.60}"
        return None

    def _fault(self, use: Use) -> str | None:
        if fault := shape_fault(self._trial, use.written, use.length):
            return fault
        if defined := _defined_by(use.key):
            return self._unlike_the_first(use.written, self._define[defined])
        if self._problem.parameters:
            try:
                if not is_finite(self._with_values.value(use.written)):
                    fault = f"{use.written!r:.60} has no finite value with these `parameters`"
                    cause = singular_constant(self._with_values)
                    return f"{fault}: {cause}" if cause else fault
            except InputError as error:
                return str(error)
        return None

    def _unlike_the_first(self, text: str, whole: syntax.Written) -> str | None:
        """A definition that is a list holds numbers, or else rows of one length."""
        if isinstance(whole, str) or whole[0] not in self._trial.evaluated:
            return None
        first, own = (length_of(self._trial.evaluated[each]) for each in (whole[0], text))
        gives = f"{text!r:.60} gives {described(own)}"
        if isinstance(own, tuple):
            return f"{gives}, but a list holds numbers or rows; join matrices with block()"
        if own != first:
            advice = "; join vectors and numbers with concat(u, v)" * (None in (own, first))
            return f"{gives}, but the first of its list gives {described(first)}{advice}"
        return (own and size_fault((len(whole), own))) or None


def _defined_by(key: str) -> str:
    return key.split(".")[1] if key.startswith("define.") else ""
