"""Reads a metric: its `take`, and the units of its limits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from attsim import units
from attsim.models.keys.faults import listed, nearest, refuse, shown
from attsim.models.keys.kind import Context, Definitions, FileSamples, Kind, Schema, any_case
from attsim.models.keys.model_section import ModelSection
from attsim.models.keys.quantities import NUMBER, PLAIN_MINUS
from attsim.models.own_metric import TAKES, TAKES_OF_A_TIME, OwnMetric

_PERCENTILE = r"[pP][0-9]{1,3}(\.[0-9]+)?"
_LIMITS = ("at_most", "at_least")
# The formulas whose dimension is known, since they are a bare name or a part of one.
_KNOWN_KINDS = {
    r"pointing_error|(norm|abs)?\(?attitude_error(\[\d\])?\)?": "angle",
    r"(norm|abs)?\(?(w[xyz]?|rate_error)(\[\d\])?\)?": "rate",
}


class Take(Kind):
    def read(self, value: Any, context: Context) -> str:
        word = value.lower() if isinstance(value, str) else ""
        if re.fullmatch(_PERCENTILE, word):
            if not 0 < float(word[1:]) < 100:
                refuse(f"a percentile is between p0 and p100, not {word}; the ends are min and max")
        elif word not in TAKES:
            guess = f"; did you mean `{close}`?" if (close := nearest(word, TAKES)) else ""
            refuse(f"must be {listed([*TAKES, 'p99'])} and the like, not {shown(value)}{guess}")
        return word

    def schema(self, definitions: Definitions) -> Schema:
        percentile = {"type": "string", "pattern": f"^{_PERCENTILE}$"}
        return {"anyOf": [*any_case(TAKES)["anyOf"], percentile]}


class MetricSection(ModelSection):
    @classmethod
    def read(cls, value: Any, context: Context) -> OwnMetric:
        metric: OwnMetric = super().read(value, context)
        if metric.mean_over is not None and metric.less_mean_over is not None:
            refuse("`mean_over` and `less_mean_over` exclude each other; keep one")
        if metric.unit and len(units.factors_of_any_kind(metric.unit)) != 1:
            refuse(f"{shown(metric.unit)} is not a unit that attsim knows, or is several", "unit")
        written = {"unit": metric.unit, **{key: unit_of(value.get(key)) for key in _LIMITS}}
        given = {key: unit for key, unit in written.items() if unit}
        _check_units(metric, given)
        for key in _LIMITS:
            is_bare = key not in given and not isinstance(value.get(key), dict)
            if is_bare and (limit := getattr(metric, key)) and metric.scale != 1:
                context.notes.append(
                    f"A metric's `{key}: {limit:g}` is in SI, since `unit` is only for showing. "
                    f"If you mean {limit:g} {metric.unit}, write that."
                )
        return replace(metric, unit=next(iter(given.values()), None))

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        """Beside a `unit`, a bare limit would look as if it were in that unit."""
        limits = {key: getattr(model, key) for key in _LIMITS if model.scale != 1}
        return {key: {"value": float(limit)} for key, limit in limits.items() if limit is not None}


def unit_of(written: Any) -> str | None:
    if isinstance(written, dict):
        return unit_of(written.get("value")) or written.get("unit")
    if isinstance(written, str):
        return re.sub(f"^{NUMBER}", "", written.translate(PLAIN_MINUS).strip()).strip() or None
    return None


def _check_units(metric: OwnMetric, given: dict[str, str]) -> None:
    kind = _kind_of(metric)
    for key, unit in given.items():
        if kind and not units.is_unit(unit, kind):
            what, choices = f"{metric.take} of {shown(metric.of)}", ", ".join(units.KINDS[kind])
            refuse(f"the {what} takes a unit of {kind}, not {shown(unit)}; use {choices}", key)
        first_key, first = next(iter(given.items()))
        if not units.are_alike(unit, first):
            refuse(f"{shown(unit)} does not measure what {shown(first)} does in `{first_key}`", key)


def _kind_of(metric: OwnMetric) -> str | None:
    if metric.take in TAKES_OF_A_TIME:
        return "time"
    known = (kind for form, kind in _KNOWN_KINDS.items() if re.fullmatch(form, metric.of))
    return None if metric.take == "integral" else next(known, None)
