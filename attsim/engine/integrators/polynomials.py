"""Sums and bounds of the polynomials that stand for functions during a step.

In a pack each lane has a degree of its own, and zeros above it. So a sum may start at the highest
degree among the lanes, and still give each the bits that it would have alone.
"""

from attsim.engine.kernel_language import (
    Floats,
    highest,
    is_pack,
    lanes,
    load_pack,
    lowest,
    shifted,
    store_pack,
)
from attsim.engine.machine import Polynomials


def terms_of(polynomials: Polynomials, index: int) -> Floats:
    return shifted(polynomials.terms, index)


def term_of(polynomials: Polynomials, index: int, k: int) -> float:
    """The lanes of a pack ask for only a few different terms, which is quicker than a gather."""
    terms = terms_of(polynomials, index)
    found = terms[lowest(k) * polynomials.row]
    if is_pack(polynomials):
        for other in range(lowest(k) + 1, highest(k) + 1):
            term = terms[other * polynomials.row]
            found = term if other == k else found
    return found


def set_degree(polynomials: Polynomials, count: int, degree: int) -> None:
    """A pack works out as many terms as any lane needs. Each lane drops those beyond its own."""
    polynomials.degree = degree
    if is_pack(polynomials):
        for k in range(lowest(degree) + 1, highest(degree) + 1):
            if k > degree:
                for index in range(count):
                    polynomials.terms[k * polynomials.row + index] = 0.0


def movement(polynomials: Polynomials, index: int, h: float) -> float:
    """No less than how far a polynomial gets from its first value within `h`."""
    terms, row, even, odd = terms_of(polynomials, index), polynomials.row, 0.0, 0.0
    top = highest(polynomials.degree)
    if top & 1:
        odd, top = abs(terms[top * row]), top - 1
    for k in range(top, 0, -2):  # two sums wait half as long as one
        even, odd = even * (h * h) + abs(terms[k * row]), odd * (h * h) + abs(terms[(k - 1) * row])
    return (even * h + odd) * h


def sum_at(series: Polynomials, size: int, h: float, y: Floats) -> None:
    """Every polynomial's value, by Horner's rule. `y` must have room for whole vectors."""
    row, top = series.row, highest(series.degree)
    for first in range(0, size, lanes()):
        terms = shifted(series.terms, first)
        # The even and the odd terms are summed apart, as two sums wait half as long as one.
        even = load_pack(terms, (top - (top & 1)) * row)
        odd = load_pack(terms, top * row) * (top & 1)
        for k in range(top - (top & 1) - 2, 0, -2):
            even = even * (h * h) + load_pack(terms, k * row)
            odd = odd * (h * h) + load_pack(terms, (k + 1) * row)
        rest = (odd * (h * h) + load_pack(terms, row)) + even * h
        store_pack(y, first, load_pack(terms, 0) + rest * h)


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
