"""A fit's values and their deviations, in the shapes in which the scenario wrote the keys."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from attsim.analysis.fit.measurements import turn_between
from attsim.analysis.fit.observability import Blind
from attsim.analysis.fit.rivals import worse_by
from attsim.analysis.fit.search import Attempt
from attsim.analysis.fit.unknowns import Unknown, Unknowns


def is_scale(blind: Blind, unknowns: Unknowns, point: np.ndarray) -> bool:
    """Whether the direction makes a whole inertia larger or smaller, and keeps its ratios."""
    for unknown, place in unknowns:
        if unknown.key.is_whole_inertia and place.start <= blind.held < place.stop:
            numbers, moved = unknown.numbers(point[place]), blind.direction[place]
            return abs(numbers @ moved) > 0.999 * np.linalg.norm(numbers) * np.linalg.norm(moved)
    return False


def as_rival(rival: Attempt, best: Attempt) -> dict[str, Any]:
    """An entry of a result's `rivals`. Its deviations hold if it is the true solution."""
    return {
        "parameters": Parameters(rival.mismatch.unknowns, rival.estimate.point, rival).by_path(),
        "rms": {name: part.rms for name, part in rival.residuals.items()},
        "worse_by": worse_by(rival, best),
    }


class Parameters:
    """Without an `attempt` that converged, no deviation is known, and all are NaN.

    Each deviation is widened until it reaches the values of all the `rivals`.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        point: np.ndarray,
        attempt: Attempt | None,
        rivals: Sequence[Attempt] = (),
    ) -> None:
        self._rivals = [each.mismatch.unknowns.numbers(each.estimate.point) for each in rivals]
        self._unknowns, self._point, self._attempt = unknowns, point, attempt
        self._is_known = np.full(len(point), attempt is not None)
        self._is_known[[blind.held for blind in attempt.blind] if attempt else []] = False
        self._covariance = attempt.covariance if attempt else np.zeros((len(point),) * 2)

    def by_path(self) -> dict[str, dict[str, Any]]:
        return {unknown.key.path: self._entry(unknown, place) for unknown, place in self._unknowns}

    def correlation(self) -> tuple[list[str], np.ndarray]:
        """Of the numbers that the log fixes, with their names."""
        known = np.flatnonzero(self._is_known)
        covariance = self._covariance[np.ix_(known, known)]
        spread = np.sqrt(covariance.diagonal())
        spread[spread == 0] = 1.0
        matrix = np.clip(covariance / np.outer(spread, spread), -1, 1)
        np.fill_diagonal(matrix, 1.0)
        return [self._unknowns.names[index] for index in known], matrix

    def inertia_ratios(self) -> dict[str, np.ndarray] | None:
        """The least and the middle principal moment over the largest, which need no scale."""
        bodies = [(u, place) for u, place in self._unknowns if u.key.key.name == "body.inertia"]
        if not (bodies and self._attempt):
            return None
        unknown, place = bodies[0]
        for blind in self._attempt.blind:
            is_inertia = any(place.start <= i < place.stop for i in [blind.held, *blind.along])
            if is_inertia and not is_scale(blind, self._unknowns, self._point):
                return None

        def ratios(numbers: np.ndarray) -> np.ndarray:
            moments = np.linalg.eigvalsh([unknown.key.tensor(row) for row in numbers])
            return moments[:, :2] / moments[:, 2:]

        value, std, _ = self._through(ratios, unknown, place)
        return {"value": value, "std": std}

    def _entry(self, unknown: Unknown, place: slice) -> dict[str, Any]:
        key = unknown.key
        value, std, is_known = self._through(key.shown, unknown, place)
        std[~is_known] = np.nan
        entry = {"value": key.shaped(value), "std": key.shaped(std), "unit": key.unit}
        if key.is_attitude:
            fitted = unknown.numbers(self._point[place])
            _, std, is_known = self._through(lambda q: turn_between(fitted, q), unknown, place)
            entry |= {"form": key.form.name, "angle_std": np.where(is_known, std, np.nan)}
        return entry

    def _through(
        self, function: Callable[[np.ndarray], np.ndarray], unknown: Unknown, place: slice
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A function of a key's numbers, its deviation, and whether it is free of held numbers."""
        here = self._point[place]
        step = 1e-6 * unknown.size(here)
        nudges = step * np.vstack([np.zeros(len(here)), np.eye(len(here)), -np.eye(len(here))])
        found = function(unknown.numbers(here + nudges))
        ahead, behind = (found[1:] - found[0]).reshape(2, len(here), -1) / step
        # An angle may wrap round on one side.
        slopes = np.where(np.abs(ahead) < np.abs(behind), ahead, -behind)
        variances = np.einsum("ik,ij,jk->k", slopes, self._covariance[place, place], slopes)
        is_known = ~(np.abs(slopes[~self._is_known[place]]) > 1e-3).any(axis=0)
        std = np.sqrt(np.abs(variances))
        for rival in self._rivals:
            theirs = rival[unknown.key]
            if unknown.key.is_attitude and theirs @ unknown.numbers(here) < 0:
                theirs = -theirs  # the same attitude
            std = np.maximum(std, np.abs(function(theirs[None])[0] - found[0]))
        return found[0], std, is_known & self._is_known[place].any()
