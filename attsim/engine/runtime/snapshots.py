"""Keeps the whole state of a machine at some instants, for a check to look at afterward.

They are taken from inside a step, as rows are, so they never change the solution.
"""

from attsim.engine.integrators.slopes import copy, quaternion_of
from attsim.engine.kernel_language import call, shifted
from attsim.engine.machine import INSIDE, RUNNING, Machine

# A record is the time, the step's length, the quaternion, the state, its weights, and the held
# numbers.
STEP_AT, QUATERNION_AT, STATE_AT = 1, 2, 6

# Snapshots after a change of the equations, as at a switching: this many from the start, and one
# more for each planned snapshot, so that they are spread over a run with very many changes.
FIRST_CHANGES = 64


def _record(m: Machine, t: float) -> None:
    snapshots, stride = m.snapshots, m.state.stride
    record = shifted(snapshots.records, snapshots.count * snapshots.record_size)
    y, evaluations = shifted(record, STATE_AT), m.progress.evaluations
    if call(m.method.steppers[m.method.current].interpolate, m, t, y) == RUNNING:
        record[0], record[STEP_AT] = t, m.clock.t_next - m.clock.t
        copy(quaternion_of(m, y), 4, shifted(record, QUATERNION_AT))
        copy(m.state.weights, m.state.size, shifted(y, stride))
        copy(m.equations.numbers, m.equations.held_count, shifted(y, 2 * stride))
        snapshots.count += 1
    m.progress.evaluations = evaluations  # a run reports the same work with a check as without


def take(m: Machine) -> int:
    """For the step that is about to be accepted. The planned times end with infinity."""
    clock, snapshots = m.clock, m.snapshots
    if clock.is_fresh and snapshots.after_changes < FIRST_CHANGES + snapshots.next:
        snapshots.after_changes += 1
        _record(m, clock.t + INSIDE * (clock.t_next - clock.t))
    while snapshots.times[snapshots.next] < clock.t_next:
        _record(m, snapshots.times[snapshots.next])
        snapshots.next += 1
    return RUNNING
