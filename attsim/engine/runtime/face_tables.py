"""Lays out what `facings.py` reads: the faces, which never change, and room for its notes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from attsim.engine import machine
from attsim.engine.codegen.cache import kernel_address
from attsim.engine.codegen.program import Program
from attsim.engine.kernel_language import address
from attsim.engine.machine import FACES_PER_WORD
from attsim.engine.runtime.memory import MachineTable, words_in
from attsim.engine.symbolic.system import Facing


def _lit_words(facing: Facing) -> int:
    return -(-facing.normals.shape[-2] // FACES_PER_WORD)


def room_for(facings: Sequence[Facing]) -> dict[str, int]:
    """The words that each member needs, by the machine's field."""
    return {
        "facings.items": len(facings) * words_in(machine.Facing),
        "facings.lit": sum(map(_lit_words, facings)),
    }


def point_at_faces(table: MachineTable, program: Program) -> np.ndarray:
    """Returns what the machines now point to, which must be kept for as long as they are."""
    facings, members = program.equations.system.facings, np.arange(len(table.rows))
    described = np.zeros((len(members), len(facings)), machine.Faces.dtype)
    first_word = 0
    for faces, facing in zip(described.T, facings, strict=True):
        assert facing.weights.shape[-1] <= machine.MOST_FACE_SUMS
        for name, given, rank in ("normals", facing.normals, 2), ("weights", facing.weights, 3):
            faces[name] = address(given) + members * (given.strides[0] if given.ndim > rank else 0)
        faces["count"], faces["sum_count"] = facing.normals.shape[-2], facing.weights.shape[-1]
        faces["first_switch"] = program.equations.switches.index(facing.switches[0])
        faces["sums_at"], faces["first_word"] = program.places[facing.sums], first_word
        first_word += _lit_words(facing)
    table.update(
        {
            "facings.faces": address(described) + members * described.strides[0],
            "facings.count": len(facings),
            "facings.search": kernel_address("runtime.facings.search"),
            "facings.cross": kernel_address("runtime.facings.cross"),
        }
    )
    return described
