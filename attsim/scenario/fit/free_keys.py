"""A key that a fit adjusts, in the shape in which the scenario wrote it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from attsim.lazy import cached_property
from attsim.models import declarations as kinds
from attsim.models.keys.kind import Context
from attsim.scenario.ensemble.attitude_forms import Form, form_of, written_at
from attsim.scenario.ensemble.keys import Field, Key
from attsim.units import KINDS

RATE_BIAS, TIME_OFFSET = "reference.rate_bias", "reference.time_offset"
COMPONENTS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
_INTEGRALS = np.array([1, -1, -1, 1, -1, 1])


def reference_key(path: str) -> Key:
    """It has no route, since it is no part of a problem."""
    kind, shape = ("rate", (3,)) if path == RATE_BIAS else ("time", ())
    field = Field(path, (), np.zeros(shape))
    return Key(
        path, field, kinds.Quantity(kind, shape), np.arange(field.nominal.size).reshape(shape)
    )


@dataclass(frozen=True, eq=False)
class FreeKey:
    """`path` is as the user gave it. Its *numbers* are the distinct entries, or one if tied."""

    path: str
    key: Key

    @property
    def is_of_reference(self) -> bool:
        return not self.key.field.route

    @property
    def is_attitude(self) -> bool:
        return self.key.field.rule == "attitude"

    @property
    def is_unit_vector(self) -> bool:
        is_quaternion = self.key.field.form is not None and self.key.entries.size == 4
        is_direction = isinstance(self.key.declared, kinds.Direction) and self.key.entries.ndim > 0
        return is_quaternion or is_direction

    @property
    def is_inertia(self) -> bool:
        return isinstance(self.key.declared, kinds.Inertia)

    @property
    def is_whole_inertia(self) -> bool:
        return self.is_inertia and self.key.name == self.key.field.name

    @property
    def cannot_be_negative(self) -> bool:
        return isinstance(self.key.declared, kinds.Quantity) and bool(self.key.declared.sign)

    @property
    def unit(self) -> str:
        if self.is_attitude:
            return "rad" if self.form.name in ("euler", "rotation_vector") else ""
        return KINDS[self.key.kind][0] if self.key.kind else ""

    @property
    def size_of_field(self) -> float:
        return float(np.abs(self.key.field.nominal).max())

    @property
    def form(self) -> Form:
        """Of an attitude."""
        return self.key.field.written_form or Form(self.key.name, "quaternion_wxyz", (), False)

    @cached_property
    def entries(self) -> np.ndarray:
        return self.key.distinct_entries

    @cached_property
    def nominal(self) -> np.ndarray:
        values = self.signed(self.key.field.nominal.ravel()[self.entries])
        return values[:1] if self.key.is_tied else values

    @cached_property
    def names(self) -> list[str]:
        """One for each number."""
        if len(self.nominal) == 1:
            return [self.path]
        if self._components:
            return [f"{self.path}.{name}" for name in self._components]
        if self.key.is_tensor:
            return [f"{self.path}.{entry // 3}.{entry % 3}" for entry in self.entries]
        return [self.key.field.label(entry) for entry in self.entries]

    def signed(self, numbers: np.ndarray) -> np.ndarray:
        """From the key's numbers to the field's entries, or back."""
        return numbers * (self.key.sign or 1.0)

    def tensor(self, numbers: np.ndarray) -> np.ndarray:
        """Of a whole inertia."""
        return np.diag(numbers) if len(numbers) == 3 else numbers[_SYMMETRIC]

    def shown(self, numbers: np.ndarray) -> np.ndarray:
        """Rows of numbers, as the scenario would give them: Euler angles for a quaternion, say."""
        if self.is_attitude:
            return self.form.numbers_of(numbers)
        return numbers * _INTEGRALS if self._products == "integral" else numbers

    def shaped(self, shown: np.ndarray) -> Any:
        """A row from `shown`, in the shape of the key."""
        if self.is_attitude:
            return shown.reshape(3, 3) if self.form.name == "matrix" else shown
        if self._components:
            products = {"products": self._products} if self._products else {}
            return dict(zip(self._components, shown.tolist(), strict=True)) | products
        if len(shown) == 1:
            return float(shown[0])
        return shown[np.searchsorted(self.entries, self.key.entries)]

    def write_into(self, resolved: dict[str, Any], numbers: np.ndarray) -> None:
        """Give the key its written shape in a resolved scenario, which has its value already."""
        field, shown = self.key.field, self.shown(numbers[None])[0]
        parent, _, last = field.name.rpartition(".")
        holder = written_at(resolved, parent)
        if field.form:
            # Another free key may have put its own part of this attitude there.
            there = (
                form_of(holder[last], field.name, Context(Path()))
                if "inverse" in holder[last]
                else None
            )
            parts = np.array((there or field.form).numbers)
            parts[self.entries] = numbers
            holder[last] = replace(field.form, numbers=tuple(parts.tolist())).written()
        elif self.is_attitude:
            holder[last] = replace(self.form, numbers=tuple(shown.tolist())).written()
        elif self.key.name == field.name and (field.is_tensor or self.is_of_reference):
            value = self.shaped(shown)
            holder[last] = value.tolist() if isinstance(value, np.ndarray) else value

    @property
    def _components(self) -> tuple[str, ...]:
        """The names of an inertia that was written as {ixx: ...}."""
        written = self.key.field.written
        if not self.is_whole_inertia or not isinstance(written, dict) or "value" in written:
            return ()
        return COMPONENTS if len(self.entries) == 6 else ("ixx", "iyy", "izz")

    @property
    def _products(self) -> str | None:
        if len(self._components) < 6:
            return None
        return str(self.key.field.written.get("products") or "tensor").lower()
