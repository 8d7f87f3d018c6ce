"""The shipped example scenarios: finding, listing and copying them."""

from __future__ import annotations

import difflib
import os
import re
from itertools import chain, count
from pathlib import Path

import yaml

from attsim.errors import InputError
from attsim.files import atomic_write

_PACKAGE = Path(__file__).resolve().parents[1]
_FOLDERS = _PACKAGE / "examples", _PACKAGE.parent / "scenarios"  # in a wheel; in a checkout


def shipped() -> dict[str, Path]:
    for folder in _FOLDERS:
        if files := sorted(folder.glob("*.yaml")):
            return {file.stem: file for file in files}
    raise InputError("this installation of attsim has no examples; install it again")


def descriptions() -> dict[str, str]:
    return {
        name: " ".join(yaml.safe_load(file.read_bytes()).get("description", "").split())
        for name, file in shipped().items()
    }


def copy(name: str, output: str | None) -> list[Path]:
    """Copy an example and the files that it reads or extends. Gives the paths, its own first."""
    from attsim.scenario import load

    source = _named(name)
    target = Path(output or "")
    if target.is_dir() or (output or "").endswith(("/", os.sep)):
        target /= source.name
    if os.path.lexists(target):
        raise InputError(f"{target} exists already. Name another file with -o")
    text = source.read_text(encoding="utf-8").replace(f"scenarios/{source.name}", target.name)
    scenario, copies = load(source), {}
    for file in (*scenario.files, *scenario.bases):
        relative = Path(file).resolve().relative_to(source.resolve().parent)
        place = _free_place(relative, source, target)
        for key in ("file", "extends"):
            text = text.replace(f"{key}: {relative.as_posix()}", f"{key}: {place.as_posix()}")
        copies[target.parent / place] = Path(file).read_bytes()
    copies[target] = text.encode()
    for path, content in copies.items():
        with atomic_write(path) as temporary:
            temporary.write_bytes(content)
    return list(reversed(copies))


def _named(name: str) -> Path:
    examples = shipped()
    key = name.lower().removesuffix(".yaml").replace("-", "_")
    if key in examples:
        return examples[key]
    hint = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(key, examples, 1))
    raise InputError(f"there is no example {name!r}.{hint} The examples: {', '.join(examples)}")


def _free_place(relative: Path, source: Path, target: Path) -> Path:
    """Each copy has files of its own, so that `check --update` on one leaves the others be."""
    if relative.stem == source.stem and re.fullmatch(r"[\w.-]+", target.stem):
        relative = relative.with_stem(target.stem)
    numbered = (relative.with_stem(f"{relative.stem}-{number}") for number in count(2))
    places = chain([relative], numbered)
    return next(place for place in places if not os.path.lexists(target.parent / place))
