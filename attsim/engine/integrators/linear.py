"""Solves dense linear equations, whose matrix is stored row after row."""

from attsim.engine.kernel_language import Floats, shifted


def factor(matrix: Floats, size: int, swaps: Floats) -> None:
    """LU decomposition in place, with partial pivoting. The diagonal is left inverted."""
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(matrix[row * size + column]) > abs(matrix[best * size + column]):
                best = row
        swaps[column] = best
        pivot, other = shifted(matrix, column * size), shifted(matrix, best * size)
        for index in range(size if best != column else 0):
            pivot[index], other[index] = other[index], pivot[index]
        pivot[column] = 1 / pivot[column]
        for row in range(column + 1, size):
            below = shifted(matrix, row * size)
            share = below[column] = below[column] * pivot[column]
            for index in range(column + 1, size if share else 0):
                below[index] -= share * pivot[index]


def solve(matrix: Floats, size: int, swaps: Floats, x: Floats) -> None:
    """Replaces the right-hand side `x` by the solution, for a matrix that `factor` has had."""
    for row in range(size):
        other = int(swaps[row])
        x[row], x[other] = x[other], x[row]
        total = x[row]
        for index in range(row):
            total -= matrix[row * size + index] * x[index]
        x[row] = total
    for row in range(size - 1, -1, -1):
        total = x[row]
        for index in range(size - 1, row, -1):
            total -= matrix[row * size + index] * x[index]
        x[row] = total * matrix[row * size + row]
