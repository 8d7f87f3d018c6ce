"""An ensemble's figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from attsim import units
from attsim.ensemble import outcomes
from attsim.ensemble.statistics import describe
from attsim.models.control.scores import POINTING_ERROR
from attsim.views.data import ensemble_text, scales
from attsim.views.data.colors import COLORS, INK
from attsim.views.data.ensemble_text import Quantity
from attsim.views.figures.style import new_figure, save, styled
from attsim.views.figures.ticks import TickFormatter, locator

if TYPE_CHECKING:
    from attsim.ensemble import EnsembleResult
    from attsim.scenario.ensemble.spec import Sweep

_BLUE = COLORS[2]
_BANDS = (
    ("min", "max", "All members", 0.14),
    ("p5", "p95", "5 to 95 %", 0.25),
    ("p25", "p75", "25 to 75 %", 0.35),
)
_RATES = {
    **{f"w{axis}": Quantity.of(outcomes.RATE, f"$\\omega_{axis}$") for axis in "xyz"},
    "rate": Quantity.of(outcomes.RATE, "$|\\omega|$"),
}
_ANGLES = {
    "pointing_error": Quantity.of(POINTING_ERROR, "Pointing error"),
    "angle_from_nominal": Quantity.of(outcomes.ANGLE_FROM_NOMINAL, "Angle from nominal"),
}
_MOST_PANELS = 3  # along each side of the sweep's figure
_MOST_VALUES = 200  # of one sweep that are drawn
_MOST_NAMED = 8  # ticks that are labelled with a whole vector


def write_ensemble_figures(result: EnsembleResult, folder: Path) -> list[tuple[str, Path]]:
    """Each figure's caption and file."""
    with styled():
        return [(text, save(drawn, folder / name)) for name, text, drawn in _figures(result)]


def _figures(result: EnsembleResult) -> Iterator[tuple[str, str, Figure]]:
    if not result.ok.any():
        return
    if _ANGLES.keys() & result.envelopes.bands.keys():
        text = "The spread of the members' attitudes against time."
        yield "envelope_attitude.png", text, _envelopes(result, _ANGLES, "attitude")
    text = "The spread of the members' body rates against time."
    yield "envelope_rates.png", text, _envelopes(result, _RATES, "body rate")
    names, spec = ensemble_text.telling_metrics(result), result.scenario.ensemble
    if names and spec and spec.sweep:
        text = "The outcomes against each swept key, over all runs and all other keys."
        yield "sweep.png", text, _sweeps(result, spec.sweep, names[:_MOST_PANELS])
    if names and spec and (spec.vary or spec.table):
        text = "Histograms of the members' outcomes."
        yield "distributions.png", text, _distributions(result, names[:6])


def _envelopes(result: EnsembleResult, quantities: Mapping[str, Quantity], topic: str) -> Figure:
    envelopes, succeeded = result.envelopes, result.summary["succeeded"]
    names = [name for name in quantities if name in envelopes.bands]
    title = f"{result.scenario.name}: {topic} of {succeeded:,} members"
    size = (10, 1.4 + 2.1 * max(len(names), 1.5))
    figure, axes = new_figure(len(names), title=title, size=size, sharex=True, squeeze=False)
    for name, panel in zip(names, axes[:, 0], strict=True):
        color = {"wx": COLORS[0], "wy": COLORS[1]}.get(name, _BLUE)
        _draw_band(panel, envelopes.t, envelopes.bands[name], quantities[name], color)
        panel.margins(x=0)
    axes[-1, 0].set_xlabel(
        "Time (fraction of each duration)" if envelopes.is_fraction else "Time (s)"
    )
    sampled = f"Percentiles are of a sample of {envelopes.sample:,} members"
    _legend(
        figure, axes[0 if topic == "attitude" else -1, 0], sampled * (envelopes.sample < succeeded)
    )
    return figure


def _draw_band(
    panel: Axes, x: np.ndarray, band: Mapping[str, np.ndarray], quantity: Quantity, color: str
) -> None:
    curves = {level: curve * quantity.scale for level, curve in band.items()}
    for low, high, label, alpha in _BANDS:
        if not np.array_equal(curves[low], curves[high], equal_nan=True):
            panel.fill_between(
                x, curves[low], curves[high], color=color, alpha=alpha, lw=0, label=label
            )
    panel.plot(
        x, curves["p50"], color=color, label="Median", marker="o" if len(x) <= 30 else "", ms=4
    )
    if "nominal" in curves:
        panel.plot(x, curves["nominal"], color=INK, ls="--", lw=1, label="Nominal")
    bottom, top = scales.limits(curves.values())
    panel.set_ylim(bottom - 0.05 * (top - bottom), top + 0.05 * (top - bottom))
    panel.yaxis.set_major_formatter(TickFormatter())
    panel.set_ylabel(quantity.label)


def _legend(figure: Figure, panel: Axes, title: str = "") -> None:
    handles, labels = panel.get_legend_handles_labels()
    if len(handles) > 1:
        figure.legend(handles, labels, loc="outside lower center", ncols=5, title=title or None)


def _distributions(result: EnsembleResult, names: list[str]) -> Figure:
    columns = min(len(names), 2)
    rows = -(-len(names) // columns)
    figure, axes = new_figure(
        rows, columns, title=f"{result.scenario.name}: outcomes", squeeze=False
    )
    for name, panel in zip(names, axes.flat, strict=False):
        _draw_histogram(panel, result, name)
    for panel in axes.flat[len(names) :]:
        panel.remove()
    _legend(figure, axes[0, 0], _left_out(result, names))
    return figure


def _draw_histogram(panel: Axes, result: EnsembleResult, name: str) -> None:
    quantity, described = (
        ensemble_text.quantities(result)[name],
        result.summary["percentiles"][name],
    )
    values = result.metrics[name][result.ok] * quantity.scale
    values = values[np.isfinite(values)]
    count = int(np.clip(np.sqrt(len(values)), 10, 60))
    if _spans_decades(described["min"], described["p50"], described["max"]):
        edges = np.geomspace(values.min(), values.max(), count + 1)
        panel.set_xscale("log")
    else:
        edges = np.linspace(*scales.limits([values]), count + 1)
        panel.xaxis.set_major_locator(locator(6))
        panel.xaxis.set_major_formatter(TickFormatter())
    panel.stairs(np.histogram(values, edges)[0], edges, fill=True, color=_BLUE, alpha=0.55)
    for level, label, dashes in (("p50", "Median", "-"), ("p95", "95 %", "--")):
        panel.axvline(described[level] * quantity.scale, color=INK, lw=1, ls=dashes, label=label)
    panel.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    panel.set(xlabel=quantity.label, ylabel="Members")


def _spans_decades(least: float, middle: float, most: float) -> bool:
    """Whether a linear axis would crowd most of the values against zero."""
    return bool(least > 0 and most > 100 * least and most > 20 * middle)


def _sweeps(result: EnsembleResult, sweeps: tuple[Sweep, ...], names: list[str]) -> Figure:
    shape = (-1, *(len(sweep.values) for sweep in sweeps))
    drawn, title = sweeps[:_MOST_PANELS], f"{result.scenario.name}: sweep"
    figure, axes = new_figure(len(names), len(drawn), title=title, sharex="col", squeeze=False)
    for column, sweep in enumerate(drawn):
        indices, x = _sweep_axis(axes[-1, column], sweep)
        for name, panel in zip(names, axes[:, column], strict=True):
            values = np.where(result.ok, result.metrics[name], np.nan).reshape(shape)
            band = _band_of([values.take(index, axis=column + 1) for index in indices])
            _draw_band(panel, x, band, ensemble_text.quantities(result)[name], _BLUE)
            _use_log_if_wide(panel, band, ensemble_text.quantities(result)[name])
    _legend(figure, axes[0, 0], _left_out(result, names))
    return figure


def _left_out(result: EnsembleResult, names: list[str]) -> str:
    return "; ".join(
        f"{metric.title}s leave out the {count:,} that never {metric.reached}"
        for name, metric in outcomes.described(names).items()
        if metric.reached and (count := np.isnan(result.metrics[name][result.ok]).sum())
    )


def _band_of(groups: list[np.ndarray]) -> dict[str, np.ndarray]:
    described = [describe(group.ravel()) for group in groups]
    levels = ("min", "p5", "p25", "p50", "p75", "p95", "max")
    return {level: np.array([one[level] for one in described], dtype=float) for level in levels}


def _use_log_if_wide(panel: Axes, band: Mapping[str, np.ndarray], quantity: Quantity) -> None:
    least, most = np.fmin.reduce(band["min"]), np.fmax.reduce(band["max"])
    if _spans_decades(least, np.fmin.reduce(band["p50"]), most):
        panel.set_ylim(least * quantity.scale / 2, most * quantity.scale * 2)
        panel.set_yscale("log")


def _sweep_axis(panel: Axes, sweep: Sweep) -> tuple[np.ndarray, np.ndarray]:
    """Label the axis. Returns which of the sweep's values to draw, and where."""
    key, stride = sweep.key, -(-len(sweep.values) // _MOST_VALUES)
    quantity = Quantity(key.name, units.KINDS[key.kind][0] if key.kind else "")
    if sweep.values.ndim > 1 or not np.isfinite(sweep.values).all():
        indices = np.arange(len(sweep.values))[::stride]
        if len(indices) <= _MOST_NAMED:
            labels = [ensemble_text.written(sweep.written(index))[:40] for index in indices]
            panel.set_xticks(indices, labels, rotation=20, ha="right")
        panel.set_xlabel(
            quantity.label if len(indices) <= _MOST_NAMED else f"{key.name} (place in its list)"
        )
        return indices, indices
    if key.kind in ("angle", "rate"):
        quantity = Quantity(key.name, quantity.unit.replace("rad", "deg"), np.degrees(1))
    indices = np.argsort(sweep.values)[::stride]
    x = sweep.values[indices] * quantity.scale
    if x[0] > 0 and x[-1] > 7 * x[0] and np.median(x) < (x[0] + x[-1]) / 3:
        panel.set_xscale("log")
        if len(x) <= _MOST_NAMED:
            panel.set_xticks(x, [f"{value:.3g}" for value in x])
            panel.set_xticks([], minor=True)
    panel.set_xlabel(quantity.label)
    return indices, x
