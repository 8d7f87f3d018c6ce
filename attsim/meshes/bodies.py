"""Finds the separate bodies of a mesh, and which way their triangles should face."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from attsim.errors import InputError
from attsim.meshes.mesh import Edges, centroids, directions_of, lengths, numbered, vector_areas

_NO_VOLUME = 1e-9  # of the area to the power 1.5
# Only the largest bodies are searched for cavities, and by so many solid angles at most.
_MOST_CONTAINERS, _MOST_SOLID_ANGLES = 256, 2 * 10**7
_POINTS_OF_A_CAVITY = 12  # on its faces, which must all lie in the body around it
_BESIDE = 1e-5  # of the mesh's size: how far from a face its two sides are sampled
_NEARLY_WHOLE = 0.25  # a winding number further than this from a whole one is of an open body


def components(count: int, these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """A number for each of `count` things, which is equal for any that these pairs join."""
    links = coo_array((np.ones(len(these), bool), (these, those)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def consistent_patches(edges: Edges, areas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each face's patch, and whether it must be turned to agree with most of that patch's area.

    A patch is joined by edges that have two triangles. Each face is taken both as it is and turned,
    and is linked with whichever form of its neighbour runs the other way along their edge.
    """
    count, plain = len(areas), np.flatnonzero(edges.sharing == 2)
    one, other = plain[np.argsort(edges.numbers[plain], kind="stable")].reshape(-1, 2).T
    clashes = edges.signs[one] == edges.signs[other]
    these = np.concatenate([one // 3, one // 3 + count])
    those = np.concatenate([other // 3 + count * clashes, other // 3 + count * ~clashes])
    as_given, turned = components(2 * count, these, those).reshape(2, count)
    agreeing = np.bincount(as_given, areas, 2 * count)
    is_tied = (agreeing[as_given] == agreeing[turned]) & (turned < as_given)
    return numbered(np.minimum(as_given, turned)), is_tied | (agreeing[as_given] < agreeing[turned])


def bodies_of(edges: Edges, patches: np.ndarray) -> np.ndarray:
    """Each face's body. A closed patch is one, and so are open patches that share edges."""
    if (edges.sharing <= 2).all():
        return patches
    count, owners = int(patches.max()) + 1, np.repeat(patches, 3)
    is_open = edges.unmatched(patches)
    joined = components(count + len(owners), owners[is_open], count + edges.numbers[is_open])
    return numbered(joined[patches])


def opposed_patches(
    vertices: np.ndarray, faces: np.ndarray, patches: np.ndarray, bodies: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The faces to turn, and those to leave out, where solids that share edges face opposite ways.

    Such solids are one closed body, whose volume would be the difference of theirs. The winding
    number tells them apart: it is above zero in a solid that faces out, and below in one that faces
    in. A wall with one of each on its two sides lies inside the whole, and is left out.
    """
    is_opposed, is_between = np.zeros((2, int(patches.max()) + 1), bool)
    pushes = vector_areas(vertices, faces)
    by_area = np.argsort(-lengths(pushes), kind="stable")
    largest = by_area[np.unique(patches[by_area], return_index=True)[1]]  # of each patch
    step = _BESIDE * np.ptp(vertices, axis=0).max()
    order = np.argsort(bodies, kind="stable")
    starts = np.searchsorted(bodies[order], np.arange(bodies.max() + 2))
    most_patches = max(_MOST_SOLID_ANGLES // (2 * len(faces)), 2)  # of each body
    for body in np.flatnonzero(np.bincount(bodies[largest]) > 1):
        shell = vertices[faces[order[starts[body] : starts[body + 1]]]]
        every = largest[bodies[largest] == body]
        own = every[:: math.ceil(len(every) / most_patches)]
        centres = centroids(vertices, faces[own])
        ahead = pushes[own] * (step / lengths(pushes[own]))[:, None]
        windings = [[_winding(shell, at) for at in centres + side] for side in (ahead, -ahead)]
        front, back = whole = np.rint(windings)
        is_closed = np.abs(windings - whole).max() < _NEARLY_WHOLE
        if is_closed and front.min() < 0 < back.max():
            if len(own) < len(every):
                raise InputError(
                    "some of its solids face inward, and share edges with too many others to be "
                    "turned; export it with all normals outward"
                )
            is_opposed[patches[own]] = (front < 0) & (back <= 0)
            is_between[patches[own]] = front * back < 0
    return is_opposed[patches], is_between[patches]


def inside_out(vertices: np.ndarray, faces: np.ndarray, bodies: np.ndarray) -> np.ndarray:
    """For each face, whether its closed body must be turned.

    A body with a volume below zero faces inward. But one that lies in another and faces the other
    way is a cavity, and is turned only together with that other.
    """
    areas, centres = vector_areas(vertices, faces), centroids(vertices, faces)
    arms = centres - centres.mean(axis=0)
    volumes = np.bincount(bodies, np.einsum("ij,ij->i", areas, arms)) / 3
    volumes[np.abs(volumes) < _NO_VOLUME * np.bincount(bodies, lengths(areas)) ** 1.5] = 0.0
    is_inward = volumes < 0
    if is_inward.any() and (volumes > 0).any():
        is_inward ^= _cavities(vertices, faces, bodies, volumes)
    return is_inward[bodies]


def _cavities(
    vertices: np.ndarray, faces: np.ndarray, bodies: np.ndarray, volumes: np.ndarray
) -> np.ndarray:
    order = np.argsort(bodies, kind="stable")
    starts = np.searchsorted(bodies[order], np.arange(len(volumes) + 1))
    corners = vertices[faces[order]]
    low = np.minimum.reduceat(corners.min(axis=1), starts[:-1])
    high = np.maximum.reduceat(corners.max(axis=1), starts[:-1])
    is_cavity, is_placed = np.zeros((2, len(volumes)), bool)
    solid_angles_left = _MOST_SOLID_ANGLES
    for outer in np.argsort(-np.abs(volumes))[:_MOST_CONTAINERS]:
        shell = corners[starts[outer] : starts[outer + 1]]
        is_within = (low > low[outer]).all(axis=1) & (high < high[outer]).all(axis=1)
        is_opposed = volumes * volumes[outer] < 0
        for inner in np.flatnonzero(is_within & is_opposed & ~is_placed & ~is_cavity[outer]):
            # One point would not do: a strut across a gap has only its ends buried.
            own = corners[starts[inner] : starts[inner + 1]]
            points = own[:: math.ceil(len(own) / _POINTS_OF_A_CAVITY)].mean(axis=1)
            solid_angles_left -= len(shell) * len(points)
            if solid_angles_left < 0 or all(_encloses(shell, point) for point in points):
                is_cavity[inner] = is_placed[inner] = True
    return is_cavity


def _encloses(triangles: np.ndarray, point: np.ndarray) -> bool:
    return abs(_winding(triangles, point)) > 0.5


def _winding(triangles: np.ndarray, point: np.ndarray) -> float:
    """Their solid angles (Van Oosterom and Strackee, 1983), as a share of the whole sphere."""
    a, b, c = np.moveaxis(directions_of(triangles - point), 1, 0)
    cosines = 1 + (a * b + b * c + c * a).sum(axis=1)
    solid_angle = 2 * np.arctan2((a * np.cross(b, c)).sum(axis=1), cosines).sum()
    return float(solid_angle / (4 * math.pi))
