"""The options that several commands share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from attsim.errors import InputError

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|inf)\s*(.*?)\s*")


def folder_option(default: str, contents: str = "results") -> Any:
    told = f"Folder for the {contents}.  [default: {default}]"
    return Option("--output", "-o", metavar="DIR", help=told)


Output = Annotated[Path | None, folder_option("outputs/NAME")]
Overrides = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a scenario key by its dotted path, such as time.duration=60. Repeatable.",
    ),
]
NoPlots = Annotated[bool, Option("--no-plots", help="Skip the plots and the report.")]


def quantity(flag: str, text: str | None, kind: str) -> float | None:
    """A number with or without a unit, in SI."""
    from attsim.units import KINDS, factor

    if text is None:
        return None
    if not (match := _QUANTITY.fullmatch(text)):
        raise InputError(
            f"{flag} takes a number, such as 0.01 or '2 {KINDS[kind][1]}', not {text!r}"
        )
    try:
        return float(match[1]) * (factor(match[2], kind) if match[2] else 1.0)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def assignments(flag: str, given: Sequence[str] | None) -> dict[str, str] | None:
    """The values of a repeated `flag NAME=VALUE`, by name."""
    found: dict[str, str] = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{flag} takes NAME=VALUE, not {text!r}")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice: as {found[name]!r} and as {value!r}")
    return found or None
