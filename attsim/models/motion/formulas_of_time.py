"""What the motions that are written as formulas share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import field, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from attsim.engine.runtime.evaluation import TimeFunctions
from attsim.engine.symbolic.graph import Scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.lazy import cached_property
from attsim.models.formulas.scope import Scope, constant, constants
from attsim.models.frozen import frozen
from attsim.models.member_axis import member_values
from attsim.models.model import Model, Use, declarations

if TYPE_CHECKING:
    from attsim.models.problem import Problem
    from attsim.models.table import Table


@frozen
class FormulasOfTime(Model):
    """FORMULAS: the key that holds them, and the length of their vector.

    parameters, define, tables: the problem's, since a motion is asked for its values without one.
    """

    FORMULAS: ClassVar[tuple[str, int | None]]

    parameters: Mapping[str, Any] | None = field(default=None, kw_only=True)
    define: Mapping[str, Any] | None = field(default=None, kw_only=True)
    tables: Mapping[str, Table] | None = field(default=None, kw_only=True)

    def formulas(self, problem: Problem) -> Iterator[Use]:
        key, length = self.FORMULAS
        yield Use(key, getattr(self, key), length, sees=())

    def values(self, t: Scalar) -> Vector:
        names = {"t": lambda: t, **constants(self.parameters or {})}
        scope = Scope(names, self.define or {}, functions=dict(self.tables or {}))
        return np.atleast_1d(scope.value(getattr(self, self.FORMULAS[0])))

    @cached_property
    def functions(self) -> TimeFunctions:
        values = (self.parameters or {}).values()
        firsts = (np.ravel(constant(value))[0].offset for value in values)
        of_tables = (
            each for table in (self.tables or {}).values() for each in member_values(table)
        )
        members = max((len(each) for each in (*firsts, *of_tables) if np.ndim(each)), default=0)
        return TimeFunctions(lambda t: list(self.values(t)), members)


def with_names(value: Any, problem: Problem) -> Any:
    """A model or a tuple of them, in which every such motion has the problem's names."""
    changes: dict[str, Any] = {}
    if isinstance(value, FormulasOfTime):
        own = problem.parameters, problem.define, problem.tables or None
        names = zip(("parameters", "define", "tables"), own, strict=True)
        changes = {name: given for name, given in names if getattr(value, name) is not given}
    elif isinstance(value, Model):
        for name in declarations(type(value)):
            if (named := with_names(old := getattr(value, name), problem)) is not old:
                changes[name] = named
    elif isinstance(value, tuple) and value and isinstance(value[0], Model):
        return tuple(with_names(each, problem) for each in value)
    return replace(value, **changes) if changes else value
