"""Moves on to the next cell of a table, when the motion has left the last."""

import math

from attsim.engine.codegen.program import ONLY_CELLS, UNHELD
from attsim.engine.machine import BORDER, RUNNING, WHOLE_NUMBER, Machine
from attsim.engine.runtime import switches
from attsim.engine.runtime.sensitivity import values_at


def _is_beyond_a_border(m: Machine) -> bool:
    beyond = 0
    for index in range(m.switches.count):
        switch = m.switches.items[index]
        beyond += switch.kind == BORDER and m.equations.numbers[switch.side_at] != 1
    return beyond > 0


def _find_cells(m: Machine) -> None:
    """Lets each cell follow its vector, as that is with the other switches on their held sides.

    Those may differ from their functions' signs by a rounding, just after they have switched.
    """
    numbers, values = m.equations.numbers, switches._values(m)
    numbers[UNHELD] = ONLY_CELLS
    values_at(m, m.clock.t, m.state.y, values)
    numbers[UNHELD] = 0.0
    for index in range(m.switches.count):
        switch = m.switches.items[index]
        if switch.kind == WHOLE_NUMBER or switch.kind == BORDER:
            switches._follow(m, switch, values[index])
        else:
            values[index] = math.nan  # so that it is looked at again
    switches._follow_jumps(m, switches._NONE)


def settle(m: Machine, after_change: int) -> int:
    """Takes the place of `switches.settle` in a system that has cells.

    A border does not switch. Instead every switch is looked at again, as after a change, and so
    the cell's number follows its vector, and the borders become those of the new cell. If that has
    not helped, or if another switch has made the vector jump, the cells are found with more care.
    """
    if not after_change and m.switches.items[m.switches.due - 1].kind == BORDER:
        m.switches.due, after_change = 0, 1
        if m.switches.last_t == m.clock.t:
            _find_cells(m)
            return RUNNING
        m.switches.last_t = m.clock.t
    status = switches.settle(m, after_change)
    for _ in range(m.switches.count):  # a round for each table within another's argument
        if not _is_beyond_a_border(m):
            break
        _find_cells(m)
    return status
