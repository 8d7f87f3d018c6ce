"""Putting a fit's values into its scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from attsim.analysis.fit.trials import with_numbers
from attsim.models.member_axis import select_members
from attsim.scenario import Scenario, load
from attsim.scenario.fit.free_keys import FreeKey
from attsim.scenario.resolved import as_mapping


@dataclass(frozen=True, eq=False)
class Fitted:
    guess: Scenario
    numbers: dict[FreeKey, np.ndarray]

    def scenario(self) -> Scenario:
        """It is read afresh, so that nothing that was derived from the guess is left in it."""
        member = {key: values[None] for key, values in self.numbers.items()}
        problem = select_members(with_numbers(self.guess.problem, member), 0)
        mapping = as_mapping(replace(self.guess, problem=problem, fit=()), defaults=False)
        mapping["fit"] = {"free": [key.path for key in self.numbers], **mapping.get("fit", {})}
        for key, values in self.numbers.items():
            key.write_into(mapping, values)
        return replace(load(mapping), bases=self.guess.bases)
