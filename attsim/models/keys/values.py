"""Single values that are not quantities: text, choices, counts, expressions and paths."""

import math
import os
from functools import partial
from pathlib import Path
from typing import Any

from attsim import limits
from attsim.errors import InputError
from attsim.models.formulas import syntax
from attsim.models.keys.faults import each, refuse, shown, under
from attsim.models.keys.kind import Context, Definitions, Kind, Schema, any_case, choose
from attsim.models.keys.quantities import ANY_UNIT, PLAIN_MINUS, Quantity, with_unit

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LARGEST_COUNT = 10**18


class Text(Kind):
    """Any text."""

    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, str | int | float):
            refuse(f"expected text, not {shown(value)}; put it in quotes")
        return str(value)

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": ["string", "number", "boolean"]}


class TextFromBase(str):
    """Text from a file that the scenario extends. As a path, it counts from that file's folder."""

    folder: Path

    @classmethod
    def of(cls, text: str, folder: Path) -> "TextFromBase":
        marked = cls(text)
        marked.folder = folder
        return marked


def written_path(value: Any, folder: Path) -> Path:
    """The path that a user wrote, from `folder`. Links in it are not followed."""
    folder = value.folder if isinstance(value, TextFromBase) else folder
    text = Text().read(value, Context(folder))
    if not text.strip() or not text.isprintable():
        refuse(f"expected the path of a file, not {shown(value)}")
    if "\\" in text and not os.path.lexists(folder / text):
        text = text.replace("\\", "/")  # written on Windows
    return folder / os.path.expanduser(text)  # noqa: PTH111


class File(Text):
    """A file, relative to the one that names it. Whether it exists is for its reader to say."""

    def read(self, value: Any, context: Context) -> Path:
        path = Path(os.path.realpath(written_path(value, context.folder)))
        context.files.append(path)
        return path


class Choice(Kind):
    """One of these lower-case names, written in any case."""

    def __init__(self, *names: str) -> None:
        self.names = names

    def read(self, value: Any, context: Context) -> str:
        return choose(value, self.names)

    def schema(self, definitions: Definitions) -> Schema:
        return any_case(self.names)


class Flag(Kind):
    """True or false."""

    def read(self, value: Any, context: Context) -> bool:
        if not isinstance(value, str | bool) or str(value).lower() not in _FLAGS:
            refuse(f"must be true or false, not {shown(value)}")
        return _FLAGS[str(value).lower()]

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [{"type": "boolean"}, any_case(list(_FLAGS))["anyOf"][1]]}


class Whole(Kind):
    """A whole number: a count, or with `least=0` a seed. Ensembles sweep it, and never draw it."""

    def __init__(self, least: int = 1) -> None:
        self.least = least

    def read(self, value: Any, context: Context) -> int:
        number = Quantity(None).read(value, context)
        if not number.is_integer() or not self.least <= number <= _LARGEST_COUNT:
            span = f"from {self.least} to {_LARGEST_COUNT:.0e}"
            refuse(f"must be a whole number {span}, not {shown(value)}")
        # A float would round a long seed, and two neighbours would become one.
        return int(value) if str(value).strip().isdecimal() else int(number)

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": ["integer", "string"], "minimum": self.least, "pattern": "^\\s*\\+?[0-9.]"}


def _is_quantity(text: str, context: Context) -> bool:
    try:
        Quantity(ANY_UNIT).read(text, context)
    except ValueError:
        return False
    return True


class Formula(Kind):
    """An expression, held as text that gives SI. A constant may carry a unit, as for `Quantity`.

    Reading checks the syntax. The model's `formulas` has its names and shape checked.
    """

    def __init__(self, unit: str | None = None) -> None:
        self.unit = unit

    def read(self, value: Any, context: Context) -> Any:
        return self.in_si(value, 1.0, context)

    def in_si(self, value: Any, factor: float, context: Context) -> str:
        value, factor = Quantity(self.unit).unwrapped(value, factor)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            refuse(f"expected an expression such as 0.1*sin(t), not {shown(value)}")
        if isinstance(value, float) and not math.isfinite(value):
            refuse(f"must be a finite number, not {shown(value)}")
        text = str(value).translate(PLAIN_MINUS).strip()
        try:
            context.formula_steps += len(syntax.parse(text).steps)
        except InputError as error:
            try:
                return repr(Quantity(self.unit).read(text, context))
            except ValueError:
                if self.unit is None and _is_quantity(text, context):
                    refuse(f"a formula has no units; name {shown(text)} in `parameters`")
                raise error from None
        return text if factor == 1 else self.in_si(f"({text})*{factor!r}", 1.0, context)

    def schema(self, definitions: Definitions) -> Schema:
        return with_unit({"type": ["string", "number"]}, self.unit)


class Formulas(Formula):
    """A list of `length` expressions (None for any), held as a tuple; or a single one."""

    def __init__(self, unit: str | None = None, length: int | None = 3) -> None:
        self.unit, self.length = unit, length

    def read(self, value: Any, context: Context) -> Any:
        value, factor = Quantity(self.unit).unwrapped(value, 1.0)
        if isinstance(value, str) or not (self.length or isinstance(value, list)):
            return self.in_si(value, factor, context)
        lengths = [self.length] if self.length else range(1, limits.VECTOR_LENGTH + 1)
        if not isinstance(value, list) or len(value) not in lengths:
            is_split = isinstance(value, list) and len(value) > lengths[-1]
            advice = "; put quotes round one that holds a comma" if is_split else ""
            count = self.length or f"1 to {lengths[-1]}"
            refuse(f"expected a list of {count} expressions, not {shown(value)}{advice}")
        return tuple(each(value, lambda item: self._item(item, factor, context)))

    def _item(self, value: Any, factor: float, context: Context) -> str:
        """Where any shape will do, a list within the list is a row of a matrix."""
        if isinstance(value, list) and value and not (self.length or self.unit):
            value = f"[{', '.join(each(value, lambda entry: self.in_si(entry, 1.0, context)))}]"
        return self.in_si(value, factor, context)

    def schema(self, definitions: Definitions) -> Schema:
        types = ["array", "string"] if self.length else ["array", "string", "number"]
        size = {"minItems": self.length or 1, "maxItems": self.length or limits.VECTOR_LENGTH}
        item = super().schema(definitions)
        if not (self.length or self.unit):
            item = {"anyOf": [item, {"type": "array", "items": item}]}
        return with_unit({"type": types, "items": item, **size}, self.unit)


class TextByName(Kind):
    """The `columns` or `units` of a file. The reader of the file checks the names."""

    def __init__(self, example: str) -> None:
        self.example = example

    def read(self, value: Any, context: Context) -> dict[str, str]:
        if not isinstance(value, dict):
            refuse(f"expected a mapping such as {self.example}, not {shown(value)}")
        read = partial(Text().read, context=context)
        return {name: under(name, partial(read, item)) for name, item in value.items()}

    def entry_kind(self) -> Kind:
        return Text()

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "object", "additionalProperties": Text().schema(definitions)}


COLUMNS_HELP = "For a file that does not explain itself: each column's header, or number from 1."
UNITS_HELP = "For a file that does not explain itself: its units, such as {t: ms, rate: deg/s}."
INVERSE_HELP = "True if the attitude is given from world to body. Default false."
