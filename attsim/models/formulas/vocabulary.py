"""The names that attsim gives to formulas. Models put their values in `craft.names`."""

import re
from typing import Any

from attsim.models.formulas.functions import Length
from attsim.models.formulas.scope import COMPONENTS

ALWAYS: dict[str, Length] = {"t": None, "pi": None, "q": 4, "w": 3, **dict.fromkeys(COMPONENTS)}
_OF_SECTIONS: dict[str, dict[str, Length]] = {
    "wheels": {"h_wheels": 3},
    "orbit": {"r_world": 3, "v_world": 3, "nadir_body": 3},
    "magnetic_field": {"b_world": 3, "b_body": 3},
    "sun": {"sun_world": 3, "sun_body": 3, "sunlight": None},
    "atmosphere": {"density": None, "wind_body": 3},
    "control": {"attitude_error": 3, "rate_error": 3},
}
NAMING_SECTIONS = (*_OF_SECTIONS, "cmgs")
_SECTIONS = {name: section for section, names in _OF_SECTIONS.items() for name in names}
_OF_A_WHEEL = re.compile("wheel([1-9][0-9]{0,5})_(momentum|speed)")


def built_in_names(problem: Any) -> dict[str, Length]:
    """Those that this problem has."""
    has = {section: bool(getattr(problem, section, None)) for section in _OF_SECTIONS}
    has["wheels"] |= bool(problem.cmgs)
    controllers = problem.control if isinstance(problem.control, tuple) else [problem.control]
    has["control"] = any(getattr(each, "target", None) is not None for each in controllers)
    names = dict(ALWAYS)
    for section, own in _OF_SECTIONS.items():
        if has[section]:
            names |= own
    for number, wheel in enumerate(problem.wheels, 1):
        names[f"wheel{number}_momentum"] = None
        if wheel.inertia is not None:
            names[f"wheel{number}_speed"] = None
    names |= {f"cmg{number}_angle": None for number in range(1, len(problem.cmgs) + 1)}
    return names


def section_of(name: str) -> str | None:
    """The section that brings this name."""
    return "wheels" if _OF_A_WHEEL.fullmatch(name) else _SECTIONS.get(name)


def what_is_missing(name: str, problem: Any) -> str:
    """For a name that has a section, and that this problem lacks."""
    section = section_of(name) or ""
    if (match := _OF_A_WHEEL.fullmatch(name)) and problem.wheels:
        number, count = int(match[1]), len(problem.wheels)
        if number > count:
            return f"{number} `wheels`, but there {'is one' if count == 1 else f'are {count}'}"
        return f"that wheel's `inertia`, `wheels.{number - 1}.inertia`"
    if section == "control":
        return "a `control` with a `target`"
    article = "" if section == "wheels" else "an " if section[0] in "aeiou" else "a "
    return f"{article}`{section}`"
