"""The box that is searched. A *point* has a coordinate from 0 to 1 for each number."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from attsim.analysis.fit.trials import with_numbers
from attsim.models import Problem
from attsim.models.member_axis import select_members
from attsim.scenario import Scenario, load
from attsim.scenario.resolved import as_mapping
from attsim.scenario.tune import Range, TuneSpec

_LOGARITHMIC_FROM = 10  # the ratio of a range's ends


class Space:
    """A positive range that spans a decade is searched evenly in its logarithm."""

    def __init__(self, spec: TuneSpec) -> None:
        self._ranges = spec.ranges
        self.names = [name for one in spec.ranges for name in one.free.names]
        self.units = [one.free.unit for one in spec.ranges for _ in one.low]
        self.low = np.concatenate([one.low for one in spec.ranges])
        self.high = np.concatenate([one.high for one in spec.ranges])
        self.nominal = np.concatenate([one.free.nominal for one in spec.ranges])
        self.starts_at_its_least = [
            one.is_never_negative and low == 0 for one in spec.ranges for low in one.low
        ]
        self.is_logarithmic = (self.low > 0) & (self.high >= _LOGARITHMIC_FROM * self.low)

    def numbers(self, points: np.ndarray) -> np.ndarray:
        """In SI. The ends of a range are met exactly."""
        low, high = self._warped(self.low), self._warped(self.high)
        numbers = low + points * (high - low)
        numbers[..., self.is_logarithmic] = np.exp(numbers[..., self.is_logarithmic])
        numbers = np.clip(numbers, self.low, self.high)
        return np.select([points <= 0, points >= 1], [self.low, self.high], numbers)

    def start(self) -> np.ndarray | None:
        """The scenario's own values, if they are inside the box."""
        if not ((self.low <= self.nominal) & (self.nominal <= self.high)).all():
            return None
        low, high = self._warped(self.low), self._warped(self.high)
        return np.clip((self._warped(self.nominal) - low) / (high - low), 0, 1)

    def by_range(self, points: np.ndarray) -> dict[Range, np.ndarray]:
        ends = np.cumsum([len(one.low) for one in self._ranges])[:-1]
        return dict(zip(self._ranges, np.split(self.numbers(points), ends, axis=-1), strict=True))

    def members(self, problem: Problem, points: np.ndarray) -> Problem:
        """The problem with a member for each point."""
        numbers = {one.free: rows for one, rows in self.by_range(points).items()}
        return with_numbers(problem, numbers)

    def scenario_at(self, scenario: Scenario, point: np.ndarray) -> Scenario:
        """It is read afresh, as its file will be. A `fit` would put its own first guesses back."""
        problem = select_members(self.members(scenario.problem, point[None]), 0)
        mapping = as_mapping(replace(scenario, problem=problem, fit=()), defaults=False)
        for one, numbers in self.by_range(point).items():
            one.write_into(mapping, numbers)
        return replace(load(mapping), bases=scenario.bases)

    def _warped(self, numbers: np.ndarray) -> np.ndarray:
        return np.log(numbers, out=numbers.astype(float), where=self.is_logarithmic)
