"""What a sampled controller puts on the tape."""

from __future__ import annotations

from dataclasses import dataclass

from attsim.engine import vectors
from attsim.engine.graph import Scalar
from attsim.engine.plan import Sampler


@dataclass(frozen=True)
class Law:
    """A control law on the tape. `command` may go to wheels; `torque` acts on the body."""

    sampler: Sampler
    command: vectors.Vector
    torque: vectors.Vector
    signals: dict[str, Scalar]


def named(prefix: str, values: vectors.Vector, suffixes: str = "xyz") -> dict[str, Scalar]:
    return {prefix + suffix: value for suffix, value in zip(suffixes, values, strict=True)}
