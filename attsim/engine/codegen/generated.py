"""The generated code of a program, from the cache if it is there."""

from __future__ import annotations

from attsim.engine.codegen import cache, ir, machine_code
from attsim.engine.codegen.notice import Notice
from attsim.engine.codegen.program import Program

_notice = Notice()


class Generated:
    """Keeps its code in memory for as long as it lives."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._routines = cache.routines_of(program.structure)

    def address(self, name: str) -> int:
        """Of a routine of the program, "update" or "series". With "packed_" first, for packs."""
        return self._loaded(name).address

    def table_row(self, name: str) -> int:
        """How many floats a row of a series' tables holds."""
        return self._loaded(name).stated_size

    def _loaded(self, name: str) -> machine_code.Loaded:
        if name not in self._routines:
            with machine_code.lock:
                if name not in self._routines:
                    file = f"{self._program.digest()}.{name}"
                    self._routines[name] = cache.load(file, lambda: self._compile(name))
        return self._routines[name]

    def _compile(self, name: str) -> bytes:
        with _notice.while_compiling():
            module = module_of(self._program, name, machine_code.lanes())
            # Generated code is as it should be. Only functions that models bring need optimizing.
            return machine_code.object_code(module, optimize=any(module.translated.values()))


def module_of(program: Program, name: str, lanes: int) -> ir.Module:
    from attsim.engine.codegen import at_nodes, routines, series

    if name.endswith("series"):
        generated = series.Series(program, lanes, packed=name == "packed_series")
        generated.b.module.state_size(generated.row)
        return generated.b.module
    if name in (at_nodes.NAME, at_nodes.PACKED_NAME):
        return at_nodes.evaluating(program, lanes, packed=name == at_nodes.PACKED_NAME)
    own_name = name.removeprefix("packed_")
    width = 1 if own_name == name else lanes
    if own_name == "update":
        return routines.updating(program, width)
    return routines.evaluating(program, own_name, width)
