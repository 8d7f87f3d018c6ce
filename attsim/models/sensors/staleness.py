"""Finds the controllers that fly on a reading that is old, or that was never made."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, dependencies, scalar
from attsim.engine.symbolic.system import Update
from attsim.models.caution import Caution, Results
from attsim.models.craft import ACTING, DECIDING, Craft
from attsim.models.descriptions import Figure
from attsim.models.sensors.readings import Readings
from attsim.models.sensors.sensor import Sensor

_OLDEST = Figure(
    "oldest_reading", "Oldest reading flown on", "s", "sensors", rank=45, is_quiet_at_zero=True
)
_HIDDEN = "stale readings"  # the section of the values that only the warnings read
_SAME_INSTANT = 1e-9  # s


def watch_for_stale_readings(craft: Craft, sensors: list[tuple[str, Sensor]]) -> None:
    """Runs once the controllers have made their updates, and adds to those that use a reading.

    So a controller that has no use for a blinded sensor, as B-dot has none for a star tracker,
    brings no warning.
    """
    readings, system = craft.shared(Readings), craft.system
    ageing = [(key, sensor) for key, sensor in sensors if sensor.READS in readings.read_at]
    if not ageing:
        return
    deciding = [update for update in system.updates if DECIDING <= update.stage < ACTING]
    inputs = [
        set(dependencies(node for _, value in update.changes for node in value.terms))
        for update in deciding
    ]
    oldest = scalar(0)
    for key, sensor in ageing:
        reading = set(map(system.graph.node_of, np.ravel(readings.held[sensor.READS])))
        is_valid = readings.valid.get(sensor.READS, scalar(1))
        # A formula that looks at the validity is taken to deal with it.
        users = [
            update
            for update, used in zip(deciding, inputs, strict=True)
            if not used.isdisjoint(reading) and used.isdisjoint(is_valid.terms)
        ]
        if users:
            oldest = elementary.maximum(oldest, _watch(craft, key, sensor, is_valid, users))
    if not oldest.is_zero:
        craft.report(_OLDEST, oldest)
        craft.reviews.append(lambda sections: sections.pop(_HIDDEN, None))


def _watch(craft: Craft, key: str, sensor: Sensor, is_valid: Scalar, users: list[Update]) -> Scalar:
    """Gives the greatest age of a reading that these updates have used."""
    system, t = craft.system, craft.t
    age = t - craft.shared(Readings).read_at[sensor.READS]
    oldest, first_invalid = system.held(), system.held(math.inf)
    for update in users:
        update.changes.append((system.graph.node_of(oldest), elementary.maximum(oldest, age)))
        first = elementary.minimum(first_invalid, where(is_valid, math.inf, t))
        update.changes.append((system.graph.node_of(first_invalid), first))
    craft.report(f"age of {key}", oldest, _HIDDEN)
    craft.report(f"first invalid {key}", first_invalid, _HIDDEN)
    craft.cautions.append(partial(_flown_on, key, sensor))
    return where(oldest > _SAME_INSTANT, oldest, 0)


def _flown_on(key: str, sensor: Sensor, results: Results) -> Iterator[Caution]:
    age, first = results[f"age of {key}"], results[f"first invalid {key}"]
    advice = f"Test `{sensor.VALID}` in a `go_to` or a law"
    if sensor.READS == "q":
        advice += ", or add an `estimator`"
    yield Caution(
        np.isinf(age),
        "A controller flew on `sensors.{key}` from t = {first:.6g} s, before it had given any "
        "valid reading, and so saw {placeholder}. {advice}.",
        key=key,
        first=first,
        placeholder="the identity" if sensor.READS == "q" else "zeros",
        advice=advice,
    )
    yield Caution(
        np.isfinite(age) & np.isfinite(first),
        "A controller flew on the held reading of `sensors.{key}` while that sensor was not "
        "valid, first at t = {first:.6g} s. The reading was up to {age:.4g} s old. {advice}.",
        key=key,
        first=first,
        age=age,
        advice=advice,
    )
