"""Telling whether two campaigns are the same one.

What is compared is the resolved problem, which holds the numbers of any file that it was read
from. So comments, layout, names and where the files are kept may all change. Keys count by name,
and only where they leave their defaults, so a release that adds a key changes no fingerprint.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

import numpy as np

from attsim._version import __version__
from attsim.models import Problem
from attsim.scenario.ensemble.spec import EnsembleSpec

VERSION = "attsim_version"
_NOT_SECTIONS = "member_count", "logged"  # a single run's columns mean nothing to a member
_WRITTEN_UNDER = {"earth": "time"}  # no scenario has an `earth`: it is made from the epoch

# What stands for a model in a digest: a name, and values in their order.
Contents = Callable[[Any], tuple[str, list[Any]]]


def fingerprint(problem: Problem, spec: EnsembleSpec) -> dict[str, str]:
    """A digest for each section of the scenario, so that a difference can be named."""
    sections = sections_of(problem, spec)
    return {VERSION: __version__} | {name: digest(part) for name, part in sections.items()}


def sections_of(problem: Problem, spec: EnsembleSpec) -> dict[str, Any]:
    """Those that the scenario has, each with all of it that can change a member."""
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
    return sections


def differences(one: Mapping[str, str], other: Mapping[str, str]) -> list[str]:
    """The names of the sections that differ. Another version of attsim is no difference."""
    names = [name for name in {**one, **other} if name != VERSION]
    changed = (name for name in names if one.get(name) != other.get(name))
    return list(dict.fromkeys(_WRITTEN_UNDER.get(name, name) for name in changed))


def changed_fields(model: Any) -> dict[str, Any]:
    """Those that do not hold their defaults."""
    found = {}
    for field in fields(model):
        if field.name in getattr(model, "RESTATED", ()):  # it changes no member
            continue
        default = field.default if field.default_factory is MISSING else field.default_factory()
        value = getattr(model, field.name)
        if default is MISSING or (value is not default and digest(value) != digest(default)):
            found[field.name] = value
    return found


def _by_name(model: Any) -> tuple[str, list[Any]]:
    return type(model).__name__, [changed_fields(model)]


def digest(value: Any, contents: Contents = _by_name) -> str:
    hashed = hashlib.sha256()
    for piece in _pieces(value, contents):
        hashed.update(len(piece).to_bytes(8, "little") + piece)
    return hashed.hexdigest()[:16]


def _pieces(value: Any, contents: Contents) -> Iterator[bytes]:
    if is_dataclass(value):
        name, values = contents(value)
        yield name.encode()
        for each in values:
            yield from _pieces(each, contents)
    elif isinstance(value, dict):
        yield from _pieces(tuple(sorted(value.items())), contents)
    elif callable(value):  # a torque function, whose campaigns are never saved or resumed
        yield b"function"
    elif value is None or isinstance(value, str):
        yield ascii(value).encode()
    elif isinstance(value, tuple) and not all(isinstance(item, int | float) for item in value):
        yield b"("
        for item in value:
            yield from _pieces(item, contents)
        yield b")"
    else:
        yield np.asarray(value, dtype="<f8").tobytes()
