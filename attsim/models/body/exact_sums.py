"""Sums and products of floats without rounding, for arrays.

A number is held as several floats along the last axis, whose sum it is. Nothing here guards
against overflow or underflow, so scale the operands to about 1 first.
"""

import numpy as np

_SPLITTER = 2.0**27 + 1  # parts a float into two halves of 26 bits, whose products are exact
_HEADROOM = 64.0  # twice the most parts in a sum, so that their leading bits add up exactly


def difference(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a - b in two parts, by Knuth's method."""
    rounded = a - b
    taken = a - rounded
    return np.stack([rounded, (a - (rounded + taken)) + (taken - b)], axis=-1)


def product(parts: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """The product in twice as many parts, by Dekker's method."""
    factor = factor[..., None]
    rounded, (high, low), (upper, lower) = parts * factor, _halves(parts), _halves(factor)
    lost = ((high * upper - rounded) + high * lower + low * upper) + low * lower
    return np.concatenate([rounded, lost], axis=-1)


def total(parts: np.ndarray) -> np.ndarray:
    """The sum of up to 32 parts, within a rounding or two however much of it cancels.

    Each pass takes the leading bits of every part, few enough that their sum is exact (Rump).
    """
    result = np.zeros(parts.shape[:-1])
    while (largest := np.abs(parts).max(axis=-1, keepdims=True)).any():
        cut = np.ldexp(_HEADROOM, np.frexp(largest)[1])
        leading = (cut + parts) - cut
        result, parts = result + leading.sum(axis=-1), np.nan_to_num(parts - leading)
    return result


def _halves(value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    spread = _SPLITTER * value
    high = spread - (spread - value)
    return high, value - high
