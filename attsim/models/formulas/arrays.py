"""The kinds of key that hold a user's own number, vector or matrix."""

from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.models.formulas import syntax
from attsim.models.keys.kind import Context, Definitions, Schema
from attsim.models.keys.quantities import ANY_UNIT, PerEntry, Quantity
from attsim.models.keys.values import Formula


class Array(Quantity):
    """A number, a vector as a `PerAxis`, or a list of rows as a `PerEntry`. It takes any unit."""

    def __init__(self) -> None:
        super().__init__(ANY_UNIT, (), (None,), (None, None))

    def read(self, value: Any, context: Context) -> Any:
        rows = self.unwrapped(value, 1.0)[0]
        first = rows[0] if isinstance(rows, list | np.ndarray) and len(rows) else None
        while isinstance(first, dict):
            first = first.get("value")
        if isinstance(first, list | np.ndarray) and len(first):
            return PerEntry(Quantity(ANY_UNIT, (None, len(first))).read(value, context))
        try:
            return super().read(value, context)
        except InputError as error:
            if _is_call(value):
                raise InputError(f"{error}; a formula belongs in `define`") from None
            raise


class ArrayOrFormula(Array):
    """It may also be a formula of the parameters, such as `1e-3*eye(6)`, which is held as text."""

    def read(self, value: Any, context: Context) -> Any:
        try:
            return super().read(value, context)
        except InputError:
            if not _is_formula(value):
                raise
        return Formula().read(value, context)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [*super().schema(definitions)["anyOf"], {"type": "string"}]}


def _is_formula(value: Any) -> bool:
    """It must read a name or call a function, or else it is a number with a fault."""
    try:
        parsed = syntax.parse(value) if isinstance(value, str) else None
    except InputError:
        return False
    return parsed is not None and len(parsed.steps) + len(parsed.names) > 1


def _is_call(value: Any) -> bool:
    return _is_formula(value) and bool(syntax.parse(value).calls)
