"""Members that run although a scenario could not have their values, such as a negative gain.

Those are often the worst members, so statistics without them would look better than the truth.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from attsim.models.declarations import Quantity
from attsim.scenario.ensemble.keys import Key
from attsim.scenario.ensemble.spec import EnsembleSpec


def tolerant_keys(spec: EnsembleSpec) -> Iterator[tuple[Key, Quantity]]:
    for key in spec.keys:
        if isinstance(key.declared, Quantity) and key.declared.tolerated:
            yield key, key.declared


def wrong_signs(
    spec: EnsembleSpec, values: Mapping[str, np.ndarray]
) -> Iterator[tuple[str, np.ndarray]]:
    """What is wrong, as "a negative `control.kd`", with a mask of the members that have it."""
    for key, kind in tolerant_keys(spec):
        least = np.min([values[label] for label, _ in key.columns()], axis=0)
        if kind.tolerated == "any sign":
            yield f"a negative `{key.name}`", least < 0
        if kind.sign == "positive":
            yield f"a `{key.name}` of zero", least == 0
