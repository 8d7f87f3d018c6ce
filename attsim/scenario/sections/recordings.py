"""Files of samples that a scenario refers to, put on the scenario's clock."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attsim.errors import InputError
from attsim.models.elapsed import elapsed
from attsim.models.keys.faults import refuse
from attsim.models.keys.kind import Context, FileSamples
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.section import optional
from attsim.models.keys.values import File
from attsim.scenario.sections.file_keys import FileKeys

_NANOSECONDS = 10**9
TIME_NAMES = {"t", "time"}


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
        from attsim.formats.messages import scenario_notes, with_keys_for_flags

        try:
            table = reader(self.file, *arguments, **(self.file_keys() | options))
        except InputError as error:
            refuse(with_keys_for_flags(str(error)), "file")
        if len(table.t) < 2:
            refuse(f"{self.file} needs at least two rows", "file")
        context.notes += scenario_notes(table.notes)
        if table.epoch_ns is not None:
            context.dated_files.add(str(self.file))
        return table

    def motion_times(self, table: Any, context: Context) -> np.ndarray:
        """From the first row, or from the scenario's epoch if that lies inside a dated file."""
        assert self.file
        context.clocks[self.file] = self.clock_keys()
        if table.epoch_ns is not None:
            return _from_the_epoch(table, context)
        context.origins[self.file] = float(table.t[0])
        return elapsed(table.t, table.t[0])

    def clock_keys(self) -> dict[str, Any]:
        """Those of the keys for reading the file that say what its times are."""
        keys: dict[str, Any] = {"interval": self.interval} if self.interval else {}
        for key, given in ("columns", self.columns), ("units", self.units):
            if of_time := {
                name: each for name, each in (given or {}).items() if name in TIME_NAMES
            }:
                keys[key] = of_time
        return keys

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
        return elapsed(times, times[0])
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
    return elapsed(t, -systems.seconds_between(context.epoch_ns, table.epoch_ns, ours, theirs))


class WrittenTimes(NamedTuple):
    """Times that stand in the scenario, in the form of a file's."""

    t: np.ndarray
    epoch_ns: int | None
    time_system: str | None


def written_times(t: np.ndarray, epoch: str | None, context: Context) -> WrittenTimes:
    if epoch is None:
        return WrittenTimes(t, None, None)
    from attsim.formats.time.dates import parse_epoch

    return WrittenTimes(t, parse_epoch(epoch), context.time_system)


def epoch_of(table: Any, context: Context) -> str | None:
    """The date from which its `table_times` count, if it has dates."""
    if table.epoch_ns is None or context.epoch_ns is None:
        return None
    from attsim.formats.time.dates import format_epoch

    return format_epoch(context.epoch_ns)


# A table up to this long is written out, so that the result does not depend on its file.
LONGEST_WRITTEN = 2000


class TorqueTableSection(Recorded):
    """A torque table, written out or in a file."""

    FORMS = (("times", "values", "epoch"), ("file", *Recorded.FILE_KEYS))
    OPTIONAL = ("times", "values")

    def arguments(self, context: Context) -> dict[str, Any]:
        self.one_of("times", "file")
        self.only_with("file", *self.FILE_KEYS)
        self.only_with("times", "values", "epoch")
        if self.times is not None:
            table = written_times(self.times, self.epoch, context)
            values = rows_of(self.values, self.times)
        else:
            table = (read := self.vectors("torque", context))
            self.remember(values := read.values, context)
        times = table_times(table, context)
        samples = {"times": times, "values": values, "epoch": epoch_of(table, context)}
        return self.given("file", *self.FILE_KEYS) | samples

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        keys = file_keys(model.values, sources) if len(model.times) > LONGEST_WRITTEN else {}
        return keys and keys | {"times": None, "values": None, "epoch": None}
