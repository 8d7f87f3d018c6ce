"""Running a scenario against its reference and its limits, and replacing that reference."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from attsim.analysis.compare import wording
from attsim.analysis.compare.comparison import Comparison, compare_aligned
from attsim.analysis.compare.limits import Limit, check_limits, has_limits
from attsim.analysis.compare.reference import read_reference, span_of
from attsim.errors import InputError, SimulationError
from attsim.formats import open_writer
from attsim.formats.messages import with_keys_for_flags
from attsim.models.keys.values import TextFromBase
from attsim.scenario import Scenario, load
from attsim.scenario.loading import mere_parts
from attsim.simulation import simulate
from attsim.text import counted

Progress = Callable[[float], None] | None
Status = Literal["passed", "updated", "skipped", "failed", "invalid", "stopped"]


@dataclass(frozen=True)
class Outcome:
    """What became of one scenario file. `invalid` is bad input, `stopped` a failed simulation.

    limits: each metric that has one. reference: if there are both, the reference's own outcome.
    """

    path: Path
    status: Status
    headline: str
    details: Sequence[str] = ()
    seconds: float = 0.0
    limits: Sequence[Limit] = ()
    reference: Outcome | None = None


def scenario_files(paths: Sequence[Path]) -> list[Path]:
    """The files named, and the YAML files directly inside the folders named, each once.

    A file that is only a part of the others is left out, since it is checked through them.
    """
    found: dict[Path, Path] = {}
    for path in paths:
        for file in _yaml_files(path) if path.is_dir() else [path]:
            found.setdefault(file.resolve(), file)
    files = list(found.values())
    parts = mere_parts(files)
    return [file for file in files if file not in parts]


def check_file(path: Path, update: bool = False, progress: Progress = None) -> Outcome:
    """Check or update one scenario. Whatever goes wrong is an outcome, so that others go on."""
    started = time.perf_counter()
    try:
        outcome = _outcome(path, update, progress)
    except (InputError, OSError) as error:
        outcome = Outcome(path, "invalid", "bad input", str(error).splitlines())
    except SimulationError as error:
        outcome = Outcome(path, "stopped", "the simulation failed", str(error).splitlines())
    return replace(outcome, seconds=time.perf_counter() - started)


def check_reference(scenario: Scenario, progress: Progress = None) -> Comparison:
    """Simulate at the reference's own times, so that nothing is interpolated, and compare."""
    wanted = scenario.reference
    assert wanted is not None
    reference, alignment = read_reference(scenario)
    times = _times_within(reference.t, *span_of(scenario).t)
    result = simulate(scenario, times=times, progress=progress)
    comparison = compare_aligned(
        result,
        reference,
        alignment,
        wanted.attitude_tolerance,
        wanted.rate_tolerance,
        wanted.overlap,
    )
    causes = tuple(map(with_keys_for_flags, comparison.likely_causes))
    warnings = (*reference.notes, *comparison.warnings)
    return replace(comparison, likely_causes=causes, warnings=warnings)


def update_reference(scenario: Scenario, progress: Progress = None) -> int:
    """Replace the reference with a run's attitude and rate, and give the number of rows."""
    wanted = scenario.reference
    assert wanted is not None
    adjusted = {"inverse": wanted.inverse, "time_offset": wanted.time_offset}
    keys = [*wanted.file_keys, *(key for key, value in adjusted.items() if value)]
    if keys := keys + ["rate_bias"] * any(wanted.rate_bias or ()):
        raise InputError(
            f"{wanted.file} was not updated: it is another tool's file, read with "
            f"`{'`, `'.join(keys)}`. Give `reference` a new file and no such keys"
        )
    written = scenario.written.get("reference")
    if isinstance(written.get("file") if isinstance(written, dict) else written, TextFromBase):
        raise InputError(
            f"{wanted.file} was not updated: it is the reference of a file that this one extends. "
            "Give this scenario a `reference` of its own, or remove it with `reference: null`"
        )
    samples = (source.keys.get("file") for source in scenario.sources)
    read = [scenario.path, *scenario.bases, *samples]
    if wanted.file.resolve() in {Path(file).resolve() for file in read if file}:
        raise InputError(f"{wanted.file} was not updated: it is also an input of the scenario")
    result = simulate(scenario, progress=progress)
    with open_writer(wanted.file) as writer:
        writer.write(replace(result, columns={}))
    return len(result)


def _outcome(path: Path, update: bool, progress: Progress) -> Outcome:
    scenario = load(path)
    compared = _against_reference(path, scenario, update, progress)
    if update or not has_limits(scenario):
        return compared
    limits, warnings = check_limits(scenario, progress)
    met = sum(limit.is_met for limit in limits)
    headline = f"{met} of {counted(len(limits), 'limit')} met"
    if close := sum(limit.is_too_close for limit in limits):
        headline += f", {close} too close to call"
    details = [*(f"{limit.name}: {limit.sentence}" for limit in limits), *warnings]
    status: Status = "failed" if met < len(limits) or compared.status == "failed" else "passed"
    if scenario.reference is None:
        return Outcome(path, status, headline, details, limits=limits)
    headline, details = f"{headline}; {compared.headline}", [*details, *compared.details]
    return Outcome(path, status, headline, details, limits=limits, reference=compared)


def _against_reference(path: Path, scenario: Scenario, update: bool, progress: Progress) -> Outcome:
    if scenario.reference is None:
        return Outcome(path, "skipped", "it has no `reference`")
    if update:
        rows = update_reference(scenario, progress)
        return Outcome(path, "updated", f"{rows} rows written to {scenario.reference.file}")
    if not scenario.reference.file.exists():
        raise InputError(
            f"{scenario.reference.file}: no such file. `attsim check --update` would create it"
        )
    comparison = check_reference(scenario, progress)
    figures = comparison.to_dict()
    samples = counted(comparison.samples, "sample")
    headline = f"{wording.largest_errors(figures)} ({samples})"
    details = [*wording.failure_lines(figures), *comparison.warnings]
    if comparison.time_offset or comparison.aligned_by != "first_row":
        details += wording.method_lines(figures)
    return Outcome(path, "passed" if comparison.passed else "failed", headline, details)


def _times_within(times: np.ndarray, start: float, end: float) -> np.ndarray:
    inside = times[(times >= start) & (times <= end)]
    # Where the reference is sparse or absent, more rows are needed to work out why it fails.
    spread, step = np.linspace(start, end, 1001, retstep=True)
    alone = np.searchsorted(inside, spread - step / 2) == np.searchsorted(inside, spread + step / 2)
    alone[[0, -1]] = True
    merged = np.sort(np.concatenate([inside, spread[alone]]))  # np.union1d would import numpy.ma
    return merged[np.diff(merged, prepend=-1.0) > 0]


def _yaml_files(folder: Path) -> list[Path]:
    files = sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in (".yaml", ".yml") and not file.name.startswith(".")
    )
    if not files:
        raise InputError(f"{folder}: this folder holds no .yaml files")
    return files
