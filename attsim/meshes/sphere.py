"""The sphere of directions, cut into triangles that can be cut further where needed.

Triangles always meet corner to corner, so what is interpolated over them is continuous.
"""

from __future__ import annotations

import math

import numpy as np

from attsim.meshes.mesh import directions_of

Direction = tuple[float, float, float]
Edge = tuple[int, int]

_ON_PLANE = 5e-4  # a plane that passes a corner more closely is taken to go through it
_WHOLE = -1


def _edge(a: int, b: int) -> Edge:
    return (a, b) if a < b else (b, a)


class Sphere:
    """It starts as the octants of the axes that are the rows of `axes`.

    directions: every point that has been named, whether or not it is a corner.
    Each triangle that ever was is a node of a tree, under the seven nodes that part the octants.
    """

    def __init__(self, axes: np.ndarray) -> None:
        self.directions: list[Direction] = [tuple(row) for row in np.vstack([axes, -axes]).tolist()]
        self._middles: dict[Edge, int] = {}
        self._beside: dict[Edge, list[int]] = {}  # the two cells at an edge
        # A node's plane goes through two directions, and its halves are below and above that.
        self._planes: list[Edge] = []
        self._halves: list[tuple[int, int]] = []
        self.cells: dict[int, tuple[int, int, int]] = {}  # the whole triangles, anticlockwise
        self._part_octants(())

    def _part_octants(self, chosen: tuple[int, ...]) -> int:
        axis = len(chosen)
        if axis == 3:
            a, b, c = chosen
            is_mirrored = sum(corner >= 3 for corner in chosen) % 2
            return self._new_cell(b, a, c) if is_mirrored else self._new_cell(a, b, c)
        node = self._new_node()
        self._planes[node] = (axis + 1) % 3, (axis + 2) % 3
        self._halves[node] = (
            self._part_octants((*chosen, axis + 3)),
            self._part_octants((*chosen, axis)),
        )
        return node

    def _new_node(self) -> int:
        self._planes.append((0, 0))
        self._halves.append((_WHOLE, _WHOLE))
        return len(self._planes) - 1

    def _new_cell(self, a: int, b: int, c: int) -> int:
        node = self._new_node()
        self.cells[node] = a, b, c
        for edge in _edge(a, b), _edge(b, c), _edge(c, a):
            self._beside.setdefault(edge, []).append(node)
        return node

    def add_direction(self, x: float, y: float, z: float) -> int:
        length = math.hypot(x, y, z)
        self.directions.append((x / length, y / length, z / length))
        return len(self.directions) - 1

    def middle(self, a: int, b: int) -> int:
        edge = _edge(a, b)
        if edge not in self._middles:
            p, q = self.directions[a], self.directions[b]
            self._middles[edge] = self.add_direction(p[0] + q[0], p[1] + q[1], p[2] + q[2])
        return self._middles[edge]

    def _split(self, edge: Edge, point: int) -> None:
        """Cuts both cells at an edge, from a point on it to their far corners."""
        for cell in self._beside.pop(edge):
            a, b, c = self.cells.pop(cell)
            while c in edge:
                a, b, c = b, c, a
            self._beside[_edge(b, c)].remove(cell)
            self._beside[_edge(c, a)].remove(cell)
            self._planes[cell] = point, c
            self._halves[cell] = self._new_cell(point, b, c), self._new_cell(a, point, c)

    def cut(self, normal: np.ndarray) -> None:
        """Makes the great circle about `normal` a line of edges."""
        points = np.array(self.directions)
        heights = points @ normal
        heights[np.abs(heights) < _ON_PLANE] = 0.0
        for a, b in [(a, b) for a, b in self._beside if heights[a] * heights[b] < 0]:
            crossing = abs(heights[b]) * points[a] + abs(heights[a]) * points[b]
            self._split((a, b), self.add_direction(*crossing.tolist()))

    def longest_edge(self, cell: int) -> tuple[float, Edge]:
        a, b, c = self.cells[cell]
        p, q, r = self.directions[a], self.directions[b], self.directions[c]
        return max(
            (math.dist(p, q), _edge(a, b)),
            (math.dist(q, r), _edge(b, c)),
            (math.dist(r, p), _edge(c, a)),
        )

    def halve(self, cell: int) -> None:
        """Across its longest edge. If the neighbour there has a longer one, that is halved first,
        which keeps triangles from growing ever thinner (Rivara's method).
        """
        waiting = [cell]
        while waiting:
            if waiting[-1] not in self.cells:
                waiting.pop()
                continue
            edge = self.longest_edge(waiting[-1])[1]
            neighbour = sum(self._beside[edge]) - waiting[-1]
            if self.longest_edge(neighbour)[1] == edge:
                self._split(edge, self.middle(*edge))
            else:
                waiting.append(neighbour)

    def _tree(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's normal, which is zero for a cell, and its halves."""
        through = np.array(self.directions)[np.array(self._planes)]
        normals = np.cross(through[:, 0], through[:, 1])
        return directions_of(normals), np.array(self._halves)

    def cells_of(self, directions: np.ndarray) -> np.ndarray:
        normals, halves = self._tree()
        nodes, moving = np.zeros(len(directions), np.int64), np.arange(len(directions))
        while len(moving):
            is_above = np.einsum("ij,ij->i", normals[nodes[moving]], directions[moving]) > 0
            nodes[moving] = halves[nodes[moving], is_above.astype(int)]
            moving = moving[halves[nodes[moving], 0] != _WHOLE]
        return nodes

    def forks(self) -> np.ndarray:
        """The tree as the engine's `atlas_of` takes it, with the cells counted in their order."""
        normals, halves = self._tree()
        is_fork = halves[:, 0] != _WHOLE
        places = np.cumsum(is_fork) - 1
        places[list(self.cells)] = -1 - np.arange(len(self.cells))
        return np.hstack([normals, places[halves]])[is_fork]
