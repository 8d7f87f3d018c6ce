"""Telling whether two campaigns are the same one.

What is compared is the resolved problem, which holds the numbers of any file that it was read
from. So comments, layout, names and where the files are kept may all change.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from attsim._version import __version__
from attsim.models import Problem
from attsim.scenario.ensemble.spec import EnsembleSpec

_NOT_SECTIONS = "member_count", "logged"  # a single run's columns mean nothing to a member


def fingerprint(problem: Problem, spec: EnsembleSpec) -> dict[str, str]:
    """A digest for each section of the scenario, so that a difference can be named."""
    problem = replace(problem, integrator=problem.resolved_integrator)
    parts = {field.name: getattr(problem, field.name) for field in fields(problem)}
    sections = {name: part for name, part in parts.items() if part and name not in _NOT_SECTIONS}
    sections["time"] = problem.time.duration
    sections["ensemble"] = (
        json.dumps(replace(spec, table=None).resolved(), sort_keys=True),
        tuple(sweep.key.name for sweep in spec.sweep),  # their order numbers the grid
        tuple(sorted({repr(key.field.form) for key in spec.keys if key.field.form})),
    )
    if spec.table:
        sections["ensemble.table"] = tuple((part.key.name, part.values) for part in spec.listed)
    return {"attsim_version": __version__} | {name: digest(part) for name, part in sections.items()}


def differences(one: Mapping[str, str], other: Mapping[str, str]) -> list[str]:
    return [name for name in {**one, **other} if one.get(name) != other.get(name)]


def digest(value: Any) -> str:
    hashed = hashlib.sha256()
    for piece in _pieces(value):
        hashed.update(len(piece).to_bytes(8, "little") + piece)
    return hashed.hexdigest()[:16]


def _pieces(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        yield type(value).__name__.encode()
        for field in fields(value):
            yield from _pieces(getattr(value, field.name))
    elif isinstance(value, dict):
        yield from _pieces(tuple(sorted(value.items())))
    elif callable(value):  # a torque function, whose campaigns are never saved or resumed
        yield b"function"
    elif value is None or isinstance(value, str):
        yield ascii(value).encode()
    elif isinstance(value, tuple) and not all(isinstance(item, int | float) for item in value):
        yield b"("
        for item in value:
            yield from _pieces(item)
        yield b")"
    else:
        yield np.asarray(value, dtype="<f8").tobytes()
