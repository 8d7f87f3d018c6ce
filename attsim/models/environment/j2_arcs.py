"""Kernels that integrate orbits about an oblate planet as Taylor series, good to rounding.

With s = r . r and the bulge c = 1.5 J2 R^2, the acceleration is

    -mu (f r + 2 c s^-2.5 z k),  where f = s^-1.5 + c (s^-2.5 - 5 z^2 s^-3.5).

An arc is `ARC_WORDS` numbers: the time at which it starts, and the terms of x, y and z. Arcs
depend only on the orbit's first state, and not on which of them are asked for.
"""

import math

from attsim.engine.kernel_language import Floats, Ints, shifted

_DEGREE = 22
_TERMS = _DEGREE + 1
ARC_WORDS = 1 + 3 * _TERMS
STATE_WORDS = 7  # time, position and velocity
WORK_WORDS = ARC_WORDS + 6 * _TERMS

_LAST_TERM = 1e-17  # of the distance
_LONGEST_ARC = 1.0  # rad, within which no term is larger than the first, to magnify rounding


def _product(a: Floats, b: Floats, k: int) -> float:
    """Term k of the product of two series."""
    total = 0.0
    for j in range(k + 1):
        total += a[j] * b[k - j]
    return total


def _power(base: Floats, exponent: float, power: Floats, k: int) -> float:
    """Term k of a power, from its earlier terms: base * power' = exponent * power * base'."""
    if k == 0:
        return math.pow(base[0], exponent)
    total = 0.0
    for j in range(k):
        total += (exponent * (k - j) - j) * base[k - j] * power[j]
    return total / (k * base[0])


def _expand(arc: Floats, mu: float, bulge: float) -> float:
    """Works out an arc's terms from its first two, and gives its length. Scratch follows it."""
    x, y, z = shifted(arc, 1), shifted(arc, 1 + _TERMS), shifted(arc, 1 + 2 * _TERMS)
    s = shifted(arc, ARC_WORDS)
    z_squared, f = shifted(s, _TERMS), shifted(s, 2 * _TERMS)
    third, fifth, seventh = shifted(s, 3 * _TERMS), shifted(s, 4 * _TERMS), shifted(s, 5 * _TERMS)
    for k in range(_DEGREE - 1):
        z_squared[k] = _product(z, z, k)
        s[k] = _product(x, x, k) + _product(y, y, k) + z_squared[k]
        third[k], fifth[k] = _power(s, -1.5, third, k), _power(s, -2.5, fifth, k)
        seventh[k] = _power(s, -3.5, seventh, k)
        f[k] = third[k] + bulge * (fifth[k] - 5 * _product(z_squared, seventh, k))
        scale = -mu / ((k + 1) * (k + 2))
        x[k + 2], y[k + 2] = scale * _product(f, x, k), scale * _product(f, y, k)
        z[k + 2] = scale * (_product(f, z, k) + 2 * bulge * _product(fifth, z, k))
    length = _LONGEST_ARC / math.sqrt(mu * third[0])
    for k in range(_DEGREE - 1, _TERMS):
        size = abs(x[k]) + abs(y[k]) + abs(z[k])
        length = min(length, math.pow(_LAST_TERM * math.sqrt(s[0]) / size, 1 / k))
    return length


def _value_and_rate(arc: Floats, axis: int, elapsed: float) -> tuple[float, float]:
    value = rate = 0.0
    for k in range(_DEGREE, -1, -1):
        value, rate = value * elapsed + arc[1 + axis * _TERMS + k], rate * elapsed + value
    return value, rate


def walk(
    states: Floats,
    mu: Floats,
    orbits: int,
    bulge: float,
    start: float,
    stop: float,
    work: Floats,
    firsts: Ints,
    arcs: Floats,
    room: int,
) -> int:
    """Writes each orbit's arcs from `start` to `stop`, and gives how many there are in all.

    Those beyond `room` are only counted. An orbit's arcs begin at its entry of `firsts`. Its state
    is moved on to the start of the first of them.
    """
    count = 0
    for orbit in range(orbits):
        state, firsts[orbit] = shifted(states, orbit * STATE_WORDS), count
        work[0] = state[0]
        for axis in range(3):
            work[1 + axis * _TERMS], work[2 + axis * _TERMS] = state[1 + axis], state[4 + axis]
        while True:
            end = work[0] + _expand(work, mu[orbit], bulge)
            if not end > work[0]:  # an orbit that has no values must not hold the others up
                end = math.inf
            if end > start:
                for word in range(ARC_WORDS if count < room else 0):
                    arcs[count * ARC_WORDS + word] = work[word]
                count += 1
            if end > stop:
                break
            for axis in range(3):
                position, velocity = _value_and_rate(work, axis, end - work[0])
                work[1 + axis * _TERMS], work[2 + axis * _TERMS] = position, velocity
                if end <= start:
                    state[0], state[1 + axis], state[4 + axis] = end, position, velocity
            work[0] = end
    firsts[orbits] = count
    return count


def look_up(arcs: Floats, firsts: Ints, t: Floats, orbit: Ints, count: int, found: Floats) -> int:
    """Writes positions and velocities as (6, count)."""
    for index in range(count):
        low, high = firsts[orbit[index]], firsts[orbit[index] + 1]
        while high - low > 1:
            middle = (low + high) >> 1
            if arcs[middle * ARC_WORDS] <= t[index]:
                low = middle
            else:
                high = middle
        arc = shifted(arcs, low * ARC_WORDS)
        for axis in range(3):
            position, velocity = _value_and_rate(arc, axis, t[index] - arc[0])
            found[axis * count + index], found[(3 + axis) * count + index] = position, velocity
    return 0
