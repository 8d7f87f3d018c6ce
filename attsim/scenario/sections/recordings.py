"""Files of samples that a scenario refers to, put on the scenario's clock."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.scenario.reading.faults import refuse
from attsim.scenario.reading.section import Context, Source, optional
from attsim.scenario.reading.values import COLUMNS_HELP, UNITS_HELP, Columns, File, Units
from attsim.scenario.sections.declared import ModelSection

_NANOSECONDS = 10**9
_FLAGS = re.compile(r"(?:pass )?--(column|unit) (\w+=[^\s,;]+(?: --\1 \w+=[^\s,;]+)*)")


class Recorded(ModelSection):
    """A section whose samples may come from a file."""

    file: File | None = optional("A file of the samples, relative to the scenario file.")
    columns: Columns | None = optional(COLUMNS_HELP)
    units: Units | None = optional(UNITS_HELP)

    def vectors(self, kind: str, context: Context) -> Any:
        from attsim.formats import read_vectors

        return self._read(read_vectors, context, kind)

    def trajectory(self, inverse: bool, context: Context) -> Any:
        from attsim.formats import read_trajectory

        return self._read(read_trajectory, context, inverse=inverse)

    def _read(self, reader: Any, context: Context, *arguments: Any, **options: Any) -> Any:
        options |= {"columns": self.columns, "units": self.units}
        try:
            table = reader(self.file, *arguments, **options)
        except InputError as error:
            refuse(_with_keys_for_flags(str(error)), "file")
        if len(table.t) < 2:
            refuse(f"{self.file} needs at least two rows", "file")
        context.notes += map(_with_keys_for_flags, table.notes)
        return table

    def remember(self, values: np.ndarray, context: Context, **keys: Any) -> None:
        """Notes the keys that `values` were read with, for the resolved scenario."""
        keys = {"file": str(self.file), "columns": self.columns, "units": self.units, **keys}
        context.sources.append(Source(values, {k: v for k, v in keys.items() if v is not None}))


def file_keys(values: np.ndarray, sources: Sequence[Source]) -> dict[str, Any]:
    """The keys that read these samples from their file. Empty if they came from no file."""
    matching = (source for source in sources if source.values is values)
    equal = (source for source in sources if np.array_equal(source.values, values))
    source = next(matching, None) or next(equal, None)
    return dict(source.keys) if source else {}


def _with_keys_for_flags(message: str) -> str:
    """The readers' advice names the commands' flags, for which a scenario has keys."""

    def keys(flags: re.Match[str]) -> str:
        entries = flags[2].replace(f" --{flags[1]}", ",").replace("=", ": ")
        return f"{'write ' * flags[0].startswith('pass')}`{flags[1]}s: {{{entries}}}`"

    return _FLAGS.sub(keys, message).replace("--inverse", "`inverse: true`")


def rows_of(values: np.ndarray | None, times: np.ndarray) -> np.ndarray:
    """The `values` that go with `times` written in the scenario."""
    if values is None:
        refuse("is missing. It holds a row of three for each time", "values")
    if len(values) != len(times):
        refuse(f"has {len(values)} rows, but there are {len(times)} times", "values")
    return values


def motion_times(table: Any, context: Context) -> np.ndarray:
    """Times from the first row, or from the scenario's epoch if that lies inside a dated file."""
    times = table.t - table.t[0]
    if table.epoch_ns is None:
        return times
    from attsim.formats.dates import format_epoch, seconds_between

    first = table.epoch_ns + round(table.t[0] * _NANOSECONDS)
    if context.epoch_ns is None:
        context.epoch_ns = first
    start = seconds_between(first, context.epoch_ns, context.time_system)
    if not 0 <= start < times[-1]:
        refuse(
            f"the file starts at {format_epoch(first)} and lasts {times[-1]:g} s, so it does not "
            f"hold time.epoch, {format_epoch(context.epoch_ns)}",
            "file",
        )
    return _onto_row(times, start)


def _onto_row(times: np.ndarray, start: float) -> np.ndarray:
    """An epoch within a nanosecond of a row means that row."""
    closest = times[np.abs(times - start).argmin()]
    return times - (closest if abs(closest - start) <= 1 / _NANOSECONDS else start)


def table_times(table: Any, context: Context) -> np.ndarray:
    """A torque table's own seconds; or, if it is dated, seconds from the scenario's epoch."""
    if table.epoch_ns is None:
        return table.t
    from attsim.formats.dates import seconds_between

    if context.epoch_ns is None:
        context.epoch_ns = table.epoch_ns + round(table.t[0] * _NANOSECONDS)
    return table.t + seconds_between(context.epoch_ns, table.epoch_ns, context.time_system)
