"""Runs many machines through the Taylor method, with one in each lane of the processor's vectors.

A pack is one machine in which every number is a vector. It goes through the same driver and the
same method as one body does, compiled under a mask: see `codegen.masked_translator`. So members
stay in vector form through steps, ticks and rows. Each lane has its own time, order and step, and
no member's result depends on its neighbours.

What is rare is left to the kernels of one body: finding and crossing a switch, and the steps of
another method. For those a lane is copied to its member's own machine.
"""

from attsim.engine.codegen.masked_operators import PackForm
from attsim.engine.integrators import slopes, stiffness, taylor, taylor_check
from attsim.engine.integrators.representations import quaternion
from attsim.engine.kernel_language import (
    Code,
    Floats,
    Ints,
    Struct,
    call,
    copy_word,
    in_lanes,
    lanes,
    lanes_where,
    pointer_to,
    shifted,
)
from attsim.engine.machine import CHOSEN, READY, RETAKE, RUNNING, Machine, Polynomials
from attsim.engine.runtime import changes, driver, measures, rows


class Pack(Struct):
    """Where a pack's data is, and what is copied between a lane and its member's own machine.

    `words` lists the places in a member's row that are copied to its lane. The first
    `changing_count` of them can change during a run, and so are copied back as well.
    """

    machine: Ints  # the rows of the members, side by side
    states: Floats  # the terms of their series, likewise
    watched: Floats
    members: Ints  # the address of each lane's own machine
    words: Ints
    word_count: int
    changing_count: int


def _take_over(pack: Pack, lane: int, count: int) -> None:
    """Copies the first `count` of the listed words from a member's own machine to its lane."""
    own, side_by_side = pointer_to(int, pack.members[lane]), shifted(pack.machine, lane)
    words = pack.words
    for index in range(count):
        copy_word(shifted(own, words[index]), shifted(side_by_side, words[index] * lanes()))


def _hand_back(pack: Pack, lane: int) -> Machine:
    """Brings a member's own machine up to date."""
    own, side_by_side = pointer_to(int, pack.members[lane]), shifted(pack.machine, lane)
    words = pack.words
    for index in range(pack.changing_count):
        copy_word(shifted(side_by_side, words[index] * lanes()), shifted(own, words[index]))
    return pointer_to(Machine, pack.members[lane])


def _hand_back_terms(terms: Floats, lane: int, own: Polynomials) -> None:
    for index in range((own.degree + 1) * own.row):
        own.terms[index] = terms[index * lanes() + lane]


def _call_each(pack: Pack, code: Code, argument: int, chosen: int) -> None:
    """Calls a kernel of one body for each lane that has a bit in `chosen`, on its own machine."""
    for lane in range(lanes()):
        if chosen >> lane & 1:
            m = _hand_back(pack, lane)
            if m.phase > READY:  # a step is in hand
                _hand_back_terms(pack.states, lane, m.taylor.states)
                _hand_back_terms(pack.watched, lane, m.taylor.watched)
            m.reply = call(code, m, argument)
            _take_over(pack, lane, pack.changing_count)


def _call_alone(m: Machine, code: Code, argument: int) -> int:
    """What `call(code, m, argument)` means in a pack, for a kernel that serves one body."""
    _call_each(pointer_to(Pack, m.pack), code, argument, lanes_where(True))
    return m.reply


def _follow_lanes(pack: Pack, together: Code, alone: Code, chosen: int) -> None:
    if together:
        chosen = call(together, pack.machine, pack.machine, pack.states, pack.members, chosen)
    _call_each(pack, alone, 0, chosen)


def _follow_step(m: Machine) -> int:
    """Only the lanes that cannot be measured together are handed back."""
    together, alone = m.measures.follow_pack, m.measures.follow_step
    _follow_lanes(pointer_to(Pack, m.pack), together, alone, lanes_where(True))
    return RUNNING


FORM = PackForm(
    shared={
        *("Machine.pack", "Machine.attention", "Machine.schedule_count"),
        *("State.size", "State.stride", "State.attitude_at", "State.group_count"),
        *("StateGroup.first", "StateGroup.count", "Schedule.held", "Schedule.numbers_per_piece"),
        *(
            "Parameterization.representation",
            "Parameterization.policy",
            "Method.is_adaptive",
            "Polynomials.row",
        ),
        *("Parameterization.every", "Taylor.verifies", "Taylor.least_order"),
        *("Watch.series_count", "Watch.guards", "Switches.count", "Events.count"),
        *("Rows.count", "Rows.column_count", "Rows.is_aligned", "Measures.are_taken"),
        *("Measures.followed_count", "Followed.at", "Followed.count"),
    },
    # Scratch that a pack uses must be among these, or its lanes would overwrite each other's.
    side_by_side={
        *("State.y", "State.y_next", "State.weights", "State.groups", "Equations.numbers"),
        *("Machine.between", "Method.work", "Polynomials.terms", "Taylor.tables", "Watch.ranges"),
        *("Measures.outputs", "Measures.followed"),
    },
    generated={
        *("Equations.slopes", "Equations.rate", "Equations.update", "Equations.outputs"),
        "Taylor.series",
    },
    inlined={
        "Machine.change": changes.change,
        "Equations.derivative": slopes.derivative,
        "Parameterization.to_quaternion": quaternion.to_quaternion,
        "Parameterization.kinematics": quaternion.kinematics,
        "Parameterization.renormalize": quaternion.renormalize,
        "Taylor.verify": taylor_check.verify,
        "Taylor.log_rows": rows.log_series,
        "Stiffness.review": stiffness.review,
        "Rows.log": rows.log,
        "Measures.follow": measures.follow,
        "Measures.follow_step": _follow_step,
    },
    alone=_call_alone,
)


def _advance(m: Machine) -> int:
    """Steps the pack until some lanes stop, or need another method. Returns a bit for each."""
    while True:
        m.status = driver.between_steps(m)
        goes_on = m.status == RUNNING and m.method.current == CHOSEN
        if goes_on:
            m.outcome = taylor.step(m)
        leaving = lanes_where(not goes_on)
        if leaving:
            return leaving


def _wants_series(m: Machine) -> bool:
    """Steps a machine by itself for as long as it needs another method than Taylor's.

    Returns true if it can then join the pack, and false if it has stopped.
    """
    while m.status == RUNNING and m.method.current != CHOSEN:
        m.status = call(m.between_steps, m)
        if m.status == RUNNING:
            is_alone = m.method.current != CHOSEN
            m.outcome = call(m.method.steppers[m.method.current].step, m) if is_alone else RETAKE
    m.rows.next_time = rows.look_up_time(m.rows)
    return m.status == RUNNING


def _stays(pack: Pack, lane: int) -> bool:
    """Carries on alone with the member of a lane that has left. True if it has rejoined."""
    m = _hand_back(pack, lane)
    if m.status == RUNNING:
        m.outcome = RETAKE  # the step that the pack prepared is for another method
    if not _wants_series(m):
        return False
    _take_over(pack, lane, pack.changing_count)
    return True


def run(machines: Ints, count: int, pack: Pack, machine: int) -> int:
    """Takes every running machine to its next status. A lane that is done takes the next one."""
    busy = seated = 0  # a bit for each lane with a member; how many members have had their turn
    while True:
        for lane in range(lanes()):
            while not busy >> lane & 1 and seated < count:
                pack.members[lane] = machines[seated]
                seated += 1
                if _wants_series(pointer_to(Machine, pack.members[lane])):
                    _take_over(pack, lane, pack.word_count)
                    busy |= 1 << lane
        if not busy:
            return 0
        leaving = in_lanes(_advance, FORM, pointer_to(Machine, machine), busy)
        for lane in range(lanes()):
            if leaving >> lane & 1 and not _stays(pack, lane):
                busy ^= 1 << lane
