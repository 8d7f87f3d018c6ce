"""Lays a pack out: the scratch and one member's row, with a vector in the place of each word."""

from __future__ import annotations

from ctypes import c_int64, c_void_p
from functools import lru_cache

import numpy as np

from attsim.engine import debugging
from attsim.engine.codegen import machine_code
from attsim.engine.codegen.cache import kernel_function
from attsim.engine.kernel_language import Code, address, fields, is_struct, words_of
from attsim.engine.machine import MOST_TERMS, Machine
from attsim.engine.runtime.blueprint import Blueprint
from attsim.engine.runtime.memory import WORD_OF, Layout, aligned_zeros
from attsim.engine.runtime.packs import FORM


def _names_in_form(struct: type, prefix: str = "") -> dict[str, str]:
    """For each dotted name, such as `clock.t`, what `FORM` calls it: `Clock.t`."""
    names: dict[str, str] = {}
    for name, kind in fields(struct).items():
        own = {prefix + name: f"{struct.__name__}.{name}"}
        names |= _names_in_form(kind, f"{prefix}{name}.") if is_struct(kind) else own
    return names


_NAMES = _names_in_form(Machine)
_SIDE_BY_SIDE = [name for name, known in _NAMES.items() if known in FORM.side_by_side]
_FIXED_WORDS = {
    word
    for name, (word, kind) in words_of(Machine).items()
    if kind is Code or _NAMES[name] in {*FORM.shared, *FORM.side_by_side}
}


@lru_cache(maxsize=64)
def _copied_words(layout: Layout, held_count: int) -> tuple[np.ndarray, int]:
    """The words that go from a member's row to its lane, and how many of them come back."""
    changing = [word for word in range(Machine.dtype.itemsize // 8) if word not in _FIXED_WORDS]
    weights: list[int] = []
    for name in filter(layout.own.__contains__, _SIDE_BY_SIDE):
        words = range(layout.own[name], layout.own[name] + layout.sizes[name])
        count = held_count if name == "equations.numbers" else len(words)
        changing += words[:count]
        weights += words[count:]
    return np.array(changing + weights, np.int64), len(changing)


class PackMemory:
    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint, layout, lanes = blueprint, blueprint.layout, machine_code.lanes()
        memory = aligned_zeros((layout.scratch_words + layout.row_words) * lanes)
        self._row = memory.reshape(-1, lanes)[layout.scratch_words :]
        if debugging.IS_ON:
            layout.mark_bounds(address(memory), 1, lanes)
        self._tables = aligned_zeros(MOST_TERMS * blueprint.generated.table_row("packed_series"))
        self._members = np.zeros(lanes, np.int64)
        self._words, changing_count = _copied_words(layout, blueprint.program.held_count)

        starts = layout.scratch | {
            name: layout.scratch_words + at for name, at in layout.own.items()
        }
        places = {name: address(memory) + 8 * lanes * word for name, word in starts.items()}
        places["taylor.tables"] = address(self._tables)
        self._pack = np.array(  # the fields of `packs.Pack`
            [
                address(self._row),
                places["taylor.states.terms"],
                places["taylor.watched.terms"],
                address(self._members),
                address(self._words),
                len(self._words),
                changing_count,
            ]
        )
        self._own_fields = {name: places[name] for name in _SIDE_BY_SIDE if name in places}
        self._own_fields["pack"] = address(self._pack)
        self._own_fields.update(blueprint.packed_routines)

    def run(self, first_row: np.ndarray, machines: int) -> None:
        """Each lane starts as a copy of the first member, so that idle ones hold sane numbers."""
        self._row[:] = first_row[:, None]
        for name, value in self._own_fields.items():
            self._row[WORD_OF[name]] = value
        run = kernel_function("runtime.packs.run", c_void_p, c_int64, c_void_p, c_void_p)
        run(machines, self._blueprint.count, address(self._pack), address(self._row))
