"""The bookkeeping of slides: which switches slide, and what is noted when one begins to.

`symbolic.sliding` has the equations of a slide and their source, and `switches` begins and ends it.
Two things are noted here. A body that sticks needs a new scale for the errors of its rate. And two
slides at once may leave the motion undecided, which the run must warn of. The constants are our own
choices.
"""

import math

from attsim.engine.integrators.slopes import evaluate, largest_of, quaternion_of
from attsim.engine.kernel_language import shifted
from attsim.engine.machine import Machine, Switch

ROUND_OFF = 2e-15  # the relative error of a number after a few sums: nine times a float's epsilon
_ALIKE = 1e-9  # jumps that differ by less than this share differ only by round-off
# Once the motion has stuck on a jump of size a in the acceleration, errors of the rate are measured
# against no less than this times sqrt(a). That root is the rate which a gives to a body at rest
# within half a radian.
_LEAST_SCALE = 0.01


def is_sliding(m: Machine, switch: Switch) -> bool:
    return switch.sliding_at != 0 and m.equations.numbers[switch.sliding_at] != 0


def suspend_sliding(m: Machine) -> bool:
    """Takes every share out of the equations until `resume_sliding`. Says if there was any.

    Meanwhile a sliding switch is on its lower side, and its function is watched, not its share.
    """
    any_slides = False
    for index in range(m.switches.count):
        switch = m.switches.items[index]
        switch.is_suspended = is_sliding(m, switch)
        if switch.is_suspended:
            m.equations.numbers[switch.sliding_at], any_slides = 0.0, True
    return any_slides


def resume_sliding(m: Machine) -> None:
    for index in range(m.switches.count):
        if m.switches.items[index].is_suspended:
            m.equations.numbers[m.switches.items[index].sliding_at] = 1.0


def stuck_round_off(m: Machine, t: float) -> float:
    """How far the rate of a stuck body may be off by the time `t`, as a share of its scale.

    The torques on it cancel only to round-off, and what is left of them adds up over time.
    """
    return ROUND_OFF * m.switches.push * t * m.state.weights[0] if m.switches.push else 0.0


def _take_slopes(m: Machine, place: int) -> None:
    y, found = m.state.y, shifted(m.between, place * m.state.stride)
    evaluate(m, m.equations.slopes, m.clock.t, y, quaternion_of(m, y), found)


def _note_push(m: Machine, switch: Switch) -> None:
    """Measures the jump in the acceleration at a sliding switch, as a scale for errors.

    Errors are relative to the size of a state. But the rate of a stuck body is mere round-off, and
    no step could meet a tolerance relative to that. The jump gives a scale that stays.
    """
    numbers, rates = m.equations.numbers, m.state.groups[0]
    numbers[switch.sliding_at] = 0.0
    for upper in range(1, -1, -1):
        numbers[switch.side_at] = 2.0 * upper - 1
        _take_slopes(m, upper)
    numbers[switch.sliding_at] = 1.0
    for axis in range(3):
        m.between[axis] -= m.between[m.state.stride + axis]
    push = largest_of(m.between, 0, 3)
    if 0 < push < math.inf:
        m.switches.push = max(m.switches.push, push)
        rates.least_scale = max(rates.least_scale, _LEAST_SCALE * math.sqrt(push))
        for axis in range(3):
            m.state.weights[axis] = min(m.state.weights[axis], 1 / rates.least_scale)


def _interact(m: Machine, a: Switch, b: Switch) -> bool:
    """Whether the jump at one depends on the side of the other, or directly opposes its jump.

    Many mixtures of their four sides then keep both at zero, and each gives another motion.
    """
    numbers, stride = m.equations.numbers, m.state.stride
    sides = numbers[a.side_at], numbers[b.side_at]
    suspend_sliding(m)  # or a third switch's share would bend the jumps
    for corner in range(4):  # the slopes for each of the four combinations of sides
        numbers[a.side_at], numbers[b.side_at] = 2.0 * (corner & 1) - 1, (corner & 2) - 1.0
        _take_slopes(m, corner)
    numbers[a.side_at], numbers[b.side_at] = sides
    resume_sliding(m)
    # `mixed` is what the two jumps together add beyond their sum. The rest are their dot products.
    mixed = size = aa = ab = bb = 0.0
    for index in range(m.state.attitude_at):
        f = shifted(m.between, index)
        at_a, at_b = f[stride] - f[0], f[2 * stride] - f[0]
        mixed += abs(f[3 * stride] - f[0] - at_a - at_b)
        size += abs(f[0]) + abs(f[stride]) + abs(f[2 * stride])
        aa, ab, bb = aa + at_a * at_a, ab + at_a * at_b, bb + at_b * at_b
    opposes = ab < (_ALIKE - 1) * math.sqrt(aa * bb)
    return opposes or (mixed > _ALIKE * size and is_sliding(m, a) and is_sliding(m, b))


def _stays_at_zero(m: Machine, switch: Switch) -> bool:
    return is_sliding(m, switch) or (
        switch.sliding_at != 0 and m.equations.numbers[switch.side_at] == 0
    )


def note_switching(m: Machine, changed: int) -> None:
    """After a switching: notes a slide's jump, and counts any ambiguity, for a warning."""
    switches, own = m.switches, m.switches.items[changed]
    if is_sliding(m, own):
        _note_push(m, own)
    for index in range(switches.count if _stays_at_zero(m, own) else 0):
        other = switches.items[index]
        either_slides = is_sliding(m, own) or is_sliding(m, other)
        if index != changed and either_slides and _stays_at_zero(m, other):
            switches.ambiguities += _interact(m, own, other)
