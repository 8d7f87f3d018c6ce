"""How a model declares its parameters: `key(KIND, HELP)` in each field of its dataclass.

    period: Number = key(Quantity("time", sign="positive"), "The period, in s.")
    axis: Vector = key(Direction(), "In body axes. Default z.", default=(0.0, 0.0, 1.0))
    limit: Number | None = key(Quantity("torque"), "In N m. Default: none.", default=None)

The kind reads the key with its units, words its messages and writes its JSON Schema. The kinds are
in `keys/`, and models import them from here. The key also goes into the resolved scenario. A number
gets a dotted path for `--set`, ensembles and fits, and its sign is checked for every member.
"""

from dataclasses import MISSING, field
from typing import Any

from attsim.models.keys.attitude import Attitude as Attitude
from attsim.models.keys.containers import (
    Custom as Custom,
    ListOf as ListOf,
    Named as Named,
    Nested as Nested,
    OneOf as OneOf,
    OneOrList as OneOrList,
    Several as Several,
)
from attsim.models.keys.inertia import Inertia as Inertia
from attsim.models.keys.kind import Declaration as Declaration, Kind as Kind
from attsim.models.keys.quantities import (
    ANY_UNIT as ANY_UNIT,
    Direction as Direction,
    PerAxis as PerAxis,
    Quantity as Quantity,
    Shape as Shape,
    Sign as Sign,
    Tensor as Tensor,
    Times as Times,
)
from attsim.models.keys.values import (
    Choice as Choice,
    Flag as Flag,
    Formula as Formula,
    Formulas as Formulas,
    Text as Text,
    Whole as Whole,
)

# In an ensemble, each of these may have a leading axis with an entry for each member.
Number = Any
Vector = Any
Matrix = Any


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
