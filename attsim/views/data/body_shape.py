"""The body as flat faces to draw: its surfaces or its parts, or else the box of equal inertia."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from attsim import rotations

_MOST_PARTS, _MOST_BOXES, _MOST_PLATES = 40, 200, 1000
_THINNEST = 0.02  # Of the longest side, so that a plate or a rod can still be seen.
_MARKER = 0.07  # The radius drawn for a part with no size, as a share of the whole.
_PLACEHOLDER = np.array([1.0, 0.7, 0.4])
_SIDES = 16


@dataclass(frozen=True)
class Shape:
    """Faces (k, 3) in body axes, anticlockwise seen from outside, within the unit sphere.

    lines: if any face is of a mesh, whether each side of each face has a line. The shape is then
        drawn as one skin. Otherwise every face is drawn by itself, and parts inside show through.
    """

    faces: list[np.ndarray]
    caption: str
    lines: list[list[bool]] | None = None


class _Face(NamedTuple):
    corners: np.ndarray
    lines: list[bool] | None = None  # for a mesh's


def body_shape(body: Mapping[str, Any] | None, surfaces: Sequence[Mapping[str, Any]] = ()) -> Shape:
    """From the `body` and the `surfaces` of a run's summary."""
    parts = (body or {}).get("parts") or []
    if len(parts) > _MOST_PARTS or any(surface["type"] != "plate" for surface in surfaces):
        parts = []  # plates alone are often only the panels of a body that its parts show
    reach = max((math.hypot(*part["position"]) + _extent(part) for part in parts), default=0)
    faces = [face for part in parts for face in _placed(part, _MARKER * reach or 1)]
    faces += [face for surface in _worth_drawing(surfaces) for face in _placed(surface, 1)]
    if faces:
        drawn = ["parts"] * bool(parts) + ["surfaces"] * bool(surfaces)
        caption = f"the body's {' and '.join(drawn)}"
    elif body:
        faces = list(map(_Face, _box_of_equal_inertia(np.array(body["inertia"]))))
        caption = "the box of equal inertia"
    else:
        faces, caption = list(map(_Face, _box(_PLACEHOLDER))), "a box that stands in for the body"
    radius = np.linalg.norm(np.concatenate([face.corners for face in faces]), axis=1).max()
    lines = [face.lines or [True] * len(face.corners) for face in faces]
    has_mesh = any(face.lines for face in faces)
    return Shape([face.corners / radius for face in faces], caption, lines if has_mesh else None)


def _worth_drawing(surfaces: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The largest, if there are very many. Two plates that lie back to back are drawn as one."""
    plates = {
        (each["area"], *each["position"], *np.outer(each["normal"], each["normal"]).flat): each
        for each in surfaces
        if each["type"] == "plate"
    }
    boxes = [each for each in surfaces if each["type"] == "box"]
    return [
        *(each for each in surfaces if each["type"] == "mesh"),
        *sorted(boxes, key=lambda box: -math.hypot(*box["size"]))[:_MOST_BOXES],
        *sorted(plates.values(), key=lambda plate: -plate["area"])[:_MOST_PLATES],
    ]


def _extent(part: Mapping[str, Any]) -> float:
    """How far a part reaches from its own centre. Zero for a point."""
    corners = [face.corners for face in _own_faces(part)]
    return float(np.linalg.norm(np.concatenate(corners), axis=1).max()) if corners else 0.0


def _placed(item: Mapping[str, Any], marker: float) -> list[_Face]:
    """A part's or a surface's faces, in body axes."""
    turn = rotations.matrix_from_quaternion(item.get("attitude", [1, 0, 0, 0]))
    return [
        _Face(face.corners @ turn.T + item["position"], face.lines)
        for face in _own_faces(item) or map(_Face, _sphere(marker))
    ]


def _own_faces(item: Mapping[str, Any]) -> list[_Face]:
    if item["type"] != "mesh":
        return list(map(_Face, _solid(item)))
    from attsim.views.data.mesh_faces import mesh_faces

    triangles, lines = mesh_faces(item["sketch"])
    return list(map(_Face, triangles - item.get("centre", 0.0), lines.tolist()))


def _plate(area: float, normal: np.ndarray) -> list[np.ndarray]:
    """As a square, since its shape is not known, and from both sides."""
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    across *= math.sqrt(area) / 2 / np.linalg.norm(across)
    square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) @ [across, np.cross(normal, across)]
    return [square, square[::-1]]


def _solid(part: Mapping[str, Any]) -> list[np.ndarray]:
    """The faces in the part's own axes. A part with no size has none."""
    match part["type"]:
        case "plate":
            return _plate(part["area"], np.array(part["normal"]))
        case "box" if np.any(part["size"]):
            return _box(np.array(part["size"]))
        case "cylinder" if part["radius"] or part["height"]:
            return _cylinder(part["radius"], part["height"])
        case "sphere" if part["radius"]:
            return _sphere(part["radius"])
        case "rigid" if part["mass"] and np.any(part["inertia"]):
            return _box_of_equal_inertia(np.array(part["inertia"]) / part["mass"])
    return []


def _box_of_equal_inertia(inertia_per_mass: np.ndarray) -> list[np.ndarray]:
    moments, directions = np.linalg.eigh(inertia_per_mass)
    directions[:, 2] *= np.sign(np.linalg.det(directions))  # A mirror would turn faces inside out.
    sides = np.sqrt(6 * np.maximum(moments.sum() - 2 * moments, 0))
    return [face @ directions.T for face in _box(sides)]


def _box(sides: np.ndarray) -> list[np.ndarray]:
    sides = np.maximum(sides, _THINNEST * (sides.max() or 1))
    top = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / 2
    faces = [np.roll(face, shift, axis=1) for face in (top, -top[::-1]) for shift in range(3)]
    return [face * sides for face in faces]


def _cylinder(radius: float, height: float) -> list[np.ndarray]:
    radius, height = np.maximum([radius, height], _THINNEST / 2 * max(radius, height))
    low, high = _ring(radius, -height / 2), _ring(radius, height / 2)
    return [low[::-1], *_band(low, high), high]


def _sphere(radius: float) -> list[np.ndarray]:
    latitudes = np.linspace(-1.4, 1.4, 7)
    rings = [_ring(radius * np.cos(angle), radius * np.sin(angle)) for angle in latitudes]
    bands = [face for low, high in pairwise(rings) for face in _band(low, high)]
    return [rings[0][::-1], *bands, rings[-1]]


def _ring(radius: float, z: float) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(_SIDES, z)])


def _band(low: np.ndarray, high: np.ndarray) -> list[np.ndarray]:
    return [np.array([low[i - 1], low[i], high[i], high[i - 1]]) for i in range(_SIDES)]
