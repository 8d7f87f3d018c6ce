"""The optimizer's variables, in which whatever lies between simple bounds is physical."""

from __future__ import annotations

import numpy as np

from attsim.analysis.fit.unknowns import Unknown, Unknowns

_THINNEST = 1e-9  # the least second moment, against the largest moment of inertia
_LOWER = np.tril_indices(3, -1)


class Variables:
    """They are zero at `point`, and a change of one is about as large as the key itself."""

    def __init__(self, unknowns: Unknowns, point: np.ndarray, keep_triangle: bool) -> None:
        self._point, self._sizes = point, unknowns.sizes(point)
        self.lower = np.full(len(point), -np.inf)
        self._bodies = []
        for unknown, place in unknowns:
            least = _least(unknown)
            if keep_triangle and unknown.key.is_whole_inertia:
                body = _SecondMoments(unknown, point[place])
                self._bodies.append((body, place))
                self.lower[place][:3] = body.lower
            elif least is not None:
                self.lower[place] = (least - unknown.start - point[place]) / self._sizes[place]
        # Single entries of an inertia have no simple bounds.
        self.has_other_limits = any(
            unknown.key.is_inertia and not unknown.key.is_whole_inertia for unknown, _ in unknowns
        )
        self.lower = np.minimum(self.lower, 0.0)

    def point(self, variables: np.ndarray) -> np.ndarray:
        point = self._point + self._sizes * variables
        for body, place in self._bodies:
            point[place] = body.changes(variables[None, place])[0]
        return point

    def slopes(self, variables: np.ndarray) -> np.ndarray:
        """The derivative of the point by the variables."""
        slopes = np.diag(self._sizes)
        for body, place in self._bodies:
            # The tensor is at most quadratic in each variable, so a central difference is exact.
            here, steps = variables[place], np.eye(place.stop - place.start)
            ahead, behind = body.changes(here + np.stack([steps, -steps]))
            slopes[place, place] = (ahead - behind).T / 2
        return slopes


def _least(unknown: Unknown) -> np.ndarray | float | None:
    if unknown.key.is_whole_inertia and len(unknown.start) == 3:
        return _THINNEST * unknown.start.max()
    return 0.0 if unknown.key.cannot_be_negative else None


class _SecondMoments:
    """An inertia J by the second moments of its mass, S = trace(J) / 2 - J.

    J belongs to a real body exactly when S has no negative eigenvalue. So S = L D L' is physical
    for any unit triangle L and any diagonal D from zero up, and a flat plate is simply on a bound.
    """

    def __init__(self, unknown: Unknown, changes: np.ndarray) -> None:
        self._unknown = unknown
        tensor = unknown.key.tensor(unknown.numbers(changes))
        second = np.trace(tensor) / 2 * np.eye(3) - tensor
        if len(changes) == 3:
            self._diagonal, self._axes = second.diagonal(), np.eye(3)
        else:
            values, axes = np.linalg.eigh(second)
            self._diagonal, self._axes = values[::-1], axes[:, ::-1]
        self._size = tensor.diagonal().max()
        self.lower = _THINNEST - self._diagonal / self._size

    def changes(self, variables: np.ndarray) -> np.ndarray:
        diagonal = self._diagonal + self._size * variables[..., :3]
        if variables.shape[-1] == 3:
            return diagonal.sum(axis=-1, keepdims=True) - diagonal - self._unknown.start
        triangle = np.broadcast_to(np.eye(3), (*variables.shape[:-1], 3, 3)).copy()
        triangle[..., *_LOWER] = variables[..., 3:]
        factor = self._axes @ triangle
        second = factor * diagonal[..., None, :] @ np.swapaxes(factor, -1, -2)
        tensor = np.einsum("...ii", second)[..., None, None] * np.eye(3) - second
        return tensor[..., *np.triu_indices(3)] - self._unknown.start
