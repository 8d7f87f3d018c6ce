"""Finds the controllers that fly on a reading that is old, or that was never made."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, dependencies, graph_of, scalar
from attsim.engine.symbolic.system import Update
from attsim.models.caution import Caution, Results
from attsim.models.control.mode import is_finite
from attsim.models.craft import ACTING, DECIDING, Craft
from attsim.models.descriptions import Figure
from attsim.models.sensors.readings import Readings
from attsim.models.sensors.sensor import Sensor

_OLDEST = Figure(
    "oldest_reading", "Oldest reading flown on", "s", "sensors", rank=45, is_quiet_at_zero=True
)
_HIDDEN = "stale readings"  # the section of the values that only the warnings read
_SAME_INSTANT = 1e-9  # s
_NEVER = -1.0  # in the place of a time


def watch_for_stale_readings(craft: Craft, sensors: list[tuple[str, Sensor]]) -> None:
    """Runs once the controllers have made their updates, and adds to those that use a reading.

    So a controller that has no use for a blinded sensor, as B-dot has none for a star tracker,
    brings no warning.
    """
    readings = craft.shared(Readings)
    ageing = [(key, sensor) for key, sensor in sensors if sensor.READS in readings.read_at]
    if not ageing:
        return
    deciders, oldest = _Deciders(craft), scalar(0)
    for key, sensor in ageing:
        is_valid = readings.valid.get(sensor.READS, scalar(1))
        if users := deciders.using(readings.held[sensor.READS], heedless_of=[is_valid]):
            oldest = elementary.maximum(oldest, _watch(craft, key, sensor, is_valid, users))
    if not oldest.is_zero:
        craft.report(_OLDEST, oldest)
    if craft.problem.estimator:
        _watch_the_estimate(craft, [sensor for _, sensor in sensors], deciders)
    craft.reviews.append(lambda sections: sections.pop(_HIDDEN, None))


class _Deciders:
    """The controllers' updates, and what each is worked out from."""

    def __init__(self, craft: Craft) -> None:
        self._inputs = [
            (update, set(dependencies(node for _, value in update.changes for node in value.terms)))
            for update in craft.system.updates
            if DECIDING <= update.stage < ACTING
        ]

    def using(self, held: Scalar | np.ndarray, heedless_of: Iterable[Scalar]) -> list[Update]:
        """A formula that looks at a sensor's validity is taken to deal with it."""
        used = {node for part in np.asarray(held).flat for node in part.terms}
        flags = {node for flag in heedless_of for node in flag.terms}
        return [update for update, inputs in self._inputs if inputs & used and not inputs & flags]


def _watch_the_estimate(craft: Craft, sensors: list[Sensor], deciders: _Deciders) -> None:
    """An estimator coasts through a gap, but until its first reading it has nothing to go by."""
    readings, system = craft.shared(Readings), craft.system
    names = [sensor.READS for sensor in sensors if sensor.READS == "q" or sensor.REFERENCE]
    users = deciders.using(readings.estimated_attitude, heedless_of=readings.valid.values())
    if not users or not readings.read_at.keys() >= set(names):
        return
    has_read = sum(is_finite(-readings.read_at[name]) for name in names)
    last_blind = system.held(_NEVER)
    _add(users, [(last_blind, where(has_read, last_blind, craft.t))])
    craft.report("last blind", last_blind, _HIDDEN)
    craft.cautions.append(_flown_blind)


def _flown_blind(results: Results) -> Iterator[Caution]:
    yield Caution(
        results["last blind"] != _NEVER,
        "Until t = {time:.6g} s a controller flew on an estimate that had no valid reading of the "
        "attitude behind it, and so began at the identity. Wait in another mode for "
        "`attitude_valid` or `sun_valid`.",
        time=results["last blind"],
    )


def _watch(craft: Craft, key: str, sensor: Sensor, is_valid: Scalar, users: list[Update]) -> Scalar:
    """Gives the greatest age of a reading that these updates have used."""
    system, t = craft.system, craft.t
    read_at = craft.shared(Readings).read_at[sensor.READS]
    has_read = is_finite(-read_at)
    oldest, first_stale, last_unread = system.held_vector([0.0, math.inf, _NEVER])
    changes = [
        (oldest, elementary.maximum(oldest, where(has_read, t - read_at, 0))),
        (first_stale, where(is_valid + is_finite(first_stale) + 1 - has_read, first_stale, t)),
        (last_unread, where(has_read, last_unread, t)),
    ]
    _add(users, changes)
    craft.report(f"age of {key}", oldest, _HIDDEN)
    craft.report(f"first stale {key}", first_stale, _HIDDEN)
    craft.report(f"last unread {key}", last_unread, _HIDDEN)
    craft.cautions.append(partial(_flown_on, key, sensor))
    return where(oldest > _SAME_INSTANT, oldest, 0)


def _add(updates: list[Update], changes: list[tuple[Scalar, Scalar]]) -> None:
    """As parts of these very updates, they run exactly when a controller does."""
    for update in updates:
        update.changes.extend((graph_of(held).node_of(held), value) for held, value in changes)


def _flown_on(key: str, sensor: Sensor, results: Results) -> Iterator[Caution]:
    advice = f"Test `{sensor.VALID}` in a `go_to` or a law" if sensor.VALID else "Read it sooner"
    if sensor.READS == "q":
        advice += ", or add an `estimator`"
    yield Caution(
        results[f"last unread {key}"] != _NEVER,
        "Until t = {time:.6g} s a controller flew on `sensors.{key}` before it had given any valid "
        "reading, and so saw {placeholder}. {advice}.",
        key=key,
        time=results[f"last unread {key}"],
        placeholder="the identity" if sensor.READS == "q" else "zeros",
        advice=advice,
    )
    yield Caution(
        np.isfinite(results[f"first stale {key}"]),
        "A controller flew on the held reading of `sensors.{key}` while that sensor was not "
        "valid, first at t = {first:.6g} s. The reading was up to {age:.4g} s old. {advice}.",
        key=key,
        first=results[f"first stale {key}"],
        age=results[f"age of {key}"],
        advice=advice,
    )
