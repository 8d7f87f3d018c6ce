"""What an `ensemble` section asks for, checked and in SI units."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from attsim.lazy import cached_property
from attsim.models import Problem
from attsim.scenario.ensemble.attitude_forms import written_at
from attsim.scenario.ensemble.epoch import Epoch
from attsim.scenario.ensemble.keys import Key


@dataclass(frozen=True, eq=False)
class Variation:
    """spread: a standard deviation or a half-width; one number, or one for each of the key's.

    For `covariance` it is that matrix.
    """

    key: Key
    distribution: str
    spread: np.ndarray
    relative: bool = False

    @property
    def is_turn(self) -> bool:
        return self.key.field.rule == "attitude"

    @cached_property
    def widths(self) -> np.ndarray:
        """The spread of each number that is drawn."""
        if self.is_turn or self.key.is_tied:
            return np.broadcast_to(self.spread, 3 if self.is_turn else 1)
        first = np.unique(self.key.entries, return_index=True)[1]
        return np.broadcast_to(self.spread, self.key.entries.shape).ravel()[first]

    @cached_property
    def mixing(self) -> np.ndarray:
        """M with M M' equal to the covariance. A diagonal one draws what `normal` would."""
        deviations = np.sqrt(self.spread.diagonal())
        sizes = np.where(deviations > 0, deviations, 1.0)
        values, vectors = np.linalg.eigh(self.spread / np.outer(sizes, sizes))
        roots = np.sqrt(np.where(values > 1e-14, values, 0.0))
        return deviations[:, None] * (vectors * roots @ vectors.T)

    def resolved(self) -> dict[str, Any]:
        if self.distribution == "any":
            return {"any": True}
        return {self.distribution: self.spread.tolist(), "relative": self.relative}


@dataclass(frozen=True, eq=False)
class Sweep:
    """values: (count, ...), each of the key's shape, or one number if the key is tied."""

    key: Key
    values: np.ndarray

    @property
    def rows(self) -> np.ndarray:
        return self.values.reshape(len(self.values), -1)

    def written(self, index: int) -> Any:
        """One value, as a scenario would give it."""
        value, rule = self.values[index].tolist(), self.key.field.rule
        if rule == "attitude":
            return {"quaternion_wxyz": value}
        return int(value) if rule == "count" else value


@dataclass(frozen=True, eq=False)
class DrawTable:
    """The user's own draws. Each column has a value for every run."""

    file: Path
    columns: tuple[Sweep, ...]

    def __len__(self) -> int:
        return len(self.columns[0].values)


@dataclass(frozen=True, eq=False)
class EnsembleSpec:
    runs: int = 1
    seed: int = 0
    vary: tuple[Variation, ...] = ()
    sweep: tuple[Sweep, ...] = ()
    samples: int = 101
    table: DrawTable | None = None
    must_pass: float = 1.0  # the share of the members that must meet each limit

    @property
    def points(self) -> int:
        """Of the sweeps' grid."""
        return math.prod(len(sweep.values) for sweep in self.sweep)

    @property
    def size(self) -> int:
        """The number of members."""
        return self.runs * self.points

    @property
    def keys(self) -> list[Key]:
        return [sweep.key for sweep in (*self.sweep, *self.listed)] + [v.key for v in self.vary]

    @property
    def epoch(self) -> Epoch | None:
        """What moves a problem to its members' dates, if they differ."""
        return next((key.declared for key in self.keys if isinstance(key.declared, Epoch)), None)

    @property
    def listed(self) -> tuple[Sweep, ...]:
        """The columns of the table."""
        return self.table.columns if self.table else ()

    def limited_metrics(self, problem: Problem) -> list[str]:
        """The user's metrics that have a limit, whether their own or from a sweep or a table."""
        varied = {key.name for key in self.keys}
        return [
            name
            for name, metric in problem.metrics.items()
            if metric.has_limit or varied & {f"metrics.{name}.at_least", f"metrics.{name}.at_most"}
        ]

    def grid_indices(self, point: Any) -> list[Any]:
        """Which value of each sweep a grid point has. The last sweep changes fastest."""
        indices = []
        for sweep in reversed(self.sweep):
            point, index = divmod(point, len(sweep.values))
            indices.append(index)
        return indices[::-1]

    def values_at(self, point: int) -> dict[str, Any]:
        pairs = zip(self.sweep, self.grid_indices(point), strict=True)
        return {sweep.key.name: sweep.written(index) for sweep, index in pairs}

    def resolved(self) -> dict[str, Any]:
        """The section that reads back as this."""
        vary = {variation.key.name: variation.resolved() for variation in self.vary}
        sweep = {s.key.name: list(map(s.written, range(len(s.values)))) for s in self.sweep}
        parts = {"table": self.table and str(self.table.file), "vary": vary, "sweep": sweep}
        given: dict[str, Any] = {name: part for name, part in parts.items() if part}
        if self.must_pass < 1:  # the default is left out, so released fingerprints still match
            given["must_pass"] = self.must_pass
        return {"runs": self.runs, "seed": self.seed, "samples": self.samples, **given}

    def keep_written_forms(self, scenario: dict[str, Any]) -> None:
        """In a resolved scenario, restore the attitudes whose parameters the paths point into."""
        for form in filter(None, (key.field.form for key in self.keys)):
            parent, _, last = form.path.rpartition(".")
            written_at(scenario, parent)[last] = form.written()
