"""The equations of a *slide*: motion along a switch that both of its sides push toward.

Dry friction is an example. At zero rate, either sign of the friction would drive the rate back
through zero, so the body sticks. The motion is then the mixture of the two sides that stays on the
switch (Filippov, Differential Equations with Discontinuous Righthand Sides, 1988, section 4).

Let g be the switch's function, f the slopes on its lower side, and f + j those on its upper side.
The slopes of the slide are f + share * j, with the *share* that keeps g constant:

    drift + share * gain = 0

The *drift* is the rate of g under f, and the *gain* is what j adds to that rate. Both sides push
toward the switch while the share is between 0 and 1 and the gain is below zero. For several
switches at once, this is a linear system for their shares.

All of that is symbolic, and becomes part of the generated equations. A held flag says whether each
switch slides, so one set of equations serves every combination. `runtime.switches` sets the flags.

A user's comparison that only watches the motion, as `wz == 0` in a metric does, takes no mixture.
It is worked out on the switch itself, where g is zero.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from attsim import limits
from attsim.engine.symbolic import calculus, elementary
from attsim.engine.symbolic.elementary import Function, computed, where
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, following, operation, scalar
from attsim.engine.symbolic.system import System

Slopes = Mapping[Node, Scalar]

# This takes the place of a share when its switch no longer holds the motion. It is far outside the
# range from 0 to 1, and so ends the slide.
NO_SHARE = 1e100
_TINY = 1e-100  # keeps a gain of zero from dividing by zero
# Two switches may hold the same thing, as two brakes on one axis do. The linear system is then
# singular. A pivot that elimination has cut to less than the first share of its own gain is taken
# for round-off, and the second share of that gain is put in its place. Both are our own choices.
_REDUNDANT, _STAND_IN = 1e-11, 1e-5
# No more than this is applied of a share beyond the range from 0 to 1. A slide ends at that range,
# so this changes only the trial stages of a step that is about to be cut short.
_MOST_EXCESS = 0.5


def _within_reach(share: float) -> float:
    if share < -_MOST_EXCESS:
        return -_MOST_EXCESS
    return 1 + _MOST_EXCESS if share > 1 + _MOST_EXCESS else share


# A share has a pole where its gain passes through zero. A stage of a fixed step that fell near it
# would change the rate by any amount. The limit is no switch, and a series does not see it.
_limited = Function(_within_reach, None, lambda *_: (1,))


class Rest(NamedTuple):
    """A point on a switch where its slide is singular, and on which the motion can come to rest.

    The time-optimal law `-sign(x + v*abs(v)/2)` has one at x = v = 0. No share can act on the
    switch's own function there, so the share keeps the function of the inner switch, v, at zero.
    `runtime.rests` sets the two held values.

    The terminal sliding law `-sign(v + sign(x)*abs(x)**0.7)` has one too. Its gain stays, but its
    drift has no value at x = 0. The inner switch is then one that is added on the rate of x.

    sense: zero, or while at rest the sign that gives the inner function a gain below zero.
    reach: how far the switch's own function may stray from zero before the rest is over.
    """

    inner: Node
    sense: Scalar
    reach: Scalar


class Sliding:
    """The shares of a system's switches. Each mapping has the switches that can slide as keys.

    flags: the held value that is not zero while the switch slides.
    shares: its share, or `NO_SHARE` if it repels, has no gain, or its rest is over.
    is_full: whether there are as many as there may be, so that others may have been left out.
    rests: where it can come to rest, if anywhere.
    hides_equality: whether the motion depends on an `==` or `!=` that a slide would pass over.
    """

    def __init__(self, system: System, slopes: Slopes, nodes: list[Node]) -> None:
        """`nodes` are those that the slopes are worked out from."""
        self.flags: dict[Node, Scalar] = {}
        self.shares: dict[Node, Scalar] = {}
        self.rests: dict[Node, Rest] = {}
        self._solved: dict[Node, Scalar] = {}
        self._watching: dict[Node, Scalar] = {}
        self.hides_equality = False
        pushes = _pushes(slopes, nodes)
        self.is_full = len(pushes) == limits.SLIDING_SWITCHES
        if not pushes:
            return
        self.flags = {side: system.graph.node("held", (), side).value for side in pushes}
        rates = {**slopes, system.graph.node("time"): scalar(1)}
        for side, push in pushes.items():
            if inner := _inner_switch(side, push) or _switch_on_rate(side, push, rates):
                self.rests[side] = Rest(inner, system.held(), system.held())
        self._sort_comparisons(system.graph.comparisons, slopes)
        flags = list(self.flags.values())
        drifts = self._rates(rates)
        columns = [self._rates(push) for push in pushes.values()]
        # A switch that does not slide gets a row and a column of the identity, and a share of zero.
        rows = [
            [where(flag * flags[j], column[i], int(i == j)) for j, column in enumerate(columns)]
            + [where(flag, -drifts[i], 0)]
            for i, flag in enumerate(flags)
        ]
        self._solved = dict(zip(pushes, _solve(rows), strict=True))
        for index, (side, share) in enumerate(self._solved.items()):
            gain = columns[index][index]
            self.shares[side] = where(self._holds(side, gain), share, NO_SHARE)
            self._solved[side] = self._applied(side, share) if gain.varies else share

    def _sort_comparisons(self, comparisons: Mapping[Node, bool], slopes: Slopes) -> None:
        """Those in a torque, or in the slope of a state that slides, must stay mixtures."""
        if not comparisons:
            return
        sliding = dependencies([*self.flags, *(rest.inner for rest in self.rests.values())])
        driven = [*list(slopes)[:3], *(node for node in sliding if node in slopes)]
        acting = set(dependencies(node for state in driven for node in slopes[state].terms))
        affected = following(self.flags, dependencies(comparisons))
        self.hides_equality = any(comparisons.get(node) for node in acting if node in affected)
        watching = [node for node in comparisons if node in affected and node not in acting]
        on_switches = {side: where(flag, 0, side.value) for side, flag in self.flags.items()}
        values = calculus.replaced((node.value for node in watching), on_switches)
        self._watching = dict(zip(watching, values, strict=True))

    def _applied(self, side: Node, share: Scalar) -> Scalar:
        """The share, within its limits.

        At a rest, round-off may leave a root without a value. The slopes are then worked out with
        no side held, and the share counts from whichever side the function happens to be on.
        """
        rest = self.rests.get(side)
        begun = where(rest.sense, (1 + side.value) * 0.5, 0) if rest else scalar(0)
        return _limited(share + begun) - begun

    def _rates(self, slopes: Slopes) -> list[Scalar]:
        """The rate of the function that each switch keeps at zero, under these slopes."""
        rates = calculus.derivatives([_function(side) for side in self.flags], slopes)
        for index, side in enumerate(self.flags):
            if rest := self.rests.get(side):
                inner = calculus.derivatives([_function(rest.inner)], slopes)[0]
                rates[index] = where(rest.sense, rest.sense * inner, rates[index])
        return rates

    def _holds(self, side: Node, gain: Scalar) -> Scalar:
        """Zero if the switch repels the motion, or if its rest is over.

        A constant gain needs no such test: it keeps its sign, and no slide begins unless it
        attracts.
        """
        holds = _is_negative(gain, self.flags[side]) if gain.terms else scalar(1)
        if rest := self.rests.get(side):
            for function in _function(side), -_function(side):
                holds = where(_is_negative(function - rest.reach, rest.sense), holds, 0)
        return holds

    def applied_to(self, values: Sequence[Scalar]) -> list[Scalar]:
        """The values with each sliding switch's share of their jumps added."""
        values = calculus.replaced(values, self._watching) if self._watching else values
        totals = list(values)
        for side, share in self._solved.items():
            for index, jump in enumerate(calculus.jumps(values, side)):
                totals[index] += where(self.flags[side], share * jump, 0)
        return totals

    def watched(self, side: Node) -> Scalar:
        """The switch's function, or while it slides its share, which must stay from 0 to 1."""
        if side not in self.flags:
            return _function(side)
        return where(self.flags[side], self.shares[side], _function(side))


def _function(side: Node) -> Scalar:
    return side.operands[0].value


def _is_negative(value: Scalar, matters: Scalar) -> Scalar:
    """Not zero if the value is negative, or if `matters` is zero.

    If the value varies, this adds a switch. That switch stays on one side while `matters` is zero.
    """
    sign = operation("side", [where(matters, value, -1)], "jump")
    return where(sign, 1 - sign, 0)


def _pushes(slopes: Slopes, nodes: list[Node]) -> dict[Node, Slopes]:
    """The switches that can slide, each with the jump that it makes in the slopes.

    A switch can slide only if its own side changes the rate of its function.
    """
    cuts: set[Node] = set()
    for held in filter(None, map(elementary.side_of_cut, nodes)):
        cuts.update(held.operands if held.op == "sum" else [held])  # it may be the side negated
    sides = [n for n in nodes if n.op == "side" and (n.detail == "jump" or n in cuts)]
    of_state = following(slopes, nodes) if sides else ()
    found: dict[Node, Slopes] = {}
    for side in sides:
        function = side.operands[0]
        if function.varies and function in of_state and len(found) < limits.SLIDING_SWITCHES:
            moved = [node for node in dependencies([function]) if node in slopes]
            own = dict(zip(moved, calculus.jumps([slopes[n] for n in moved], side), strict=True))
            if not _gain(side, own).is_zero:
                jumps = calculus.jumps(list(slopes.values()), side)
                found[side] = dict(zip(slopes, jumps, strict=True))
    return found


def _gain(side: Node, push: Slopes) -> Scalar:
    return calculus.derivatives([_function(side)], push)[0]


def _inner_switch(side: Node, push: Slopes) -> Node | None:
    """A switch inside this one's function that the push acts on, if the gain can vanish there."""
    inside = [n for n in dependencies(side.operands) if n.op == "side" and n.operands[0].varies]
    if not inside or not _gain(side, push).varies:
        return None
    return next((inner for inner in inside if not _gain(inner, push).is_zero), None)


def _switch_on_rate(side: Node, push: Slopes, slopes: Slopes) -> Node | None:
    """A switch on the rate of x, if this one's function has a root or real power of abs(x).

    The push must act on that rate.
    """
    powers = elementary.sqrt, elementary.real_power
    roots = [n for n in dependencies(side.operands) if n.op == "function" and n.detail in powers]
    for inner in dependencies(roots):
        if inner.op == "side" and inner.operands[0].varies and _gain(inner, push).is_zero:
            rate = calculus.derivatives([_function(inner)], slopes)[0]
            if not calculus.derivatives([rate], push)[0].is_zero:
                return next(iter(elementary.side(rate, "corner").terms))
    return None


def _if_redundant(left: Scalar, own: Scalar) -> Scalar:
    """`_STAND_IN` times a gain if only round-off is `left` of it, and otherwise next to nothing.

    It is a smooth function and not a choice, so that it adds no switch.
    """
    round_off = own * own * _REDUNDANT**2
    return own * _STAND_IN * round_off / (left * left + round_off + _TINY)


def _solve(rows: list[list[Scalar]]) -> list[Scalar]:
    """Gauss-Jordan elimination, with the gains on the diagonal and the right-hand sides last.

    A jump may vanish at an instant, as when its torque stops. Its share is then huge, which ends
    the sliding, but must be finite.
    """
    for index, own in enumerate([row[index] for index, row in enumerate(rows)]):
        if rows[index][index] is not own:
            # If other switches already keep this one's function at zero, its share becomes 1/2.
            added = _if_redundant(rows[index][index], own)
            rows[index][index] += added
            rows[index][-1] += added / 2
        inverse = 1 / (rows[index][index] - _TINY)
        pivot = rows[index] = [computed(entry * inverse) for entry in rows[index]]
        for at, row in enumerate(rows):
            if at != index and not row[index].is_zero:
                rows[at] = [a - row[index] * b for a, b in zip(row, pivot, strict=True)]
    return [computed(row[-1]) for row in rows]
