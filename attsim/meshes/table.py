"""The pressure on meshes from every direction, as a table that is as fine as it has to be.

In each cell of the sphere the pressure is a quadratic form of the direction, through its values at
the corners and at the middles of the edges. That is exact for drag on faces that stay wholly lit.
Cells first end at the creases of the large faces, and are then halved wherever a check misses.

The table is linear in the shares and in the place of the centre of mass, so one serves many values
of those. All that it is told of them is the *arm*: how large the peak torque is, as a share of the
peak force times the meshes' radius. The better a body is balanced, the finer its table must be.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attsim import rotations
from attsim.engine.symbolic.cells import PAIRS, atlas_of
from attsim.meshes.covered_holes import without_covered_fillings
from attsim.meshes.mesh import Mesh, lengths
from attsim.meshes.pressure import FORCE, TORQUE, Pressure
from attsim.meshes.sphere import Sphere

USUAL_TOLERANCE = 0.01
_USUAL_ARM = 0.125

# Between the checks the error was found to be up to 1.7 times what they show.
UNSEEN_ERROR = 2.0
# These are for the usual tolerance, and grow as it is tightened.
_EVEN_CHECKS, _SIGHTED_CHECKS, _MOST_DIRECTIONS = 600, 300, 60_000
_MOST_WORK = 8e8  # see `Pressure`
_MOST_FINENESS_FOR_BALANCE = 4.0
# Noise in the values would have cells halved in vain, so the scan gets more lines until it is less
# than this share of what is allowed, in so many trial directions.
_QUIET, _TRIALS = 0.4, 48
_MORE_LINES, _MOST_RAISES = 1.5, 5
_LEAST_DIRECTIONS = 4000  # lines are not added at the cost of these
_DIRECTIONS_FOR_A_HALVING = 25  # about, with its neighbours'
_SHORTEST_EDGE = 2e-4
_KEPT_MISSES = 500
_FIRST, _SECOND = np.array(PAIRS).T


class Demand(NamedTuple):
    """`tolerance` is a share of the peak torque. Tables of two variants have no cell in common."""

    tolerance: float
    arm: float
    variant: int = 0


class PressureTable(NamedTuple):
    """atlas: for the engine, to find a direction's cell.
    values: (points, meshes, way, force or torque, 3), with torques about the meshes' origin.
    points: (cells, 6), those of each cell, in the order of `PAIRS`.
    stretches: (cells, 6), the squared length of the sum of each pair of corners.
    misses: like `values`, by how much the table missed at the worst of its checks.
    radius: of the meshes, about the middle of their bounds.
    """

    atlas: np.ndarray
    values: np.ndarray
    points: np.ndarray
    stretches: np.ndarray
    misses: np.ndarray
    radius: np.ndarray

    def coefficients(self, values: np.ndarray) -> np.ndarray:
        """(cells, channels, 6), for any (points, channels) that is linear in `self.values`."""
        return np.ascontiguousarray(_forms(values[self.points], self.stretches).transpose(0, 2, 1))


def _forms(values: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """From (n, 6, channels) at the points of cells, to the coefficients of their quadratic forms.

    The form is f(a) at a corner a. At a + b it is f(a) + f(b) + the coefficient of that pair, which
    has to be |a + b|^2 times the value at the middle.
    """
    at_corners = values[:, _FIRST == _SECOND]
    mixed = values * stretches[..., None] - at_corners[:, _FIRST] - at_corners[:, _SECOND]
    return np.where((_FIRST == _SECOND)[:, None], values, mixed)


def _stretches(corners: np.ndarray) -> np.ndarray:
    return lengths(corners[:, _FIRST] + corners[:, _SECOND]) ** 2


def tabulated(meshes: Sequence[Mesh], demand: Demand) -> PressureTable:
    # Far from the origin, rounding would drown the tests of what touches what.
    bounds = np.concatenate([mesh.bounds for mesh in meshes])
    centre = (bounds.min(axis=0) + bounds.max(axis=0)) / 2
    centred = [mesh.placed(np.eye(3), -centre) for mesh in without_covered_fillings(meshes)]
    table = _Refinement(centred, demand).finished()
    for part in table.values, table.misses:
        part[..., TORQUE, :] += np.cross(centre, part[..., FORCE, :])
    return table


def _even_directions(count: int) -> np.ndarray:
    """Fibonacci's lattice."""
    heights = 1 - (2 * np.arange(count) + 1) / count
    angles, radii = np.arange(count) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - heights**2)
    return np.stack([radii * np.cos(angles), radii * np.sin(angles), heights], axis=-1)


def _first_sphere(creases: np.ndarray, variant: int) -> Sphere:
    """Its axes follow the two largest creases, so that a box starts as its eight octants."""
    axes = np.linalg.qr(np.vstack([creases[:2], np.eye(3)]).T)[0].T
    axes[2] = np.cross(axes[0], axes[1])
    sphere = Sphere(axes)
    oblique = rotations.matrix_from_quaternion(rotations.normalize([4, variant, 2, 3]))
    for normal in [*creases[1:], *(oblique @ axes if variant else ())]:
        sphere.cut(normal)
    return sphere


class _Refinement:
    def __init__(self, meshes: Sequence[Mesh], demand: Demand) -> None:
        fineness = USUAL_TOLERANCE / demand.tolerance
        for_balance = min(max(_USUAL_ARM / demand.arm, 1.0), _MOST_FINENESS_FOR_BALANCE)
        self._allowed, self._arm = demand.tolerance / UNSEEN_ERROR, demand.arm
        self._pressure = pressure = Pressure(meshes, fineness * for_balance)
        self._most_directions, self._most_work = _MOST_DIRECTIONS * fineness, _MOST_WORK * fineness
        self._sphere = sphere = _first_sphere(pressure.creases(), demand.variant)
        trials = _even_directions(_TRIALS)
        values = pressure(trials)
        self._centres = _centres_of_pressure(values.sum(axis=1))
        self._peaks = self._sizes(values).max(axis=0)
        self._directions, self._values = np.empty((0, 3)), values[:0]
        self._quieten(np.vstack([trials, pressure.lines_of_sight(_TRIALS)]))
        # Where directions are costly, most of them are kept for the cells.
        share = min(fineness, max(self._directions_left() / _LEAST_DIRECTIONS, 0.1))
        even = _even_directions(round(_EVEN_CHECKS * share))
        sighted = pressure.lines_of_sight(round(_SIGHTED_CHECKS * share))
        for direction in np.vstack([even, sighted]).tolist():
            sphere.add_direction(*direction)
        self._points: dict[int, list[int]] = {}  # of each cell that has been looked at
        # Every direction is a check of the cell that it lies in, for as long as that stays whole.
        self._homes = np.full(len(self._values), -1)
        self._misses = np.zeros_like(self._values)
        self._faults = np.zeros(len(self._values))  # the misses, in units of what is allowed

    def _quieten(self, trials: np.ndarray) -> None:
        pressure = self._pressure
        coarse = pressure(trials)
        for _ in range(_MOST_RAISES):
            if self._directions_left() < _MORE_LINES * _LEAST_DIRECTIONS:
                return
            pressure.lines *= _MORE_LINES
            fine = pressure(trials)
            if (self._sizes(fine - coarse) < _QUIET * self._scales()).all():
                pressure.lines /= _MORE_LINES
                return
            coarse = fine

    def _directions_left(self) -> float:
        affordable = (self._most_work - self._pressure.work_done) / self._pressure.work_of_each
        return min(self._most_directions - len(self._values), affordable)

    def finished(self) -> PressureTable:
        sphere = self._sphere
        while True:
            self._sample_new_cells()
            self._check()
            # The worst go first, so that little is lost if the directions run out.
            faulty = np.flatnonzero(self._faults > max(1.0, self._faults.max() / 4))
            in_order = self._homes[faulty[np.argsort(-self._faults[faulty], kind="stable")]]
            most = max(int(self._directions_left() / _DIRECTIONS_FOR_A_HALVING), 0)
            if not (cells := list(dict.fromkeys(in_order.tolist()))[:most]):
                break
            for cell in cells:
                if cell in sphere.cells and sphere.longest_edge(cell)[0] < _SHORTEST_EDGE:
                    self._faults[self._homes == cell] = 1.0
                else:
                    sphere.halve(cell)
        used, points = np.unique([self._points[cell] for cell in sphere.cells], return_inverse=True)
        corners = self._directions[np.array(list(sphere.cells.values()))]
        return PressureTable(
            atlas_of(corners, sphere.forks()),
            self._values[used],
            points.reshape(-1, len(PAIRS)),
            _stretches(corners),
            self._misses[np.argsort(-self._faults, kind="stable")[:_KEPT_MISSES]],
            np.array(self._pressure.radius),
        )

    def _sample_new_cells(self) -> None:
        """A cell is checked at the points that halving it would need, and near its far corner."""
        sphere = self._sphere
        for cell, corners in sphere.cells.items():
            if cell not in self._points:
                self._points[cell] = [
                    corners[a] if a == b else sphere.middle(corners[a], corners[b])
                    for a, b in PAIRS
                ]
                a, b = sphere.longest_edge(cell)[1]
                middle, far = sphere.middle(a, b), sum(corners) - a - b
                for end in a, b:
                    sphere.middle(end, middle)
                sphere.middle(far, sphere.middle(far, middle))
        if new := sphere.directions[len(self._values) :]:
            values = self._pressure(np.array(new))
            self._directions = np.vstack([self._directions, new])
            self._values = np.concatenate([self._values, values])
            self._peaks = np.maximum(self._peaks, self._sizes(values).max(axis=0))
            self._homes = np.concatenate([self._homes, np.full(len(new), -1)])
            self._misses = np.concatenate([self._misses, np.zeros_like(values)])
            self._faults = np.concatenate([self._faults, np.zeros(len(new))])

    def _check(self) -> None:
        """Finds the misses at the directions that are new, or whose cells are."""
        which = np.flatnonzero(~np.isin(self._homes, list(self._sphere.cells)))
        directions = self._directions[which]
        self._homes[which] = homes = self._sphere.cells_of(directions)
        points = np.array([self._points[cell] for cell in homes.tolist()], int).reshape(-1, 6)
        corners = self._directions[points[:, _FIRST == _SECOND]]
        weights = np.linalg.solve(corners.transpose(0, 2, 1), directions[..., None])[..., 0]
        flat = self._values.reshape(len(self._values), -1)
        forms = _forms(flat[points], _stretches(corners))
        found = np.einsum("np,npc->nc", weights[:, _FIRST] * weights[:, _SECOND], forms)
        self._misses[which] = misses = (found - flat[which]).reshape(-1, *self._values.shape[1:])
        self._faults[which] = (self._sizes(misses) / self._scales()).max(axis=(1, 2, 3))

    def _sizes(self, values: np.ndarray) -> np.ndarray:
        """(n, meshes + 1, way, force or torque): for each mesh, and last for all together."""
        values = np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1)
        values[..., TORQUE, :] -= np.cross(self._centres, values[..., FORCE, :])
        return lengths(values)

    def _scales(self) -> np.ndarray:
        """The misses that are allowed. No mesh is held to less than all are together."""
        peaks = np.maximum(self._peaks, self._peaks[-1])
        least = self._arm * self._pressure.radius * peaks[..., FORCE]
        peaks[..., TORQUE] = np.maximum(peaks[..., TORQUE], least)
        return self._allowed * peaks


def _centres_of_pressure(values: np.ndarray) -> np.ndarray:
    """For each way, the point about which the torque is least, in the mean square.

    The torque about any other point is larger, so a table that is good about this one is good
    wherever the centre of mass is.
    """
    centres = []
    for forces, torques in values.transpose(1, 2, 0, 3):
        levers = -rotations.hat(forces).reshape(-1, 3)  # times a point, its cross with the force
        centres.append(np.linalg.lstsq(levers, torques.ravel(), rcond=1e-6)[0])
    return np.array(centres)
