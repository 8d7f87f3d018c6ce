"""The body and its surfaces as the summary gives them. The 3D views are drawn from this."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from attsim.models import Body, Problem
from attsim.models.body.parts import Part
from attsim.models.body.surfaces import Surface

_OF_A_SURFACES_SHAPE = "position", "attitude", "size", "area", "normal", "mesh"


def shapes_of(problem: Problem) -> dict[str, Any]:
    found: dict[str, Any] = {"body": _body(problem.body) if problem.body else None}
    if problem.surfaces:
        found["surfaces"] = [_plain(surface, _OF_A_SURFACES_SHAPE) for surface in problem.surfaces]
    return found


def _body(body: Body) -> dict[str, Any]:
    parts = [
        _plain(part, tuple(field.name for field in fields(part)))
        | {"position": (np.asarray(part.position) - body.center_of_mass).tolist()}
        for part in body.parts
    ]
    return {"inertia": body.tensor.tolist(), "parts": parts}


def _plain(model: Part | Surface, names: tuple[str, ...]) -> dict[str, Any]:
    values = {name: getattr(model, name) for name in names if hasattr(model, name)}
    mesh = values.pop("mesh", None)
    found = {"type": model.TYPE} | {
        name: np.asarray(each).tolist() for name, each in values.items()
    }
    if mesh is not None:
        from attsim.meshes.sketch import sketch_of

        found |= {"triangles": len(mesh.faces), "sketch": sketch_of(mesh)}
    return found
