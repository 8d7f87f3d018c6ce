"""The time loop, which is the same for every integrator."""

import math

from attsim.engine import machine
from attsim.engine.integrators.slopes import attitude_in, copy, largest_of
from attsim.engine.interrupts import must_stop
from attsim.engine.kernel_language import FloatOrVector, Ints, call, pointer_to
from attsim.engine.machine import (
    CHOSEN,
    FALLBACK,
    LOGGING,
    NONE,
    QUATERNION,
    READY,
    RETAKE,
    RUNNING,
    STARTING,
    STEPPED,
    SURVEYING,
    Machine,
    resolution,
    slack,
)

_HUGE = 1e60  # beyond any physical state, yet its fourth power is finite
REVIEW_STEPS = 2**18
_MOST_ATTEMPTS = 100_000  # at one step, switchings included; nothing may loop for ever


def _is_sound(m: Machine) -> bool:
    total = 0.0
    for index in range(m.state.size):
        total += abs(m.state.y_next[index])
    return total < _HUGE


def scales(largest: FloatOrVector, least: FloatOrVector) -> tuple[FloatOrVector, FloatOrVector]:
    """A group's new least scale, and its weight.

    Passing through zero must not ask for an accuracy that the earlier values never had.
    """
    least = max(least, 1e-3 * largest)
    return least, 1 / max(largest, least)


def reweigh(m: Machine) -> None:
    for index in range(m.state.group_count):
        group = m.state.groups[index]
        largest = largest_of(m.state.y, group.first, group.count)
        group.least_scale, weight = scales(largest, group.least_scale)
        for at in range(group.first, group.first + group.count):
            m.state.weights[at] = weight


def log_between(m: Machine, t: float) -> int:
    status = call(m.method.steppers[m.method.current].interpolate, m, t, m.between)
    if status == RUNNING:
        call(m.attitude.renormalize, m, attitude_in(m, m.between), NONE)
        call(m.rows.log, m, m.between, m.attitude.departure)
    return status


def _log_inside_step(m: Machine) -> int:
    """A row at the start of a step has waited until now, when the switches there are settled."""
    clock, rows = m.clock, m.rows
    until = clock.t_next - slack(clock.t_next)
    while rows.next < rows.count:
        t = rows.times[rows.next]
        if t >= until:
            return RUNNING
        if must_stop(m.attention[0]):
            return machine.PAUSED
        if t <= clock.t + slack(clock.t):
            call(rows.log, m, m.state.y, m.attitude.step_departure)
        elif m.taylor.log_rows and m.method.current == CHOSEN:
            call(m.taylor.log_rows, m, until)
        else:
            status = log_between(m, t)
            if status:
                return status
    return machine.ROWS_FULL


def _accept_step(m: Machine) -> int:
    clock, attitude, progress = m.clock, m.attitude, m.progress
    progress.steps += 1
    progress.attempts = 0
    progress.steps_by[m.method.current] += 1
    due = attitude.every == 1 or progress.steps % attitude.every == 0
    copy(m.state.y_next, m.state.size, m.state.y)
    call(attitude.renormalize, m, attitude_in(m, m.state.y), attitude.policy if due else NONE)
    if math.isnan(attitude.departure):
        return machine.DIVERGED
    attitude.step_departure = attitude.departure
    attitude.max_departure = max(attitude.max_departure, attitude.departure)
    clock.last_step, clock.t, clock.is_fresh = clock.t_next - clock.t, clock.t_next, 0
    reweigh(m)
    if attitude.representation != QUATERNION:
        call(attitude.to_quaternion, m, attitude_in(m, m.state.y), attitude.nearby)
    if m.method.current == FALLBACK:
        m.method.current, clock.is_fresh = CHOSEN, 1
    elif m.taylor.full_order and m.method.current == CHOSEN:
        m.method.step_size, m.watch.longest = clock.last_step, math.inf  # for a fallback
    if progress.steps == m.stiffness.next_review:
        call(m.stiffness.review, m)
    if m.method.is_adaptive and progress.steps % REVIEW_STEPS == 0:
        # At the pace of these steps the budget would not do, so do not wait for it to run out.
        left = progress.max_steps - progress.steps
        if (clock.t - progress.reviewed_t) * left < (clock.end - clock.t) * REVIEW_STEPS / 4:
            return machine.OVER_BUDGET
        progress.reviewed_t = clock.t
    return RUNNING


def _finish_step(m: Machine) -> int:
    """Each phase can stop for Python, and is then entered again."""
    if m.phase == STEPPED:
        if m.outcome == machine.NO_SERIES:
            m.method.current, m.taylor.order = FALLBACK, m.taylor.full_order
            return RETAKE
        if m.outcome:
            return m.outcome
        if not _is_sound(m):
            return machine.DIVERGED
        m.watch.reached, m.phase = m.clock.t, SURVEYING
    if m.phase == SURVEYING:
        status = call(m.watch.survey, m) if m.watch.survey else RUNNING
        if status:
            return status
        if m.clock.t_next > m.clock.t and m.measures.follow_step:
            call(m.measures.follow_step, m)
        if m.clock.t_next > m.clock.t and m.snapshots.take:
            call(m.snapshots.take, m)
        m.phase = LOGGING
    if m.clock.t_next > m.clock.t:
        status = _log_inside_step(m)
        if status == RUNNING:
            status = _accept_step(m)
        if status:
            return status
    m.phase = READY
    return call(m.watch.settle, m, 0) if m.switches.due else RUNNING


def _log_now(m: Machine) -> int:
    rows, t = m.rows, m.clock.t
    while rows.next < rows.count:
        if m.events.stopped:
            rows.times[rows.next] = t
        elif rows.times[rows.next] > t + slack(t):
            return RUNNING
        call(rows.log, m, m.state.y, m.attitude.step_departure)
        if m.events.stopped:
            return machine.FINISHED
    return machine.ROWS_FULL


def _prepare_step(m: Machine) -> int:
    clock, progress = m.clock, m.progress
    is_changing = clock.t + slack(clock.t) >= clock.next_change
    if is_changing:
        status = call(m.change, m)
        if status:
            return status
    is_over = clock.t >= clock.end or m.events.stopped
    if m.phase == STARTING or (is_changing and m.state.attitude_at > 3):
        reweigh(m)
    if m.switches.count and (is_changing or is_over or m.phase == STARTING):
        call(m.watch.settle, m, 1)
    m.phase = READY
    if is_over:
        status = _log_now(m)
        return status if status else machine.FINISHED
    progress.attempts += 1
    if progress.attempts > _MOST_ATTEMPTS:
        return machine.STALLED
    if progress.steps >= progress.max_steps:
        return machine.OVER_BUDGET
    if progress.steps >= progress.pause_at or must_stop(m.attention[0]):
        return machine.PAUSED
    if not m.method.steppers[m.method.current].step:
        return machine.NEEDS_CODE
    clock.limit = min(clock.next_change, clock.end, clock.t + m.method.max_step)
    if m.watch.survey and (m.method.current != CHOSEN or not m.taylor.full_order):
        clock.limit = min(clock.limit, clock.t + max(m.watch.longest, 16 * resolution(clock.t)))
    if clock.limit + slack(clock.limit) >= clock.end and clock.limit != clock.next_change:
        clock.limit = clock.end
    return call(m.attitude.check_singularity, m) if m.attitude.check_singularity else RUNNING


def between_steps(m: Machine) -> int:
    """Finishes the step just taken and prepares the next. RUNNING means: take it now."""
    status = _finish_step(m) if m.phase > READY else RUNNING
    if not status or status == RETAKE:
        m.phase = min(m.phase, READY)
        status = _prepare_step(m)
    if status == RUNNING:
        m.phase = STEPPED
    elif status >= machine.DIVERGED and not m.events.stopped:
        _log_now(m)
    return status


def run(machines: Ints, count: int) -> int:
    """Takes each running machine in turn to its next status."""
    for index in range(count):
        m = pointer_to(Machine, machines[index])
        status = m.status
        while status == RUNNING:
            status = call(m.between_steps, m)
            if status == RUNNING:
                m.outcome = call(m.method.steppers[m.method.current].step, m)
        m.status = status
    return 0
