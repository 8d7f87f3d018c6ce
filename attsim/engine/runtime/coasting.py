"""Takes the uneventful Taylor steps of a pack in vector form, without leaving the pack.

Most steps of a smooth motion meet no switch, change or limit. For them, the driver's work on one
member after another would cost half as much as the series. A lane coasts through such steps, and
`hand_back` brings its machine up to date for any other.
"""

import math

from attsim.engine.integrators.geometry import quaternion_dot
from attsim.engine.integrators.taylor import TOLERANCE_MARGIN, allowed_movement, reach
from attsim.engine.interrupts import must_stop
from attsim.engine.kernel_language import (
    Floats,
    Vector,
    lanes,
    lanes_where,
    load_pack,
    store_pack,
    where,
)
from attsim.engine.machine import READY, Machine, Pack, resolution, slack
from attsim.engine.runtime.driver import REVIEW_STEPS, log_between, scales

_LEAST_WEIGHT = 1e-50  # a state that has grown beyond this is for the driver to judge


def take_over(m: Machine, pack: Pack, lane: int) -> None:
    """Notes how far and for how many steps a machine that is about to step may coast."""
    clock, progress, taylor = m.clock, m.progress, m.taylor
    pack.horizon[lane], pack.coasted[lane] = -math.inf, 0.0
    if not taylor.may_coast or taylor.order < taylor.full_order or clock.is_fresh:
        return
    due = min(progress.max_steps, progress.pause_at, progress.steps | (REVIEW_STEPS - 1))
    if m.stiffness.next_review > progress.steps:
        due = min(due, m.stiffness.next_review)
    pack.horizon[lane] = min(clock.next_change, clock.end, m.rows.times[m.rows.count - 1]) * (
        1 - 1e-14
    )
    pack.steps_left[lane], pack.last_step[lane] = due - progress.steps - 1, clock.last_step
    pack.max_step[lane], pack.departure[lane] = m.method.max_step, 0.0
    pack.next_row[lane], taylor.states.degree = m.rows.times[m.rows.next], taylor.order
    for index in range(m.state.size):
        pack.weights[index * lanes() + lane] = m.state.weights[index]
    for index in range(m.state.group_count):
        pack.least_scales[index * lanes() + lane] = m.state.groups[index].least_scale


def hand_back(m: Machine, pack: Pack, lane: int) -> None:
    clock, progress, steps = m.clock, m.progress, int(pack.coasted[lane])
    clock.t, m.phase, progress.attempts = pack.times[lane], READY, 0
    clock.last_step = m.method.step_size = m.taylor.longest = pack.last_step[lane]
    progress.steps += steps
    progress.evaluations += steps
    progress.steps_by[m.method.current] += steps
    m.attitude.max_departure = max(m.attitude.max_departure, pack.departure[lane])
    for index in range(m.state.size):
        m.state.y[index] = pack.states[index * lanes() + lane]
        m.state.weights[index] = pack.weights[index * lanes() + lane]
    for index in range(m.state.group_count):
        m.state.groups[index].least_scale = pack.least_scales[index * lanes() + lane]


def log_rows(m: Machine, pack: Pack, lane: int) -> None:
    m.clock.t, rows = pack.times[lane], m.rows
    end = m.clock.t + pack.spans[lane]
    while rows.times[rows.next] < end - slack(end) and not must_stop(m.attention[0]):
        log_between(m, rows.times[rows.next])
    pack.next_row[lane] = rows.times[rows.next]


def _at(values: Floats, index: int) -> Vector:
    return load_pack(values, index * lanes())


def propose(m: Machine, pack: Pack) -> int:
    """Puts each lane's longest step in `spans`. Gives a bit for each lane that may coast it.

    `m` is any of the machines, which agree in all that is read from it.
    """
    size, order, t = m.state.size, m.taylor.full_order, _at(pack.times, 0)
    last = before_last = 0.0 * _at(pack.weights, 0)
    least_weight = _at(pack.weights, 0)
    for index in range(size):
        weight = _at(pack.weights, index)
        last += abs(_at(pack.states, order * size + index)) * weight
        before_last += abs(_at(pack.states, (order - 1) * size + index)) * weight
        least_weight = min(least_weight, weight)
    h = reach(last, before_last, order, m.method.tolerance * TOLERANCE_MARGIN)
    h = (t + min(h, _at(pack.max_step, 0))) - t
    free = lanes_where(t + h < _at(pack.horizon, 0)) & lanes_where(h > resolution(t))
    free &= lanes_where(h <= 4 * _at(pack.last_step, 0)) & lanes_where(least_weight > _LEAST_WEIGHT)
    free &= lanes_where(_at(pack.coasted, 0) < _at(pack.steps_left, 0))
    guards = m.watch.series_count
    for index in range(guards):
        moved = 0.0 * h
        for k in range(order - 1, 0, -1):
            moved = (moved + abs(_at(pack.watched, k * guards + index))) * h
        allowed = allowed_movement(m.watch.guards[index], _at(pack.watched, index))
        free &= lanes_where(moved <= allowed)
    store_pack(pack.spans, 0, h)
    return free


def accept(m: Machine, pack: Pack) -> None:
    """Moves the lanes that coast to `results`. The others keep their series for the driver."""
    moves, at, results = _at(pack.horizon, 0) > 0, m.state.attitude_at, pack.results
    q = _at(results, at), _at(results, at + 1), _at(results, at + 2), _at(results, at + 3)
    length = math.sqrt(quaternion_dot(q, q))
    inverse = 1 / length
    store_pack(pack.departure, 0, max(_at(pack.departure, 0), abs(length - 1)))
    for index in range(m.state.size):
        value = _at(results, index) * inverse if index >= at else _at(results, index)
        store_pack(pack.states, index * lanes(), where(moves, value, _at(pack.states, index)))
    for index in range(m.state.group_count):
        group = m.state.groups[index]
        largest = abs(_at(results, group.first))
        for place in range(group.first + 1, group.first + group.count):
            largest = max(largest, abs(_at(results, place)))
        least, weight = scales(largest, _at(pack.least_scales, index))
        store_pack(pack.least_scales, index * lanes(), least)
        for place in range(group.first, group.first + group.count):
            store_pack(pack.weights, place * lanes(), weight)
    store_pack(pack.times, 0, _at(pack.times, 0) + _at(pack.spans, 0))
    store_pack(pack.last_step, 0, _at(pack.spans, 0))
    store_pack(pack.coasted, 0, _at(pack.coasted, 0) + 1)
