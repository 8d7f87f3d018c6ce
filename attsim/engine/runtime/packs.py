"""Runs many machines through the Taylor method, with one in each lane of the processor's vectors.

Each lane has its own time, order and step, so no member's result depends on its neighbours.
"""

import math

from attsim.engine.integrators.polynomials import terms_of
from attsim.engine.integrators.taylor import choose_step
from attsim.engine.interrupts import must_stop
from attsim.engine.kernel_language import (
    Ints,
    call,
    lanes,
    lanes_where,
    load_pack,
    pointer_to,
    shifted,
    store_pack,
)
from attsim.engine.machine import CHOSEN, RUNNING, Machine, Pack
from attsim.engine.runtime.coasting import accept, hand_back, log_rows, propose, take_over

_IDLE = 0


def _copy_numbers(m: Machine, count: int, pack: Pack, lane: int) -> None:
    for index in range(count):
        pack.numbers[index * lanes() + lane] = m.equations.numbers[index]
    m.equations.held_changed = 0


def _wants_series(m: Machine) -> bool:
    """Takes a machine on until it needs a series. The steps of other methods it takes alone."""
    while m.status == RUNNING:
        m.status = call(m.between_steps, m)
        if m.status == RUNNING:
            if m.method.current == CHOSEN:
                return True
            m.outcome = call(m.method.steppers[m.method.current].step, m)
    return False


def _seat(m: Machine, pack: Pack, lane: int) -> None:
    m.taylor.states.terms = shifted(pack.states, lane)
    m.taylor.watched.terms = shifted(pack.watched, lane)
    _copy_numbers(m, m.equations.number_count, pack, lane)


def _sum(pack: Pack, size: int, order: int) -> None:
    """Seven states at a time, as one sum would keep the processor waiting on each term."""
    h, width = load_pack(pack.spans, 0), lanes()
    for start in range(0, size, 7):
        first = min(start, size - 7)
        a = b = c = d = e = f = g = h * 0.0
        for k in range(order, -1, -1):
            x = shifted(pack.states, (k * size + first) * width)
            a, b = a * h + load_pack(x, 0), b * h + load_pack(x, width)
            c, d = c * h + load_pack(x, 2 * width), d * h + load_pack(x, 3 * width)
            e, f = e * h + load_pack(x, 4 * width), f * h + load_pack(x, 5 * width)
            g = g * h + load_pack(x, 6 * width)
        x = shifted(pack.results, first * width)
        store_pack(x, 0, a)
        store_pack(x, width, b)
        store_pack(x, 2 * width, c)
        store_pack(x, 3 * width, d)
        store_pack(x, 4 * width, e)
        store_pack(x, 5 * width, f)
        store_pack(x, 6 * width, g)


def _step(pack: Pack, first: Machine, order: int, busy: int) -> int:
    """`busy` has a bit for each lane with a member. Gives those of them that have coasted."""
    size = first.state.size
    call(pack.series, pack.times, order, pack.states, pack.numbers, pack.tables, pack.watched)
    coasting = propose(first, pack) if lanes_where(load_pack(pack.horizon, 0) > 0) else 0
    driven = busy ^ coasting
    for lane in range(lanes() if driven else 0):
        if driven >> lane & 1:
            m = pointer_to(Machine, pack.members[lane])
            if pack.horizon[lane] > 0 and pack.coasted[lane]:
                hand_back(m, pack, lane)
                call(m.between_steps, m)
            m.outcome = choose_step(m)
            pack.spans[lane], pack.horizon[lane] = m.clock.t_next - m.clock.t, -math.inf
            for index in range((m.taylor.states.degree + 1) * size, (order + 1) * size):
                terms_of(m.taylor.states, index)[0] = 0.0
    _sum(pack, size, order)
    ends = load_pack(pack.times, 0) + load_pack(pack.spans, 0)
    logging = coasting & lanes_where(load_pack(pack.next_row, 0) < ends)
    for lane in range(lanes() if driven | logging else 0):
        m = pointer_to(Machine, pack.members[lane])
        if logging >> lane & 1:
            log_rows(m, pack, lane)
        elif driven >> lane & 1:
            for index in range(size):
                m.state.y_next[index] = pack.results[index * lanes() + lane]
    if coasting:
        accept(first, pack)
    return coasting


def _load(m: Machine, pack: Pack, lane: int) -> None:
    if m.equations.held_changed:
        _copy_numbers(m, m.equations.held_count, pack, lane)
    pack.times[lane] = m.clock.t
    for index in range(m.state.size):
        pack.states[index * lanes() + lane] = m.state.y[index]
    take_over(m, pack, lane)


def run(machines: Ints, count: int, pack: Pack) -> int:
    """Takes every running machine to its next status. A lane that is done takes the next one."""
    members, waiting, coasting, first = pack.members, 0, 0, pointer_to(Machine, machines[0])
    for lane in range(lanes()):
        members[lane], pack.horizon[lane] = _IDLE, -math.inf
    while not must_stop(first.attention[0]):  # members that are stopped never go on
        order, busy = first.taylor.full_order if coasting else 0, coasting
        for lane in range(lanes()):
            if coasting >> lane & 1:
                continue
            while members[lane] == _IDLE or not _wants_series(pointer_to(Machine, members[lane])):
                members[lane] = machines[waiting] if waiting < count else _IDLE
                if waiting == count:
                    break
                _seat(pointer_to(Machine, members[lane]), pack, lane)
                waiting += 1
            if members[lane] != _IDLE:
                m = pointer_to(Machine, members[lane])
                _load(m, pack, lane)
                order, busy = max(order, m.taylor.order), busy | 1 << lane
        if not busy:
            return 0
        coasting = _step(pack, first, order, busy)
    return 0
