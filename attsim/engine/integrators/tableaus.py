"""The coefficients of the fixed-step methods, as data."""

from dataclasses import dataclass

import numpy as np

MAX_STAGES = 16  # that the scratch has room for


@dataclass(frozen=True, eq=False)
class Tableau:
    """Stage matrix `a`, weights `b` and nodes `c`. A composition of steps has weights alone."""

    b: np.ndarray
    a: np.ndarray | None = None
    c: np.ndarray | None = None

    def __post_init__(self) -> None:
        if len(self.b) > MAX_STAGES or abs(self.b.sum() - 1) > 1e-14:
            raise ValueError(f"a tableau has up to {MAX_STAGES} weights, and they sum to one")


def _explicit(a: list[list[float]], b: list[float]) -> Tableau:
    return Tableau(np.array(b), np.array(a), np.sum(a, axis=1))


def gauss(stages: int) -> Tableau:
    """Gauss collocation, with a_ij / b_j in the place of a_ij.

    Quadratic invariants hold because these ratios and their transposes sum to one. In this form
    that is true in floating point too, so round-off does not add up to a drift.
    """
    roots = {1: [0.0], 2: [-(3**-0.5), 3**-0.5], 3: [-(0.6**0.5), 0.0, 0.6**0.5]}[stages]
    c = (1 + np.array(roots)) / 2
    powers = np.arange(1, stages + 1)
    inverse_vandermonde = np.linalg.inv(c[:, None] ** (powers - 1))
    b = (1 / powers) @ inverse_vandermonde
    below = np.tril((c[:, None] ** powers / powers) @ inverse_vandermonde / b, -1)
    return Tableau(b, below + np.triu(1 - below.T, 1) + np.eye(stages) / 2, c)


EULER = _explicit([[0.0]], [1.0])
RK4 = _explicit(
    [[0, 0, 0, 0], [0.5, 0, 0, 0], [0, 0.5, 0, 0], [0, 0, 1, 0]], [1 / 6, 1 / 3, 1 / 3, 1 / 6]
)
STRANG = Tableau(np.array([1.0]))

# Unlike the three-step composition, Suzuki's never asks for the torque outside the step.
_OUTER = 1 / (4 - 4 ** (1 / 3))
SUZUKI = Tableau(np.array([_OUTER, _OUTER, 1 - 4 * _OUTER, _OUTER, _OUTER]))
