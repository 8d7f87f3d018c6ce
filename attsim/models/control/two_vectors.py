"""A target that points one body vector exactly, and brings a second as near as it can."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import array_of
from attsim.models.caution import Caution, Results
from attsim.models.control.directions import NAMED, FixedDirection, FormulaDirection
from attsim.models.craft import SENSING, Craft
from attsim.models.declarations import Custom, Direction, Nested, Vector, key
from attsim.models.environment.places import Place
from attsim.models.environment.triad import Moving, triad_motion, unit
from attsim.models.frozen import frozen
from attsim.models.keys.faults import listed, nearest, shown
from attsim.models.model import Checks, Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem

# The sine of the angle within which two directions count as one.
IN_LINE = 1e-7
WORTH_A_WARNING = math.radians(2)


@frozen
class Aim(Model):
    """A body vector, and the direction for it."""

    body: Vector = key(Direction(), "In body axes.")
    with_: str | FixedDirection | FormulaDirection | Place = key(
        Custom("target.DirectionReader"),
        f"{', '.join(NAMED)}, one of `places`, {{world: [x, y, z]}}, {{world: FORMULA}} or "
        "{latitude, longitude, altitude}.",
    )

    def needs(self) -> Iterator[tuple[str, str]]:
        if self.with_ in NAMED:
            yield "with", NAMED[self.with_][0]

    def checks(self, problem: Problem) -> Checks:
        names = [*NAMED, *problem.places]
        if isinstance(self.with_, str) and self.with_ not in names:
            close = nearest(self.with_, names)
            advice = f"did you mean `{close}`?" if close else "a place needs an entry in `places`"
            yield "with", True, f"must be {listed(names)}, not {shown(self.with_)}; {advice}"

    def direction(self, craft: Craft) -> vectors.Vector:
        if not isinstance(self.with_, str):
            return unit(self.with_.seen_in(craft))
        if self.with_ in NAMED:
            return unit(NAMED[self.with_][1](craft))
        return unit(craft.problem.places[self.with_].seen_in(craft))


@frozen
class TwoVectors(Model):
    """A target that puts one body vector on a direction, and a second as near to another as it can.

    Without the second, or while the two directions are in line, the target is the attitude with
    the first in place that is nearest to the body's, and it does not turn about the first.
    """

    align: Aim = key(Nested(Aim), "The body vector that points exactly, and at what.")
    constrain: Aim | None = key(
        Nested(Aim), "The one that comes as near as it can. Default: roll is free.", default=None
    )

    def checks(self, problem: Problem) -> Checks:
        return checks_of(self.align, self.constrain) if self.constrain else ()

    def pointing(self, craft: Craft) -> Moving:
        body, first = unit(vectors.vector(self.align.body)), self.align.direction(craft)
        nearest = vectors.multiply(craft.q, _shortest_turn(body, craft.to_body(first)))
        free = Moving(nearest, vectors.cross(first, craft.system.time_derivative(first)))
        if not self.constrain:
            return free
        second = self.constrain.direction(craft)
        across = vectors.cross(first, second)
        apart = across @ across > IN_LINE**2
        least, when = craft.shared(_closest_approach)
        is_closer = across @ across < least
        changes = vectors.where(is_closer, [across @ across, craft.t], [least, when])
        craft.system.update([([least, when], changes)], stage=SENSING)
        if apart.is_zero:  # both are fixed
            return free
        bodies = body, vectors.vector(self.constrain.body)
        whole = triad_motion(craft.system, bodies, (first, second))
        return Moving(*(vectors.where(apart, *pair) for pair in zip(whole, free, strict=True)))


def checks_of(align: Aim, constrain: Aim) -> Checks:
    reason = "is in line with that of `align`, so it cannot settle the turn about it"
    yield "constrain.body", _in_line(align.body, constrain.body), reason
    a, b = align.with_, constrain.with_
    if isinstance(a, FixedDirection) and isinstance(b, FixedDirection):
        yield "constrain.with", _in_line(a.world, b.world), reason
    yield "constrain.with", a == b, reason


def _closest_approach(craft: Craft) -> vectors.Vector:
    """The least squared sine between a target's two directions, and its time."""
    least, when = held = craft.system.held_vector([1.0, 0.0])
    craft.report("least_separation", elementary.asin(elementary.sqrt(least)), "target")
    craft.report("least_separation_time", when, "target")
    craft.cautions.append(_nearly_in_line)
    return held


def _nearly_in_line(results: Results) -> Iterator[Caution]:
    yield Caution(
        results["least_separation"] < WORTH_A_WARNING,
        "The target's two directions came within {angle:.2g} deg of being in "
        "line at t = {time:.6g} s. The target swings quickly about the first as they pass, "
        "and leaves that turn free while they are in line.",
        angle=np.degrees(results["least_separation"]),
        time=results["least_separation_time"],
    )


def _in_line(a: Vector, b: Vector) -> np.ndarray:
    sizes = np.linalg.norm(a, axis=-1) * np.linalg.norm(b, axis=-1)
    return np.linalg.norm(np.cross(a, b), axis=-1) < 1e-6 * sizes


def _shortest_turn(start: vectors.Vector, end: vectors.Vector) -> vectors.Vector:
    """Between unit vectors. For opposite ones, half a turn about some axis across them."""
    halfway = start + end
    halfway = unit(vectors.where(halfway @ halfway > IN_LINE**2, halfway, any_across(start)))
    return array_of([start @ halfway, *vectors.cross(start, halfway)])


def any_across(direction: vectors.Vector) -> vectors.Vector:
    """At right angles to a unit vector, and never short."""
    x, y, z = direction
    return vectors.where(x * x > 0.5, [-y, x, 0], [0, -z, y])
