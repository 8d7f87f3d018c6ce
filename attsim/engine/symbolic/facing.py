"""Sums over those of many flat faces that are turned toward a moving direction.

A face with the normal n is lit while n . u > 0. Between two crossings the lit set is fixed, so a
sum of terms in (n . u) or its square is a polynomial in u whose coefficients are held. The series
then costs the same for any number of faces.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import prod
from typing import NamedTuple

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.engine.symbolic.system import Facing, System
from attsim.engine.symbolic.vectors import Vector

# Up to this many normals are ordinary switches, which a pack can watch in vector form. Any more
# are searched by `runtime/facings.py`.
FEW_NORMALS = 12


class Term(NamedTuple):
    """A vector for each face (..., faces, 3), which counts times |n . u| to the power 1 or 2.

    `front` counts while n . u is above zero, and `back` while it is below.
    """

    power: int
    front: np.ndarray
    back: np.ndarray


def lit_sums(
    system: System, direction: Vector, normals: np.ndarray, terms: Sequence[Term]
) -> list[Vector]:
    """For each term, its sum over the faces. The unit normals are (..., faces, 3)."""
    is_shared = normals.ndim == 2 and all(term.front.ndim == term.back.ndim == 2 for term in terms)
    if is_shared:
        normals, terms = _merged(normals, terms)

    # A coefficient of the polynomials: its term, its axis, and the components of u that it takes.
    places, fronts, backs = [], [], []
    for index, (power, front, back) in enumerate(terms):
        for factors in combinations_with_replacement(range(3), power):
            orderings = len(set(factors))  # (n . u)^2 has each mixed product twice
            of_normal = orderings * normals[..., factors].prod(axis=-1)
            if normals.ndim == 2 and not of_normal.any():
                continue
            for axis in range(3):
                pair = front[..., axis] * of_normal, back[..., axis] * of_normal * (-1) ** power
                if not is_shared or np.any(pair):
                    places.append((index, axis, factors))
                    fronts.append(pair[0])
                    backs.append(pair[1])

    sums = [vectors.zeros() for _ in terms]
    if not places:
        return sums
    weights = np.stack(np.broadcast_arrays(*fronts, *backs), axis=-1)
    weights = weights.reshape(*weights.shape[:-1], 2, len(places))
    held = _by_switches if normals.shape[-2] <= FEW_NORMALS else _by_search
    coefficients = held(system, direction, normals, weights)
    for (index, axis, factors), coefficient in zip(places, coefficients, strict=True):
        sums[index][axis] += coefficient * prod(direction[at] for at in factors)
    return sums


def _merged(normals: np.ndarray, terms: Sequence[Term]) -> tuple[np.ndarray, list[Term]]:
    """Faces whose normals are equal or opposite become the two sides of one."""
    leading = normals[np.arange(len(normals)), (normals != 0).argmax(axis=1)]
    is_turned = (leading < 0)[:, None]
    upright = np.where(is_turned, -normals, normals) + 0.0  # so that no zero has a sign
    numbers: dict[tuple[float, ...], int] = {}
    owners = [numbers.setdefault(tuple(normal), len(numbers)) for normal in upright.tolist()]

    def gathered(side: np.ndarray, other_side: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(numbers), 3))
        np.add.at(totals, owners, np.where(is_turned, other_side, side))
        return totals

    merged = [Term(power, gathered(a, b), gathered(b, a)) for power, a, b in terms]
    return np.array(list(numbers)), merged


def _by_switches(
    system: System, direction: Vector, normals: np.ndarray, weights: np.ndarray
) -> Vector:
    totals = vectors.zeros(weights.shape[-1])
    for face in range(normals.shape[-2]):
        normal, own = normals[..., face, :], weights[..., face, :, :]
        side = elementary.side(vectors.vector(normal) @ direction, "corner")
        # Each is exactly 0 or 1, so a large face in the dark leaves no round-off behind.
        lit, dark = (elementary.computed((1 + sign * side) * 0.5) for sign in (1, -1))
        for at, (front, back) in enumerate(own.T.tolist() if own.ndim == 2 else own.T):
            totals[at] += _either(side, lit, dark, front, back)
    return totals


def _either(side: Scalar, lit: Scalar, dark: Scalar, front: float, back: float) -> Scalar:
    """The two sides of a box are alike but for a sign, which takes fewer operations."""
    if type(front) is float and abs(front) == abs(back):
        return scalar(front) if front == back else side.times(front)
    return lit.times(front) + dark.times(back)


def _by_search(
    system: System, direction: Vector, normals: np.ndarray, weights: np.ndarray
) -> Vector:
    graph, sums = system.graph, system.held_vector([0.0] * weights.shape[-1])
    first = graph.node_of(sums[0])
    # The second operand keeps these switches apart from those of other faces in the same light.
    switches = [graph.node("side", (graph.node_of(part), first), "direction") for part in direction]
    normals, weights = np.ascontiguousarray(normals), np.ascontiguousarray(weights)
    system.facings.append(Facing(switches, first, normals, weights))
    return sums
