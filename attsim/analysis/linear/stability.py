"""Whether small departures from the point die out, stay bounded or grow."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg

from attsim.analysis.linear.delays import MOST_DENSE, eigenvalues
from attsim.analysis.linear.loop import BODY
from attsim.analysis.linear.states import reached

# A pole is on the boundary if it grows or decays at under this share of the model's fastest rate.
# Round-off moves a repeated pole by the square root of itself, so it cannot be much less.
BOUNDARY = 1e-7
_UNSEEN = 1e-9  # a mode is not seen if no more than this share of it is attitude and rate


class Stability(NamedTuple):
    """left_out: how many modes on the boundary do not count. growth: the fastest, in 1/s."""

    kind: Literal["decays", "bounded", "drifts", "grows", "blind"]
    left_out: int
    growth: float


def in_s(poles: np.ndarray, period: float | None) -> np.ndarray:
    """The poles in 1/s. One at z = 0 gets a very fast decay."""
    if not period:
        return poles
    return np.log(np.where(poles == 0, np.finfo(float).tiny, poles).astype(complex)) / period


def _from_poles(A: np.ndarray, period: float, conserved: int) -> Stability | None:
    """The verdict without the modes, which cost far more, if the poles leave no doubt of it."""
    growths = in_s(eigenvalues(A), period).real
    tolerance = 2 * BOUNDARY / period  # the rates of a line of delays reach 2 / period
    on_boundary = int((abs(growths) <= tolerance).sum())
    if growths.max() > tolerance:
        return Stability("grows", conserved, float(growths.max()))
    if on_boundary == conserved:
        return Stability("decays", conserved, float(growths[growths < -tolerance].max()))
    return None


def stability_of(A: np.ndarray, period: float | None, conserved: np.ndarray) -> Stability:
    """`conserved` has a row for each combination of the states that cannot change."""
    count = len(A)
    if period and count > MOST_DENSE and (plain := _from_poles(A, period, len(conserved))):
        return plain
    rates = (A - np.eye(count)) / period if period else A

    def growth(rate: np.ndarray) -> np.ndarray:
        return in_s(1 + period * np.asarray(rate), period).real if period else np.real(rate)

    # States that never act on the body, such as a running total, matter only if they grow.
    acts = reached(A.T != 0, (np.arange(count) < BODY) | conserved.any(axis=0))
    idle = growth(linalg.eigvals(rates[np.ix_(~acts, ~acts)])) if not acts.all() else np.empty(0)
    rates, (scales, _) = linalg.matrix_balance(
        rates[np.ix_(acts, acts)], permute=False, separate=True
    )
    tolerance = BOUNDARY * linalg.norm(rates, 2)
    basis = linalg.null_space(conserved[:, acts] * scales) if len(conserved) else np.eye(len(rates))
    left_out = len(rates) - basis.shape[1] + int((abs(idle) <= tolerance).sum())
    form, vectors, on_boundary = linalg.schur(
        basis.T @ rates @ basis, "complex", sort=lambda rate: bool(growth(rate) >= -tolerance)
    )
    fastest = float(growth(np.diag(form)).max())
    if (worst := max([fastest, *idle])) > tolerance:
        return Stability("grows", left_out, worst)
    if np.abs((basis @ vectors[:, :on_boundary])[:BODY]).max(initial=0) <= _UNSEEN:
        slowest = growth(np.diag(form)[on_boundary:]).max()
        return Stability("decays", left_out + on_boundary, float(slowest))
    block = form[:on_boundary, :on_boundary]
    for pole in np.diag(block):  # a repeated pole with too few modes grows in proportion to time
        repeats = (abs(np.diag(block) - pole) <= tolerance).sum()
        modes = (linalg.svdvals(block - pole * np.eye(on_boundary)) <= 2 * tolerance).sum()
        if modes < repeats:
            return Stability("drifts", left_out, 0.0)
    return Stability("bounded", left_out, 0.0)
