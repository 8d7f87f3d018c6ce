"""Attitudes as they were written, so that an ensemble can vary one Euler angle or a slew's size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim import rotations
from attsim.models import declarations as kinds
from attsim.models.keys.attitude import EulerSequence
from attsim.models.keys.kind import Context
from attsim.models.keys.quantities import Direction, Quantity
from attsim.models.keys.values import Flag

_ANGLES, _THREE = Quantity("angle", (3,)), Quantity(None, (3,))
_FOUR = Quantity(None, (4,))
# For each form, its keys: their kinds, and their places among the form's numbers.
PARAMETERS: dict[str, dict[str, tuple[Quantity, Any]]] = {
    "euler": {"euler.angles": (_ANGLES, (0, 1, 2))},
    "axis_angle": {
        "axis_angle.axis": (kinds.Direction(), (0, 1, 2)),
        "axis_angle.angle": (kinds.ANGLE, 3),
    },
    "rotation_vector": {"rotation_vector": (_ANGLES, (0, 1, 2))},
    "gibbs": {"gibbs": (_THREE, (0, 1, 2))},
    "mrp": {"mrp": (_THREE, (0, 1, 2))},
    "quaternion_wxyz": {"quaternion_wxyz": (_FOUR, (0, 1, 2, 3))},
    "quaternion_xyzw": {"quaternion_xyzw": (_FOUR, (0, 1, 2, 3))},
    "matrix": {},
}


@dataclass(frozen=True)
class Form:
    """`path` is the attitude's dotted key, and `order` the sequence and axes of Euler angles."""

    path: str
    name: str
    numbers: tuple[float, ...]
    inverse: bool
    order: tuple[str, ...] = ()

    def quaternion(self, rows: np.ndarray) -> np.ndarray:
        """The attitudes (n, 4) that have these rows in place of `numbers`."""
        if self.name == "axis_angle":
            q = rotations.quaternion_from_axis_angle(rows[:, :3], rows[:, 3])
        elif self.name.startswith("quaternion_"):
            q = rotations.normalize(rows[:, [self.name[-4:].index(part) for part in "wxyz"]])
        else:
            q = getattr(rotations, f"quaternion_from_{self.name}")(rows, *self.order)
        return rotations.conjugate(q) if self.inverse else q

    def numbers_of(self, q: np.ndarray) -> np.ndarray:
        """Rows that give the attitudes q (n, 4) in this form."""
        q = rotations.conjugate(q) if self.inverse else q
        if self.name == "axis_angle":
            return np.column_stack(rotations.axis_angle_from_quaternion(q))
        if self.name.startswith("quaternion_"):
            return q[:, ["wxyz".index(part) for part in self.name[-4:]]]
        convert = getattr(rotations, f"{self.name}_from_quaternion")
        return convert(rotations.canonical(q), *self.order).reshape(len(q), -1)

    def written(self) -> dict[str, Any]:
        """The attitude as a scenario gives it, in radians."""
        value: Any = list(self.numbers)
        if self.name == "axis_angle":
            value = {"axis": value[:3], "angle": value[3]}
        elif self.name == "euler":
            value = {"sequence": self.order[0], "axes": self.order[1], "angles": value}
        elif self.name == "matrix":
            value = [value[:3], value[3:6], value[6:]]
        return {self.name: value, "inverse": self.inverse}


def form_of(attitude: Any, path: str, context: Context) -> Form | None:
    """The form of a valid attitude as it was written. None for a default."""
    name = next((name for name in PARAMETERS if written_at(attitude, name) is not None), None)
    if name is None:
        return None
    given = attitude[name]
    order: tuple[str, ...] = ()
    if name == "euler":
        numbers = Quantity("angle", (3,)).read(_with_unit(given, "angles"), context)
        order = (EulerSequence().read(given["sequence"], context), given["axes"].lower())
    elif name == "axis_angle":
        angle = Quantity("angle").read(_with_unit(given, "angle"), context)
        numbers = np.append(Direction().read(given["axis"], context), angle)
    elif name == "matrix":
        numbers = np.zeros(0)  # none of them can change alone
    else:
        kind, _ = PARAMETERS[name][name]
        numbers = kind.numbers(given)
    inverse = Flag().read(attitude.get("inverse") or False, context)
    return Form(path, name, tuple(numbers.tolist()), inverse, order)


def written_at(document: Any, path: str) -> Any:
    """What a scenario's mapping has at a dotted path, or None."""
    for step in path.split("."):
        if isinstance(document, list):
            is_there = step.isdecimal() and int(step) < len(document)
            document = document[int(step)] if is_there else None
        elif not isinstance(document, dict):
            return None
        elif step != "0":  # a list of one may be written without its brackets
            document = document.get(step)
    return document


def _with_unit(section: dict[str, Any], key: str) -> dict[str, Any]:
    return {"value": section[key], "unit": section.get("unit")}
