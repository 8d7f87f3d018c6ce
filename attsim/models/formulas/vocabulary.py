"""The names that attsim gives to formulas. Each model declares its own, in `NAMES`."""

import re
from functools import cache
from typing import get_args, get_type_hints

from attsim.models.declarations import Custom, Kind, Several
from attsim.models.formulas.scope import COMPONENTS
from attsim.models.formulas.shapes import Length
from attsim.models.model import Model, declarations
from attsim.models.registry import Sections

ALWAYS: dict[str, Length] = {"t": None, "pi": None, "q": 4, "w": 3, **dict.fromkeys(COMPONENTS)}

_NUMBER = re.compile("(?<![0-9])[1-9][0-9]{0,5}(?![0-9])")


def _classes_of(section: str, kind: Kind) -> tuple[type[Model], ...]:
    if isinstance(kind, Several):
        return _classes_of(section, kind.item)
    if isinstance(kind, Custom):  # only its annotation says what its reader makes
        options = get_args(get_type_hints(Sections)[section])
        return tuple(each for each in options if isinstance(each, type) and issubclass(each, Model))
    return getattr(kind, "models", ())


@cache
def _givers() -> dict[str, tuple[str, type[Model]]]:
    """For each declared name, the first section and the model's class that can give it."""
    found: dict[str, tuple[str, type[Model]]] = {}
    for section, declaration in declarations(Sections).items():
        for model in _classes_of(section, declaration.kind):
            for name in model.NAMES:
                found.setdefault(name, (section, model))
    return found


NAMING_SECTIONS = tuple(dict.fromkeys(section for section, _ in _givers().values()))


def built_in_names(problem: Sections) -> dict[str, Length]:
    """Those that this problem has."""
    names = dict(ALWAYS)
    for path, model in problem.inner_models:
        names |= model.names_at(path)
    return names


def section_of(name: str) -> str | None:
    """The section that brings this name."""
    giver = _givers().get(_as_declared(name))
    return giver[0] if giver else None


def what_is_missing(name: str, problem: Sections) -> str:
    """For a name that has a section, and that this problem lacks."""
    declared = _as_declared(name)
    section, model = _givers()[declared]
    present = getattr(problem, section)
    is_list = isinstance(present, tuple) and not model.TYPE
    number = int(digits[0]) if declared != name and (digits := _NUMBER.search(name)) else 1
    if is_list and 0 < (count := len(present)) < number:
        return f"{number} `{section}`, but there {'is one' if count == 1 else f'are {count}'}"
    if declared in model.NAMES_NEED and (present or not is_list):
        return model.NAMES_NEED[declared].format(index=number - 1)
    article = "" if is_list else "an " if section[0] in "aeiou" else "a "
    return f"{article}`{section}`"


def _as_declared(name: str) -> str:
    return name if name in _givers() else _NUMBER.sub("{n}", name, count=1)
