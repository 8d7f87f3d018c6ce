"""Fewer triangles for nearly the same shape. A flat face ends as a few, and exactly.

Edges are collapsed by Garland and Heckbert's quadric error ("Surface simplification using quadric
error metrics", 1997): each vertex sums the squared distances from the planes that it stands for.
"""

import math

import numpy as np

from attsim.engine.integrators.geometry import cross, dot
from attsim.engine.kernel_language import Floats, Ints, Struct, shifted
from attsim.meshes.compiled import run_kernel, structure
from attsim.meshes.mesh import (
    Edges,
    Mesh,
    directions_of,
    lengths,
    sums_by,
    vector_areas,
    without_loose_vertices,
)

Point = tuple[float, float, float]

# The upper triangle of a symmetric 4x4 matrix. Its first three diagonal entries sum to the count
# of its planes, since their normals have unit length.
_QUADRIC = [(row, column) for row in range(4) for column in range(row, 4)]
_TERMS = len(_QUADRIC)
_PULL_TO_MIDDLE = 1e-6  # decides where the planes leave the new vertex free
_SHARP = 0.7  # the cosine of half the angle between two faces, below which their edge is a rim
_MOST_TILT = 0.3  # the least cosine between a triangle's normals before and after
_MOST_NEIGHBOURS = 200  # a larger fan first loses some by its rim, or the work would be quadratic
_GONE = -1
# Rounds allow these shares of the tolerance, so that the least harmful collapses come first.
_SHARES = (1 / 64, 1 / 8, 1 / 4, 1 / 2, 1.0)
_WORTH_ANOTHER_ROUND = 0.03
# While there are too many faces, the tolerance grows by this factor, until it is one of this many
# parts of the mesh's size.
_LOOSENING, _PARTS_OF_SIZE = 1.5, 20


class Thinning(Struct):
    vertices: Floats
    quadrics: Floats
    faces: Ints
    face_count: int
    vertex_count: int
    fan_starts: Ints  # where each vertex's faces begin in `fans`; there is one more, for the end
    fans: Ints
    has_moved: Ints
    allowed: float  # the mean squared distance


def thinned(mesh: Mesh, tolerance: float, most_faces: int) -> Mesh:
    """Vertices stay within `tolerance` of their planes, in the root of the mean square, unless it
    has to be loosened to come down to `most_faces`.
    """
    centre = mesh.bounds.mean(axis=0)  # squares about a far origin would cancel
    vertices, faces, two_sided = mesh.vertices - centre, mesh.faces.copy(), mesh.two_sided
    quadrics, size = _quadrics(vertices, faces), float(lengths(np.ptp(mesh.bounds, axis=0)))
    shares = list(_SHARES)
    while shares:
        share, count = shares[0], len(faces)
        state = {
            **{"vertices": vertices, "vertex_count": len(vertices), "quadrics": quadrics},
            **{"faces": faces, "face_count": count, "allowed": (share * tolerance) ** 2},
            "fan_starts": np.zeros(len(vertices) + 2, np.int64),
            "fans": np.empty(faces.size, np.int64),
            "has_moved": np.zeros(len(vertices), np.int64),
        }
        run_kernel(collapse_edges, structure(Thinning, state))
        is_kept = faces[:, 0] != _GONE
        if not is_kept.any():  # it is all thinner than the tolerance
            return thinned(mesh, tolerance / 8, len(mesh.faces))
        faces, two_sided = faces[is_kept], two_sided[is_kept]
        if count - len(faces) <= _WORTH_ANOTHER_ROUND * count:
            del shares[0]
        if not shares and len(faces) > most_faces and share * tolerance < size / _PARTS_OF_SIZE:
            shares = [_LOOSENING * share]
    return without_loose_vertices(vertices + centre, faces, two_sided)


def _quadrics(vertices: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """A rim also gets planes across its faces, or it would be free to shrink within them."""
    normals = directions_of(vector_areas(vertices, faces))
    total = np.zeros((len(vertices), _TERMS))
    _add_planes(total, normals, vertices, faces)

    edges = Edges(faces)
    agreement = lengths(sums_by(edges.numbers, np.repeat(normals, 3, axis=0)))[edges.numbers]
    rim = np.flatnonzero((edges.sharing != 2) | (agreement < 2 * _SHARP))
    ends = np.stack([edges.starts[rim], edges.ends[rim]], axis=-1)
    across = np.cross(vertices[ends[:, 1]] - vertices[ends[:, 0]], normals[rim // 3])
    _add_planes(total, directions_of(across), vertices, ends)
    return total


def _add_planes(
    total: np.ndarray, normals: np.ndarray, vertices: np.ndarray, corners: np.ndarray
) -> None:
    plane = [*normals.T, -np.einsum("ij,ij->i", normals, vertices[corners[:, 0]])]
    for term, (row, column) in enumerate(_QUADRIC):
        for corner in corners.T:
            total[:, term] += np.bincount(corner, plane[row] * plane[column], len(total))


# The rest are kernels.


def _point(t: Thinning, vertex: int) -> Point:
    return t.vertices[3 * vertex], t.vertices[3 * vertex + 1], t.vertices[3 * vertex + 2]


def _minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def _best_point(t: Thinning, a: int, b: int) -> tuple[Point, float]:
    """Where the two vertices should meet, and its mean squared distance from their planes."""
    p, q = shifted(t.quadrics, _TERMS * a), shifted(t.quadrics, _TERMS * b)
    xy, xz, yz = p[1] + q[1], p[2] + q[2], p[5] + q[5]
    x_row, y_row, z_row = (p[0] + q[0], xy, xz), (xy, p[4] + q[4], yz), (xz, yz, p[7] + q[7])
    linear = p[3] + q[3], p[6] + q[6], p[8] + q[8]
    planes = x_row[0] + y_row[1] + z_row[2]
    one, other = _point(t, a), _point(t, b)
    middle = (one[0] + other[0]) / 2, (one[1] + other[1]) / 2, (one[2] + other[2]) / 2

    # One step of Newton's method from the middle, by Cramer's rule.
    pull = _PULL_TO_MIDDLE * planes
    u, v, w = (x_row[0] + pull, xy, xz), (xy, y_row[1] + pull, yz), (xz, yz, z_row[2] + pull)
    slope = (
        dot(x_row, middle) + linear[0],
        dot(y_row, middle) + linear[1],
        dot(z_row, middle) + linear[2],
    )
    scale = 1 / dot(u, cross(v, w))
    step = (
        scale * dot(slope, cross(v, w)),
        scale * dot(slope, cross(w, u)),
        scale * dot(slope, cross(u, v)),
    )
    edge = _minus(one, other)
    best = _minus(middle, step) if dot(step, step) <= dot(edge, edge) else middle
    squares = dot(best, (dot(x_row, best), dot(y_row, best), dot(z_row, best)))
    return best, (squares + 2 * dot(linear, best) + p[9] + q[9]) / planes


def _would_fold(t: Thinning, moved: int, partner: int, point: Point) -> bool:
    """Whether a triangle that stays would tip over, with this vertex at the new point."""
    for entry in range(t.fan_starts[moved], t.fan_starts[moved + 1]):
        face = shifted(t.faces, 3 * t.fans[entry])
        if face[0] == _GONE or face[0] == partner or face[1] == partner or face[2] == partner:
            continue
        own = 0 if face[0] == moved else 1 if face[1] == moved else 2
        b, c = _point(t, face[(own + 1) % 3]), _point(t, face[(own + 2) % 3])
        before = cross(_minus(b, _point(t, moved)), _minus(c, b))
        after = cross(_minus(b, point), _minus(c, b))
        if dot(before, after) <= _MOST_TILT * math.sqrt(dot(before, before) * dot(after, after)):
            return True
    return False


def _collapse(t: Thinning, kept: int, lost: int, point: Point) -> None:
    for entry in range(t.fan_starts[lost], t.fan_starts[lost + 1]):
        face = shifted(t.faces, 3 * t.fans[entry])
        if face[0] == kept or face[1] == kept or face[2] == kept:
            face[0] = _GONE
        for corner in range(3):
            if face[corner] == lost:
                face[corner] = kept
    for term in range(_TERMS):
        t.quadrics[_TERMS * kept + term] += t.quadrics[_TERMS * lost + term]
    t.vertices[3 * kept], t.vertices[3 * kept + 1], t.vertices[3 * kept + 2] = point
    t.has_moved[kept] = t.has_moved[lost] = 1


def _list_fans(t: Thinning) -> None:
    """A counting sort. Filling a vertex's fan moves its start up to that of the next vertex."""
    for corner in range(3 * t.face_count):
        t.fan_starts[t.faces[corner] + 2] += 1
    for vertex in range(t.vertex_count):
        t.fan_starts[vertex + 2] += t.fan_starts[vertex + 1]
    for corner in range(3 * t.face_count):
        t.fans[t.fan_starts[t.faces[corner] + 1]] = corner // 3
        t.fan_starts[t.faces[corner] + 1] += 1


def collapse_edges(t: Thinning) -> int:
    """One round. A vertex takes part in one collapse at most, so its list of faces stays true."""
    _list_fans(t)
    for corner in range(3 * t.face_count):
        face = shifted(t.faces, corner - corner % 3)
        a, b = face[corner % 3], face[(corner + 1) % 3]
        if face[0] == _GONE or t.has_moved[a] or t.has_moved[b]:
            continue
        neighbours = t.fan_starts[a + 1] - t.fan_starts[a] + t.fan_starts[b + 1] - t.fan_starts[b]
        if neighbours > _MOST_NEIGHBOURS:
            continue
        point, error = _best_point(t, a, b)
        if error <= t.allowed and not (_would_fold(t, a, b, point) or _would_fold(t, b, a, point)):
            _collapse(t, a, b, point)
    return 0
