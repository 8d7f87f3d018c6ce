"""Whether the motion slides on a switch, and what is noted when it begins to."""

import math

from attsim.engine.integrators.slopes import evaluate, largest_of, quaternion_of
from attsim.engine.kernel_language import shifted
from attsim.engine.machine import Machine, Switch

ROUND_OFF = 2e-15  # of a number that has been through a few sums
_ALIKE = 1e-9  # jumps that differ by less than this share differ only by round-off
# The root of an acceleration is the rate that it gives in half a radian. This share of that is
# the least scale of the rate's errors, once the motion has stuck on a jump of that size.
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
    """How far a stuck rate may be off by this time, against its scale.

    The torques on a stuck body cancel only to round-off, and what is left of them adds up.
    """
    return ROUND_OFF * m.switches.push * t * m.state.weights[0] if m.switches.push else 0.0


def _take_slopes(m: Machine, place: int) -> None:
    y, found = m.state.y, shifted(m.between, place * m.state.stride)
    evaluate(m, m.equations.slopes, m.clock.t, y, quaternion_of(m, y), found)


def _note_push(m: Machine, switch: Switch) -> None:
    """A body that is stuck has a rate of mere round-off, which is no scale for errors.

    The size of the jump in its acceleration gives one. It is what all of the share adds.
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
    for corner in range(4):
        numbers[a.side_at], numbers[b.side_at] = 2.0 * (corner & 1) - 1, (corner & 2) - 1.0
        _take_slopes(m, corner)
    numbers[a.side_at], numbers[b.side_at] = sides
    resume_sliding(m)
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
    """Counts the slidings that the equations do not decide, for a warning."""
    switches, own = m.switches, m.switches.items[changed]
    if is_sliding(m, own):
        _note_push(m, own)
    for index in range(switches.count if _stays_at_zero(m, own) else 0):
        other = switches.items[index]
        either_slides = is_sliding(m, own) or is_sliding(m, other)
        if index != changed and either_slides and _stays_at_zero(m, other):
            switches.ambiguities += _interact(m, own, other)
