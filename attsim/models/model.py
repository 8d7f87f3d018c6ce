"""The base of every model, and the walk over what a model holds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import Field, fields
from functools import cache
from keyword import iskeyword
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, cast

from attsim.errors import ModelError
from attsim.lazy import cached_property
from attsim.models.caution import Caution
from attsim.models.declarations import Custom, Declaration, Kind, Several
from attsim.models.formulas.shapes import Length

if TYPE_CHECKING:
    from attsim.models.craft import Craft
    from attsim.models.problem import Problem

Function = TypeVar("Function", bound=Callable[..., Any])
Section = TypeVar("Section")
Route = tuple[str | int, ...]  # attributes, indices and users' names, from a model down
# A key, whether its value is bad (for each member), and what to say: text, or a function that
# takes the member. Use `of_member` there to quote a value.
Checks = Iterable[tuple[str, Any, str | Callable[[Any], str]]]
ANY_LENGTH = -1  # of a formula that may give a number or any vector
_MAY_HOLD_SEVERAL = (Several, Custom)


class Use(NamedTuple):
    """A formula, or a list of them, and the length of the vector that it must give.

    length: None for a number, and the counts of rows and columns for a matrix.
    sees: if given, the only names that it may depend on, besides the time and `parameters`.
    mirror: the key and text of a formula that it must equal.
    sees_columns: whether the models' columns are names to it too.
    may_draw: whether it is worked out at a law's ticks, and so may call `random_normal`.
    decides: a built-in name that is worked out from it, and that it therefore cannot use.
    """

    key: str
    written: Any
    length: Length = None
    sees: tuple[str, ...] | None = None
    mirror: tuple[str, str] | None = None
    sees_columns: bool = False
    may_draw: bool = False
    decides: str = ""


class Model:
    """A frozen dataclass of plain values in SI, whose fields are declared with `key`.

    A model is one file, and a line in `registry.py`. The first paragraph of its docstring is its
    help in editors. Everything below is optional. Keys count from the model itself, as
    "momentum" does in a wheel; one that starts with "/" counts from the top of the scenario.
    """

    # The value of the key `TAG` that selects this model in a `OneOf`.
    TYPE: ClassVar[str] = ""
    TAG: ClassVar[str] = "type"
    # The sections that it cannot work without, such as ("orbit",).
    NEEDS: ClassVar[tuple[str, ...]] = ()
    # Whether it changes the body's motion, so that `motion` and `exact` must refuse its section.
    IS_DYNAMICS: ClassVar[bool] = True
    # Whether its `contribute` does nothing but log columns, so that a fit's runs can do without it.
    ONLY_LOGS: ClassVar[bool] = False
    # The names that it gives to formulas, each with the length of its vector, or None for a
    # number. `{n}` is its number in its section's list. `declare` must put each in `craft.names`.
    NAMES: ClassVar[Mapping[str, Length]] = {}
    # What a name needs besides the section, if `gives` can deny it. `{index}` is `{n}` less one.
    NAMES_NEED: ClassVar[Mapping[str, str]] = {}
    # What to say about keys that users try and that it does not have.
    HINTS: ClassVar[Mapping[str, str]] = {}
    # Keys of which exactly one must be given. `--set` of one removes the others.
    ONE_OF: ClassVar[tuple[str, ...]] = ()
    # Keys of which at most one may be given. Under `extends`, one removes the others.
    AT_MOST_ONE_OF: ClassVar[tuple[str, ...]] = ()
    # The key that a lone value stands for, as `integrator: rk4` does for `method`.
    SHORT: ClassVar[str] = ""
    # The keys that a `unit` written beside them belongs to.
    UNIT_APPLIES_TO: ClassVar[tuple[str, ...]] = ()
    # Whether it is a `randomness.Random`, to which an ensemble gives each member's number.
    IS_RANDOM: ClassVar[bool] = False
    # For keys that are not fields, such as `file`: a `ModelSection` in `attsim.scenario.sections`,
    # as "module.Class". The declared keys are added to it.
    READER: ClassVar[str] = ""

    # Whether it brings in users' formulas or code, which may jump or have no value.
    is_users_formula = False
    # Whether it needs the date, which makes the world frame the GCRS.
    is_dated = False

    def __init_subclass__(cls) -> None:
        """A method whose name is a slip away from one of those below would never be called."""
        for name, method in vars(cls).items():
            hook = _HOOKS.get(_letters_of(name), name) if callable(method) else name
            if hook != name:
                raise ModelError(f"{cls.__name__} has `{name}`, which should be spelt `{hook}`.")

    def needs(self) -> Iterable[tuple[str, str]]:
        """(key to blame, section needed). Override it where a need depends on a value."""
        return [(self.TAG if self.TYPE else "", section) for section in self.NEEDS]

    def refusals(self) -> Iterable[tuple[str, str]]:
        """(key, message) for what is wrong as soon as it is read. No value has a member axis."""
        return ()

    def checks(self, problem: Problem) -> Checks:
        """What makes its values impossible, beyond their declared signs.

        It runs at load and for every member of an ensemble, so any number may have a member axis.
        A section in `NEEDS` may be missing.
        """
        return ()

    def formulas(self, problem: Problem) -> Iterable[Use]:
        """Its formulas, to be checked at load. `craft.scope` evaluates them, in `contribute`."""
        return ()

    def gives(self, name: str) -> bool:
        """Whether this very model has one of its class's `NAMES`."""
        return True

    def names_at(self, path: str) -> Mapping[str, Length]:
        """Its `NAMES`, as formulas write them when it stands at this dotted key."""
        if not self.NAMES:
            return {}
        declared, number = self.NAMES.items(), number_at(path)
        return {name.format(n=number): length for name, length in declared if self.gives(name)}

    def own_names(self) -> Iterable[tuple[str, str, Length | str]]:
        """(key, name, length) of what the user names in it, which it logs and lets formulas see.

        In place of the length may stand the formula, at that key's `initial`, which decides it.
        """
        return ()

    def has_noise(self, problem: Problem) -> bool:
        """Whether it can make members differ that are alike in every number."""
        return self.IS_RANDOM

    def notes(self) -> Iterable[str]:
        """What to tell the user about values that are allowed, but probably not meant."""
        return ()

    def notes_in(self, problem: Problem) -> Iterable[str]:
        """The same, where that depends on the rest of the problem, which is sound."""
        return ()

    def cautions(self, problem: Problem, duration: Any) -> Iterable[Caution]:
        """Notes that depend on how long the run lasts, or on numbers that members may draw."""
        return ()

    def unused(self, problem: Problem) -> Iterable[str]:
        """Keys that have no effect on this problem, so that an ensemble must not vary them."""
        return ()

    def only_swept(self, problem: Problem) -> Iterable[tuple[str, str]]:
        """(key, why) for keys that can take a few values, but cannot be drawn or fitted."""
        return ()

    def step_limits(self) -> Iterable[tuple[str, Any]]:
        """(key, interval) for each interval that no step crosses, to check the budget of steps."""
        return ()

    def place(self, craft: Craft) -> None:
        """For users' states, the body and a motion: runs before any other model reads the rate."""

    def declare(self, craft: Craft) -> None:
        """Gives the `Craft` what other models may read: states, held values and names."""

    def contribute(self, craft: Craft) -> None:
        """Adds its torques, slopes, updates, columns and results to the `Craft`."""

    @cached_property
    def inner_models(self) -> list[tuple[str, Model]]:
        found = entries(self)
        return [(dotted("", *route), each) for route, _, each in found if isinstance(each, Model)]

    def __getstate__(self) -> dict[str, Any]:
        """Copies and pickles hold the fields alone, without what was traced and cached."""
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]


def once_for_each_class(function: Function) -> Function:
    """`functools.cache` for a function of classes, which mypy does not take to be hashable."""
    return cast(Function, cache(function))


@once_for_each_class
def declarations(model: type[Any]) -> dict[str, Declaration]:
    """The declared fields of a model's class, in order."""
    getattr(model, "__dataclass_fields__", None)  # so that `frozen` finishes it
    for name, value in vars(model).items():
        if isinstance(value, Field):
            raise ModelError(f"{model.__name__} needs `@frozen`, for its key `{name}`.")
    return {f.name: f.metadata[Declaration] for f in fields(model) if Declaration in f.metadata}


def held(kind: Kind) -> Kind:
    """The kind of a value once it has been read."""
    return kind.holds if isinstance(kind, Custom) else kind


def entries(model: Model) -> list[tuple[Route, Kind, Any]]:
    """Each declared value, with lists and mappings opened. Models inside it stay closed."""
    found: list[tuple[Route, Kind, Any]] = []
    for name, declaration in declarations(type(model)).items():
        kind, value = declaration.kind, getattr(model, name)
        if isinstance(kind, _MAY_HOLD_SEVERAL):
            _open((name,), kind, value, found)
        else:
            found.append(((name,), kind, value))
    return found


def _open(route: Route, kind: Kind, value: Any, found: list[tuple[Route, Kind, Any]]) -> None:
    several = held(kind)
    if not isinstance(several, Several):
        found.append((route, kind, value))
    elif isinstance(value, tuple | dict):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            _open((*route, step), several.item, item, found)
    elif value is not None:
        _open(route, several.item, value, found)


def models_in(model: Model, path: str = "", *, nested: bool = False) -> Iterator[tuple[str, Model]]:
    """The models that it holds, with their dotted keys. With `nested`, those inside them too."""
    for key, inner in model.inner_models:
        yield (here := f"{path}.{key}" if path else key), inner
        if nested:
            yield from models_in(inner, here, nested=True)


def _letters_of(name: str) -> str:
    return "".join(sorted(name.removesuffix("s")))


_HOOKS = {_letters_of(name): name for name, method in vars(Model).items() if callable(method)}


def needed(section: Section | None) -> Section:
    """A section that the scenario must have here: loading has refused it otherwise."""
    assert section is not None, "list this section in the model's NEEDS"
    return section


def number_at(path: str) -> int:
    """The place of the model with this dotted key in its list, from 1 as in names of columns."""
    last = path.rpartition(".")[2]
    return int(last) + 1 if last.isdecimal() else 1


def spelt(name: str) -> str:
    """A field's key. One that is a word of Python's has an underscore after it, as `with_`."""
    return name[:-1] if name.endswith("_") and iskeyword(name[:-1]) else name


def dotted(path: str, *steps: str | int) -> str:
    """The key that these steps lead to from the model at `path`."""
    rest = ".".join(spelt(str(step)) for step in steps)
    if rest.startswith("/"):
        return rest[1:]
    return f"{path}.{rest}" if path and rest else path or rest
