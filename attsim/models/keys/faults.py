"""What is wrong with a scenario, gathered so that it can all be reported at once."""

import difflib
import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from attsim.errors import InputError

Key = tuple[str | int, ...]
T = TypeVar("T")

MOST_FAULTS = 50


@dataclass(frozen=True)
class Fault:
    """`line` or `override` is set only where the key does not lead to it, and `file` with a
    `line` that is in a base file.

    A stray key resembles no known one, so the rest of its section can be read without it.
    """

    key: Key
    message: str
    line: int | None = None
    override: str | None = None
    is_stray: bool = False
    file: Path | None = None


class Faults(InputError):
    """Faults whose keys count from the value that was being read."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults[0].message)
        self.faults = faults


def refuse(message: str, *key: str | int) -> NoReturn:
    raise Faults([Fault(key, message)])


def faults_of(error: Exception, *key: str | int) -> list[Fault]:
    """The faults in an error that came from reading the value at `key`."""
    faults = error.faults if isinstance(error, Faults) else [Fault((), str(error))]
    return [replace(fault, key=(*key, *fault.key)) for fault in faults]


def under(key: str | int, read: Callable[[], T]) -> T:
    """The result of `read`, with any fault laid at `key`."""
    try:
        return read()
    except InputError as error:
        raise Faults(faults_of(error, key)) from None


def each(items: Iterable[Any], read: Callable[[Any], T]) -> list[T]:
    """Every item read, or the faults of all of them."""
    return list(each_by_key(enumerate(items), lambda _, item: read(item)).values())


def each_by_key(pairs: Iterable[tuple[Any, Any]], read: Callable[[Any, Any], T]) -> dict[Any, T]:
    results, faults = {}, []
    for key, item in pairs:
        try:
            results[key] = read(key, item)
        except InputError as error:
            faults += faults_of(error, key)
            if len(faults) > MOST_FAULTS:
                break
    if faults:
        raise Faults(faults)
    return results


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    if value is None:
        return "an empty value"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    return reprlib.repr(value)


def listed(names: Iterable[str], last: str = "or") -> str:
    *most, final = names
    return f"{', '.join(most)} {last} {final}" if most else final


def nearest(word: str, names: Iterable[str]) -> str | None:
    """The name that `word` is most likely a misspelling of."""
    word, names = word[:60].lower().replace("-", "_").replace(" ", "_"), list(names)
    close = difflib.get_close_matches(word, names, n=1, cutoff=0.65)
    close = close or [name for name in names if len(word) > 2 and name.startswith(word)]
    return close[0] if close else None
