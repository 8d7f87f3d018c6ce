"""Writes the rows of the trajectory."""

import math

from attsim.engine.integrators.geometry import (
    dot,
    inverse_length,
    put_quaternion,
    put_vector,
    quaternion_at,
    quaternion_dot,
    quaternion_scaled,
    vector_at,
)
from attsim.engine.integrators.polynomials import sum_at
from attsim.engine.integrators.slopes import body_rate, quaternion_of
from attsim.engine.interrupts import must_stop
from attsim.engine.kernel_language import Floats, Ints, call, is_pack, pointer_to, shifted
from attsim.engine.machine import RUNNING, Machine, Rows, slack


def look_up_time(rows: Rows) -> float:
    """Of the next row. Infinite once there is no room for one."""
    return rows.times[rows.next] if rows.next < rows.count else math.inf


def next_time(rows: Rows) -> float:
    return rows.next_time if is_pack(rows) else look_up_time(rows)


def _write(m: Machine, y: Floats, unit: Floats, departure: float) -> None:
    rows = m.rows
    row, q = rows.next, quaternion_at(unit, 0)
    t, rows.next = next_time(rows), row + 1
    if is_pack(m):  # now, or the gather would wait for the scatters below
        rows.next_time = look_up_time(rows)
    if rows.is_aligned:
        # By way of the sign alone, so that a row need not wait for the one before it.
        rows.sign *= math.copysign(1.0, quaternion_dot(q, quaternion_at(rows.last_q, 0)))
        put_quaternion(rows.last_q, 0, q)
        q = quaternion_scaled(rows.sign, q)
    put_quaternion(rows.q, 4 * row, q)
    rate = m.measures.outputs
    body_rate(m, t, y, unit, rate)
    put_vector(rows.w, 3 * row, vector_at(rate, 0))
    if rows.departures:
        rows.departures[row] = departure
    m.attitude.max_departure = max(m.attitude.max_departure, departure)
    if m.measures.are_taken:
        call(m.measures.follow, m, t, y, unit)
        for column in range(rows.column_count):
            rows.columns[column * rows.count + row] = m.measures.outputs[column]
        rows.logged += 1


def log(m: Machine, y: Floats, departure: float) -> int:
    _write(m, y, quaternion_of(m, y), departure)
    return 0


def log_series(m: Machine, until: float) -> int:
    """The rows inside a Taylor step."""
    rows, y = m.rows, m.between
    while next_time(rows) < until:
        sum_at(m.taylor.states, m.state.size, next_time(rows) - m.clock.t, y)
        q = quaternion_at(y, m.state.attitude_at)
        square = quaternion_dot(q, q)
        inverse = inverse_length(square)
        put_quaternion(m.attitude.quaternion, 0, quaternion_scaled(inverse, q))
        _write(m, y, m.attitude.quaternion, abs(square * inverse - 1))
        if m.measures.are_taken and must_stop(m.attention[0]):  # only the outputs can be slow
            break
    return 0


def log_given(machines: Ints, count: int, states: Floats, counts: Floats) -> int:
    """Takes each running machine through states that are already known, `counts` of them."""
    for index in range(count):
        m = pointer_to(Machine, machines[index])
        while m.status == RUNNING and m.rows.next < counts[index] and not must_stop(m.attention[0]):
            t = m.clock.t = m.rows.times[m.rows.next]
            y = shifted(states, (index * m.rows.count + m.rows.next) * m.state.size)
            if t + slack(t) >= m.clock.next_change:
                m.status = call(m.change, m)
            if m.status == RUNNING:
                square = dot(vector_at(y, 0), vector_at(y, 0))
                m.measures.max_rate = max(m.measures.max_rate, square)
                call(m.rows.log, m, y, 0.0)
    return 0
