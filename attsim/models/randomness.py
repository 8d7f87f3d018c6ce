"""Noise that depends only on the seed, the member and the tick.

Each number is a hash of those, and no generator has a state. So a run repeats exactly whatever its
steps, and a member's noise does not depend on which others it runs with.
"""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from typing import Any

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Node, Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.declarations import Number, Whole, key
from attsim.models.model import Model

_GOLDEN = 0x9E3779B97F4A7C15


def _without_low(bits: int, count: int) -> int:
    """The 64 bits moved down by `count`, with zeros above them, where `>>` repeats the sign."""
    return (bits >> count) & ((1 << (64 - count)) - 1)


def _mixed(bits: int) -> int:
    """The finalizer of Steele, Lea and Flood's SplitMix64, with Stafford's constants."""
    bits = (bits ^ _without_low(bits, 30)) * 0xBF58476D1CE4E5B9
    bits = (bits ^ _without_low(bits, 27)) * 0x94D049BB133111EB
    return bits ^ _without_low(bits, 31)


def _normal(stream: float, member: float, tick: float) -> float:
    """By Box and Muller's method, from two uniform numbers of 53 bits."""
    start = _mixed(_mixed(int(stream)) + int(member) * _GOLDEN)
    first = _mixed(start + int(tick) * _GOLDEN)
    second = _mixed(first ^ start)
    radius = math.sqrt(-2 * math.log((_without_low(first, 11) + 1) / 2.0**53))
    return radius * math.cos(_without_low(second, 11) * (math.tau / 2.0**53))


_NORMAL = elementary.Function(_normal)


def is_noise(node: Node) -> bool:
    """Whether it is one of the standard normal numbers that all noise is made of."""
    return node.detail is _NORMAL


class MemberNumber(Whole):
    """A whole number that may differ among members."""

    rank = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Random(Model):
    """A model with noise. An ensemble gives it each member's number."""

    IS_RANDOM = True

    seed: int = key(Whole(least=0), "Another seed gives other noise. Default 0.", default=0)
    member: Number | None = key(
        MemberNumber(least=0),
        "Take the noise of this member of an ensemble. Default: the nominal run's own.",
        default=None,
        varies=False,
    )

    def normal(self, purpose: str, tick: Scalar) -> Vector:
        """For an update: three standard normal numbers. Each `purpose` has its own."""
        member: Any = 0.0 if self.member is None else self.member + 1.0
        streams = [hashlib.sha256(f"{self.seed} {purpose} {axis}".encode()) for axis in "xyz"]
        numbers = [float(int(stream.hexdigest()[:13], 16)) for stream in streams]
        return array_of([_NORMAL(number, scalar(member), tick) for number in numbers])
