"""What several arcs together cannot fix, how well they fix the rest, and whether they agree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import chdtrc

from attsim.analysis.fit import deviations
from attsim.analysis.fit.joint import Arc
from attsim.analysis.fit.observability import FAINTEST, Blind, as_blind, blind_scale
from attsim.analysis.fit.search import Attempt
from attsim.analysis.fit.widening import FINEST_NOISE

_BY_CHANCE = 1e-3  # arcs disagree if noise would set them as far apart this seldom


@dataclass(frozen=True, eq=False)
class ArcAttempt(Attempt):
    """An arc's part of a joint fit, with the covariance that all the arcs give it."""

    of_all_arcs: np.ndarray = field(kw_only=True)

    @property
    def covariance(self) -> np.ndarray:
        return self.of_all_arcs


def blind_in_each(arcs: Sequence[Arc], held: Sequence[Sequence[int]]) -> list[list[Blind]]:
    """For each arc, the shared blind directions and then its own. The slopes must be central.

    held: for each arc, unknowns that are known to be blind by themselves.
    """
    shared, count = arcs[0].shared, len(arcs)
    alone = [
        [Blind(index, np.eye(len(arc.point))[index], []) for index in each]
        for arc, each in zip(arcs, held, strict=True)
    ]
    scales = [blind_scale(arc.mismatch, arc.estimate) for arc in arcs]
    for index, scale in enumerate(scales):
        if scale and (all(scales) or scale[0].held >= shared) and scale[0].held not in held[index]:
            alone[index] += scale
    reduced, owns, responses = [], [], []
    for arc, known in zip(arcs, alone, strict=True):
        slopes = _scaled_slopes(arc)
        free = _free(range(shared, len(arc.point)), known)
        own = _unseen(arc, slopes[:, free], free)
        free = _free(free, own)
        response = np.zeros((len(arc.point), shared))
        response[:shared] = np.eye(shared)
        response[free] = -np.linalg.lstsq(slopes[:, free], slopes[:, :shared], rcond=None)[0]
        reduced.append(slopes @ response)
        owns.append(own)
        responses.append(response)
    free = _free(range(shared), alone[0])
    common = _unseen(arcs[0], np.vstack(reduced)[:, free], free)
    return [
        [*alone[i], *(_with_own(part, arcs[i], responses[i]) for part in common), *owns[i]]
        for i in range(count)
    ]


def _free(indices: Sequence[int], blind: Sequence[Blind]) -> list[int]:
    return [index for index in indices if all(part.held != index for part in blind)]


def _scaled_slopes(arc: Arc) -> np.ndarray:
    """As a triangle, for residuals in units of the noise and unknowns in those of their reach."""
    log, reaches = arc.mismatch.log, arc.mismatch.unknowns.reaches(arc.point)
    floor = FAINTEST * log.size * np.sqrt(len(arc.estimate.rows))
    weights = arc.weights * arc.cost.noise / np.maximum(arc.cost.noise, floor)
    rows = (arc.estimate.slopes.jacobian * weights).reshape(len(reaches), -1).T
    return np.asarray(np.linalg.qr(rows * reaches, "r"))


def _unseen(arc: Arc, slopes: np.ndarray, free: list[int]) -> list[Blind]:
    """The directions among these unknowns that are fixed less well than a guess fixes them."""
    if not free:
        return []
    _, gains, directions = np.linalg.svd(slopes, full_matrices=False)
    unseen = np.zeros((np.count_nonzero(gains < 1), len(arc.point)))
    unseen[:, free] = directions[gains < 1]
    return as_blind(arc.mismatch, unseen, arc.mismatch.unknowns.reaches(arc.point))


def _with_own(part: Blind, arc: Arc, response: np.ndarray) -> Blind:
    """A direction of the shared unknowns, with the change of an arc's own that goes with it."""
    reaches = arc.mismatch.unknowns.reaches(arc.point)
    scaled = response @ (part.direction[: arc.shared] / reaches[: arc.shared])
    return as_blind(arc.mismatch, scaled[None], reaches, holding=part.held)[0]


@dataclass(frozen=True, eq=False)
class Agreement:
    """scatter: how many times further apart the arcs put the shared unknowns than noise would."""

    attempts: list[ArcAttempt]
    scatter: float
    disagrees: bool


def with_deviations(arcs: Sequence[Arc], blind: Sequence[Sequence[Blind]]) -> Agreement:
    """If the arcs disagree, the deviations are widened by their scatter, which is Birge's ratio."""
    parts = [_Projection(arc, each) for arc, each in zip(arcs, blind, strict=True)]
    count = len(parts[0].shared)
    triangle = np.linalg.qr(np.vstack([part.reduced for part in parts]), "r")
    inverse = np.linalg.inv(triangle) if count else np.zeros((0, 0))
    responses = [inverse @ inverse.T @ part.reduced.T for part in parts]
    common = np.zeros((count, count))
    for response, part in zip(responses, parts, strict=True):
        common += response @ part.noise[part.of_shared, part.of_shared] @ response.T
    freedom = count * (len(arcs) - 1)
    chi_square = sum(part.chi_square for part in parts)
    disagrees = bool(freedom and chdtrc(freedom, chi_square) < _BY_CHANCE)
    scatter = float(np.sqrt(chi_square / freedom)) if disagrees else 1.0
    attempts = [
        ArcAttempt(
            arc.mismatch,
            arc.estimate,
            arc.cost,
            each,
            of_all_arcs=part.covariance(common * scatter**2, response),
        )
        for arc, each, part, response in zip(arcs, blind, parts, responses, strict=True)
    ]
    return Agreement(attempts, scatter, disagrees)


class _Projection:
    """An arc's residuals along an orthonormal basis of its slopes: the own, and then the shared.

    The fit depends on the residuals only through these few numbers. `noise` is their covariance.
    """

    def __init__(self, arc: Arc, blind: Sequence[Blind]) -> None:
        self._count, estimate, log = len(arc.point), arc.estimate, arc.mismatch.log
        self.shared = _free(range(arc.shared), blind)
        self._own = _free(range(arc.shared, self._count), blind)
        self._of_own, self.of_shared = slice(None, len(self._own)), slice(len(self._own), None)
        free, residuals = [*self._own, *self.shared], estimate.residuals * arc.weights
        rows = (estimate.slopes.jacobian[free] * arc.weights).reshape(len(free), residuals.size).T
        basis, self._triangle = np.linalg.qr(rows)
        self.reduced = self._triangle[self.of_shared, self.of_shared]
        self.noise, self.chi_square = np.zeros((0, 0)), 0.0
        if not free:
            return
        along = basis.T @ residuals.ravel()
        # What the arc would leave if it were fitted alone tells its noise, and no disagreement.
        left = residuals - (basis @ along).reshape(residuals.shape)
        slopes = estimate.slopes._replace(residuals=left / arc.weights)
        alone = Attempt(arc.mismatch, replace(estimate, slopes=slopes), arc.cost)
        is_correlated = any(part.may_be_correlated for part in alone.residuals.values())
        self.noise = deviations.covariance(
            basis.T.reshape(-1, *residuals.shape),
            left,
            FINEST_NOISE * log.size / arc.cost.noise,
            log.present[estimate.rows],
            [channel.columns for channel in log.channels] if is_correlated else [],
        )
        apart, noise = along[self.of_shared], self.noise[self.of_shared, self.of_shared]
        self.chi_square = float(apart @ np.linalg.lstsq(noise, apart, rcond=None)[0])

    def covariance(self, common: np.ndarray, response: np.ndarray) -> np.ndarray:
        """Of all its unknowns. `response` is that of the shared ones to its own projection."""
        own, shared = self._of_own, self.of_shared
        between = self.noise[own, shared] @ response.T
        sources = np.block([[self.noise[own, own], between], [between.T, common]])
        # The own unknowns solve their rows of the triangle, given the shared ones.
        solving = self._triangle.copy()
        solving[shared, shared] = np.eye(len(self.shared))
        found, free = np.zeros((self._count, self._count)), [*self._own, *self.shared]
        inverse = np.linalg.inv(solving)
        found[np.ix_(free, free)] = inverse @ sources @ inverse.T
        return found
