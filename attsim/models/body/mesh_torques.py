"""The torque of air and light on all the meshes of a craft, from tables over every direction.

Tables are in the first mesh's axes, about its origin. So that mesh's position and attitude, the
shares and the drag coefficients only weigh the tables' numbers, and may differ between members.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.cells import Cell
from attsim.engine.symbolic.graph import scalar
from attsim.meshes.mesh import lengths
from attsim.meshes.pressure import ABSORBED, FORCE, MIRRORED, SCATTERED, TORQUE
from attsim.meshes.stored import Placed, table_of
from attsim.meshes.table import UNSEEN_ERROR, Demand, PressureTable
from attsim.models.body.mesh_surface import MeshSurface
from attsim.models.caution import Caution
from attsim.models.craft import Craft
from attsim.models.declarations import Number
from attsim.models.member_axis import array

# A rough table shows how well a body is balanced. Its arm is then rounded down to one of a few, so
# that members share their tables, and yet each gets the one that it would get alone.
_ROUGH = Demand(tolerance=0.1, arm=1 / 4)
_ARMS = 2.0 ** np.arange(-7, -1.9, 0.5)
_SECOND_OPINION = 2.5  # times finer
_PLACES = 12  # decimals to which two placings of a mesh are the same
_ROUND_OFF = 1e-9  # of the force times the radius
_POINTS_FOR_A_PEAK = 500
_TORQUES_AT_ONCE = 10**5
# The error is only estimated, and generously, so a warning waits until it is this many times over.
_MARGIN = 1.25


class _Term(NamedTuple):
    """How much one way of meeting one mesh counts for, in a law."""

    mesh: int
    way: int
    weight: Number


def _drag_terms(surfaces: Sequence[MeshSurface]) -> list[_Term]:
    return [_Term(at, ABSORBED, each.drag_coefficient / 2) for at, each in enumerate(surfaces)]


def _light_terms(surfaces: Sequence[MeshSurface]) -> list[_Term]:
    return [
        term
        for at, surface in enumerate(surfaces)
        for term in (
            _Term(at, ABSORBED, 1 - surface.specular),
            _Term(at, SCATTERED, 2 * surface.diffuse / 3),
            _Term(at, MIRRORED, 2 * surface.specular),
        )
    ]


class MeshTorques:
    def __init__(self, craft: Craft, surfaces: Sequence[MeshSurface]) -> None:
        self._surfaces, self._cautions, first = surfaces, craft.cautions, surfaces[0]
        self._turn = rotations.matrix_from_quaternion(array(first.attitude))
        self._origin = _in_axes(self._turn, array(first.position))
        self._arrangements, self._arrangement_of = _arranged(surfaces)
        is_finer = bool(craft.problem.opinion) and not first.keeps_first_table
        self._tolerance = min(surface.tolerance for surface in surfaces)
        self._variant = int(is_finer)
        self._kept = craft.system.tables
        self._laws = {"drag": _drag_terms(surfaces), "solar_pressure": _light_terms(surfaces)}
        in_use = {torque.TYPE for torque in craft.problem.torques} & self._laws.keys()
        self._tables, self._choice = self._tables_for([self._laws[law] for law in in_use])

    def drag(self, through_air: vectors.Vector) -> vectors.Vector:
        """A table's quadratic form brings the square of the speed."""
        return self._torque(self._laws["drag"], through_air, "drag")

    def light(self, sun: vectors.Vector) -> vectors.Vector:
        return self._torque(self._laws["solar_pressure"], sun, "light")

    def _torque(self, terms: list[_Term], toward: vectors.Vector, law: str) -> vectors.Vector:
        tables, choice = self._tables, self._choice
        self._warn_of_misses(terms, tables, choice, law)
        turn = vectors.matrix(self._turn)
        atlases = [table.atlas for table in tables]
        cell = Cell(vectors.computed(toward @ turn), atlases, choice)
        self._kept += atlases

        # Whatever the members have in common is summed here, once, and not at every step.
        shared = [term for term in terms if not np.ndim(term.weight)]
        groups = [(scalar(1), shared)] if any(term.weight for term in shared) else []
        groups += [
            (scalar(term.weight), [term._replace(weight=1.0)])
            for term in terms
            if np.ndim(term.weight)
        ]
        if not groups:
            return vectors.zeros()
        forms = np.sum([self._forms(cell, tables, own) * weight for weight, own in groups], axis=0)
        return turn @ vectors.computed(cell.value(forms))

    def _forms(self, cell: Cell, tables: list[PressureTable], terms: list[_Term]) -> np.ndarray:
        """(3, 6): the torque about the centre of mass, of terms that are the same for all."""
        moves = self._origin.ndim > 1
        own = []
        for table in tables:
            sums = np.sum([table.values[:, at, way] * weight for at, way, weight in terms], axis=0)
            channels = sums if moves else _about_centre(sums, self._origin)
            own.append(table.coefficients(channels.reshape(len(channels), -1)))
        self._kept += own
        forms = cell.coefficients(own)
        if not moves:
            return forms
        force, torque = forms.reshape(2, 3, -1)
        origin = vectors.vector(self._origin)
        return torque + np.stack([vectors.cross(origin, each) for each in force.T], axis=-1)

    def _tables_for(self, laws: list[list[_Term]]) -> tuple[list[PressureTable], np.ndarray]:
        """The distinct tables, and the index of the one for all members or for each.

        One table serves both laws, and is as fine as the better balanced of them needs.
        """
        rough = [table_of(placed, _ROUGH) for placed in self._arrangements]
        least_arm = np.array(1.0)
        for terms in laws:
            peaks = _of_choice(self._arrangement_of, [self._peaks(terms, t.values) for t in rough])
            scales = _of_choice(self._arrangement_of, [_scales(terms, table) for table in rough])
            with np.errstate(invalid="ignore"):  # a law with no force at all needs nothing
                least_arm = np.fmin(least_arm, peaks / scales)
        arms = np.searchsorted(_ARMS[1:], least_arm, side="right")
        kinds = self._arrangement_of * len(_ARMS) + arms
        distinct, choice = np.unique(kinds, return_inverse=True)
        tolerance = self._tolerance / _SECOND_OPINION**self._variant
        tables = [
            table_of(
                self._arrangements[placing], Demand(tolerance, _ARMS[arm].item(), self._variant)
            )
            for placing, arm in zip(*np.divmod(distinct, len(_ARMS)), strict=True)
        ]
        return tables, choice.reshape(np.shape(kinds))

    def _peaks(self, terms: list[_Term], values: np.ndarray) -> np.ndarray:
        """The largest torque about the centre of mass among these values, for all or for each."""
        weights = np.stack(np.broadcast_arrays(*(term.weight for term in terms)), axis=-1)
        shape = np.broadcast_shapes(weights.shape[:-1], self._origin.shape[:-1])
        weights = np.broadcast_to(weights, (*shape, len(terms))).reshape(-1, len(terms))
        origins = np.broadcast_to(self._origin, (*shape, 3)).reshape(-1, 1, 3)
        rows = np.stack([values[:, term.mesh, term.way] for term in terms])
        peaks = []
        for first in range(0, len(weights), step := _TORQUES_AT_ONCE // len(values) + 1):
            sums = np.tensordot(weights[first : first + step], rows, 1)
            peaks.append(lengths(_about_centre(sums, origins[first : first + step])).max(axis=-1))
        return np.concatenate(peaks).reshape(shape)

    def _warn_of_misses(
        self, terms: list[_Term], tables: list[PressureTable], choice: np.ndarray, law: str
    ) -> None:
        error = UNSEEN_ERROR * _of_choice(choice, [self._peaks(terms, t.misses) for t in tables])
        peak = _of_choice(choice, [self._peaks(terms, _some(t.values)) for t in tables])
        scale = _of_choice(choice, [_scales(terms, table) for table in tables])
        caution = Caution(
            (error > _MARGIN * self._tolerance * peak) & (error > _ROUND_OFF * scale),
            "The meshes' torque from {law} may be off by {share:.1%} of its peak. Their shade is "
            "too intricate for its table, or their torques nearly cancel. A smaller `tolerance` on "
            "a mesh gives a finer table, unless faces of two meshes lie on each other.",
            law=law,
            share=error / np.maximum(peak, 1e-300),
        )
        self._cautions.append(lambda results: [caution])


def _some(values: np.ndarray) -> np.ndarray:
    return values[:: len(values) // _POINTS_FOR_A_PEAK + 1]


def _of_choice(choice: np.ndarray, options: list[np.ndarray]) -> np.ndarray:
    """`np.choose`, which takes only a few options, for any number."""
    return np.select([choice == at for at in range(len(options))], options)


def _scales(terms: list[_Term], table: PressureTable) -> np.ndarray:
    """The peak force times the radius."""
    forces = lengths(table.values[..., FORCE, :]).max(axis=0)
    return sum(term.weight * forces[term.mesh, term.way] for term in terms) * table.radius


def _about_centre(values: np.ndarray, origin: np.ndarray) -> np.ndarray:
    return values[..., TORQUE, :] + np.cross(origin, values[..., FORCE, :])


def _in_axes(turn: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.einsum("...ij,...i->...j", turn, v)


def _arranged(surfaces: Sequence[MeshSurface]) -> tuple[list[list[Placed]], np.ndarray]:
    """The distinct ways in which the meshes lie against the first, and which is each member's."""
    first, *others = surfaces
    at_origin = first.mesh, np.eye(3), np.zeros(3)
    if not others:
        return [[at_origin]], np.array(0)
    axes = rotations.matrix_from_quaternion(array(first.attitude))
    numbers: list[np.ndarray] = []
    for other in others:
        turn = axes.mT @ rotations.matrix_from_quaternion(array(other.attitude))
        origin = _in_axes(axes, array(other.position) - first.position)
        numbers += [*np.moveaxis(turn.reshape(*turn.shape[:-2], 9), -1, 0), *origin.T]
    rows = np.stack(np.broadcast_arrays(*numbers), axis=-1).round(_PLACES) + 0.0  # no minus zero
    distinct, which = np.unique(rows.reshape(-1, len(numbers)), axis=0, return_inverse=True)
    arrangements = [
        [at_origin]
        + [
            (other.mesh, own[:9].reshape(3, 3), own[9:])
            for other, own in zip(others, row, strict=True)
        ]
        for row in distinct.reshape(len(distinct), len(others), -1)
    ]
    return arrangements, which.reshape(rows.shape[:-1])
