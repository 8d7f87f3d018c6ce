"""Functions that a scenario gives to its formulas, such as tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from attsim.models.formulas import syntax
from attsim.models.formulas.functions import RANDOM
from attsim.models.model import Model

if TYPE_CHECKING:
    from attsim.models.problem import Problem


class OwnFunction(Model):
    """A function of one number. It stands in a `Named` section, whose key is its name.

    Loading checks its calls from what is declared here. For a run, whoever makes a `Scope` puts
    the function of symbols in that scope's `functions`.
    """

    @property
    def length(self) -> int | None:
        """Of the vector that it gives, or None for a number."""
        raise NotImplementedError

    def on_numbers(self, x: np.ndarray) -> np.ndarray:
        """Its value (instants,) or (length, instants), with no generated code.

        Any number of the model with a member axis has an entry for each instant.
        """
        raise NotImplementedError


def own_functions(models: Iterable[tuple[str, Model]]) -> dict[str, tuple[str, OwnFunction]]:
    """By name, each with its dotted key."""
    return {
        path.rpartition(".")[2]: (path, model)
        for path, model in models
        if isinstance(model, OwnFunction)
    }


def noisy_definitions(problem: Problem) -> set[str]:
    """Those that have a value only at a law's ticks, unless a function has taken that name."""
    if not problem.define or RANDOM in own_functions(problem.models()):
        return set()
    return syntax.definitions_that_call({RANDOM}, problem.define)
