"""What the many runs of one fit share, so that each is quick to set up."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from attsim.models.environment.schedules import Blocks
    from attsim.models.environment.track import Tracks


@dataclass(eq=False)
class Kept:
    """For runs that differ only in their members' numbers, and in how soon they end.

    end: the latest at which any of them ends.
    reads_columns: if not, the models that only log columns are passed over.
    blocks, tracks: the functions along the orbit, and the orbit, if no member changes them.
    steps_per_second: of the first run that came to its end. It sets the budget of the others.
    """

    end: float
    reads_columns: bool
    blocks: dict[Any, Blocks] = field(default_factory=dict)
    tracks: Tracks | None = None
    steps_per_second: float | None = None
