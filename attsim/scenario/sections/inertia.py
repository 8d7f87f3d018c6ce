"""The ways to write an inertia."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import GetJsonSchemaHandler

from attsim.scenario.reading.containers import Nested
from attsim.scenario.reading.faults import each, refuse, shown
from attsim.scenario.reading.quantities import Quantity, symmetric, with_unit
from attsim.scenario.reading.section import Context, Schema, Section, optional, required
from attsim.scenario.reading.values import Choice, Formulas, Text

_COMPONENTS = ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")

Moment = Annotated[float, Quantity("inertia")]


class InertiaComponents(Section):
    """An inertia tensor by its six components."""

    UNIT_APPLIES_TO = _COMPONENTS
    ALIASES: ClassVar[Mapping[str, str]] = {name.capitalize(): name for name in _COMPONENTS}

    ixx: Moment = required("The moment of inertia about x, in kg m^2.")
    iyy: Moment = required("The moment of inertia about y, in kg m^2.")
    izz: Moment = required("The moment of inertia about z, in kg m^2.")
    ixy: Moment | None = optional("The xy product of inertia, signed as `products` says.")
    ixz: Moment | None = optional("The xz product of inertia, signed as `products` says.")
    iyz: Moment | None = optional("The yz product of inertia, signed as `products` says.")
    products: Annotated[str, Choice("tensor", "integral")] | None = optional(
        "tensor: the products are matrix entries. integral: they are integrals such as that of "
        "xy dm, and are negated. Required if a product is not zero."
    )
    unit: Text | None = optional("The unit of all six. Default kg m^2.")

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


class InertiaReader(Quantity):
    """Principal moments, a tensor or its components, read as a tensor."""

    def __init__(self) -> None:
        super().__init__("inertia", (3,), (3, 3))

    def read(self, value: Any, context: Context) -> np.ndarray:
        if isinstance(value, dict) and not any(key.startswith("val") for key in value):
            return InertiaComponents.read(value, context)
        inertia = super().read(value, context)
        if inertia.ndim == 1:
            return np.diag(inertia)
        return symmetric(inertia, "an inertia tensor", " kg m^2")

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        components = Nested(InertiaComponents).schema(handler)
        return {"anyOf": [*super().schema(handler)["anyOf"], components]}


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

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        row = super().schema(handler)
        rows = {"type": ["array"], "items": row, "minItems": 3, "maxItems": 3}
        return {"anyOf": [row, with_unit(rows, "inertia")]}
