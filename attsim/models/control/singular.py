"""Ends a run at the tick at which a singular matrix leaves a controller without a value."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from attsim.engine.symbolic import matrices
from attsim.engine.symbolic.elementary import Function, where
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.models.caution import Caution, Results
from attsim.models.craft import Craft
from attsim.models.formulas.scope import Inversion
from attsim.models.formulas.shapes import Value

_SECTION = "singular matrices"  # of results that the summary leaves out


def _lacks_value(x: float) -> float:
    return 0.0 if abs(x) < math.inf else 1.0


_LACKS_VALUE = Function(_lacks_value, lambda x: 1.0 * ~np.isfinite(x))


def _total(value: Value) -> Scalar:
    """It is finite only if every entry is."""
    if isinstance(value, Scalar):
        return value
    ones = array_of([1] * len(value))
    return np.asarray(matrices.product(ones, value, needs_series=False)).sum()


class SingularMatrices:
    """Watches the inversions that a tick's scope has made.

    One whose result is not used, as in a branch of `where` that is not taken, does no harm.

    changes: for the update in which the results are worked out.
    """

    def __init__(
        self, craft: Craft, inversions: Sequence[Inversion], path: str, results: Sequence[Value]
    ) -> None:
        """`results` are what the formulas under this dotted key decide."""
        system = craft.system
        self._sentences = [
            f"In `{each.key or path}`, the matrix in {each.quoted} is singular, or so nearly that "
            "round-off would decide the result."
            for each in inversions
        ]
        first = scalar(0)
        for number, inversion in reversed(list(enumerate(inversions, 1))):
            first = where(inversion.is_singular, number, first)
        found = where(_LACKS_VALUE(sum(map(_total, results))), first, 0)
        # The number of the inversion at fault, from 1, and the time of that tick.
        culprit, time = system.held(), system.held()
        self.changes = [
            (culprit, where(culprit, culprit, found)),
            (time, where(culprit, time, where(found, craft.t, 0))),
        ]
        system.acceleration = system.acceleration + where(culprit, math.nan, 0)
        self._culprit, self._time = f"singular matrix of {path}", f"singular time of {path}"
        craft.report(self._culprit, culprit, _SECTION)
        craft.report(self._time, time, _SECTION)
        craft.reviews.append(lambda sections: sections.pop(_SECTION, None))
        craft.verdicts.append(self._verdict)
        craft.cautions.append(self._cautions)

    def _verdict(self, results: Mapping[str, float]) -> str | None:
        number = results[self._culprit]
        return self._sentences[int(number) - 1] if number > 0 else None

    def _cautions(self, results: Results) -> Iterator[Caution]:
        """For a run that has no further step to fail, as after its last tick."""
        for number, sentence in enumerate(self._sentences, 1):
            yield Caution(
                results[self._culprit] == number,
                "{fault} That was at t = {time:.9g} s.",
                fault=sentence,
                time=results[self._time],
            )
