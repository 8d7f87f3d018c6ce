"""In debug mode, tells compiled code where each array begins and ends.

A kernel's pointer is a bare address. So every word of memory that kernels are given gets a
*colour*, which is kept in a shadow of that memory, and each array has a colour of its own. An index
is in bounds if it leads to a word of the same colour as the pointer's: see `codegen.checks`. Memory
without a colour, such as the stack, is not checked.
"""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import count
from typing import Any, get_args, get_origin

import numpy as np

from attsim.forking import fork_safe_lock

NO_COLOUR, BETWEEN_ARRAYS = 0, -1
ADDRESS_BITS, PAGE_BITS = 48, 24
_WORD = 8  # bytes
_PAGE_WORDS = 2**PAGE_BITS // _WORD

_shadows: dict[int, np.ndarray] = {}
_coloured: set[int] = set()  # the ids of living arrays
_palettes = count(2**32, 2**32)  # each has more colours than one array needs
_lock = fork_safe_lock()


@cache
def directory() -> np.ndarray:
    """For each page of memory, the address of its shadow or zero. Untouched zeros take no room."""
    return np.zeros(2 ** (ADDRESS_BITS - PAGE_BITS), np.int64)


def colour_array(array: np.ndarray) -> None:
    """Colours the array that owns the memory, for as long as it lives."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    with _lock:
        if id(array) in _coloured or not array.size or array.itemsize % _WORD:
            return
        _coloured.add(id(array))
        start, words = array.ctypes.data, array.nbytes // _WORD
        _paint(start, next(_palettes) + np.tile(_pattern(array.dtype), array.size))
        weakref.finalize(array, _forget, id(array), start, words).atexit = False


def colour_parts(
    start: int,
    words: int,
    parts: Mapping[int, tuple[int, Any]],
    *,
    repeats: int = 1,
    lanes: int = 1,
) -> None:
    """Divides `words` of a coloured array into arrays of their own, and then as many again.

    parts: by its first word, each one's length and the annotation of a pointer to it.
    lanes: how many words stand side by side in the place of each.
    """
    colours = np.zeros(words, np.int64)
    for first, (length, annotation) in parts.items():
        item = get_args(annotation)[0] if get_origin(annotation) is list else annotation
        pattern = _pattern(getattr(item, "dtype", np.dtype(float)))
        colours[first : first + length] = colours.max() + 1 + np.resize(pattern, length)
    each = next(_palettes) + colours + colours.max(initial=0) * np.arange(repeats)[:, None]
    _paint(start, np.where(colours, each, BETWEEN_ARRAYS).repeat(lanes))


@cache
def _pattern(dtype: np.dtype) -> np.ndarray:
    """Shades for the words of one item: 0, but another for each array that a structure holds."""
    shades = np.zeros(dtype.itemsize // _WORD, np.int64)
    for kind, offset, *_ in (dtype.fields or {}).values():
        own = np.ones(kind.itemsize // _WORD, np.int64) if kind.shape else _pattern(kind)
        shades[offset // _WORD :][: len(own)] = np.where(own, shades.max() + own, 0)
    return shades


def _shadow_of(start: int, words: int) -> Iterator[np.ndarray]:
    """In pieces, one for each page."""
    while words:
        page, first = divmod(start // _WORD, _PAGE_WORDS)
        if page not in _shadows:
            shadow = _shadows.setdefault(page, np.zeros(_PAGE_WORDS, np.int64))
            directory()[page] = shadow.ctypes.data
        piece = _shadows[page][first : first + words]
        yield piece
        start, words = start + piece.nbytes, words - len(piece)


def _paint(start: int, colours: np.ndarray) -> None:
    for piece in _shadow_of(start, len(colours)):
        piece[:], colours = colours[: len(piece)], colours[len(piece) :]


def _forget(identity: int, start: int, words: int) -> None:
    for piece in _shadow_of(start, words):
        piece[:] = NO_COLOUR
    _coloured.discard(identity)
