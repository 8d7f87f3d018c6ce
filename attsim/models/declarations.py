"""How a model declares its parameters: `key(KIND, HELP)` in each field of its dataclass.

    period: Number = key(Quantity("time", sign="positive"), "The period, in s.")
    axis: Vector = key(Direction(), "In body axes. Default z.", default=(0.0, 0.0, 1.0))
    limit: Number | None = key(Quantity("torque"), "In N m. Default: none.", default=None)

From this alone the scenario layer reads the key with its units, words its messages, and writes
the JSON Schema and the resolved scenario. A number also gets a dotted path for `--set`, ensembles
and fits, and its sign is checked for every member of an ensemble.
"""

from dataclasses import MISSING, field
from typing import Any, Literal

from attsim.models.frozen import frozen

# In an ensemble, each of these may have a leading axis with an entry for each member.
Number = Any
Vector = Any
Matrix = Any

Shape = tuple[int | None, ...]  # the first entry may be None, for any length
Sign = Literal["positive", "not negative"] | None

ANY_UNIT = "any"


class Kind:
    """What a key holds. `rank` counts the axes of one member's value, and is None for no number."""

    rank: int | None = None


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


@frozen
class PerAxis:
    """A vector where one number would do too. A bare array there is a number for each member."""

    values: Vector


class Times(Quantity):
    """Two or more increasing times."""

    def __init__(self) -> None:
        super().__init__("time", (None,))


class Direction(Quantity):
    """A vector of any length but zero, held as a unit vector."""

    def __init__(self) -> None:
        super().__init__(None, (3,))


class Tensor(Quantity):
    """One number, a diagonal or a 3x3 matrix, always held as the matrix."""

    def __init__(self, unit: str | None, *, symmetric: bool = False) -> None:
        super().__init__(unit, (), (3,), (3, 3))
        self.symmetric, self.rank = symmetric, 2


class Inertia(Tensor):
    """Principal moments, a symmetric matrix or `{ixx, iyy, ...}`, held as the matrix."""

    def __init__(self) -> None:
        super().__init__("inertia", symmetric=True)
        self.shapes = ((3,), (3, 3))


class Attitude(Kind):
    """An attitude in any of its forms, held as a unit quaternion with the scalar first."""

    rank = 1


class Whole(Kind):
    """A whole number: a count, or with `least=0` a seed. Ensembles sweep it, and never draw it."""

    def __init__(self, least: int = 1) -> None:
        self.least = least


class Choice(Kind):
    """One of these lower-case names, written in any case."""

    def __init__(self, *names: str) -> None:
        self.names = names


class Flag(Kind):
    """True or false."""


class Text(Kind):
    """Any text."""


class Formula(Kind):
    """An expression, held as text that gives SI. `unit` is as for `Quantity`.

    Its reader checks the syntax. The model's `formulas` has its names and shape checked.
    """

    def __init__(self, unit: str | None = None) -> None:
        self.unit = unit


class Formulas(Formula):
    """A list of `length` expressions (None for any), held as a tuple; or a single one."""

    def __init__(self, unit: str | None = None, length: int | None = 3) -> None:
        self.unit, self.length = unit, length


class Nested(Kind):
    """A mapping with the keys of another model."""

    def __init__(self, model: type[Any]) -> None:
        self.models = (model,)


class OneOf(Kind):
    """The one of these models whose `TYPE` the scenario names."""

    def __init__(self, *models: type[Any]) -> None:
        self.models = models


class Several(Kind):
    """Any number of values of the kind `item`. A model's class stands for `Nested` of it."""

    def __init__(self, item: Kind | type[Any]) -> None:
        self.item = item if isinstance(item, Kind) else Nested(item)


class ListOf(Several):
    """A list, held as a tuple, with paths such as `wheels.0.axis`. One item needs no brackets."""


class OneOrList(Several):
    """Like `ListOf`, but an item without brackets is held alone, and its paths have no index."""


class Named(Several):
    """A mapping from names that the user chooses, held as a dict: `states.ball.initial`."""


class Custom(Kind):
    """A value with forms of its own.

    reader: a `Reader` class in `attsim.scenario.sections`, as "module.Class".
    holds: the kind of what it gives. Models need none, since they declare themselves.
    wrappers: keys that may be written round the value and change nothing.
    """

    def __init__(
        self, reader: str, holds: Kind | None = None, wrappers: tuple[str, ...] = ()
    ) -> None:
        self.reader, self.holds, self.wrappers = reader, holds or Kind(), wrappers


@frozen
class Declaration:
    """What `key` or `filled` said of a field. Without `help`, it is no key of a scenario."""

    kind: Kind
    help: str | None
    is_required: bool = False
    aliases: tuple[str, ...] = ()
    varies: bool = False


def key(
    kind: Kind,
    help: str,
    *,
    default: Any = MISSING,
    aliases: tuple[str, ...] = (),
    varies: bool = True,
    kw_only: Any = MISSING,
) -> Any:
    """A field that scenarios give under its own name. Without a default it is required.

    help: for editors, and for the message when the key is missing. Say the SI unit and the default.
    default: as it is held, so in SI. With None a number is optional, and can still be swept.
    aliases: other spellings of the key.
    varies: False gives a number no path in ensembles and fits.
    """
    declaration = Declaration(kind, help, default is MISSING, aliases, varies)
    value = {"default_factory": default.copy} if isinstance(default, dict) else {"default": default}
    return field(**value, kw_only=kw_only, metadata={Declaration: declaration})


def filled(kind: Kind, *, default: Any = MISSING) -> Any:
    """A field that is no key: the model's own `READER` fills it, from a file perhaps."""
    return field(default=default, metadata={Declaration: Declaration(kind, None)})


# Kinds that many models use.
ANGLE = Quantity("angle")
INTERVAL = Quantity("time", sign="positive")
LENGTH = Quantity("length", sign="positive")
RADIUS = Quantity("length", sign="positive", tolerated="zero")
MASS = Quantity("mass", sign="positive")
POSITION = Quantity("length", (3,))
FRAME = Choice("body", "world")

ZERO = (0.0, 0.0, 0.0)
IDENTITY = (1.0, 0.0, 0.0, 0.0)
