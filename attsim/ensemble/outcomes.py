"""The metrics of an ensemble: those that every one has, and how any is looked up."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from attsim.findings import LARGE_DRIFT, Finding, drift_in_words
from attsim.models.descriptions import Metric, figure_named
from attsim.models.own_metric import OwnMetric

_NO_SECTION = ""  # these are not in a single run's summary


def _conservation(metric: Metric, drifts: np.ndarray) -> Finding | None:
    if np.isnan(worst := np.fmax.reduce(drifts)):
        return None
    title = metric.title.removesuffix(" drift")
    if worst <= LARGE_DRIFT:
        return Finding("good", title, f"Conserved to {worst:.1e} (relative) in every member.")
    sentence = f"Should be constant, but drifted by up to {drift_in_words(worst)}."
    return Finding("warning", title, sentence)


def _drift(name: str, title: str, rank: int) -> Metric:
    return Metric(
        name, title, "relative", _NO_SECTION, worse="larger", rank=rank, in_ensemble=_conservation
    )


FINAL_TIME = Metric("final_time", "Final time", "s", _NO_SECTION, worse=None, rank=60)
ANGLE_FROM_NOMINAL = Metric(
    "angle_from_nominal", "Final angle from nominal", "rad", _NO_SECTION, worse="larger", rank=61
)
RATE = Metric("rate", "Final rate", "rad/s", _NO_SECTION, worse="larger", rank=62)
# These describe the integration, and not the motion.
NUMERICAL = (
    _drift("energy_drift", "Energy drift", 70),
    _drift("momentum_drift", "Momentum drift", 71),
    Metric("steps", "Steps", "", _NO_SECTION, worse=None, rank=72),
)


class UsersMetric(Metric):
    """Describes an entry of `metrics`. Its name is one scenario's own, so it joins no list."""

    def __init__(self, name: str, own: OwnMetric) -> None:
        self.name, self.title, self.label, self.section = name, name, "", "metrics"
        self.unit, self.scale = own.shown_unit, own.scale
        wants_large = own.at_least is not None if own.has_limit else own.take == "min"
        self.worse = "smaller" if wants_large and own.at_most is None else "larger"
        self.reached = "happened" if own.take == "first_time" else ""
        self.rank, self.number, self.is_quiet_at_zero = 0, 0, False
        self.in_ensemble = self._finding = None

    def shown(self, value: float | None) -> str:
        return "no value" if value is None else f"{value * self.scale:.4g} {self.unit}".strip()


def of_user(own: Mapping[str, OwnMetric]) -> dict[str, UsersMetric]:
    return {name: UsersMetric(name, metric) for name, metric in own.items()}


def described(names: Iterable[str]) -> dict[str, Metric]:
    """The built-in metrics among these, by name, the most telling first."""
    metrics = [metric for metric in map(figure_named, names) if isinstance(metric, Metric)]
    metrics.sort(key=lambda metric: (metric.rank, metric.number))
    return {metric.name: metric for metric in metrics}
