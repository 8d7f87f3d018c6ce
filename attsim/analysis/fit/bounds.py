"""The variables that the optimizer works in.

The optimizer can keep a variable above a fixed bound, but knows no other constraint. The triangle
inequality of an inertia is not of that form. So the unknowns are mapped to variables in which
everything above simple lower bounds is physical.
"""

from __future__ import annotations

import numpy as np

from attsim.analysis.fit.unknowns import Unknown, Unknowns

# The least second moment of mass, as a share of the largest moment of inertia. It is our own
# choice: thin enough to pass for a flat plate, and far enough from zero to survive round-off.
_THINNEST = 1e-9
_LOWER = np.tril_indices(3, -1)


class Variables:
    """Variables around `point`: they are zero there, and a change of 1 is about a key's size.

    lower: the bound of each, or minus infinity.
    has_other_limits: whether a point within those bounds may still be unphysical.
    """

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
        """`variables` may have a row for each of several points."""
        point = self._point + self._sizes * variables
        for body, place in self._bodies:
            point[..., place] = body.changes(variables[..., place])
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
    """The lower bound on a key's own numbers, if it has one."""
    if unknown.key.is_whole_inertia and len(unknown.start) == 3:
        return _THINNEST * unknown.start.max()
    return 0.0 if unknown.key.cannot_be_negative else None


class _SecondMoments:
    """Describes an inertia J by the second moments of its mass, S = trace(J) / 2 - J.

    J belongs to a real body exactly when S has no negative eigenvalue (Wensing, Kim and Slotine,
    "Linear matrix inequalities for physically consistent inertial parameter identification", IEEE
    Robotics and Automation Letters 3, 2018). So S = L D L' is physical for any lower triangle L
    with ones on its diagonal, and any diagonal D from zero up. A flat plate is simply on a bound.

    The first three variables change D. A full tensor has three more, the entries of L.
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
