"""Munthe-Kaas methods: Runge-Kutta on the rotation vector of the turn since the step began."""

from attsim.engine.integrators.geometry import (
    exponential,
    multiply,
    put_quaternion,
    put_vector,
    quaternion_at,
    rotation_vector_rate,
    vector_at,
)
from attsim.engine.integrators.slopes import (
    attitude_in,
    combine,
    copy,
    evaluate_slopes,
    quaternion_of,
    scratch,
)
from attsim.engine.kernel_language import Floats, call, shifted
from attsim.engine.machine import RUNNING, Machine


def advance(m: Machine, h: float, result: Floats) -> int:
    """In the local state, the turn takes the attitude's place."""
    tableau, at = m.tableau, m.state.attitude_at
    start, local, slopes = scratch(m, 0), scratch(m, 1), scratch(m, 2)
    copy(m.state.y, at, start)
    put_vector(start, at, (0.0, 0.0, 0.0))
    q = quaternion_of(m, m.state.y)
    q_start = quaternion_at(q, 0)
    for stage in range(tableau.stages):
        combine(m, start, h, shifted(tableau.a, stage * tableau.stages), slopes, stage, local)
        turn, found = vector_at(local, at), scratch(m, 2 + stage)
        put_quaternion(q, 0, multiply(q_start, exponential(turn)))
        evaluate_slopes(m, m.equations.slopes, m.clock.t + tableau.c[stage] * h, local, q, found)
        put_vector(found, at, rotation_vector_rate(turn, vector_at(found, at)))
    combine(m, start, h, tableau.b, slopes, tableau.stages, result)
    put_quaternion(q, 0, exponential(vector_at(result, at)))
    call(m.attitude.turn, m, attitude_in(m, m.state.y), q, attitude_in(m, result))
    return RUNNING
