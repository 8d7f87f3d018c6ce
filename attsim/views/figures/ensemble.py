"""An ensemble's figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from attsim import units
from attsim.ensemble import outcomes
from attsim.ensemble.statistics import describe
from attsim.findings import Summary
from attsim.models.control.scores import POINTING_ERROR
from attsim.text import clipped
from attsim.views.data import ensemble_text, scales
from attsim.views.data.colors import COLORS, INK
from attsim.views.data.ensemble_text import Quantity
from attsim.views.data.metric_panels import LIMIT_COLOR, LIMIT_WORDS
from attsim.views.figures.style import new_figure, plain, save, styled
from attsim.views.figures.ticks import TickFormatter, locator, use_decades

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
_MOST_REQUIREMENTS, _MOST_IN_ONE_COLUMN = 24, 4
_MOST_VALUES = 200  # of one sweep that are drawn
_MOST_NAMED = 8  # ticks that are labelled with a whole vector


def write_ensemble_figures(result: EnsembleResult, folder: Path) -> list[tuple[str, Path]]:
    """Each figure's caption and file."""
    with styled():
        return [(text, save(drawn, folder / name)) for name, text, drawn in _figures(result)]


def _figures(result: EnsembleResult) -> Iterator[tuple[str, str, Figure]]:
    if not result.ok.any():
        return
    spec, required = result.scenario.ensemble, list(_requirements(result))[:_MOST_REQUIREMENTS]
    others = [name for name in ensemble_text.telling_metrics(result) if name not in required]
    is_spread, sweeps = bool(spec and (spec.vary or spec.table)), spec.sweep if spec else ()
    if required and (is_spread or not sweeps):
        text = "The members against each limit. The shaded side does not meet it."
        yield "requirements.png", text, _distributions(result, required, "requirements")
    if sweeps and (names := [*required, *others][: max(len(required), _MOST_PANELS)]):
        text = "The outcomes against each swept key, over all runs and all other keys."
        yield "sweep.png", text, _sweeps(result, sweeps, names)
    for topic, stem, quantities in (
        ("attitude", "attitude", _ANGLES),
        ("body rate", "rates", _RATES),
    ):
        if quantities.keys() & result.envelopes.bands.keys():
            varying, constants = _without_constants(result, quantities)
            text = f"The spread of the members' {topic}s against time.{constants}"
            yield f"envelope_{stem}.png", text, _envelopes(result, varying, topic)
    if others and is_spread:
        text = "Histograms of the members' outcomes."
        yield "distributions.png", text, _distributions(result, others[:6], "outcomes")


def _requirements(result: EnsembleResult) -> Mapping[str, Summary]:
    return result.summary.get("requirements") or {}


def _limits(result: EnsembleResult, name: str) -> dict[str, float]:
    """A metric's `at_most` and `at_least`, in the unit that is shown."""
    requirement = _requirements(result).get(name, {})
    scale = ensemble_text.quantities(result)[name].scale
    return {
        key: scale * requirement[key] for key in LIMIT_WORDS if requirement.get(key) is not None
    }


def _draw_limits(panel: Axes, limits: Mapping[str, float], axis: str) -> None:
    """On the axis "x" or "y", whose range must hold them, with the side that fails shaded."""
    along_x = axis == "x"
    line, shade = (panel.axvline, panel.axvspan) if along_x else (panel.axhline, panel.axhspan)
    low, high = panel.get_xlim() if along_x else panel.get_ylim()
    for number, (key, limit) in enumerate(limits.items()):
        line(limit, color=LIMIT_COLOR, lw=1.8, label="" if number else "Limit")
        shade(limit, high if key == "at_most" else low, color=LIMIT_COLOR, alpha=0.08, lw=0)
    panel.set(**{f"{axis}lim": (low, high)})


def _without_constants(
    result: EnsembleResult, quantities: Mapping[str, Quantity]
) -> tuple[dict[str, Quantity], str]:
    """Those that differ between members or times, and a sentence about the rest. Never none."""
    bands = result.envelopes.bands
    present = {name: quantity for name, quantity in quantities.items() if name in bands}
    constants = {
        name: f"{quantity.shown(bands[name]['min'][0])} {quantity.unit}"
        for name, quantity in present.items()
        if np.ptp([bands[name]["min"], bands[name]["max"]]) == 0
    }
    if len(constants) in (0, len(present)):
        return present, ""
    said = "; ".join(f"{name} = {value}" for name, value in constants.items())
    varying = {name: quantity for name, quantity in present.items() if name not in constants}
    return varying, f" Constant, so not drawn: {said}."


def _envelopes(result: EnsembleResult, quantities: Mapping[str, Quantity], topic: str) -> Figure:
    envelopes, succeeded = result.envelopes, result.summary["succeeded"]
    names = list(quantities)
    title = f"{result.scenario.name}: {topic} of {succeeded:,} members"
    size = (10, 1.4 + 2.1 * max(len(names), 1.5))
    figure, axes = new_figure(len(names), title=title, size=size, sharex=True, squeeze=False)
    for name, panel in zip(names, axes[:, 0], strict=True):
        color = {"wx": COLORS[0], "wy": COLORS[1]}.get(name, _BLUE)
        _draw_band(panel, envelopes.t, envelopes.bands[name], quantities[name], color)
        panel.margins(x=0)
        if name == "pointing_error":
            _use_decades_if_it_settles(panel, envelopes.bands[name], quantities[name])
    axes[-1, 0].set_xlabel(
        "Time (fraction of each duration)" if envelopes.is_fraction else "Time (s)"
    )
    sampled = f"Percentiles are of a sample of {envelopes.sample:,} members"
    _legend(
        figure, axes[0 if topic == "attitude" else -1, 0], sampled * (envelopes.sample < succeeded)
    )
    return figure


def _use_decades_if_it_settles(
    panel: Axes, band: Mapping[str, np.ndarray], quantity: Quantity
) -> None:
    if span := scales.log_limits(band[level] * quantity.scale for level in ("p50", "max")):
        panel.set_ylim(span[0] / 2, span[1] * 2)
        use_decades(panel)


def _draw_band(
    panel: Axes,
    x: np.ndarray,
    band: Mapping[str, np.ndarray],
    quantity: Quantity,
    color: str,
    includes: Sequence[float] = (),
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
    bottom, top = scales.limits(curves.values(), includes)
    panel.set_ylim(bottom - 0.05 * (top - bottom), top + 0.05 * (top - bottom))
    panel.yaxis.set_major_formatter(TickFormatter())
    panel.set_ylabel(quantity.label)


def _legend(figure: Figure, panel: Axes, title: str = "") -> None:
    handles, labels = panel.get_legend_handles_labels()
    if len(handles) > 1:
        figure.legend(handles, labels, loc="outside lower center", ncols=5, title=title or None)


def _distributions(result: EnsembleResult, names: list[str], topic: str) -> Figure:
    """A few stand in one narrow column, which a phone shows at a size that can be read."""
    columns = 1 if len(names) <= _MOST_IN_ONE_COLUMN else 2
    rows = -(-len(names) // columns)
    title = f"{clipped(result.scenario.name, 30 * columns)}: {topic}"
    size = (6 if columns == 1 else 10, 1 + 1.9 * max(rows, 1.4))
    figure, axes = new_figure(rows, columns, title=title, size=size, squeeze=False)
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
    limits = _limits(result, name)
    shown = np.append(values, list(limits.values()))
    if len(values) and _spans_decades(shown.min(), np.median(values), shown.max()):
        edges = np.geomspace(*scales.limits([values]), count + 1)
        panel.set_xscale("log")
        panel.set_xlim(shown.min() / 2, shown.max() * 2)
    else:
        edges = np.linspace(*scales.limits([values]), count + 1)
        low, high = scales.limits([shown, edges if len(values) else shown])
        panel.set_xlim(low - 0.08 * (high - low), high + 0.08 * (high - low))
        panel.xaxis.set_major_locator(locator(6))
        panel.xaxis.set_major_formatter(TickFormatter())
    panel.stairs(np.histogram(values, edges)[0], edges, fill=True, color=_BLUE, alpha=0.55)
    for level, label, dashes in (("p50", "Median", "-"), ("p95", "95 %", "--")):
        if (value := described[level]) is not None:
            panel.axvline(value * quantity.scale, color=INK, lw=1, ls=dashes, label=label)
    if limits:
        _draw_limits(panel, limits, "x")
        panel.set_title(plain(_share_met(result, name, limits, len(values))), fontsize=9.5)
    panel.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    panel.set(xlabel=plain(quantity.label), ylabel="Members", ylim=(0, max(panel.get_ylim()[1], 1)))


def _share_met(result: EnsembleResult, name: str, limits: Mapping[str, float], drawn: int) -> str:
    """Members with no value have no bar, so the title owns up to them."""
    members, unit = result.summary["members"], ensemble_text.quantities(result)[name].unit
    wanted = " and ".join(f"{LIMIT_WORDS[key]} {limit:.4g}" for key, limit in limits.items())
    text = f"{_requirements(result)[name]['met']:,} of {members:,} are {wanted} {unit}".strip()
    return text + (f" ({members - drawn:,} with no value)" if drawn < members else "")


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
            quantity, limits = ensemble_text.quantities(result)[name], _limits(result, name)
            _draw_band(panel, x, band, quantity, _BLUE, list(limits.values()))
            panel.set_ylabel(plain(quantity.label))
            _use_log_if_wide(panel, band, quantity.scale, list(limits.values()))
            _draw_limits(panel, limits, "y")
    _legend(figure, axes[0, 0], _left_out(result, names))
    return figure


def _left_out(result: EnsembleResult, names: list[str]) -> str:
    return "; ".join(
        f"{metric.title}s leave out the {count:,} that never {metric.reached}"
        + " or started on target" * bool(name == "settling_time" and result._holds.any())
        for name, metric in outcomes.described(names).items()
        if metric.reached and (count := np.isnan(result.metrics[name][result.ok]).sum())
    )


def _band_of(groups: list[np.ndarray]) -> dict[str, np.ndarray]:
    described = [describe(group.ravel()) for group in groups]
    levels = ("min", "p5", "p25", "p50", "p75", "p95", "max")
    return {level: np.array([one[level] for one in described], dtype=float) for level in levels}


def _use_log_if_wide(
    panel: Axes, band: Mapping[str, np.ndarray], scale: float, limits: Sequence[float]
) -> None:
    shown = np.concatenate([band["min"] * scale, band["max"] * scale, limits])
    least, most = np.fmin.reduce(shown), np.fmax.reduce(shown)
    if _spans_decades(least, np.fmin.reduce(band["p50"]) * scale, most):
        panel.set_ylim(least / 2, most * 2)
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
