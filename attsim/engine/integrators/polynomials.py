"""Sums and bounds of the polynomials that stand for functions during a step."""

from attsim.engine.kernel_language import Floats, lanes, load_pack, shifted, store_pack
from attsim.engine.machine import Polynomials


def terms_of(polynomials: Polynomials, index: int) -> Floats:
    return shifted(polynomials.terms, index * polynomials.spacing)


def movement(polynomials: Polynomials, index: int, h: float) -> float:
    """No less than how far a polynomial gets from its first value within `h`."""
    terms, row, even, odd = terms_of(polynomials, index), polynomials.row, 0.0, 0.0
    top = polynomials.degree
    if top & 1:
        odd, top = abs(terms[top * row]), top - 1
    for k in range(top, 0, -2):  # two sums wait half as long as one
        even, odd = even * (h * h) + abs(terms[k * row]), odd * (h * h) + abs(terms[(k - 1) * row])
    return (even * h + odd) * h


def sum_at(series: Polynomials, size: int, h: float, y: Floats) -> None:
    """Every polynomial's value. `y` must have room for whole vectors."""
    if series.spacing > 1:
        _sum_in_pack(series, size, h, y)
        return
    for first in range(0, size, lanes()):
        terms, row, top = shifted(series.terms, first), series.row, series.degree
        # Two sums wait half as long as one.
        even, odd = (
            load_pack(terms, (top - (top & 1)) * row),
            load_pack(terms, top * row) * (top & 1),
        )
        for k in range(top - (top & 1) - 2, 0, -2):
            even = even * (h * h) + load_pack(terms, k * row)
            odd = odd * (h * h) + load_pack(terms, (k + 1) * row)
        rest = (odd * (h * h) + load_pack(terms, row)) + even * h
        store_pack(y, first, load_pack(terms, 0) + rest * h)


def _sum_in_pack(series: Polynomials, size: int, h: float, y: Floats) -> None:
    """Seven at a time, as one sum would keep the processor waiting on each term."""
    for start in range(0, size, 7):
        first = min(start, size - 7)
        a = b = c = d = e = f = g = 0.0
        for k in range(series.degree, -1, -1):
            x = shifted(terms_of(series, first), k * series.row)
            a, b, c = a * h + x[0], b * h + x[lanes()], c * h + x[2 * lanes()]
            d, e = d * h + x[3 * lanes()], e * h + x[4 * lanes()]
            f, g = f * h + x[5 * lanes()], g * h + x[6 * lanes()]
        x = shifted(y, first)
        x[0], x[1], x[2], x[3], x[4], x[5], x[6] = a, b, c, d, e, f, g


def sum_at_quarters(series: Polynomials, quarter: float, y: Floats) -> None:
    """For one body: the states after one, two and three quarters of a step, side by side."""
    for first in range(0, series.row, lanes()):
        a = b = c = load_pack(series.terms, series.degree * series.row + first)
        for k in range(series.degree - 1, -1, -1):
            term = load_pack(series.terms, k * series.row + first)
            a, b, c = a * quarter + term, b * (2 * quarter) + term, c * (3 * quarter) + term
        store_pack(y, first, a)
        store_pack(y, first + series.row, b)
        store_pack(y, first + 2 * series.row, c)
