"""Finds the reasons for which a linear model may not describe the motion near its point."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from attsim.analysis.linear.cycle import Cycle, are_alike, next_tick
from attsim.analysis.linear.delays import MOST_DENSE, eigenvalues
from attsim.analysis.linear.loop import BODY, INPUT, Loop, Step
from attsim.analysis.linear.motion import Point
from attsim.analysis.linear.stability import BOUNDARY, in_s
from attsim.analysis.linear.states import States
from attsim.errors import SimulationError
from attsim.findings import Finding

_AT_REST = 1e-5  # rad: a point that moves less in the model's slowest time is an equilibrium
_NUDGE = 1e-9  # in each state's SI unit
# A nudge is large for a state as small as a covariance. A smooth response to it straightens out as
# it shrinks, and one at a corner or a jump does not.
_SHARES_OF_A_NUDGE = np.geomspace(1, 1e-5, 6)
_LIGHT = 1e-3  # kg m^2: a lighter body's torques and momenta get a nudge smaller in proportion
_MOST_TICKS = 300_000  # that a large model is followed for; beyond it, squaring is quicker
_BENT = 1e-2  # of the response to a nudge, by which it may differ from the linear one
_ROUND_OFF = 1e-13  # of a state's value
_LATER = 0.13137, 0.31416, 0.57722  # shares of an orbit or a run, which hit no round times
_VARIES = 1e-3  # of a pole's size


def doubts(
    loop: Loop, point: Point, step: Step, states: States, cycle: Cycle | None
) -> Iterator[Finding]:
    distance = _departure(loop, step, states)
    turning, speeding = np.linalg.norm(step.change[:3]), np.linalg.norm(step.change[3:])
    if distance > _AT_REST and not loop.period and speeding <= _ROUND_OFF * turning**2:
        sentence = (
            f"The point is no equilibrium, but a steady spin against {loop.frame_name}. The "
            "attitude's states are the departure from that spin."
        )
        yield Finding("warning", "Equilibrium", sentence)
    elif distance > _AT_REST:
        amount = f"about {math.degrees(distance):.2g} deg" if distance < 1 else "far"
        yield Finding(
            "warning",
            "Equilibrium",
            f"The point is no equilibrium: the body moves {amount} from it, against "
            f"{loop.frame_name}. The poles and margins describe only this instant. Choose a time "
            "at which the motion has settled, or start at rest in the attitude that is wanted.",
        )
    for reason in step.unmet:
        sentence = f"The actuators do not give the command at the point: {reason}."
        yield Finding("warning", "Saturation", sentence)
    is_stuck = (step.command != 0) & ~step.asked[:, states.kept].any(axis=1)
    if axes := ", ".join(axis for axis, stuck in zip("xyz", is_stuck, strict=True) if stuck):
        sentence = (
            f"The commanded torque about {axes} does not respond to the state, as at a limit."
        )
        yield Finding("warning", "Saturation", sentence)
    if loop.motion.has_switched or not _is_smooth(loop, point, step, states):
        yield Finding(
            "warning",
            "Switch",
            "The point lies on a switch, such as dry friction at rest, the edge of a limit or a "
            "thruster that is about to fire. Even the smallest motion departs from this model, so "
            "judge the loop by a run.",
        )
    if cycle:
        yield cycle.warning
    elif (share := _variation(loop, point, step, states)) > _VARIES:
        where = "along the orbit" if loop.craft.problem.orbit else "with time"
        yield Finding(
            "warning",
            "Variation",
            f"The model varies {where}: in the same state at later times, a pole moves by "
            f"{100 * min(share, 1):.3g}%. Poles at one time do not prove such a system "
            "stable or unstable.",
        )


def _departure(loop: Loop, step: Step, states: States) -> float:
    """How far the model itself says that the attitude will move from the point, in rad."""
    A, period = states.transition(step), loop.period
    if not states.rows(step.change).any():
        return 0.0
    poles = in_s(eigenvalues(A), period)
    sizes = abs(poles[abs(poles) > BOUNDARY * min(abs(poles).max(), 1 / (period or 1e-300))])
    slowest = max(sizes.min() if sizes.size else 1 / loop.craft.duration, poles.real.max())
    driven = np.block([[A, states.rows(step.change)[:, None]], [np.zeros(len(A)), bool(period)]])
    times = np.geomspace(1e-2, 1, 7) / slowest
    if period:
        ticks = {*np.ceil(times / period).astype(int).tolist(), len(A) // 3 + 1}
        if len(A) > MOST_DENSE and max(ticks) <= _MOST_TICKS:
            return _farthest(csr_array(driven), max(ticks))
        moves = [np.linalg.matrix_power(driven, count) for count in ticks]
    else:
        moves = [expm(driven * time) for time in times]
    return max(float(np.linalg.norm(move[:3, -1])) for move in moves)


def _farthest(driven: csr_array, ticks: int) -> float:
    state, farthest = np.eye(1, driven.shape[0], driven.shape[0] - 1)[0], 0.0
    for _ in range(ticks):
        state = driven @ state
        farthest = max(farthest, math.hypot(*state[:3]))
    return farthest


def _is_smooth(loop: Loop, point: Point, step: Step, states: States) -> bool:
    """Whether a nudge each way, through the real equations, has the effect that the model says."""
    A, offset = states.transition(step), np.zeros(loop.count)
    nudge = _NUDGE * np.random.default_rng(0).uniform(0.5, 1.5, len(A))
    inertia = (loop.period or 1) / abs(step.after[3:BODY, INPUT]).max()
    nudge[BODY:] *= min(1.0, inertia / _LIGHT)
    sizes = np.abs([point[node].value for node in loop.others])
    sizes = np.concatenate([np.ones(3), abs(loop.motion.values(point, loop.craft.w)), sizes])
    allowed = _BENT * abs(A) @ nudge + _ROUND_OFF * (
        sizes[states.kept] + abs(A) @ sizes[states.kept]
    )
    allowed += _ROUND_OFF * abs(states.rows(step.change)) + 1e4 * _NUDGE**2
    expected = A @ nudge - nudge * bool(loop.period)
    for sign in 1, -1:
        # The attitude follows from the rate, so a switch shows in the other states.
        is_bent = np.arange(len(A)) >= 3
        for share in sign * _SHARES_OF_A_NUDGE:
            offset[states.kept] = share * nudge
            with suppress(SimulationError):
                change = states.rows(loop.step(loop.moved(point, offset)).change - step.change)
                is_bent &= ~(abs(change / share - expected) <= allowed)
            if not is_bent.any():
                break
        else:
            return False
    return True


def _variation(loop: Loop, point: Point, step: Step, states: States) -> float:
    """The largest relative move of a pole, if the same state is put at later times."""
    problem, origin = loop.craft.problem, float(bool(loop.period))
    span = problem.time.duration - point[loop.motion.time].value
    if problem.orbit and np.isfinite(lap := _lap(loop, point)):
        span = lap
    A, largest = states.transition(step), 0.0
    waits = [share * span for share in _LATER]
    if loop.period:  # from the next tick, by which a handover at this one is complete
        point, waits = next_tick(loop, point, step, states), [0.0, *waits]
    for wait in waits:
        try:
            later = states.transition(loop.step(loop.later(point, wait)))
        except SimulationError:  # as when the orbit has decayed by then
            continue
        if np.isfinite(later).all() and not are_alike(A, later, loop.period):
            poles, others = eigenvalues(A) - origin, eigenvalues(later) - origin
            distances = abs(poles[:, None] - others)
            own, other = linear_sum_assignment(distances)
            sizes = np.maximum(abs(poles[own]), abs(others[other]))
            sizes = np.maximum(sizes, BOUNDARY / _VARIES * sizes.max() + 1e-300)
            largest = max(largest, float((distances[own, other] / sizes).max()))
    return largest


def _lap(loop: Loop, point: Point) -> float:
    """The time of a turn round the planet, at the present distance and speed."""
    start, scope = loop.seeded(point), loop.craft.scope
    r, v = (np.linalg.norm(loop.motion.values(start, scope[n])) for n in ("r_world", "v_world"))
    return float(math.tau * r / v)
