"""The ways to write an inertia."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np

from attsim.models.keys.containers import Nested
from attsim.models.keys.faults import each, refuse, shown
from attsim.models.keys.kind import Context, Definitions, Schema
from attsim.models.keys.quantities import Quantity, Tensor, symmetric, with_unit
from attsim.models.keys.section import Section, optional, required
from attsim.models.keys.values import Choice, Formulas, Text

_COMPONENTS = ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")


class InertiaComponents(Section):
    """An inertia tensor by its six components."""

    UNIT_APPLIES_TO = _COMPONENTS
    ALIASES: ClassVar[Mapping[str, str]] = {name.capitalize(): name for name in _COMPONENTS}

    QUALIFIERS: ClassVar[Mapping[str, tuple[str, ...]]] = {"products": ("ixy", "ixz", "iyz")}

    ixx: float = required(Quantity("inertia"), "The moment of inertia about x, in kg m^2.")
    iyy: float = required(Quantity("inertia"), "The moment of inertia about y, in kg m^2.")
    izz: float = required(Quantity("inertia"), "The moment of inertia about z, in kg m^2.")
    ixy: float | None = optional(
        Quantity("inertia"), "The xy product of inertia, signed as `products` says."
    )
    ixz: float | None = optional(
        Quantity("inertia"), "The xz product of inertia, signed as `products` says."
    )
    iyz: float | None = optional(
        Quantity("inertia"), "The yz product of inertia, signed as `products` says."
    )
    products: str | None = optional(
        Choice("tensor", "integral"),
        "tensor: the products are matrix entries. integral: they are integrals such as that of "
        "xy dm, and are negated. Required if a product is not zero.",
    )
    unit: str | None = optional(Text(), "The unit of all six. Default kg m^2.")

    def build(self, context: Context) -> np.ndarray:
        products = np.array([self.ixy or 0.0, self.ixz or 0.0, self.iyz or 0.0])
        if products.any() and self.products is None:
            refuse(
                "is missing, and the sign of products of inertia is never guessed; say `tensor` "
                "if they are matrix entries, or `integral` if they are integrals of xy dm",
                "products",
            )
        xy, xz, yz = 0.0 - products if self.products == "integral" else products
        return np.array([[self.ixx, xy, xz], [xy, self.iyy, yz], [xz, yz, self.izz]])


class Inertia(Tensor):
    """Principal moments, a symmetric matrix or `{ixx, iyy, ...}`, held as the matrix."""

    def __init__(self) -> None:
        super().__init__("inertia", symmetric=True)
        self.shapes = ((3,), (3, 3))

    def section_for(self, mapping: Mapping[str, Any]) -> type[Section] | None:
        return None if any(key.startswith("val") for key in mapping) else InertiaComponents

    def read(self, value: Any, context: Context) -> np.ndarray:
        if isinstance(value, dict) and self.section_for(value):
            return InertiaComponents.read(value, context)
        inertia = self.numbers(value)
        if inertia.ndim == 1:
            return np.diag(inertia)
        return symmetric(inertia, "an inertia tensor", " kg m^2")

    def schema(self, definitions: Definitions) -> Schema:
        components = Nested(InertiaComponents).schema(definitions)
        return {"anyOf": [*super().schema(definitions)["anyOf"], components]}


class AddedInertia(Formulas):
    """Expressions for the diagonal, or rows of them."""

    def __init__(self) -> None:
        super().__init__("inertia", 3)

    def read(self, value: Any, context: Context) -> Any:
        rows, factor = Quantity("inertia").unwrapped(value, 1.0)
        if not (isinstance(rows, list) and rows and isinstance(rows[0], list)):
            return super().read(value, context)
        if len(rows) != 3 or not all(isinstance(row, list) and len(row) == 3 for row in rows):
            refuse(f"expected 3 rows of 3 expressions, not {shown(rows)}")
        in_si = partial(self.in_si, factor=factor, context=context)
        return tuple(each(rows, lambda row: tuple(each(row, in_si))))

    def schema(self, definitions: Definitions) -> Schema:
        row = super().schema(definitions)
        rows = {"type": ["array"], "items": row, "minItems": 3, "maxItems": 3}
        return {"anyOf": [row, with_unit(rows, "inertia")]}
