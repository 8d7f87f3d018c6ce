"""Motion along a switch that both of its sides push toward (Filippov).

A sliding switch is held on its lower side, and a share of the jump to the upper side is added:
the share that keeps its function at zero. Which switches slide is held too, so one set of
equations serves every combination.
"""

from collections.abc import Mapping, Sequence

from attsim import limits
from attsim.engine.symbolic import calculus
from attsim.engine.symbolic.elementary import computed, where
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, following, scalar
from attsim.engine.symbolic.system import System


class Sliding:
    """For each switch that can slide: the held flag that says that it does, and its share."""

    def __init__(self, system: System, slopes: Mapping[Node, Scalar], nodes: list[Node]) -> None:
        """`nodes` are those that the slopes are worked out from."""
        self.flags: dict[Node, Scalar] = {}
        self.shares: dict[Node, Scalar] = {}
        pushes = _pushes(slopes, nodes)
        if not pushes:
            return
        self.flags = {side: system.graph.node("held", (), side).value for side in pushes}
        functions, flags = [side.operands[0].value for side in pushes], list(self.flags.values())
        drifts = calculus.derivatives(functions, {**slopes, system.graph.node("time"): scalar(1)})
        columns = [calculus.derivatives(functions, push) for push in pushes.values()]
        rows = [
            [where(flag * flags[j], column[i], int(i == j)) for j, column in enumerate(columns)]
            + [where(flag, -drifts[i], 0)]
            for i, flag in enumerate(flags)
        ]
        self.shares = dict(zip(pushes, _solve(rows), strict=True))

    def applied_to(self, values: Sequence[Scalar]) -> list[Scalar]:
        totals = list(values)
        for side, share in self.shares.items():
            for index, jump in enumerate(calculus.jumps(values, side)):
                totals[index] += where(self.flags[side], share * jump, 0)
        return totals

    def watched(self, side: Node) -> Scalar:
        """The switch's function, or while it slides its share, which must stay from 0 to 1."""
        function = side.operands[0].value
        if side not in self.flags:
            return function
        return where(self.flags[side], self.shares[side], function)


def _pushes(slopes: Mapping[Node, Scalar], nodes: list[Node]) -> dict[Node, dict[Node, Scalar]]:
    """The jump in the slopes at each switch whose own side changes its function's rate."""
    sides = [node for node in nodes if node.op == "side" and node.detail == "jump"]
    of_state = following(slopes, nodes) if sides else ()
    found: dict[Node, dict[Node, Scalar]] = {}
    for side in sides:
        function = side.operands[0]
        if function.varies and function in of_state and len(found) < limits.SLIDING_SWITCHES:
            moved = [node for node in dependencies([function]) if node in slopes]
            own = dict(zip(moved, calculus.jumps([slopes[n] for n in moved], side), strict=True))
            if not calculus.derivatives([function.value], own)[0].is_zero:
                jumps = calculus.jumps(list(slopes.values()), side)
                found[side] = dict(zip(slopes, jumps, strict=True))
    return found


def _if_redundant(left: Scalar, own: Scalar) -> Scalar:
    """A little of a pivot if elimination has left only round-off of it, and otherwise nothing."""
    round_off = own * own * 1e-22
    return own * 1e-5 * round_off / (left * left + round_off + 1e-100)


def _solve(rows: list[list[Scalar]]) -> list[Scalar]:
    """Gauss-Jordan elimination. A pivot is below zero while its switch attracts.

    A jump may vanish at an instant, as when its torque stops. Its share is then huge, which ends
    the sliding, but must be finite.
    """
    for index, own in enumerate([row[index] for index, row in enumerate(rows)]):
        if rows[index][index] is not own:  # where others hold this switch already, it gets half
            added = _if_redundant(rows[index][index], own)
            rows[index][index] += added
            rows[index][-1] += added / 2
        inverse = 1 / (rows[index][index] - 1e-100)
        pivot = rows[index] = [computed(entry * inverse) for entry in rows[index]]
        for at, row in enumerate(rows):
            if at != index and not row[index].is_zero:
                rows[at] = [a - row[index] * b for a, b in zip(row, pivot, strict=True)]
    return [computed(row[-1]) for row in rows]
