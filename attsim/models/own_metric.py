"""A number that the user takes over the motion, and the limits that it must keep."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from attsim import units
from attsim.engine.symbolic import elementary
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.models.caution import Caution
from attsim.models.craft import Craft, columns_named, named
from attsim.models.declarations import (
    ANY_UNIT,
    INTERVAL,
    Custom,
    Formula,
    Number,
    Quantity,
    Text,
    key,
)
from attsim.models.formulas import syntax
from attsim.models.frozen import frozen
from attsim.models.model import Checks, Model, Use

if TYPE_CHECKING:
    from attsim.models.problem import Problem

TAKES_OF_A_TIME = ("time_true", "first_time")
TAKES = ("max", "min", "mean", "rms", "integral", "final", *TAKES_OF_A_TIME)

_FROM_THE_TARGET = {"pointing_error", "attitude_error", "rate_error"}


@frozen
class OwnMetric(Model):
    """A number that is taken over the motion, with the limits that it must keep."""

    IS_DYNAMICS = False
    READER = "metrics.MetricSection"
    AT_MOST_ONE_OF = ("mean_over", "less_mean_over")

    of: str = key(Formula(), "A formula that gives a number, such as pointing_error.")
    take: str = key(
        Custom("metrics.Take"),
        f"One of {', '.join(TAKES)}, or a percentile over time such as p99.",
    )
    start: Number = key(
        Quantity("time", sign="not negative"), "The first time that counts. Default 0.", default=0.0
    )
    stop: Number = key(
        Quantity("time", unbounded=True),
        "The last time that counts. Default: the end.",
        default=math.inf,
    )
    while_: str | None = key(
        Formula(), "A condition. Only the times at which it holds count.", default=None
    )
    mean_over: Number | None = key(
        INTERVAL, "Replaces the value by its mean over this time about each instant.", default=None
    )
    less_mean_over: Number | None = key(
        INTERVAL, "Subtracts the mean over this time about each instant.", default=None
    )
    unit: str | None = key(
        Text(), "Only for showing it. Default: the unit of the limit, or SI.", default=None
    )
    at_most: Number | None = key(
        Quantity(ANY_UNIT), "The upper limit. A bare number is in SI.", default=None
    )
    at_least: Number | None = key(
        Quantity(ANY_UNIT), "The lower limit. A bare number is in SI.", default=None
    )

    @property
    def has_limit(self) -> bool:
        return self.at_most is not None or self.at_least is not None

    def margin(self, values: Any) -> np.ndarray:
        """How far each value is inside the nearer limit, in SI. NaN where there is no value."""
        values = np.asarray(values, dtype=float)
        most = math.inf if self.at_most is None else self.at_most
        least = -math.inf if self.at_least is None else self.at_least
        return np.minimum(most - values, values - least)

    def meets(self, values: Any) -> np.ndarray:
        return self.margin(values) >= 0

    @property
    def shown_unit(self) -> str:
        if self.unit:
            return self.unit
        return "s" if self.take in TAKES_OF_A_TIME else ""

    @property
    def scale(self) -> float:
        """What a value in SI is multiplied by, to be in `shown_unit`."""
        return 1 / min(units.factors_of_any_kind(self.unit)) if self.unit else 1.0

    @property
    def percentile(self) -> float | None:
        return None if self.take in TAKES else float(self.take[1:])

    @property
    def window(self) -> Number | None:
        return self.less_mean_over if self.mean_over is None else self.mean_over

    def formulas(self, problem: Problem) -> Iterator[Use]:
        yield Use("of", self.of, sees_columns=True)
        if self.while_ is not None:
            yield Use("while", self.while_, sees_columns=True)

    def checks(self, problem: Problem) -> Checks:
        yield "stop", ~np.greater(self.stop, self.start), "must be after `start`"
        if self.at_most is not None and self.at_least is not None:
            is_empty = np.greater(self.at_least, self.at_most)
            yield "at_least", is_empty, "is above `at_most`, so no value can meet both"

    def cautions(self, problem: Problem, duration: Any) -> Iterator[Caution]:
        """A shorter trial run of a scenario is common, so these are no refusals."""
        name = next(name for name, metric in problem.metrics.items() if metric is self)
        is_late = np.greater_equal(self.start, duration)
        yield Caution(
            is_late,
            "The metric `{name}` has no value: its `start`, {start:g} s, is not before the end of "
            "the run, {end:g} s.",
            name=name,
            start=self.start,
            end=duration,
        )
        first = problem.initial.time
        is_early = np.less_equal(self.stop, first)
        yield Caution(
            is_early,
            "The metric `{name}` counts no time: its `stop`, {stop:g} s, is not after the start of "
            "the run, {first:g} s.",
            name=name,
            stop=self.stop,
            first=first,
        )
        if self.window is not None:
            span = np.minimum(self.stop, duration) - np.maximum(self.start, first)
            yield Caution(
                ~is_late & ~is_early & np.greater_equal(self.window, span),
                "The metric `{name}` has no whole window of {window:g} s in its {span:g} s.",
                name=name,
                window=self.window,
                span=span,
            )

    def contribute(self, craft: Craft) -> None:
        craft.shared(Signals)


class Signal(NamedTuple):
    """A metric's `of`, and whether the instant counts (None if all do)."""

    value: Scalar
    counts: Scalar | None


class Signals(dict[str, Signal]):
    """Each metric's signal. They are made last, since they see the other models' columns."""

    def __init__(self, craft: Craft) -> None:
        craft.finishers.append(partial(self._make, craft))

    def _make(self, craft: Craft) -> None:
        scope = craft.scope.overriding(columns_as_names(craft))
        for name, metric in craft.problem.metrics.items():
            value = scope.value(metric.of)
            columns, conditions = {f"metric_{name}": value}, []
            if metric.while_ is not None:
                conditions.append(elementary.truth(scope.value(metric.while_)))
                columns[f"metric_{name}_counts"] = conditions[0]
            if np.any(metric.start):
                conditions.append(craft.t >= scalar(metric.start))
            if np.isfinite(metric.stop).any():
                conditions.append(craft.t <= scalar(np.minimum(metric.stop, 2 * craft.duration)))
            counts = reduce(operator.mul, conditions) if conditions else None
            self[name] = Signal(value, counts)
            if metric.take == "final" and metric.window is None and craft.system.held_values:
                _report_last_row(craft, name, self[name])
            craft.log(columns, f"Metric {name}")
            if craft.row_columns and _FROM_THE_TARGET & _names_behind(metric, craft.problem):
                craft.warnings.append(
                    f"The metric `{name}` sees the moving target exactly only at the ticks. "
                    "Between them, it takes the target to turn at a steady rate."
                )


def last_row_result(name: str) -> str:
    """The name in `craft.results` of a `final` metric's value in the run's last row."""
    return f"metrics.{name}"


def _report_last_row(craft: Craft, name: str, signal: Signal) -> None:
    """A tick at the run's very end changes held values after the last step that a meter sees."""
    value, counts = signal
    last = value if counts is None else elementary.where(counts, value, math.nan)
    craft.report(last_row_result(name), last, "metrics")
    craft.reviews.append(lambda sections: sections.pop("metrics", None))


def _names_behind(metric: OwnMetric, problem: Problem) -> set[str]:
    found: set[str] = set()
    waiting = [name for use in metric.formulas(problem) for name in syntax.names_in(use.written)]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += syntax.names_in(problem.define.get(name, ()))
    return found


def columns_as_names(craft: Craft) -> dict[str, Callable[[], Scalar]]:
    """What a metric sees besides the names of all formulas. Those win where both have a name."""
    problem = craft.problem
    makers: dict[str, Callable[[], Scalar]] = {
        name: partial(scalar, value) for name, value in craft.columns.items()
    }
    makers = _requested_columns(craft) | makers
    if problem.body:
        makers["energy"] = lambda: craft.energy
        makers |= _by_axis("h", lambda: craft.to_world(craft.momentum))
        if not problem.motion:
            makers |= _by_axis("t", lambda: craft.torque)
    return {name: make for name, make in makers.items() if name not in craft.names}


def _requested_columns(craft: Craft) -> dict[str, Callable[[], Scalar]]:
    """Those of `output.columns`, which the craft logs only after the metrics are made."""

    def part(name: str, column: str) -> Scalar:
        return columns_named(name, craft.scope[name])[column]

    logged = craft.problem.logged
    makers: dict[str, Callable[[], Scalar]] = {
        column: partial(part, name, column)
        for name in logged
        if name in craft.names
        for column in columns_named(name, craft.scope.shown(name))
    }
    if "torques" in logged and not craft.torque_groups:  # or NumPy makes them, from the rows
        for source, torque in craft.torques:
            makers |= _by_axis(f"{source}_", torque.copy)
    return makers


def _by_axis(prefix: str, vector: Callable[[], Any]) -> dict[str, Callable[[], Scalar]]:
    return named(prefix, [partial(lambda axis: vector()[axis], axis) for axis in range(3)])
