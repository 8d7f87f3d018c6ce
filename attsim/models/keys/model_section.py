"""The section that reads a model, which has the keys that the model's fields declare."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from keyword import iskeyword
from typing import TYPE_CHECKING, Any, ClassVar

from attsim import units
from attsim.models.keys.faults import Fault, Faults, listed
from attsim.models.keys.kind import Context, Declaration, FileSamples, Kind
from attsim.models.keys.section import Section, optional
from attsim.models.keys.values import Text

if TYPE_CHECKING:
    from attsim.models.model import Model, Route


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
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        """Plain values for the resolved scenario, in place of declared keys. None drops a key."""
        return {}

    @classmethod
    def numbers(cls, model: Any, written: Any) -> Iterator[tuple[str, Route, Kind, Any]]:
        """Paths for ensembles beyond the declared keys: (key, route, kind, value)."""
        return iter(())


def _steps(key: str) -> Route:
    return tuple(int(step) if step.isdecimal() else step for step in key.split(".") if step)


def named_in_scenario_layer(name: str) -> Any:
    """Imports a reader from `attsim.scenario.sections`, given as "module.Class".

    Readers that open files are in a layer above the models, so a model names its reader in text.
    """
    module, _, member = name.rpartition(".")
    return getattr(import_module(f"attsim.scenario.sections.{module}"), member)


def base_section(model: type[Model]) -> type[ModelSection]:
    return named_in_scenario_layer(model.READER) if model.READER else ModelSection


@cache
def section_of(model: Any, *others: Any) -> type[ModelSection]:
    """A model's section. `others` share its `TYPE`, and its `READER` chooses among them."""
    base = base_section(model)
    keys: dict[str, Declaration] = {}
    for each in (model, *others):
        keys |= declared_keys(each, base.OPTIONAL)
    aliases = {alias: name for name, key in keys.items() for alias in key.aliases}
    if names := model.UNIT_APPLIES_TO:
        si = units.KINDS[vars(keys[names[0]].kind)["unit"]][0]
        keys["unit"] = optional(Text(), f"The unit of the {listed(names, 'and')}. Default {si}.")
    attributes = {
        "__doc__": inspect.cleandoc(model.__doc__ or "").partition("\n\n")[0],
        "KEYS": keys,  # those of the base are added after them
        "BUILDS": model,
        "TAG": model.TAG,
        "TYPE": model.TYPE,
        "ONE_OF": model.ONE_OF,
        "FORMS": base.FORMS or tuple((name,) for name in model.ONE_OF or model.AT_MOST_ONE_OF),
        "ALIASES": {**base.ALIASES, **aliases},
        "HINTS": {**model.HINTS, **base.HINTS},
        "UNIT_APPLIES_TO": model.UNIT_APPLIES_TO,
    }
    return type(model.__name__, (base,), attributes)


def declared_keys(model: type[Model], may_lack: Sequence[str] = ()) -> dict[str, Declaration]:
    """The fields of a model that are keys, by their spelling in a scenario."""
    from attsim.models.model import declarations, spelt  # that module is built on this one

    return {
        spelt(name): replace(key, is_required=False) if name in may_lack else key
        for name, key in declarations(model).items()
        if key.help is not None
    }
