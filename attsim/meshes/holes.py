"""The holes in a mesh's bodies. Small ones are filled. A body with any other is a sheet."""

import numpy as np

from attsim.meshes.bodies import components
from attsim.meshes.mesh import Edges, lengths, numbered, sums_by, vector_areas

# A hole is small if it has under this share of its body's area, or is one flat missing face.
_SMALL_HOLE, _EDGES_OF_A_FACE = 0.01, 4
# The rim of a flat sheet is a "hole" as large as the sheet, and that of a dish nearly so.
_MOST_FILLED = 0.5
_FLAT = 0.99
# Waves with no relation to each other or to the axes, in radians over the mesh's size.
_WAVES = np.array([[7.1, -3.7, 12.9], [-17.3, 9.4, 2.6], [4.3, 23.9, -11.2]])
_CRACK = 1e-4  # of a rim's length; STL rounds a coordinate to seven digits, and some files to fewer


class Holes:
    """stays_open: for each body, whether it has a hole that is not filled.
    filled_count: how many holes are.
    """

    def __init__(
        self, vertices: np.ndarray, faces: np.ndarray, edges: Edges, bodies: np.ndarray
    ) -> None:
        rim, bodies = _without_cracks(vertices, edges, bodies)
        self._vertices, self._faces, self._bodies = vertices, faces, bodies
        body_areas = np.bincount(bodies, lengths(vector_areas(vertices, faces)))
        self.stays_open, self.filled_count = np.zeros(len(body_areas), bool), 0
        self._starts, self._ends, self._owners = (
            edges.starts[rim],
            edges.ends[rim],
            bodies[rim // 3],
        )
        if not len(rim):
            return

        rim_vertices = numbered(self._owners * len(vertices) + np.stack([self._starts, self._ends]))
        self._holes = components(rim_vertices.max() + 1, *rim_vertices)[rim_vertices[0]]
        edge_counts = np.bincount(self._holes)
        self._centres = sums_by(self._holes, vertices[self._starts]) / edge_counts[:, None]
        centres = self._centres[self._holes]
        fan = np.cross(vertices[self._starts] - centres, vertices[self._ends] - centres) / 2
        areas = np.bincount(self._holes, lengths(fan))
        owners = np.zeros(len(areas), np.int64)
        owners[self._holes] = self._owners

        is_flat = lengths(sums_by(self._holes, fan)) >= _FLAT * areas
        is_face = is_flat & (edge_counts <= _EDGES_OF_A_FACE)
        self.stays_open[owners[~is_face & (areas > _SMALL_HOLE * body_areas[owners])]] = True
        self.stays_open |= np.bincount(owners, areas, len(body_areas)) > _MOST_FILLED * body_areas
        self.stays_open[self._owners[edges.sharing[rim] > 1]] = True  # where a wall branches
        self.filled_count = int((~self.stays_open[owners]).sum())

    def filled(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The vertices, faces and bodies, and after them a fan about the middle of each hole."""
        is_filled = ~self.stays_open[self._owners]
        if not is_filled.any():
            return self._vertices, self._faces, self._bodies
        fans = np.stack([self._ends, self._starts, len(self._vertices) + self._holes], axis=-1)
        return (
            np.concatenate([self._vertices, self._centres]),
            np.concatenate([self._faces, fans[is_filled]]),
            np.concatenate([self._bodies, self._owners[is_filled]]),
        )

    def described(self) -> str:
        start, end = (
            "({:.6g}, {:.6g}, {:.6g})".format(*self._vertices[each[0]])
            for each in (self._starts, self._ends)
        )
        return f"{len(self._starts):,} edges lack a triangle, such as that from {start} to {end}"


def _without_cracks(
    vertices: np.ndarray, edges: Edges, bodies: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The edges round true holes, and the bodies with those joined that only a crack parts.

    A crack is where one long edge meets several short ones. Its rim runs back along itself, so the
    integral of any function along it is zero. That of a wave is known in closed form.
    """
    rim = np.flatnonzero(edges.unmatched(bodies))
    if not len(rim):
        return rim, bodies
    loops = numbered(
        components(len(vertices), edges.starts[rim], edges.ends[rim])[edges.starts[rim]]
    )
    scaled = (vertices - vertices.min(axis=0)) / np.ptp(vertices, axis=0).max()
    starts, ends = scaled[edges.starts[rim]], scaled[edges.ends[rim]]
    steps, left = ends - starts, np.zeros(loops.max() + 1)
    for wave in _WAVES:
        phases, means = (starts + ends) @ wave / 2, np.sinc(steps @ wave / (2 * np.pi))
        for part in np.cos(phases), np.sin(phases):
            left += lengths(sums_by(loops, steps * (part * means)[:, None]))
    is_crack = (left < _CRACK * np.bincount(loops, lengths(steps)))[loops]
    count = int(bodies.max()) + 1
    joined = components(count + len(left), bodies[rim[is_crack] // 3], count + loops[is_crack])
    return rim[~is_crack], numbered(joined[:count])[bodies]
