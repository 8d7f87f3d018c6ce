"""Messages that keep their attitudes in a list: of moments, as a Path does, or of objects."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple


class Entry(NamedTuple):
    """One object of a list. It passes for a message, whose child frame is the object's name."""

    header: object
    child_frame_id: str
    content: object


def lists_in(message: Any) -> dict[str, list]:
    named = ((part.name, getattr(message, part.name)) for part in fields(message))
    return {name: value for name, value in named if isinstance(value, list)}


def entries(message: Any, field: str) -> Iterator[object]:
    """An entry with a header and a child frame, as in /tf, is a whole message already.

    The others take their names from a list of as many strings, or else from their places.
    """
    lists = lists_in(message)
    listed = lists[field]
    texts = (each for each in lists.values() if each and not is_dataclass(each[0]))
    names = next((each for each in texts if len(each) == len(listed)), None)
    for place, each in enumerate(listed):
        if hasattr(each, "child_frame_id"):
            yield each
        else:
            header = getattr(each, "header", None) or getattr(message, "header", None)
            yield Entry(header, str(names[place]) if names else f"{field}.{place}", each)
