"""Files of samples that a scenario refers to, put on the scenario's clock."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.models.keys.faults import refuse
from attsim.models.keys.kind import Context, FileSamples
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.section import optional
from attsim.models.keys.values import File
from attsim.scenario.sections.file_keys import FileKeys

_NANOSECONDS = 10**9


class Recorded(FileKeys, ModelSection):
    """A section whose samples may come from a file."""

    file: Path | None = optional(File(), "A file of the samples, relative to the scenario file.")

    def vectors(self, kind: str, context: Context) -> Any:
        from attsim.formats import read_vectors

        return self._read(read_vectors, context, kind)

    def trajectory(self, inverse: bool, context: Context) -> Any:
        from attsim.formats import read_trajectory

        return self._read(read_trajectory, context, inverse=inverse)

    def _read(self, reader: Any, context: Context, *arguments: Any, **options: Any) -> Any:
        from attsim.formats.messages import with_keys_for_flags

        try:
            table = reader(self.file, *arguments, **options, **self.file_keys())
        except InputError as error:
            refuse(with_keys_for_flags(str(error)), "file")
        if len(table.t) < 2:
            refuse(f"{self.file} needs at least two rows", "file")
        context.notes += map(with_keys_for_flags, table.notes)
        if table.epoch_ns is not None:
            context.dated_files.add(str(self.file))
        return table

    def motion_times(self, table: Any, context: Context) -> np.ndarray:
        """From the first row, or from the scenario's epoch if that lies inside a dated file."""
        if table.epoch_ns is not None:
            return _from_the_epoch(table, context)
        assert self.file
        context.origins[self.file] = float(table.t[0])
        return table.t - table.t[0]

    def remember(self, values: np.ndarray, context: Context, /, **keys: Any) -> None:
        """Notes the keys that `values` were read with, for the resolved scenario."""
        keys = {"file": str(self.file), **self.file_keys(), **keys}
        context.sources.append(FileSamples(values, keys))


def file_keys(values: np.ndarray, sources: Sequence[FileSamples]) -> dict[str, Any]:
    """The keys that read these samples from their file. Empty if they came from no file."""
    matching = (source for source in sources if source.values is values)
    equal = (source for source in sources if np.array_equal(source.values, values))
    source = next(matching, None) or next(equal, None)
    return dict(source.keys) if source else {}


def rows_of(values: np.ndarray | None, times: np.ndarray) -> np.ndarray:
    """The `values` that go with `times` written in the scenario."""
    if values is None:
        refuse("is missing. It holds a row of three for each time", "values")
    if len(values) != len(times):
        refuse(f"has {len(values)} rows, but there are {len(times)} times", "values")
    return values


def _from_the_epoch(table: Any, context: Context) -> np.ndarray:
    from attsim.formats.time.dates import format_epoch

    is_own_epoch = context.epoch_ns is None
    times = table_times(table, context)
    if is_own_epoch:
        return times - times[0]
    if not times[0] <= 1 / _NANOSECONDS < times[-1]:
        assert context.epoch_ns is not None
        first = format_epoch(table.epoch_ns + round(table.t[0] * _NANOSECONDS))
        first += f" {table.time_system}" if table.time_system else ""
        refuse(
            f"the file starts at {first} and lasts {times[-1] - times[0]:g} s, so it does not "
            f"hold time.epoch, {format_epoch(context.epoch_ns)}",
            "file",
        )
    closest = times[np.abs(times).argmin()]  # An epoch within a nanosecond of a row means that row.
    return times - closest if abs(closest) <= 1 / _NANOSECONDS else times


def table_times(table: Any, context: Context) -> np.ndarray:
    """A table's own seconds; or, if it is dated, seconds from the scenario's epoch.

    A scenario that has no epoch, or no time system, takes the file's.
    """
    if table.epoch_ns is None:
        return table.t
    from attsim.formats.time import systems

    theirs = systems.standard_name(table.time_system)
    if context.time_system is None and context.epoch_ns is not None and theirs != "UTC":
        context.notes.append(f"time.epoch is taken in {theirs}, as the file is; see time.system")
    context.time_system = context.time_system or table.time_system
    ours = systems.standard_name(context.time_system)
    if ours != theirs and not systems.can_convert(ours, theirs):
        context.notes.append(
            f"the file's dates in {theirs} cannot be converted, and are taken as {ours}"
        )
    elif ours != theirs:
        assumed = " (it names no time system)" * (table.time_system is None)
        context.notes.append(f"converted the file's dates from {theirs}{assumed} to {ours}")
    takes_epoch = context.epoch_ns is None and ours == "UTC"
    if takes_epoch and systems.is_in_a_leap_second(table.epoch_ns, table.t[0], theirs):
        context.time_system = ours = "TAI"  # since an epoch in UTC cannot lie there
        context.notes.append("the file starts inside a leap second of UTC, so the run is in TAI")
    t = systems.convert_elapsed(table.t, table.epoch_ns, theirs, ours)
    if context.epoch_ns is None:
        context.epoch_ns = systems.epoch_after(table.epoch_ns, table.t[0], theirs, ours)
    return t + systems.seconds_between(context.epoch_ns, table.epoch_ns, ours, theirs)


# A table up to this long is written out, so that the result does not depend on its file.
LONGEST_WRITTEN = 2000


class TorqueTableSection(Recorded):
    """A torque table, written out or in a file."""

    FORMS = (("times", "values"), ("file", *Recorded.FILE_KEYS))
    OPTIONAL = ("times", "values")

    def arguments(self, context: Context) -> dict[str, Any]:
        self.one_of("times", "file")
        self.only_with("file", *self.FILE_KEYS)
        self.only_with("times", "values")
        if self.times is not None:
            return self.given() | {"values": rows_of(self.values, self.times)}
        table = self.vectors("torque", context)
        self.remember(table.values, context)
        samples = {"times": table_times(table, context), "values": table.values}
        return self.given("file", *self.FILE_KEYS) | samples

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        keys = file_keys(model.values, sources) if len(model.times) > LONGEST_WRITTEN else {}
        return keys and keys | {"times": None, "values": None}
