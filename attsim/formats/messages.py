"""What the readers' messages have in common."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

from attsim.errors import InputError

_VALUE = r"""(?:"[^"]*"|[^\s,;()]*[^\s,;().])"""
_FLAG = re.compile(
    r"--(inverse|drop-bad-rows)\b"
    rf"|--(column|unit|start|stop|interval|topic|kernel|object|time-offset) ({_VALUE})"
)
_FLAGS = re.compile(rf"(pass )?((?:{_FLAG.pattern})(?: (?:{_FLAG.pattern}))*)")
_NO_VALUE = ("and", "or", "is", "was", "with")  # a flag that is only named, in a sentence


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put a file's name, or a place in it, ahead of the messages raised inside."""
    try:
        yield
    except InputError as error:
        mark = "," if re.match(r"(line|row) \d+:", str(error)) else ":"
        raise InputError(f"{subject}{mark} {error}") from None


def shown(text: str) -> str:
    """A file's own text, made fit for a message."""
    return "".join(character if character.isprintable() else "?" for character in text[:60])


def choices(flag: str, values: Iterable[str]) -> str:
    """`--topic a or --topic b`, for the first few values."""
    words = [shown(value) for value in values]
    quoted = [word if re.fullmatch(r"[\w/.:+-]+", word) else f'"{word}"' for word in words[:12]]
    return " or ".join(f"{flag} {word}" for word in quoted) + " ..." * (len(words) > 12)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word of which this one looks like a misspelling."""
    spellings = {name.lower(): name for name in known}
    near = get_close_matches(word[:60].lower(), spellings, 1, cutoff=0.8)
    return spellings[near[0]] if near else None


def damaged(path: object, format_name: str, error: Exception) -> InputError:
    reason = " ".join(str(error).split())[:200]
    return InputError(f"{path}: the {format_name} file is damaged or cut short: {reason!r}")


def extra_module(module: str, extra: str, format_name: str) -> ModuleType:
    """The library of an optional format."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{format_name} needs attsim's `{extra}` extra: pip install {package}"
        ) from None


def with_keys_for_flags(message: str) -> str:
    """The advice of readers and comparisons names flags, for which a scenario has keys."""
    return _FLAGS.sub(_as_keys, message)


def scenario_notes(notes: Iterable[str]) -> tuple[str, ...]:
    """A reader's notes as a run's warnings. That it read the only topic with a motion is none."""
    doubts = (note for note in notes if not re.fullmatch(r"read the topic [^\s;]+", note))
    return tuple(map(with_keys_for_flags, doubts))


def _as_keys(flags: re.Match[str]) -> str:
    keys: dict[str, list[str]] = {}
    for switch, flag, value in _FLAG.findall(flags[2]):
        key = (switch or flag).replace("-", "_") + "s" * (flag in ("column", "unit"))
        if value in _NO_VALUE:
            return f"{flags[1] or ''}`{key}` {value}"
        keys.setdefault(key, []).append(value.strip('"').replace("=", ": ", 1) or "true")
    written = [
        f"`{key}: {{{', '.join(values)}}}`"
        if key in ("columns", "units")
        else f"`{key}: {values[0]}`"
        for key, values in keys.items()
    ]
    return "write " * bool(flags[1]) + " and ".join(written)
