"""One result from those of several arcs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from attsim.analysis.fit.arc_scenarios import ArcTasks
from attsim.analysis.fit.fitted_scenario import Fitted
from attsim.analysis.fit.joint_deviations import Agreement
from attsim.analysis.fit.residuals import Residuals
from attsim.analysis.fit.result import Fit
from attsim.scenario import Scenario, load
from attsim.trajectory import Trajectory

_MOST_SENTENCES = 12  # about single arcs, in the verdict on all of them


def joined(
    scenario: Scenario, plan: ArcTasks, fits: list[Fit], best: Agreement | None, is_done: bool
) -> Fit:
    """Without a joint solution, `fits` are of the arcs alone, and make no result."""
    first = fits[0]
    status, message = _status(fits, best, is_done)
    if status != "ok":
        fits = [_without_deviations(fit, status) for fit in fits]
        first = fits[0]
    names = [name for name in first.correlation_names if _is_of(name, plan.shared)]
    is_shared = [name in names for name in first.correlation_names]
    warnings = _said(fits, lambda fit: fit.warnings)
    if best and best.disagrees and status == "ok":
        warnings.append(
            f"The arcs disagree about the shared keys, by {best.scatter:.2g} times what noise "
            "explains. The deviations are widened by that much. Something may differ between the "
            "arcs, and belong in `free_in_each`."
        )
    starts = np.cumsum([0, *(fit.rows for fit in fits)])
    channels = dict.fromkeys(name for fit in fits for name in fit.residuals)
    return replace(
        first,
        status=status,
        message=message,
        parameters={path: first.parameters[path] for path in plan.shared},
        correlation=first.correlation[np.ix_(is_shared, is_shared)],
        correlation_names=names,
        inertia_ratios=first.inertia_ratios if "body.inertia" in plan.shared else None,
        unobservable=_said(fits, lambda fit: fit.unobservable),
        warnings=warnings,
        notes=[*plan.notes, *_said(fits, lambda fit: fit.notes)],
        log=_end_to_end([fit.log for fit in fits]),
        residuals={name: _pooled(name, fits, starts) for name in channels},
        rivals=[_rival(fits, index, plan.shared) for index in range(len(first.rivals))],
        arc_fits=fits,
        _measured=list({each.name: each for fit in fits for each in fit._measured}.values()),
        _fitted=_FittedArcs(scenario, {}, [fit._fitted for fit in fits], plan.shared),
    )


def _status(fits: list[Fit], best: Agreement | None, is_done: bool) -> tuple[Any, str | None]:
    if stopped := next((fit for fit in fits if fit.status == "interrupted"), None):
        return "interrupted", stopped.message
    if failures := _said(fits, lambda fit: [fit.message] if fit.message else []):
        return "failed", " ".join(failures)
    if best is None and is_done:
        return "failed", "The fit did not converge: no shared values let all the arcs run."
    if best is None:
        return "interrupted", "It was stopped before the arcs had been fitted together."
    return "ok", None


def _without_deviations(fit: Fit, status: Any) -> Fit:
    def unknown(std: Any) -> Any:
        if isinstance(std, dict):
            return {name: each if isinstance(each, str) else np.nan for name, each in std.items()}
        return std * np.nan

    parameters = {
        path: entry | {name: unknown(entry[name]) for name in entry.keys() & {"std", "angle_std"}}
        for path, entry in fit.parameters.items()
    }
    nothing: dict[str, Any] = {"unobservable": [], "rivals": [], "inertia_ratios": None}
    nothing |= {"correlation": np.zeros((0, 0)), "correlation_names": []}
    nothing |= {"warnings": []} if fit.rivals else {}  # they speak of deviations and rivals
    return replace(fit, status=status, parameters=parameters, **nothing)


def _is_of(name: str, paths: Sequence[str]) -> bool:
    return any(f"{name}.".startswith(f"{path}.") for path in paths)


def _said(fits: list[Fit], sentences_of: Callable[[Fit], list[str]]) -> list[str]:
    """Each sentence once, after the numbers of its arcs unless it holds for all."""
    arcs: dict[str, list[str]] = {}
    for number, fit in enumerate(fits, 1):
        for sentence in dict.fromkeys(sentences_of(fit)):
            arcs.setdefault(sentence, []).append(str(number))
    of_all = [sentence for sentence, numbers in arcs.items() if len(numbers) == len(fits)]
    of_some = [
        f"Arc{'s' * (len(numbers) > 1)} {', '.join(numbers)}: {sentence}"
        for sentence, numbers in arcs.items()
        if len(numbers) < len(fits)
    ]
    if (more := len(of_some) - _MOST_SENTENCES) > 1:
        of_some[_MOST_SENTENCES:] = [f"There are {more} more of these, under `arcs` in the result."]
    return of_all + of_some


def _end_to_end(logs: list[Trajectory]) -> Trajectory:
    """Each arc is a segment, on its own clock."""

    def stacked(parts: list[np.ndarray | None], width: int) -> np.ndarray | None:
        if all(part is None for part in parts):
            return None
        pairs = zip(parts, logs, strict=True)
        return np.vstack(
            [np.full((len(log), width), np.nan) if x is None else x for x, log in pairs]
        )

    return Trajectory(
        np.concatenate([log.t for log in logs]),
        stacked([log.q for log in logs], 4),
        stacked([log.w for log in logs], 3),
        segment_starts=tuple(np.cumsum([len(log) for log in logs[:-1]], dtype=int).tolist()),
    )


def _pooled(name: str, fits: list[Fit], starts: np.ndarray) -> Residuals:
    """Sizes are root mean squares over the arcs' rows."""
    places = [index for index, fit in enumerate(fits) if name in fit.residuals]
    parts = [fits[index].residuals[name] for index in places]
    shares = np.array([len(part.rows) for part in parts]) / sum(len(part.rows) for part in parts)
    sizes: dict[str, Any] = {
        field.name: float(np.sqrt(shares @ [getattr(part, field.name) ** 2 for part in parts]))
        for field in fields(Residuals)
        if field.name in ("rms", "typical", "noise", "jumpiness", "signal", "motion")
    }
    before = np.cumsum([0, *(len(part.rows) for part in parts)]).tolist()
    stretches = (
        (first + part.longest_run[0], first + part.longest_run[1])
        for first, part in zip(before, parts, strict=False)
        if part.longest_run
    )
    return replace(
        parts[0],
        rows=np.concatenate(
            [starts[at] + part.rows for at, part in zip(places, parts, strict=True)]
        ),
        values=np.vstack([part.values for part in parts]),
        outliers=np.concatenate([part.outliers for part in parts]),
        lag_correlation=float(shares @ [part.lag_correlation for part in parts]),
        # The least of several chances is multiplied by their number, which is Bonferroni's rule.
        chance_if_white=min(len(parts) * min(part.chance_if_white for part in parts), 1.0),
        is_negligible=all(part.is_negligible for part in parts),
        longest_run=max(stretches, key=lambda ends: ends[1] - ends[0], default=None),
        **sizes,
    )


def _rival(fits: list[Fit], index: int, shared: Sequence[str]) -> dict[str, Any]:
    rivals = [fit.rivals[index] for fit in fits]
    squares: dict[str, list[tuple[float, int]]] = {}
    for fit, rival in zip(fits, rivals, strict=True):
        for name, rms in rival["rms"].items():
            squares.setdefault(name, []).append((rms**2, len(fit.residuals[name].rows)))
    return {
        "parameters": {path: rivals[0]["parameters"][path] for path in shared},
        "rms": {
            name: float(np.sqrt(sum(s * n for s, n in each) / sum(n for _, n in each)))
            for name, each in squares.items()
        },
        "worse_by": sum(rival["worse_by"] for rival in rivals),
        "arcs": [
            {"parameters": {p: v for p, v in rival["parameters"].items() if p not in shared}}
            for rival in rivals
        ],
    }


@dataclass(frozen=True, eq=False)
class _FittedArcs(Fitted):
    """The first arc's scenario, in which `fit.arcs` holds all that differs between the arcs."""

    arcs: list[Fitted]
    shared: list[str]

    def scenario(self) -> Scenario:
        mappings = [arc.mapping() for arc in self.arcs]
        own = {path: None for each in mappings for path in each["fit"].pop("free")}
        differences = list(_differences(mappings, ""))
        first = mappings[0]
        first["fit"] |= {
            "free": self.shared or None,
            "free_in_each": [path for path in own if path not in self.shared] or None,
            "arcs": [{path: each[at] for path, each in differences} for at in range(len(mappings))],
        }
        return replace(load(first), bases=self.guess.bases)


def _differences(values: list[Any], path: str) -> Iterator[tuple[str, list[Any]]]:
    """The innermost dotted paths at which these differ, each with all their values there."""
    first = values[0]
    if all(value == first for value in values):
        return
    steps: list[Any] = []
    if all(isinstance(value, dict) and value.get("type") == first.get("type") for value in values):
        steps = list(dict.fromkeys(name for value in values for name in value))
        parts = [[value.get(name) for value in values] for name in steps]
    elif all(isinstance(value, list) and len(value) == len(first) for value in values):
        steps = list(range(len(first))) * all(isinstance(item, dict) for item in first)
        parts = [[value[index] for value in values] for index in steps]
    if not steps:
        yield path, values
        return
    for step, part in zip(steps, parts, strict=True):
        yield from _differences(part, f"{path}.{step}" if path else step)
