"""A loaded scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attsim.models import Problem
from attsim.models.keys.kind import FileSamples
from attsim.scenario.reference import Reference
from attsim.scenario.resolved import resolved_yaml

if TYPE_CHECKING:
    from attsim.scenario.ensemble.spec import EnsembleSpec
    from attsim.scenario.fit.free_keys import FreeKey
    from attsim.scenario.fit.plan import FitPlan
    from attsim.scenario.tune import TuneSpec


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario in SI units. `attsim.load` makes one.

    name, description: as the scenario gives them. The name defaults to that of its file.
    path: the file that it was read from, or None.
    notes: what the reader has to say, such as rows of a table that it dropped.

    >>> import attsim
    >>> scenario = attsim.load({"body": {"inertia": [2, 3, 4]}, "time": {"duration": "1 h"}})
    >>> "duration: 3600" in scenario.to_yaml()
    True
    """

    name: str
    description: str
    problem: Problem  # what is simulated
    reference: Reference | None = None
    ensemble: EnsembleSpec | None = None
    output_columns: tuple[str, ...] = ()
    epoch_ns: int | None = None  # the date of t = 0, in ns from 1970-01-01 in `time_system`
    time_system: str | None = None
    world_frame: str | None = None
    body_frame: str | None = None
    path: Path | None = None
    files: tuple[Path, ...] = ()  # every file that it refers to
    notes: tuple[str, ...] = ()
    sources: tuple[FileSamples, ...] = ()
    fit: tuple[FreeKey, ...] = ()
    # Its keys as they were given, which tells a fit their shapes and what was left out.
    written: Mapping[str, Any] = field(default_factory=dict)
    bases: tuple[Path, ...] = ()  # the files that it extends
    tune: TuneSpec | None = None
    fit_plan: FitPlan | None = None

    def to_yaml(self) -> str:
        """The scenario in SI with every default filled in. From any folder it repeats the run."""
        return resolved_yaml(self)

    def __repr__(self) -> str:
        method = self.problem.integrator.method
        return f"<Scenario {self.name!r}, {self.problem.time.duration} s, {method}>"
