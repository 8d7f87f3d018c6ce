"""Sums of solid harmonics, compiled, with a point in each lane of the processor's vectors.

Z(n, m) = P(n, m) exp(i m longitude) / r^(n + 1) is a real factor, which rises through the degrees
n by Cunningham's recurrences, times ((x + i y) / r^2)^m / r.
"""

import math

import numpy as np

from attsim.engine.codegen.array_kernels import ArrayKernel
from attsim.engine.kernel_language import Floats, Vector, lanes, load_pack, shifted, store_pack

_WIDEST_VECTOR = 8
_SUMS = 6

Complex = tuple[Vector, Vector]


def sum_harmonics(weights: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The real parts (6, points) of the sums of weights[m, n, :] Z(n, m), at (3, points)."""
    count = position.shape[1]
    room = count + -count % _WIDEST_VECTOR
    padded, sums = np.ones((3, room)), np.zeros((_SUMS, room))
    padded[:, :count] = position
    _compiled(weights.view(float), len(weights), padded, room, sums)
    return sums[:, :count]


def _plus(total: Complex, weights: Floats, index: int, factor: Vector) -> Complex:
    return total[0] + weights[2 * index] * factor, total[1] + weights[2 * index + 1] * factor


def _add_real_part(sums: Floats, at: int, total: Complex, around: Complex) -> None:
    store_pack(sums, at, load_pack(sums, at) + total[0] * around[0] - total[1] * around[1])


def _sum(weights: Floats, size: int, position: Floats, count: int, sums: Floats) -> int:
    for first in range(0, count, lanes()):
        x, y = load_pack(position, first), load_pack(position, count + first)
        z = load_pack(position, 2 * count + first)
        inverse_square, zero = 1 / (x * x + y * y + z * z), 0.0 * x
        x, y, z = x * inverse_square, y * inverse_square, z * inverse_square
        around, diagonal = (math.sqrt(inverse_square), zero), 1.0
        for m in range(size):
            factor, below = zero + diagonal, zero
            a = b = c = d = e = f = zero, zero  # six sums, which stay in registers
            for n in range(m, size):
                row = shifted(weights, 2 * _SUMS * (m * size + n))
                a, b = _plus(a, row, 0, factor), _plus(b, row, 1, factor)
                c, d = _plus(c, row, 2, factor), _plus(d, row, 3, factor)
                e, f = _plus(e, row, 4, factor), _plus(f, row, 5, factor)
                share = 1 / (n + 1 - m)
                above = (2 * n + 1) * share * z * factor - (n + m) * share * inverse_square * below
                factor, below = above, factor
            _add_real_part(sums, first, a, around)
            _add_real_part(sums, first + count, b, around)
            _add_real_part(sums, first + 2 * count, c, around)
            _add_real_part(sums, first + 3 * count, d, around)
            _add_real_part(sums, first + 4 * count, e, around)
            _add_real_part(sums, first + 5 * count, f, around)
            around = around[0] * x - around[1] * y, around[0] * y + around[1] * x
            diagonal *= 2 * m + 1
    return 0


_compiled = ArrayKernel(_sum)
