"""The body as flat faces to draw: its parts, or else the box of equal inertia."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from attsim import rotations

_MOST_PARTS = 40
_THINNEST = 0.02  # Of the longest side, so that a plate or a rod can still be seen.
_MARKER = 0.07  # The radius drawn for a part with no size, as a share of the whole.
_PLACEHOLDER = np.array([1.0, 0.7, 0.4])
_SIDES = 16


@dataclass(frozen=True)
class Shape:
    """Faces (k, 3) in body axes, anticlockwise seen from outside, within the unit sphere."""

    faces: list[np.ndarray]
    caption: str


def body_shape(body: Mapping[str, Any] | None) -> Shape:
    """From the `body` of a run's summary."""
    parts = (body or {}).get("parts") or []
    if 0 < len(parts) <= _MOST_PARTS:
        reach = max(float(np.linalg.norm(part["position"])) + _extent(part) for part in parts)
        faces = [face for part in parts for face in _part_faces(part, _MARKER * reach or 1)]
        caption = "the body's parts"
    elif body:
        faces = _box_of_equal_inertia(np.array(body["inertia"]))
        caption = "the box of equal inertia"
    else:
        faces, caption = _box(_PLACEHOLDER), "a box that stands in for the body"
    radius = np.linalg.norm(np.concatenate(faces), axis=1).max()
    return Shape([face / radius for face in faces], caption)


def _extent(part: Mapping[str, Any]) -> float:
    """How far a part reaches from its own centre. Zero for a point."""
    faces = _solid(part)
    return float(np.linalg.norm(np.concatenate(faces), axis=1).max()) if faces else 0.0


def _part_faces(part: Mapping[str, Any], marker: float) -> list[np.ndarray]:
    turn = rotations.matrix_from_quaternion(part["attitude"])
    return [face @ turn.T + part["position"] for face in _solid(part) or _sphere(marker)]


def _solid(part: Mapping[str, Any]) -> list[np.ndarray]:
    """The faces in the part's own axes. A part with no size has none."""
    match part["type"]:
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
