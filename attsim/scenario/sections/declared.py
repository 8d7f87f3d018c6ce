"""Readers made from the models' declarations, each when a scenario first needs it."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from functools import partial
from importlib import import_module
from keyword import iskeyword
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import GetJsonSchemaHandler

from attsim import units
from attsim.lazy import cached_property
from attsim.models import declarations as kinds
from attsim.models.model import Model, Route, declarations, once_for_each_class, spelt
from attsim.scenario.reading import containers, quantities, values
from attsim.scenario.reading.faults import Fault, Faults, listed
from attsim.scenario.reading.section import (
    Context,
    Reader,
    Schema,
    Section,
    Source,
    optional,
    required,
)
from attsim.scenario.sections.attitude import Attitude
from attsim.scenario.sections.inertia import InertiaReader


class ModelSection(Section):
    """The base of a model's section. A model's `READER` names a subclass, for keys of its own.

    BUILDS: the model. OPTIONAL: required fields that `build` can fill from other keys.
    """

    BUILDS: ClassVar[type[Model]]
    OPTIONAL: ClassVar[tuple[str, ...]] = ()

    if TYPE_CHECKING:  # the declared keys are added later

        def __getattr__(self, name: str) -> Any: ...

    def build(self, context: Context) -> Any:
        if self.BUILDS.ONE_OF:
            self.one_of(*self.BUILDS.ONE_OF)
        model = self.BUILDS(**self.arguments(context))
        if faults := [Fault(_steps(key), message) for key, message in model.refusals()]:
            raise Faults(faults)
        return model

    def arguments(self, context: Context) -> dict[str, Any]:
        """The model's fields."""
        given = self.given("unit") if self.UNIT_APPLIES_TO else self.given()
        return {name + "_" * iskeyword(name): value for name, value in given.items()}

    @classmethod
    def written(cls, model: Any, sources: Sequence[Source]) -> dict[str, Any]:
        """Plain values for the resolved scenario, in place of declared keys. None drops a key."""
        return {}

    @classmethod
    def numbers(cls, model: Any, written: Any) -> Iterator[tuple[str, Route, kinds.Kind, Any]]:
        """Paths for ensembles beyond the declared keys: (key, route, kind, value)."""
        return iter(())


def _steps(key: str) -> Route:
    return tuple(int(step) if step.isdecimal() else step for step in key.split(".") if step)


def _named(name: str) -> Any:
    module, _, member = name.rpartition(".")
    return getattr(import_module(f"attsim.scenario.sections.{module}"), member)


def base_section(model: type[Model]) -> type[ModelSection]:
    return _named(model.READER) if model.READER else ModelSection


@once_for_each_class
def section_of(model: type[Model], *others: type[Model]) -> type[ModelSection]:
    """A model's section. `others` share its `TYPE`, and its `READER` chooses among them."""
    base = base_section(model)
    keys: dict[str, tuple[Any, Any]] = {}
    aliases = dict(base.ALIASES)
    for each in (model, *others):
        keys |= declared_keys(each, base.OPTIONAL)
        aliases |= {
            alias: name for name, key in declarations(each).items() for alias in key.aliases
        }
    if names := model.UNIT_APPLIES_TO:
        si = units.KINDS[vars(declarations(model)[names[0]].kind)["unit"]][0]
        keys["unit"] = (
            values.Text | None,
            optional(f"The unit of the {listed(names, 'and')}. Default {si}."),
        )
    bases: tuple[type, ...] = (Section,) if model.READER else (base,)
    if model.READER:  # in this order, the declared keys are listed before the reader's own
        bases, keys = (base, with_keys("Declared", bases, keys)), {}
    return with_keys(
        model.__name__,
        bases,
        keys,
        __doc__=inspect.cleandoc(model.__doc__ or "").partition("\n\n")[0],
        BUILDS=model,
        TAG=model.TAG,
        TYPE=model.TYPE,
        ONE_OF=model.ONE_OF,
        ALIASES=aliases,
        HINTS={**model.HINTS, **base.HINTS},
        UNIT_APPLIES_TO=model.UNIT_APPLIES_TO,
    )


def declared_keys(model: type[Model], may_lack: Sequence[str] = ()) -> dict[str, tuple[Any, Any]]:
    """Pydantic's annotation and field for each of a model's keys."""
    keys = {}
    for name, key in declarations(model).items():
        if key.help is not None:
            annotation: Any = Annotated[Any, reader_of(key.kind)]
            if key.is_required and name not in may_lack:
                keys[spelt(name)] = annotation, required(key.help)
            else:
                keys[spelt(name)] = annotation | None, optional(key.help)
    return keys


def with_keys(
    name: str, bases: tuple[type, ...], keys: dict[str, tuple[Any, Any]], **attributes: Any
) -> Any:
    """A new section, as a `class` statement would make it."""
    annotations = {key: annotation for key, (annotation, _) in keys.items()}
    fields = {key: field for key, (_, field) in keys.items()}
    namespace = {"__module__": __name__, "__annotations__": annotations, **fields, **attributes}
    return type(bases[0])(name, bases, namespace)


class Lazy(Reader):
    """A reader that is made when it is first used, so that unused sections cost nothing."""

    def __init__(self, make: Any) -> None:
        self._make = make

    @cached_property
    def _reader(self) -> Reader:
        return self._make()

    def read(self, value: Any, context: Context) -> Any:
        return self._reader.read(value, context)

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        return self._reader.schema(handler)


def reader_of(kind: kinds.Kind) -> Reader:
    make = next(_READERS[base] for base in type(kind).__mro__ if base in _READERS)
    return (
        Lazy(partial(make, kind)) if isinstance(kind, kinds.Nested | kinds.Custom) else make(kind)
    )


def _quantity(kind: kinds.Quantity) -> Reader:
    is_either = () in kind.shapes and len(kind.shapes) > 1
    reader = quantities.NumberOrVector if is_either else quantities.Quantity
    return reader(kind.unit, *kind.shapes, sign=kind.sign, unbounded=kind.unbounded)


def _nested(kind: kinds.Nested) -> Reader:
    (model,) = kind.models
    if model.SHORT and isinstance(declarations(model)[model.SHORT].kind, kinds.Quantity):
        return containers.NestedOrNumber(section_of(model), model.SHORT)
    return containers.Nested(section_of(model), model.SHORT or None)


def _one_of(kind: kinds.OneOf) -> Reader:
    sections = {
        model.TYPE: partial(section_of, *(each for each in kind.models if each.TYPE == model.TYPE))
        for model in kind.models
    }
    return containers.OneOf(kind.models[0].TAG, sections)


_READERS: dict[type, Any] = {
    kinds.Quantity: _quantity,
    kinds.Times: lambda kind: quantities.Increasing(),
    kinds.Direction: lambda kind: quantities.Direction(),
    kinds.Tensor: lambda kind: quantities.Tensor(kind.unit, kind.symmetric),
    kinds.Inertia: lambda kind: InertiaReader(),
    kinds.Attitude: lambda kind: containers.Nested(Attitude),
    kinds.Whole: lambda kind: values.CountReader(kind.least),
    kinds.Choice: lambda kind: values.Choice(*kind.names),
    kinds.Flag: lambda kind: values.FlagReader(),
    kinds.Text: lambda kind: values.TextReader(),
    kinds.Formula: lambda kind: values.Formula(kind.unit),
    kinds.Formulas: lambda kind: values.Formulas(kind.unit, kind.length),
    kinds.Nested: _nested,
    kinds.OneOf: _one_of,
    kinds.ListOf: lambda kind: containers.ListOf(reader_of(kind.item)),
    kinds.OneOrList: lambda kind: containers.OneOrList(reader_of(kind.item)),
    kinds.Named: lambda kind: containers.Named(reader_of(kind.item)),
    kinds.Custom: lambda kind: _named(kind.reader)(),
}
