"""Numbers, vectors and matrices with units, read into SI."""

import math
import re
from collections.abc import Iterator
from numbers import Real
from typing import Any, ClassVar, Literal

import numpy as np

from attsim import units
from attsim.errors import InputError, check_choice
from attsim.models.frozen import frozen
from attsim.models.keys.faults import each, nearest, refuse, shown
from attsim.models.keys.kind import Context, Definitions, Kind, Schema

Shape = tuple[int | None, ...]  # the first entry may be None, for any length
Sign = Literal["positive", "not negative"] | None

ANY_UNIT = "any"
_SIGNS, _UNIT_KINDS = (
    (None, "positive", "not negative"),
    dict.fromkeys([None, ANY_UNIT, *units.KINDS]),
)

DIGITS = r"[0-9]+(?:_[0-9]+)*"
NUMBER = rf"[-+]?(?:{DIGITS}(?:\.(?:{DIGITS})?)?|\.{DIGITS})(?:[eE][-+]?[0-9]+)?"
PLAIN_MINUS = str.maketrans("\u2212\u2010\u2011\u2012\u2013", "-----")
_CYCLES = re.compile(r"(?<![a-z])([kmg]?hz|(kilo)?hertz|cps|cycles?)(?![a-z])", re.IGNORECASE)
_WITH_UNIT = re.compile(rf"({NUMBER})\s*((?:[^\W\d_]|[\u00b0%]|(?:1?/|\()\s*[^\W\d_]).*)?")
_INFINITY = ("inf", ".inf", "infinity")
_SCALAR_SCHEMA = {
    "type": ["number", "string"],
    "pattern": "^\\s*([-+\u2212\u2010-\u2013]?\\.?[0-9]|\\.?[iI][nN][fF])",
}
# Cubes of numbers within this factor of 1 neither overflow nor vanish.
_LARGEST = 1e100
# Dividing by a length this close to 1 would only stir the last bit, and a resolved scenario
# would no longer repeat its run exactly.
_ALREADY_UNIT = 1e-15
# A tensor that another program turned and printed is symmetric only to its printed digits.
_SYMMETRY_SLACK = 1e-6


@frozen
class PerAxis:
    """A vector where one number would do too. A bare array there is a number for each member."""

    RANK: ClassVar[int] = 1  # of its values, without any axis of members

    values: Any


@frozen
class PerEntry(PerAxis):
    """A matrix where a vector or one number would do too."""

    RANK = 2


class Quantity(Kind):
    """A float, or an array of one of `shapes`, in SI.

    unit: a name in `attsim.units.KINDS`; several, if a unit of any of them will do; `ANY_UNIT`;
        or None for a bare number.
    shapes: `(3,)`, `(None,)` for a list of any length, `(None, 3)` for rows. Default: one number.
        If both `()` and a vector's shape are given, a vector is held as `PerAxis`.
    unbounded: `inf` is allowed, as for a limit.
    tolerated: what a member of an ensemble may have against `sign`. It runs, with a warning.
    """

    def __init__(
        self,
        unit: str | tuple[str, ...] | None,
        *shapes: Shape,
        sign: Sign = None,
        unbounded: bool = False,
        tolerated: Literal["zero", "any sign"] | None = None,
    ) -> None:
        self.unit, self.shapes, self.sign, self.unbounded = unit, shapes or ((),), sign, unbounded
        self.rank, self.tolerated = min(map(len, self.shapes)), tolerated
        self._main_unit = unit[0] if isinstance(unit, tuple) else unit
        self._other_units = unit[1:] if isinstance(unit, tuple) else ()
        check_choice(sign, _SIGNS, "A quantity's `sign`")
        for kind in self._main_unit, *self._other_units:
            check_choice(kind, _UNIT_KINDS, "A quantity's unit")

    def read(self, value: Any, context: Context) -> Any:
        numbers = self.numbers(value)
        if self._main_unit == ANY_UNIT:
            context.notes += doubtful_units(value)
        is_per_axis = isinstance(numbers, np.ndarray) and () in self.shapes
        return PerAxis(numbers) if is_per_axis else numbers

    def numbers(self, value: Any) -> Any:
        """A float or a bare array, in SI."""
        if self._is_plain(value) and () in self.shapes:
            return float(value)
        is_vector = type(value) is list and (len(value),) in self.shapes
        if is_vector and all(map(self._is_plain, value)):
            return np.array(value, dtype=float)
        value, factor = self.unwrapped(value, 1.0)
        shape = next((shape for shape in self.shapes if _looks_like(value, shape)), None)
        if shape is None or (
            isinstance(value, list) and shape and shape[0] not in (None, len(value))
        ):
            refuse(self._wrong_shape(value, self.shapes))
        numbers = self._numbers(value, shape, factor)
        return np.array(numbers, dtype=float) if shape else numbers

    def _is_plain(self, value: Any) -> bool:
        """A bare number that passes every check, as most do."""
        least = 1 / _LARGEST if self.sign else -_LARGEST
        return type(value) in (float, int) and least <= value <= _LARGEST

    def factor(self, unit: Any) -> float:
        if self._main_unit is None:
            raise InputError(f"{shown(unit)} is not allowed: this takes a bare number")
        if not isinstance(unit, str):
            raise InputError(f"a unit is text such as deg/s, not {shown(unit)}")
        if self._main_unit == ANY_UNIT:
            return _factor_of_any(unit)
        other = next((kind for kind in self._other_units if units.is_unit(unit, kind)), None)
        return units.factor(unit, other or self._main_unit)

    def unwrapped(self, value: Any, factor: float) -> tuple[Any, float]:
        """The content of `{value, unit}` and its factor. The innermost unit counts."""
        while isinstance(value, dict):
            for key in value:
                if key not in ("value", "unit"):
                    close = nearest(key, ("value", "unit"))
                    advice = f"did you mean `{close}`?" if close else "the keys are value and unit"
                    refuse(f"unknown key; {advice}", key)
            if value.get("value") is None:
                refuse("needs a `value` beside its `unit`")
            if value.get("unit") is not None:
                factor = self.factor(value["unit"])
            value = value["value"]
        return value, factor

    def _numbers(self, value: Any, shape: Shape, factor: float) -> Any:
        value, factor = self.unwrapped(value, factor)
        if isinstance(value, np.ndarray):
            if shape[:1] == (None,) and value.shape[1:] == shape[1:]:
                return _finite(_scaled(value, factor))
            refuse(self._wrong_shape(value, (shape,)))
        if not shape:
            return self._checked(self._number(value, factor), value)
        if not isinstance(value, list) or shape[0] not in (None, len(value)):
            refuse(self._wrong_shape(value, (shape,)))
        return each(value, lambda item: self._numbers(item, shape[1:], factor))

    def _number(self, value: Any, factor: float) -> float:
        if isinstance(value, Real) and not isinstance(value, bool):
            try:
                return _scaled(float(value), factor)
            except OverflowError:
                return math.inf
        text = value.translate(PLAIN_MINUS).strip() if isinstance(value, str) else ""
        if text.lower() in _INFINITY:
            return math.inf
        if not (match := _WITH_UNIT.fullmatch(text)):
            advice = "; write decimals with a point, and no comma" if "," in text else ""
            if self._main_unit == "angle" and "pi" in text:
                advice = "; write a quarter turn as `90 deg`"
            raise InputError(f"expected a number, not {shown(value)}{advice}")
        try:
            return _scaled(float(match[1]), self.factor(match[2]) if match[2] else factor)
        except InputError as error:
            raise InputError(f"in {shown(value)}, {error}") from None

    def _checked(self, number: float, written: Any) -> float:
        if not (math.isfinite(number) or (self.unbounded and number == math.inf)):
            raise InputError(f"must be a finite number, not {shown(written)}")
        if abs(number) > _LARGEST and not self.unbounded:
            raise InputError(f"{shown(written)} is too large; the limit is {_LARGEST:g} in SI")
        if self.sign == "positive" and number < 1 / _LARGEST:
            least = "positive" if number <= 0 else f"at least {1 / _LARGEST:g}"
            raise InputError(f"must be {least}, not {shown(written)}")
        if self.sign == "not negative" and number < 0:
            raise InputError(f"cannot be negative, but is {shown(written)}")
        return number

    def _wrong_shape(self, value: Any, shapes: tuple[Shape, ...]) -> str:
        message = f"expected {' or '.join(map(_describe, shapes))}, not {shown(value)}"
        if isinstance(value, list) and shapes[0] and len(value) > (shapes[0][0] or math.inf):
            message += f" ({len(value)} items; decimals take a point, not a comma)"
        elif isinstance(value, str) and all(shapes):
            message += "; write a list as [x, y, z], or with a unit as {value: [...], unit: ...}"
        return message

    def schema(self, definitions: Definitions) -> Schema:
        forms = [self._shape_schema(shape) for shape in self.shapes]
        return forms[0] if len(forms) == 1 else {"anyOf": forms}

    def _shape_schema(self, shape: Shape) -> Schema:
        bare: Schema = dict(_SCALAR_SCHEMA)
        if self.sign:
            bare["exclusiveMinimum" if self.sign == "positive" else "minimum"] = 0
        if shape:
            size = {} if shape[0] is None else {"minItems": shape[0], "maxItems": shape[0]}
            bare = {"type": ["array"], "items": self._shape_schema(shape[1:]), **size}
        return with_unit(bare, self._main_unit)


def _factor_of_any(unit: str) -> float:
    factors = units.factors_of_any_kind(unit)
    if not factors and _CYCLES.search(unit):
        raise InputError(
            f"{shown(unit)} could mean two things, which differ by 2 pi. For Hz, write `rev/s` if "
            "formulas use it as in sin(f*t), or `1/s` if they use it as in sin(2*pi*f*t) or 1/f"
        )
    if len(factors) != 1:
        trouble = "has several meanings" if factors else "is not a unit that attsim knows"
        raise InputError(f"{shown(unit)} {trouble}; give a bare number, in SI")
    return factors.pop()


def doubtful_units(value: Any) -> Iterator[str]:
    """A note on each unit in a value of any kind that its writer may have meant otherwise."""
    unit = value.get("unit") if isinstance(value, dict) else None
    if isinstance(value, str):
        match = _WITH_UNIT.fullmatch(value.translate(PLAIN_MINUS).strip())
        unit = match[2] if match else None
    if isinstance(unit, str) and (other := units.other_factor(unit)):
        yield (
            f"The unit {shown(unit)} could mean two things, by its letter case or its spaces. It "
            f"is taken as {_factor_of_any(unit):g} in SI, and not {other:g}. To be sure, spell it "
            "as in `N m`, `N s` or `h`, or give a bare number in SI."
        )
    inner = [value.get("value")] if isinstance(value, dict) else value
    for item in inner if isinstance(inner, list) else ():
        yield from doubtful_units(item)


def with_unit(bare: Schema, kind: str | None) -> Schema:
    """The schema of a value that may also be written as `{value, unit}`."""
    unit = f"A unit of {kind.replace('_', ' ')}." if kind else "None applies here."
    unit = "Any unit." if kind == ANY_UNIT else unit
    # The keywords of one type do not bind another, so both forms fit in one schema.
    return bare | {
        "type": ["object", *bare["type"]],
        "properties": {
            "value": bare | {"description": "The value, in the unit beside it."},
            "unit": {"type": ["string", "null"], "description": unit},
        },
        "required": ["value"],
        "additionalProperties": False,
    }


class Tensor(Quantity):
    """One number, a diagonal or a 3x3 matrix, always held as the matrix."""

    def __init__(self, unit: str | None, *, symmetric: bool = False) -> None:
        super().__init__(unit, (), (3,), (3, 3))
        self.symmetric, self.rank = symmetric, 2

    def read(self, value: Any, context: Context) -> np.ndarray:
        numbers = self.numbers(value)
        if np.ndim(numbers) < 2:
            return np.diag(np.broadcast_to(numbers, 3))
        return symmetric(numbers, "this tensor") if self.symmetric else numbers


def symmetric(tensor: np.ndarray, what: str, unit: str = "") -> np.ndarray:
    mismatch = np.abs(tensor - tensor.T)
    if mismatch.max() > _SYMMETRY_SLACK * np.abs(tensor).max():
        row, column = np.unravel_index(mismatch.argmax(), (3, 3))
        a, b = "xyz"[row], "xyz"[column]
        refuse(
            f"{what} is symmetric, but {a}{b} is {tensor[row, column]:.9g} "
            f"and {b}{a} is {tensor[column, row]:.9g}{unit}"
        )
    return tensor / 2 + tensor.T / 2


class Direction(Quantity):
    """A vector of any length but zero, read as a unit vector."""

    def __init__(self) -> None:
        super().__init__(None, (3,))

    def read(self, value: Any, context: Context) -> np.ndarray:
        vector = super().read(value, context)
        if not vector.any():
            refuse("has zero length, so it gives no direction")
        return unit_length(vector)


class Times(Quantity):
    """Two or more increasing times."""

    def __init__(self) -> None:
        super().__init__("time", (None,))

    def read(self, value: Any, context: Context) -> np.ndarray:
        times = super().read(value, context)
        if len(times) < 2:
            refuse("needs at least two times")
        check_increasing(times)
        return times


def check_increasing(times: np.ndarray) -> None:
    if len(late := np.flatnonzero(times[1:] <= times[:-1])):
        index = int(late[0]) + 1
        refuse(f"times must increase, but {times[index]:g} s follows {times[index - 1]:g} s", index)


def unit_length(vector: np.ndarray) -> np.ndarray:
    if abs(math.hypot(*vector) - 1) <= _ALREADY_UNIT:
        return vector
    vector = vector / np.abs(vector).max()
    return vector / math.hypot(*vector)


def _scaled(value: Any, factor: float) -> Any:
    """Dividing by 1000 makes `700 ms` exactly 0.7; multiplying by 0.001 does not."""
    divisor = round(1 / factor)
    return value / divisor if divisor and 1 / divisor == factor else value * factor


def _finite(table: np.ndarray) -> np.ndarray:
    if len(bad := np.argwhere(~(np.abs(table) <= _LARGEST))):
        refuse(f"must be a finite number within {_LARGEST:g}", *bad[0].tolist())
    return table


def _looks_like(value: Any, shape: Shape) -> bool:
    """Whether the nesting is as deep as the shape's, going by the first item."""
    depth = 0
    while isinstance(value, list | np.ndarray | dict) and len(value):
        depth += not isinstance(value, dict)
        value = value.get("value") if isinstance(value, dict) else value[0]
    return depth == len(shape)


def _describe(shape: Shape) -> str:
    if not shape:
        return "a number"
    if shape == (None, None):
        return "a list of rows"
    count = "" if shape[0] is None else f"{shape[0]} "
    return f"a list of {count}" + ("numbers" if len(shape) == 1 else f"rows of {shape[1]} numbers")
