"""Motion along a switch that both of its sides push toward.

This is the motion of Filippov, Differential Equations with Discontinuous Righthand Sides, section
4. A sliding switch is held on its lower side, and a share of the jump to the upper side is added:
the share that keeps its function at zero. Which switches slide is held too, so one set of
equations serves every combination.

A switch's *gain* is how much its jump changes the rate of its own function. Both sides push
toward the switch while the share is between 0 and 1 and the gain is below zero.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from attsim import limits
from attsim.engine.symbolic import calculus
from attsim.engine.symbolic.elementary import computed, where
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, following, operation, scalar
from attsim.engine.symbolic.system import System

Slopes = Mapping[Node, Scalar]

NO_SHARE = 1e100  # is watched in the place of a share once its switch no longer holds the motion
_TINY = 1e-100  # keeps a gain of zero from dividing by zero
# Elimination that leaves less than the first number of a gain has left only round-off. The second
# number of the gain then takes its place.
_REDUNDANT, _STAND_IN = 1e-11, 1e-5


class Rest(NamedTuple):
    """A point on a switch where its gain vanishes, and on which the motion can come to rest.

    The time-optimal law `-sign(x + v*abs(v)/2)` has one at x = v = 0. No share can act on the
    switch's own function there, so the share keeps the function of the inner switch, v, at zero.
    `runtime.rests` sets the two held values.

    sense: zero, or while at rest the sign that gives the inner function a gain below zero.
    reach: how far the switch's own function may stray from zero before the rest is over.
    """

    inner: Node
    sense: Scalar
    reach: Scalar


class Sliding:
    """For each switch that can slide:

    flags: the held value that is not zero while it does.
    shares: its share, or `NO_SHARE` if it repels, has no gain, or its rest is over.
    rests: where it can come to rest, if anywhere.
    """

    def __init__(self, system: System, slopes: Slopes, nodes: list[Node]) -> None:
        """`nodes` are those that the slopes are worked out from."""
        self.flags: dict[Node, Scalar] = {}
        self.shares: dict[Node, Scalar] = {}
        self.rests: dict[Node, Rest] = {}
        self._solved: dict[Node, Scalar] = {}
        pushes = _pushes(slopes, nodes)
        if not pushes:
            return
        self.flags = {side: system.graph.node("held", (), side).value for side in pushes}
        for side, push in pushes.items():
            if inner := _inner_switch(side, push):
                self.rests[side] = Rest(inner, system.held(), system.held())
        flags = list(self.flags.values())
        drifts = self._rates({**slopes, system.graph.node("time"): scalar(1)})
        columns = [self._rates(push) for push in pushes.values()]
        rows = [
            [where(flag * flags[j], column[i], int(i == j)) for j, column in enumerate(columns)]
            + [where(flag, -drifts[i], 0)]
            for i, flag in enumerate(flags)
        ]
        self._solved = dict(zip(pushes, _solve(rows), strict=True))
        for index, (side, share) in enumerate(self._solved.items()):
            self.shares[side] = where(self._holds(side, columns[index][index]), share, NO_SHARE)

    def _rates(self, slopes: Slopes) -> list[Scalar]:
        """Of the function that each switch keeps at zero, if the states have these slopes."""
        rates = calculus.derivatives([_function(side) for side in self.flags], slopes)
        for index, side in enumerate(self.flags):
            if rest := self.rests.get(side):
                inner = calculus.derivatives([_function(rest.inner)], slopes)[0]
                rates[index] = where(rest.sense, rest.sense * inner, rates[index])
        return rates

    def _holds(self, side: Node, gain: Scalar) -> Scalar:
        """A gain that is a plain number needs no watching: no slide begins unless it attracts."""
        holds = _is_negative(gain, self.flags[side]) if gain.terms else scalar(1)
        if rest := self.rests.get(side):
            for function in _function(side), -_function(side):
                holds = where(_is_negative(function - rest.reach, rest.sense), holds, 0)
        return holds

    def applied_to(self, values: Sequence[Scalar]) -> list[Scalar]:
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
    """Zero if it is not. If the value varies this is a switch, which is idle unless it matters."""
    sign = operation("side", [where(matters, value, -1)], "jump")
    return where(sign, 1 - sign, 0)


def _pushes(slopes: Slopes, nodes: list[Node]) -> dict[Node, Slopes]:
    """The jump in the slopes at each switch whose own side changes its function's rate."""
    sides = [node for node in nodes if node.op == "side" and node.detail == "jump"]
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


def _if_redundant(left: Scalar, own: Scalar) -> Scalar:
    """A little of a gain if elimination has left only round-off of it, and otherwise nothing."""
    round_off = own * own * _REDUNDANT**2
    return own * _STAND_IN * round_off / (left * left + round_off + _TINY)


def _solve(rows: list[list[Scalar]]) -> list[Scalar]:
    """Gauss-Jordan elimination, with the gains on the diagonal and the right-hand sides last.

    A jump may vanish at an instant, as when its torque stops. Its share is then huge, which ends
    the sliding, but must be finite.
    """
    for index, own in enumerate([row[index] for index, row in enumerate(rows)]):
        if rows[index][index] is not own:  # where others hold this switch already, it gets half
            added = _if_redundant(rows[index][index], own)
            rows[index][index] += added
            rows[index][-1] += added / 2
        inverse = 1 / (rows[index][index] - _TINY)
        pivot = rows[index] = [computed(entry * inverse) for entry in rows[index]]
        for at, row in enumerate(rows):
            if at != index and not row[index].is_zero:
                rows[at] = [a - row[index] * b for a, b in zip(row, pivot, strict=True)]
    return [computed(row[-1]) for row in rows]
