"""The time loop, which is the same for every integrator, and for one body as for a pack.

`run` calls `between_steps` and a method's `step` in turn. A step goes through these values of
`m.phase`, which docs/engine.md draws and follows through an example:

- READY: `_prepare_step` makes the changes that are due, and sets the step's limit. Before the first
  step, the phase is STARTING.
- STEPPED: the method has set `t_next` and `y_next`, and its outcome is checked.
- SURVEYING: the step is searched for switches and events, and cut short at the first that ends it.
- LOGGING: its rows are written, and it is accepted. A switching that is due is then made.

Each function returns a status. RUNNING is zero and means "go on", and RETAKE throws the step away.
Any other goes back to Python. The phase is kept in the machine, so the loop can carry on from
there. The constants are our own choices.
"""

import math

from attsim.engine import machine
from attsim.engine.integrators.slopes import attitude_in, copy, largest_of
from attsim.engine.interrupts import must_stop
from attsim.engine.kernel_language import Ints, call, is_pack, pointer_to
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
from attsim.engine.runtime.ranges import AFTER_CHANGE, SURVEY, SWITCH_OVER, is_uneventful
from attsim.engine.runtime.rows import next_time

# A run has diverged if its states reach this. No physical state does, and its fourth power is
# finite.
_HUGE = 1e60
_SHARE_OF_PEAK = 1e-3  # errors are measured against no less than this of a state's largest value
# After every so many adaptive steps, a run is stopped if, at their pace, it would need more than
# this many times the steps that are left in its budget.
_REVIEW_STEPS, _HOPELESS = 2**18, 4
_SHORTEST_GUARDED = 16  # resolutions of the clock, below which no guard shortens a sampled step
_MOST_ATTEMPTS = 100_000  # at one step, switchings included; nothing may loop for ever


def _is_sound(m: Machine) -> bool:
    total = 0.0
    for index in range(m.state.size):
        total += abs(m.state.y_next[index])
    return total < _HUGE


def reweigh(m: Machine) -> None:
    """Sets each state's weight: one over the size that its errors are measured against.

    That is the largest state of its group, but no less than a share of the group's peak so far. A
    state that passes through zero would otherwise ask for an accuracy that it never had before.
    """
    for index in range(m.state.group_count):
        group = m.state.groups[index]
        largest = largest_of(m.state.y, group.first, group.count)
        group.least_scale = max(group.least_scale, _SHARE_OF_PEAK * largest)
        weight = 1 / max(largest, group.least_scale)
        for at in range(group.first, group.first + group.count):
            m.state.weights[at] = weight


def _method_of_step(m: Machine) -> int:
    """The steps that a pack finishes are all of the chosen method."""
    return CHOSEN if is_pack(m) else m.method.current


def _is_taylor(m: Machine) -> bool:
    return m.method.current == CHOSEN and m.taylor.full_order > 0


def _log_between(m: Machine, t: float) -> int:
    status = call(m.method.steppers[m.method.current].interpolate, m, t, m.between)
    if status == RUNNING:
        call(m.attitude.renormalize, m, attitude_in(m, m.between), NONE)
        call(m.rows.log, m, m.between, m.attitude.departure)
    return status


def _log_inside_step(m: Machine) -> int:
    """Writes the rows from the start of the step to just before its end.

    A row at the very end waits for the next step, so that it shows the ticks and switchings there.
    """
    clock, rows = m.clock, m.rows
    until = clock.t_next - slack(clock.t_next)
    while rows.next < rows.count:
        t = next_time(rows)
        if t >= until:
            return RUNNING
        if must_stop(m.attention[0]):
            return machine.PAUSED
        if t <= clock.t + slack(clock.t):
            call(rows.log, m, m.state.y, m.attitude.step_departure)
        elif is_pack(m) or _is_taylor(m):
            call(m.taylor.log_rows, m, until)
        else:
            status = _log_between(m, t)
            if status:
                return status
    return machine.ROWS_FULL


def _review_stiffness(m: Machine) -> None:
    """If a series of lowered order has reached the next tick, stability does not limit the step."""
    if _is_taylor(m) and m.taylor.states.degree < m.taylor.full_order:
        m.stiffness.next_review += m.stiffness.interval
        m.stiffness.since_t = m.clock.t
    else:
        call(m.stiffness.review, m)


def _accept_step(m: Machine) -> int:
    clock, attitude, progress = m.clock, m.attitude, m.progress
    progress.steps += 1
    progress.attempts = 0
    progress.steps_by[_method_of_step(m)] += 1
    due = attitude.every == 1 or progress.steps % attitude.every == 0
    copy(m.state.y_next, m.state.size, m.state.y)
    call(attitude.renormalize, m, attitude_in(m, m.state.y), attitude.policy if due else NONE)
    if math.isnan(attitude.departure):
        return machine.DIVERGED
    attitude.step_departure = attitude.departure
    attitude.max_departure = max(attitude.max_departure, attitude.departure)
    clock.last_step, clock.t, clock.is_fresh = clock.t_next - clock.t, clock.t_next, 0
    reweigh(m)
    if not is_pack(m) and attitude.representation != QUATERNION:
        call(attitude.to_quaternion, m, attitude_in(m, m.state.y), attitude.nearby)
    if m.method.current == FALLBACK:
        m.method.current, clock.is_fresh = CHOSEN, 1
    elif _is_taylor(m):
        m.method.step_size, m.watch.longest = clock.last_step, math.inf  # for a fallback
    if progress.steps == m.stiffness.next_review:
        _review_stiffness(m)
    if m.method.is_adaptive and progress.steps % _REVIEW_STEPS == 0:
        left = progress.max_steps - progress.steps
        pace = (clock.t - progress.reviewed_t) / _REVIEW_STEPS
        if _HOPELESS * left * pace < clock.end - clock.t:
            return machine.OVER_BUDGET
        progress.reviewed_t = clock.t
    return RUNNING


def _is_on_right_sides(m: Machine) -> bool:
    """Makes the look at the switches that was put off at a tick. False if a side has changed."""
    m.watch.is_unsettled = 0
    if not m.watch.is_clear:
        call(m.watch.attend, m, AFTER_CHANGE)
    return not m.clock.is_fresh


def _finish_step(m: Machine) -> int:
    """Takes the step in hand through its phases. Each can stop for Python, and be resumed."""
    if m.phase == STEPPED:
        if m.watch.is_unsettled and not _is_on_right_sides(m):
            return RETAKE
        if m.outcome == machine.NO_SERIES:
            m.method.current, m.taylor.order = FALLBACK, m.taylor.full_order
            return RETAKE
        if m.outcome:
            return m.outcome
        if not _is_sound(m):
            return machine.DIVERGED
        m.watch.reached, m.phase = m.clock.t, SURVEYING
    if m.phase == SURVEYING:
        needs_survey = m.watch.survey and not is_uneventful(m)
        status = call(m.watch.attend, m, SURVEY) if needs_survey else RUNNING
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
    return call(m.watch.attend, m, SWITCH_OVER) if m.switches.due else RUNNING


def _log_now(m: Machine) -> int:
    """Writes the rows that fall on the present time, when no further step will follow."""
    rows, t = m.rows, m.clock.t
    while rows.next < rows.count:
        if m.events.stopped:
            rows.times[rows.next] = rows.next_time = t
        elif next_time(rows) > t + slack(t):
            return RUNNING
        call(rows.log, m, m.state.y, m.attitude.step_departure)
        if m.events.stopped:
            return machine.FINISHED
    return machine.ROWS_FULL


def _prepare_step(m: Machine) -> int:
    """Makes the changes that are due, checks whether the run is over, and sets `clock.limit`."""
    clock, progress = m.clock, m.progress
    is_changing = clock.t + slack(clock.t) >= clock.next_change
    if is_changing:
        status = call(m.change, m)
        if status:
            return status
    is_over = clock.t >= clock.end or m.events.stopped
    # An update may have given new values to the states that follow the three of the rate.
    if m.phase == STARTING or (is_changing and m.state.attitude_at > 3):
        reweigh(m)
    if m.switches.count and (is_changing or is_over or m.phase == STARTING):
        # A tick seldom moves a switch to another side. So if the last step stayed clear of all of
        # them, the look is put off until the next series shows whether any is near.
        if m.watch.is_clear and _is_taylor(m) and not (clock.is_fresh or is_over):
            m.watch.is_unsettled = 1
        else:
            call(m.watch.attend, m, AFTER_CHANGE)
    m.phase, m.watch.is_clear = READY, 0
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
    if m.method.current != CHOSEN and not m.method.steppers[m.method.current].step:
        return machine.NEEDS_CODE
    clock.limit = min(clock.next_change, clock.end, clock.t + m.method.max_step)
    if m.watch.survey and not _is_taylor(m):
        longest = max(m.watch.longest, _SHORTEST_GUARDED * resolution(clock.t))
        clock.limit = min(clock.limit, clock.t + longest)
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
