"""A fit in lines and tables, the same in the terminal, the report and a notebook."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.analysis.fit import verdict
from attsim.findings import STATUS, Finding, remarks
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.analysis.fit.result import Fit

HeaderAndRows = tuple[list[str], list[list[str]]]  # header, rows
RIVALS = "Solutions that fit about as well"
_OUTCOMES = {"ok": "converged", "failed": "FAILED", "interrupted": "was INTERRUPTED"}


def headline(fit: Fit) -> str:
    errors = [
        f"{part.rms:.3g} {part.unit}".rstrip() + f" in {name}"
        for name, part in fit.residuals.items()
    ]
    over = f" over {counted(len(fit.log), 'row')}, leaving an RMS error of {' and '.join(errors)}"
    return f"{fit.name}: the fit {_OUTCOMES[fit.status]}{over * bool(errors)}."


def findings(fit: Fit) -> Iterator[Finding]:
    if fit.message:
        sentence = f"{fit.message} The values are its best attempt, and are not a result."
        yield Finding("error", STATUS, sentence)
    if fit.status == "ok":
        yield verdict.summary(fit.residuals, bool(fit.rivals))
    if ratios := fit.inertia_ratios:
        both = " : ".join(
            " +/- ".join(_rounded(*pair))
            for pair in zip(ratios["value"], ratios["std"], strict=True)
        )
        yield Finding("info", "Inertia", f"The principal moments are in the ratio {both} : 1.")
    yield from (Finding("warning", "Not fixed", sentence) for sentence in fit.unobservable)
    yield from remarks(fit.warnings, fit.notes)


def values(fit: Fit) -> HeaderAndRows:
    rows = []
    for label, value, std, unit in _labelled(_with_arcs(fit.parameters, fit.arcs)):
        shown, deviation = _rounded(value, std)
        unknown = "unknown" if fit.status == "ok" else "-"
        rows.append([label, shown, deviation or unknown, unit])
    return ["key", "value", "deviation", "unit"], rows


def rivals(fit: Fit) -> HeaderAndRows:
    """The best fit and its rivals side by side. There are no rows if it has none."""
    if not fit.rivals:
        return [], []
    solutions = [_with_arcs(fit.parameters, fit.arcs)]
    solutions += [_with_arcs(rival["parameters"], rival.get("arcs", [])) for rival in fit.rivals]
    rows = [
        [best[0], *(f"{each[1]:.3g}" for each in (best, *others)), best[3]]
        for best, *others in zip(*map(_labelled, solutions), strict=True)
    ]
    for name, part in fit.residuals.items():
        errors = part.rms, *(rival["rms"].get(name, math.nan) for rival in fit.rivals)
        rows.append([f"RMS error in {name}", *(f"{error:.3g}" for error in errors), part.unit])
    rows.append(
        ["chi-square, over the best", "0", *(f"{r['worse_by']:.1f}" for r in fit.rivals), ""]
    )
    return ["key", "best", *(f"rival {n}" for n in range(1, len(solutions))), "unit"], rows


def residuals(fit: Fit) -> HeaderAndRows:
    rows = [
        [
            f"{name} ({part.unit})" if part.unit else name,
            *(f"{size:.3g}" for size in (part.rms, part.typical, part.noise)),
            f"{part.lag_correlation:+.2f}",
            f"{part.outliers.sum():,}",
            f"{part.motion:.3g}",
        ]
        for name, part in fit.residuals.items()
    ]
    sizes = ["RMS", "without outliers", "noise"]
    return ["", *sizes, "correlation from row to row", "outliers", "the log's motion"], rows


def _with_arcs(shared: dict[str, Any], arcs: list[dict[str, Any]]) -> dict[str, Any]:
    return shared | {
        f"arc {number}: {path}": entry
        for number, arc in enumerate(arcs, 1)
        for path, entry in arc["parameters"].items()
    }


def _labelled(parameters: dict[str, dict[str, Any]]) -> Iterator[tuple[str, float, float, str]]:
    """The label, value, deviation and unit of each number."""
    for path, entry in parameters.items():
        name = f"{path}.{entry['form']}" if "form" in entry else path
        for number in _numbers(name, entry["value"], entry["std"]):
            yield *number, entry["unit"]


def _numbers(name: str, value: Any, std: Any) -> Iterator[tuple[str, float, float]]:
    if isinstance(value, dict):
        yield from ((f"{name}.{k}", v, std[k]) for k, v in value.items() if not isinstance(v, str))
        return
    is_symmetric = np.ndim(value) == 2 and np.array_equal(value, value.T)
    for index, number in np.ndenumerate(value):
        if not (is_symmetric and index[0] > index[1]):
            yield ".".join([name, *map(str, index)]), float(number), float(np.asarray(std)[index])


def _rounded(value: float, std: float) -> tuple[str, str]:
    """The value to the second digit of its deviation, and that deviation."""
    if math.isnan(std):
        return f"{value:.6g}", ""
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(std)) if value * std else 8
    return f"{value:#.{min(max(digits + 2, 1), 12)}g}".replace(".e", "e").rstrip("."), f"{std:.2g}"
