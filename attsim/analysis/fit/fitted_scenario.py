"""Putting a fit's values into its scenario."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attsim.analysis.fit.trials import Trials, with_numbers
from attsim.models.formulas.syntax import Written
from attsim.models.member_axis import select_members
from attsim.scenario import Scenario, load
from attsim.scenario.fit.free_keys import FreeKey
from attsim.scenario.resolved import as_mapping
from attsim.simulation.members import Members

_TO_DRAW = 1e-12  # the tolerance of a run that is drawn, as that of the runs that were fitted


@dataclass(frozen=True, eq=False)
class Fitted:
    guess: Scenario
    numbers: dict[FreeKey, np.ndarray]

    def scenario(self) -> Scenario:
        """It is read afresh, so that nothing that was derived from the guess is left in it."""
        return replace(load(self.mapping()), bases=self.guess.bases)

    def run(self, times: np.ndarray, formulas: Sequence[Written]) -> Members:
        """The fitted run at any times, for drawing it between the log's rows."""
        return Trials(self.guess.problem, _TO_DRAW, formulas).run(self._as_a_member, times)

    @property
    def _as_a_member(self) -> dict[FreeKey, np.ndarray]:
        return {key: values[None] for key, values in self.numbers.items()}

    def mapping(self) -> dict[str, Any]:
        problem = select_members(with_numbers(self.guess.problem, self._as_a_member), 0)
        mapping = as_mapping(replace(self.guess, problem=problem, fit=()), defaults=False)
        mapping["fit"] = {"free": [key.path for key in self.numbers], **mapping.get("fit", {})}
        for key, values in self.numbers.items():
            key.write_into(mapping, values)
        return mapping
