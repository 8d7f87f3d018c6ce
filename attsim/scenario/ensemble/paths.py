"""Finding the key that a user's path names, or saying why there is none."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.keys.faults import faults_of, listed, refuse
from attsim.models.keys.kind import Context
from attsim.models.keys.section import Section
from attsim.scenario.ensemble import epoch
from attsim.scenario.ensemble.keys import Key, Keys

MOST_NUMBERS = 300  # that one key may hold; each is a column of `members.csv`


@dataclass
class KeysContext(Context):
    keys: Keys | None = None


def read_with_keys(
    reader: type[Section],
    name: str,
    section: Mapping[str, Any],
    problem: Problem,
    document: Any,
    outer: Context,
) -> tuple[Any, list[tuple[str, str]]]:
    """A section whose paths point into a finished problem; or its faults, as (key, message).

    `document` is the whole scenario as written, which tells the form of its attitudes.
    """
    context = KeysContext(outer.folder, files=outer.files, notes=outer.notes)
    context.keys = Keys(problem, document, Context(outer.folder))
    if name == "ensemble":
        context.keys.on_demand[epoch.PATH] = partial(epoch.epoch_key, problem, document, outer)
    try:
        return reader.read(dict(section), context), []
    except InputError as error:
        return None, [(".".join(map(str, f.key)), f.message) for f in faults_of(error, name)]


def key_at(keys: Keys, path: str, given: Any = None) -> Key:
    key = keys.find(path.strip()) or keys.find(path.strip().lower())
    if key is None:
        refuse(_why_not(keys, path[:200], given))
    if key.entries.size > MOST_NUMBERS:
        refuse(f"holds over {MOST_NUMBERS} numbers; name a row of it, such as `{path}.0`")
    return key


def _why_not(keys: Keys, path: str, given: Any) -> str:
    if path == "time.sample":
        return "does not change the motion; `ensemble.samples` sets the rows of the envelopes"
    if path == epoch.PATH:
        return "only an ensemble can vary the date"
    if (section := path.partition(".")[0]) in keys.absent:
        return f"this scenario has no `{section}`; add it, with the nominal values"
    inside = [name for name in keys.by_path if name.startswith(f"{path}.")]
    if inside:
        nested = [f"{path}.{name}" for name in (given if isinstance(given, dict) else ())]
        choices = [name for name in nested if name in inside] or inside[:8]
        return f"is a section; give the whole path of a number, such as {_quoted(choices)}"
    whole = next(
        (name for name in sorted(keys.by_path, reverse=True) if path.startswith(f"{name}.")), None
    )
    if whole and keys.by_path[whole].field.rule == "attitude":
        forms = [name for name in keys.by_path if name.startswith(f"{whole}.")]
        return f"cannot vary in the attitude as it is written; use {_quoted([whole, *forms])}"
    endings = [name for name in keys.by_path if name.endswith(f".{path}")]
    close = endings or difflib.get_close_matches(path.lower(), list(keys.paths()), n=1, cutoff=0)
    indices = " (entries count from 0)" if any(map(str.isdecimal, path.split("."))) else ""
    return f"is not a numeric key of this scenario{indices}; the nearest is `{close[0]}`"


def _quoted(paths: list[str]) -> str:
    return listed(f"`{path}`" for path in paths)


def clash(one: Key, other: Key) -> bool:
    """Whether both set some one number."""
    if one.field is other.field:
        return bool(np.isin(one.entries, other.entries).any())
    return one.field.route == other.field.route
