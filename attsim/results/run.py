"""Running a scenario into a folder, a block of rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attsim.errors import InputError, SimulationError
from attsim.formats import WRITABLE, open_writer
from attsim.results import contents
from attsim.results.contents import REPORT
from attsim.results.drawing import Workers, draw_run
from attsim.results.folder import SUMMARY, publish, staging, write_json
from attsim.scenario import Scenario
from attsim.signals import uninterrupted
from attsim.simulation import Run
from attsim.simulation.cautions import warnings_of
from attsim.simulation.summary import with_findings

if TYPE_CHECKING:
    from attsim.views.data.thinning import Thinner

SCENARIO, SCENARIO_BESIDE = "scenario.yaml", "scenario.resolved.yaml"
UNFINISHED = ("failed", "interrupted")  # each is a status, and the subfolder for such a run

Bar = Callable[[str], AbstractContextManager[Callable[[float], None] | None]]


@dataclass(frozen=True)
class Written:
    """Where the files are. `fault` is what cut the work short, if not the simulation itself."""

    folder: Path
    summary: dict[str, Any]
    moved_aside: dict[str, str]
    fault: BaseException | None


def write_run(
    scenario: Scenario,
    folder: Path,
    *,
    format: str = "csv",
    plots: bool = True,
    warnings: Sequence[str] = (),
    bar: Bar = lambda label: nullcontext(),
    tell: Callable[[dict[str, Any]], None] = lambda summary: None,
    workers: Workers | None = None,
) -> Written:
    """Simulate, check the reference, draw, and only then touch what is in `folder`.

    `tell` is given the summary as soon as the verdict is known, before anything is drawn.
    """
    name = trajectory_name(format)
    contents.refuse_to_replace([folder, folder / name, folder / SUMMARY], scenario)
    with staging(folder) as stage:
        job = _Job(scenario, stage, bar, plots, warnings)
        job.work(stage / name, format, tell, workers)
        with uninterrupted():
            return _publish(job, folder, name)


def trajectory_name(format: str) -> str:
    if format not in WRITABLE:
        raise InputError(f"--format must be one of {', '.join(WRITABLE)}, not {format!r}")
    return f"trajectory.{WRITABLE[format].lstrip('.')}"


class _Job:
    """Fills a staging folder, and keeps the rows whatever happens after they were computed."""

    def __init__(
        self, scenario: Scenario, stage: Path, bar: Bar, plots: bool, warnings: Sequence[str]
    ) -> None:
        self.scenario, self.stage = scenario, stage
        self.summary: dict[str, Any] = {}
        self.fault: BaseException | None = None
        self._bar, self._warnings = bar, warnings
        self._thinner = _new_thinner() if plots else None

    def work(
        self,
        path: Path,
        format: str,
        tell: Callable[[dict[str, Any]], None],
        workers: Workers | None,
    ) -> None:
        self._stream(path, format)
        try:
            if self.summary["status"] == "ok" and self.scenario.reference is not None:
                self._check()
            with suppress(OSError):  # A reader that has left, as `| head` does, costs no files.
                tell(self.summary)
            if self.fault is None and self._thinner is not None and self.summary["rows"]:
                draw_run(replace(self._thinner.result(), summary=self.summary), self.stage, workers)
        except (KeyboardInterrupt, Exception) as fault:
            self._stopped_by(fault, "after the last row")
            for file in set(self.stage.iterdir()) - {path}:
                file.unlink()

    def _stream(self, path: Path, format: str) -> None:
        rows, final_time, interrupt = 0, 0.0, None
        with self._bar(self.scenario.name) as progress:
            run = Run(self.scenario, estimate_error=True, progress=progress)
            with open_writer(path, format) as writer:
                try:
                    for block in run:
                        with uninterrupted():
                            writer.write(block)
                            rows += len(block)
                            final_time = float(block.t[-1]) if len(block) else final_time
                        if self._thinner is not None:
                            self._thinner.add(block)
                except KeyboardInterrupt as error:
                    if not rows:
                        raise
                    interrupt = error
        summary = run.summary
        warnings = warnings_of(summary["warnings"], writer.notes, self._warnings)
        self.summary = {**summary, "warnings": warnings, "reference": None}
        if interrupt is not None:
            self.summary.update(rows=rows, final_time=final_time)
            self._stopped_by(interrupt, f"at t = {final_time:g} s")

    def _check(self) -> None:
        from attsim.analysis.compare.regression import check_reference

        try:
            with self._bar("reference") as progress:
                self.summary["reference"] = check_reference(self.scenario, progress).to_dict()
        except (InputError, SimulationError) as error:
            self.summary["warnings"].append(f"The reference was not checked: {error}")

    def _stopped_by(self, fault: BaseException, when: str) -> None:
        self.fault = fault
        if self.summary["status"] == "failed":
            return
        if isinstance(fault, KeyboardInterrupt):
            self.summary.update(status="interrupted", message=f"Interrupted {when}.")
        else:
            cause = getattr(fault, "strerror", None) or fault
            self.summary.update(status="failed", message=f"Failed {when}: {cause}")


def _publish(job: _Job, folder: Path, trajectory_file: str) -> Written:
    inputs, status = contents.inputs_of(job.scenario), job.summary["status"]
    target = folder if _may_replace(folder, status, trajectory_file) else folder / status
    resolved = job.scenario.to_yaml()
    (job.stage / _scenario_name(target, resolved, inputs)).write_text(resolved, encoding="utf-8")
    names = sorted([SUMMARY, *(path.name for path in job.stage.iterdir())])
    summary = {**with_findings(job.summary), "trajectory_file": trajectory_file, "files": names}
    write_json(job.stage / SUMMARY, summary)
    moved_aside = contents.backup_names(target, names, contents.run_files(target))
    subfolders = UNFINISHED if status == "ok" else ()
    stale = [
        str(Path(place, name))
        for place in ("", *subfolders)
        for name in sorted(contents.run_files(target / place))
        if not contents.is_among(target / place / name, inputs)
    ]
    publish(job.stage, target, stale=stale, keep_as=moved_aside)
    for place in subfolders:
        if any(Path(name).parent.name == place for name in stale):
            with suppress(OSError):
                (target / place).rmdir()
    return Written(target, summary, moved_aside, job.fault)


def _may_replace(folder: Path, status: str, trajectory_file: str) -> bool:
    """A failed run takes the place only of nothing, or of another failed run."""
    if status != "failed":
        return status == "ok"
    marks = {SUMMARY, trajectory_file, REPORT} - contents.drift_files(folder)
    empty = not any((folder / name).exists() for name in marks)
    return empty or contents.run_summary(folder).get("status") == "failed"


def _scenario_name(folder: Path, resolved: str, inputs: Sequence[Path]) -> str:
    """`scenario.yaml`, unless that would replace the user's own, or change this run's input."""
    ours = contents.run_files(folder)
    for name in (SCENARIO, SCENARIO_BESIDE):
        path = folder / name
        if not path.exists():
            return name
        if name in ours and (
            not contents.is_among(path, inputs)
            or path.read_bytes().replace(b"\r\n", b"\n") == resolved.encode()
        ):
            return name
    free = (f"scenario.resolved.{number}.yaml" for number in count(2))
    return next(name for name in free if not (folder / name).exists())


def _new_thinner() -> Thinner:
    from attsim.views.data.thinning import Thinner

    return Thinner()
