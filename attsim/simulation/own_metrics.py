"""Takes the user's metrics on a meter, for one run or for members."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.block import point_at_no_rows
from attsim.engine.runtime.metering.meter import Meter
from attsim.engine.symbolic.graph import scalar
from attsim.engine.symbolic.measures import Measure, Take
from attsim.models import Problem
from attsim.models.caution import Caution, sentences
from attsim.models.craft import Craft
from attsim.models.own_metric import TAKES_OF_A_TIME, OwnMetric, Signal, Signals, last_row_result
from attsim.simulation.closed_form import watching
from attsim.simulation.integration import Integration
from attsim.simulation.setup import Setup
from attsim.simulation.source import RowSource

_ROUND_OFF = 1e-13  # of a value: two runs that agree to the last digit do so by chance
# As shares of a value: without a window or a percentile, and with one.
_DOUBT_WORTH_A_WARNING, _COARSE_DOUBT_WORTH_A_WARNING = 1e-6, 1e-2
# The meter gives up within about 1e-12 of a pole, so it reads 1e12 times the numerator there. It
# also gives up at a cusp, where the value is an ordinary one.
_SIZE_AT_A_POLE, _EXTREMES = 1e6, ("max", "min")


class Taken(NamedTuple):
    """For each member, a metric's value or NaN, and what the meter itself may have cost it.

    is_rough: the doubt is large, and is not that of a value which is mere round-off.
    may_be_a_pole: it is a huge extreme, and the meter gave up somewhere.
    """

    value: np.ndarray
    doubt: np.ndarray
    is_rough: np.ndarray
    may_be_a_pole: np.ndarray


def _measures_of(metric: OwnMetric, signal: Signal) -> list[Measure]:
    """One; or an integral and its time, which are quicker to take than a mean."""
    value, counts = signal
    if metric.take in ("mean", "rms") and metric.window is None:
        summed = value * value if metric.take == "rms" else value
        return [Measure("integral", summed, counts), Measure("time_true", scalar(1), counts)]
    take = cast(Take, metric.take if metric.percentile is None else "percentile")
    window = {"mean_over": metric.mean_over, "less_mean_over": metric.less_mean_over}
    return [Measure(take, value, counts, metric.percentile, **window)]


def _taken(
    metric: OwnMetric, values: np.ndarray, doubts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Its value and doubt, from the readings of its measures, with a row for each of those."""
    value, doubt = values[0], doubts[0]
    if len(values) > 1:
        value, doubt = value / values[1], doubt / values[1]
        if metric.take == "rms":
            square = np.maximum(value, 0)
            value, doubt = np.sqrt(square), np.sqrt(square + doubt) - np.sqrt(square)
    return value, doubt


def cautions_of(taken: dict[str, Taken]) -> Iterator[Caution]:
    for name, (_, doubt, is_rough, may_be_a_pole) in taken.items():
        too_long = "The metric `{name}` has no value: its window holds too many steps. Shorten it."
        yield Caution(np.isinf(doubt), too_long, name=name)
        rough = "The metric `{name}` may be off by {doubt:.2g} in SI, as it is too rough to follow."
        yield Caution(is_rough, rough, name=name, doubt=doubt)
        pole = "The metric `{name}` may have no bound. Look for a division by zero in its formula."
        yield Caution(may_be_a_pole, pole, name=name)


class MetricMeter:
    """Follows a batch. It must be made before the first step, and kept while the batch runs."""

    def __init__(self, craft: Craft, batch: Batch) -> None:
        self._metrics, signals = craft.problem.metrics, craft.shared(Signals)
        self._batch, self._results, self._start = batch, list(craft.results), craft.start
        self._signals, self._calls_back = signals, bool(craft.called_back)
        self._places: dict[str, slice] = {}
        measures: list[Measure] = []
        with machine_code.lock, np.errstate(all="ignore"):  # threads may share the graph
            for name, metric in self._metrics.items():
                first = len(measures)
                measures += _measures_of(metric, signals[name])
                self._places[name] = slice(first, len(measures))
            self._measures, self._meter = measures, Meter(batch, measures)

    def move_to(self, batch: Batch) -> None:
        """Starts afresh on another batch of the same blueprint."""
        self._batch, self._meter = batch, Meter(batch, self._measures, like=self._meter)

    def read(self) -> dict[str, Taken]:
        readings, found = self._meter.read(), {}
        for name, place in self._places.items():
            metric = self._metrics[name]
            with np.errstate(all="ignore"):
                value, doubt = _taken(metric, readings.values.T[place], readings.doubts.T[place])
            if (result := last_row_result(name)) in self._results:
                last = self._batch.finals()[:, self._results.index(result)]
                value = np.where(np.isfinite(last), last, value)
            # An integral over no time is not zero if the run never got to the metric's start.
            has_begun = (readings.reached > metric.start) & (metric.stop > self._start)
            value = np.where(has_begun, value, np.nan)
            is_fine = metric.window is None and metric.percentile is None
            share = _DOUBT_WORTH_A_WARNING if is_fine else _COARSE_DOUBT_WORTH_A_WARNING
            is_rough = (doubt > share * np.abs(value)) & (readings.time_given_up > 0)
            may_be_a_pole = (np.abs(value) > _SIZE_AT_A_POLE) & (readings.time_given_up > 0)
            found[name] = Taken(value, doubt, is_rough, may_be_a_pole & (metric.take in _EXTREMES))
        return self._less_round_off(found, readings.reached - self._start)

    def _less_round_off(self, found: dict[str, Taken], lasted: np.ndarray) -> dict[str, Taken]:
        """A doubt that is no more than its formula's round-off is no roughness."""
        rough = [
            name
            for name, each in found.items()
            if each.is_rough.any() and self._metrics[name].take not in TAKES_OF_A_TIME
        ]
        if not rough or self._calls_back:
            return found
        from attsim.simulation.round_off import round_off_of

        round_offs = round_off_of([self._signals[n].value for n in rough], self._batch, self._start)
        for name, round_off in zip(rough, round_offs.T, strict=True):
            each, time = found[name], lasted if self._metrics[name].take == "integral" else 1
            found[name] = each._replace(is_rough=each.is_rough & ~(each.doubt <= round_off * time))
        return found


def taken_apart(problem: Problem) -> dict[str, Taken] | None:
    """By a run that is made for them alone. None if that fails."""
    run = Integration(problem, states_only=True)
    meter = MetricMeter(run.setup.craft, run.batch)
    run.rows(np.zeros(0), last=True)
    return None if run.failure else meter.read()


def of_members_in_closed_form(problem: Problem) -> dict[str, Taken]:
    """The engine follows their motion as a function of time."""
    with np.errstate(all="ignore"):
        setup = Setup(watching(problem))
        batch = Batch(setup.bare_blueprint_of(problem.member_count))
    meter = MetricMeter(setup.craft, batch)
    point_at_no_rows(batch)
    batch.advance()
    return meter.read()


class RunMetrics:
    """The metrics of one run. It must be made before the run's first step."""

    def __init__(self, source: RowSource) -> None:
        self._source = source
        self._read: Callable[[], dict[str, Taken] | None]
        if isinstance(source, Integration):
            self._read = MetricMeter(source.setup.craft, source.batch).read
        else:
            self._read = self._of_closed_form

    def _of_closed_form(self) -> dict[str, Taken] | None:
        """It takes no steps, so the engine follows its motion as a function of time."""
        source = self._source
        return taken_apart(watching(source.problem)) if source.over and not source.failure else None

    def add_to(self, summary: dict[str, Any], second: dict[str, Taken] | None) -> dict[str, Any]:
        """`second` is the second opinion, if there is one."""
        source, taken = self._source, self._read()
        is_whole = source.over and not source.failure
        values, details = {}, {}
        for name, metric in source.problem.metrics.items():
            value, doubt, *_ = (each.item() for each in taken[name]) if taken else (math.nan, 0)
            is_disputed = False
            if second:
                other, others_doubt, *_ = (each.item() for each in second[name])
                doubt = abs(value - other) + max(doubt, others_doubt, _ROUND_OFF * abs(value))
                is_disputed = math.isnan(value) != math.isnan(other)
            is_close = is_disputed or bool(abs(metric.margin(value)) < doubt)
            values[name] = {
                "value": _or_none(value),
                "error_estimate": _or_none(doubt) if second else None,
                "passed": bool(is_whole and metric.meets(value)) if metric.has_limit else None,
            }
            details[name] = _described(metric) | {"too_close": metric.has_limit and is_close}
        warnings = [*summary["warnings"], *sentences(cautions_of(taken or {}))]
        return summary | {"warnings": warnings, "metrics": values, "metric_details": details}


def _described(metric: OwnMetric) -> dict[str, Any]:
    numbers = ("start", "stop", "mean_over", "less_mean_over", "at_most", "at_least")
    return {
        "of": metric.of,
        "take": metric.take,
        "while": metric.while_,
        **{key: _or_none(getattr(metric, key)) for key in numbers},
        "unit": metric.shown_unit,
        "scale": metric.scale,
    }


def _or_none(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


class SecondMetrics:
    """The metrics of the second opinion. It must be made before that run's first step.

    tight: the second opinion's problem, with the first run's events.
    """

    def __init__(self, tight: Problem, twin: RowSource | None) -> None:
        self._tight, self._twin = tight, twin
        self._meter: MetricMeter | None = None
        # The twin has no events, so it would measure on beyond one that stops the run.
        if isinstance(twin, Integration) and not any(event.stop for event in tight.events):
            self._meter = MetricMeter(twin.setup.craft, twin.batch)

    def concluded(self) -> dict[str, Taken] | None:
        if self._meter and self._twin:
            self._twin.rows(np.zeros(0), last=True)
            return None if self._twin.failure else self._meter.read()
        tight = self._tight
        if tight.is_prescribed or tight.integrator.method == "exact":
            tight = watching(tight)
        return taken_apart(tight)
