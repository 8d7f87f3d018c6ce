"""Moves on to the next cell of a table, when a step has ended at a border of the last."""

from attsim.engine.machine import BORDER, Machine
from attsim.engine.runtime import switches


def settle(m: Machine, after_change: int) -> int:
    """Takes the place of `switches.settle` in a system that has cells.

    A border never changes its side. Instead every switch is looked at again, as after a change,
    and so the cell's number follows its vector, and the borders become those of the new cell.
    """
    if not after_change and m.switches.items[m.switches.due - 1].kind == BORDER:
        m.switches.due, after_change = 0, 1
    return switches.settle(m, after_change)
