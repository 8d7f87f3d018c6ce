"""Lays out one block of memory: parts that all members share, and then a row for each member."""

from __future__ import annotations

from typing import Any, get_origin

import numpy as np

from attsim.engine import debugging
from attsim.engine.kernel_language import Code, Struct, address, words_of
from attsim.engine.machine import Machine

_LINE = 8  # words in a cache line, and in the widest vector
_GAP = int(debugging.IS_ON)  # words behind each part, so that even an empty one has its own address

_FIELDS = words_of(Machine)
WORD_OF = {name: word for name, (word, _) in _FIELDS.items()}
IS_FLOAT = {
    name: not (kind in (int, Code) or get_origin(kind) is list)
    for name, (_, kind) in _FIELDS.items()
}
_PLACES = {name: (IS_FLOAT[name], word) for name, word in WORD_OF.items()}
MACHINE_WORDS = Machine.dtype.itemsize // 8


def words_in(struct: type[Struct]) -> int:
    return struct.dtype.itemsize // 8


def padded(words: int) -> int:
    return words + -words % _LINE


def aligned_zeros(words: int) -> np.ndarray:
    """They begin at a cache line."""
    room = np.zeros(words + _LINE, np.int64)
    skipped = -address(room) % (8 * _LINE) // 8
    return room[skipped : skipped + words]


class Layout:
    """Where the parts that machines point to begin, in words. Sizes are by the field's name.

    scratch: starts as zeros, and the members take turns with it.
    own: each member has these behind its machine.
    """

    def __init__(self, scratch: dict[str, int], own: dict[str, int]) -> None:
        self.scratch, self.own = {}, {}
        self.sizes, self._scratch_sizes = own, scratch
        self.scratch_words, self.row_words = 0, padded(MACHINE_WORDS)
        for name, size in scratch.items():
            self.scratch[name] = self.scratch_words
            self.scratch_words += padded(size + _GAP)
        for name, size in own.items():
            self.own[name] = self.row_words
            self.row_words += size + _GAP
        self.row_words = padded(self.row_words)
        shared = [name for name in scratch if name in WORD_OF]
        self._pointers = np.array([WORD_OF[name] for name in (*shared, *own)])
        self._targets = 8 * np.array([*map(self.scratch.get, shared), *self.own.values()])
        self._is_own = (np.arange(len(self._pointers)) >= len(shared)).astype(np.int64)
        self._first_targets = self._targets + self._is_own * (8 * self.scratch_words)

    def place(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """Fresh memory with a copy of the rows. Returns the scratch, the copy and their address."""
        room = np.zeros(self.scratch_words + rows.size + _LINE, np.int64)
        skipped = -(start := address(room)) % (8 * _LINE)
        start += skipped
        copy = np.ndarray(rows.shape, np.int64, room, skipped + 8 * self.scratch_words)
        copy[:] = rows
        if len(rows) == 1:
            copy.put(self._pointers, self._first_targets + start)
        else:
            further = 8 * self.row_words * np.arange(len(rows))[:, None] * self._is_own
            copy[:, self._pointers] = self._first_targets + start + further
        if debugging.IS_ON:
            self.mark_bounds(start, len(rows))
        return room[skipped // 8 :], copy, start

    def mark_bounds(self, start: int, members: int, lanes: int = 1) -> None:
        """For debug mode: each part of the memory at this address is an array of its own."""
        from attsim.engine.bounds import colour_parts

        scratch, own = (
            {at: (sizes[name], _FIELDS[name][1]) for name, at in starts.items()}
            for starts, sizes in ((self.scratch, self._scratch_sizes), (self.own, self.sizes))
        )
        colour_parts(start, self.scratch_words, scratch, lanes=lanes)
        own[0], first_row = (MACHINE_WORDS, Machine), start + 8 * self.scratch_words * lanes
        colour_parts(first_row, self.row_words, own, repeats=members, lanes=lanes)


class MachineTable:
    """The members' rows, read and written by name. With one member, a field is one number."""

    def __init__(self, layout: Layout, rows: np.ndarray) -> None:
        self.layout, self.rows = layout, rows
        self._wholes: Any
        self._floats: Any
        if len(rows) == 1:
            raw = rows.data.cast("B")
            self._wholes, self._floats = raw.cast("q"), raw.cast("d")
        else:
            self._wholes, self._floats = rows.T, rows.view(float).T

    def __getitem__(self, name: str) -> Any:
        return (self._floats if IS_FLOAT[name] else self._wholes)[WORD_OF[name]]

    def __setitem__(self, name: str, value: Any) -> None:
        if type(value) is int and not IS_FLOAT[name]:  # the usual case, and quicker
            self._wholes[WORD_OF[name]] = value
        else:
            self.update({name: value})

    def update(self, fields: dict[str, Any]) -> None:
        views, is_single = (self._wholes, self._floats), len(self.rows) == 1
        for name, value in fields.items():
            is_float, word = _PLACES[name]
            views[is_float][word] = (
                value.item() if is_single and type(value) is np.ndarray else value
            )

    def each(self, name: str, count: int = 0) -> np.ndarray:
        """A field as (members,), or `count` floats in place as (members, count)."""
        word, rows = WORD_OF[name], self.rows.view(float) if IS_FLOAT[name] else self.rows
        return rows[:, word : word + count] if count else rows[:, word]

    def part(self, name: str, struct: type[Struct] | None = None) -> np.ndarray:
        """What a pointer of each machine leads to: (members, items) of floats or of structures."""
        first, dtype = self.layout.own[name], struct.dtype if struct else np.dtype(float)
        shape = len(self.rows), 8 * self.layout.sizes[name] // dtype.itemsize
        return np.ndarray(
            shape, dtype, self.rows, 8 * first, (self.rows.strides[0], dtype.itemsize)
        )
