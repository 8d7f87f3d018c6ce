"""The figures of a drift study."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from attsim.analysis.drift.finding import families
from attsim.views.data.colors import COLORS, INK, MUTED
from attsim.views.figures.style import DASHES, new_figure, save, styled

if TYPE_CHECKING:
    from attsim.analysis.drift.runs import DriftRun
    from attsim.analysis.drift.study import DriftStudy

_HISTORIES = {
    "attitude_error": ("Attitude error", "Error (rad)"),
    "constraint_error": ("Departure from SO(3), before renormalizing", "Departure (dimensionless)"),
    "energy_drift": ("Energy drift", "Error (relative)"),
    "momentum_drift": ("World momentum drift", "Error (relative)"),
    "angle_to_quaternion": ("Angle from the quaternion solution", "Angle (rad)"),
}
# There are more methods than the shared palette has colours.
_COLORS = (COLORS[2], *COLORS[:2], *COLORS[3:], "#999933", "#882255", "#999999", "#332288")
_MARKERS = "os^Dv<>P"
_ROUND_OFF = 1e-17  # An error of exactly zero is drawn here, since the axes are logarithmic.


def write_drift_figures(study: DriftStudy, folder: Path) -> list[tuple[str, Path]]:
    """`drift.png`, and `work_precision.png` if methods or steps were varied, with captions."""
    with styled():
        figures = [
            ("Each kind of error, for each set-up.", save(_overview(study), folder / "drift.png"))
        ]
        if _varies_pace(study):
            path = save(_work_precision(study), folder / "work_precision.png")
            figures.append(("Largest attitude error against the time that a run takes.", path))
    return figures


class _Look:
    """Colour, marker and dash each stand for one choice, so the legend stays short."""

    def __init__(self, runs: Sequence[DriftRun]) -> None:
        methods = list(dict.fromkeys(run.method for run in runs))
        forms = list(dict.fromkeys(run.representation for run in runs))
        # The closed form has no policy, and must not add one to the legend.
        policies = list(dict.fromkeys(run.renormalize for run in runs if run.method != "exact"))
        by_method = len(methods) > 1
        self._methods = _styles(methods, "color", _COLORS) if by_method else {}
        self._forms = _styles(forms, *(("marker", _MARKERS) if by_method else ("color", _COLORS)))
        self._policies = _styles(policies, "linestyle", DASHES)
        if len(policies) > 1:  # policies often give the same curve: let the first show from beneath
            self._policies[policies[0]] |= {"linewidth": 3.2, "alpha": 0.4}

    def of(self, run: DriftRun) -> dict[str, Any]:
        method = self._methods.get(run.method, {})
        return method | self._forms[run.representation] | self._policies.get(run.renormalize, {})

    def colored_name(self, run: DriftRun) -> str:
        return run.method if self._methods else run.representation

    def add_legend(self, figure: Figure) -> None:
        policies = {f"renormalize {name}": style for name, style in self._policies.items()}
        if len(policies) == 1:  # its line would be taken for a curve's
            policies = {name: {"linestyle": ""} for name in policies}
        forms = {
            "matrix (rotator)" if name == "matrix" else name: style
            | ({"linestyle": ""} if self._methods else {})
            for name, style in self._forms.items()
        }
        entries = (self._methods | forms | policies).items()
        handles = [_handle(name, style) for name, style in entries]
        figure.legend(handles=handles, loc="outside lower center", ncols=6, handlelength=2.6)


def _handle(label: str, style: dict[str, Any]) -> Line2D:
    filled: dict[str, Any] = {"color": INK} | style
    return Line2D([], [], label=label, **filled)


def _styles(names: Sequence[str], key: str, values: Sequence[Any]) -> dict[str, dict[str, Any]]:
    return {name: {key: value} for name, value in zip(names, cycle(values))}


def _varies_pace(study: DriftStudy) -> bool:
    return len({(run.method, run.step, run.tolerance) for run in study.runs}) > 1


def _overview(study: DriftStudy) -> Figure:
    look = _Look(study.runs)
    finest = [members[-1] for members in families(study.runs).values()]
    panels: list[Callable[[Axes], None]] = [
        partial(_against_time, study, finest, look, name)
        for name in _HISTORIES
        if name == "attitude_error" or any(np.any(run.history.get(name, 0)) for run in finest)
    ]
    panels += [partial(_against_step, study, look)] if study.orders else []
    panels += [partial(_against_cost, study, look)] if _varies_pace(study) else []
    rows = (len(panels) + 1) // 2
    figure, grid = new_figure(rows, 2, title=_title(study, finest), size=(12, 1.2 + 3 * rows))
    for ax, panel in zip(grid.flat, panels, strict=False):
        panel(ax)
    if len(panels) % 2:
        grid.flat[-1].remove()
    look.add_legend(figure)
    return figure


def _title(study: DriftStudy, shown: Sequence[DriftRun]) -> str:
    methods = {run.method for run in shown}
    parts = [*methods] if len(methods) == 1 else []
    if step := next((run.step for run in shown if run.step), None):
        parts.append(f"{'against time at ' if study.orders else ''}step {step:g} s")
    return f"Drift of {study.name[:60]}" + (f": {', '.join(parts)}" if parts else "")


def _work_precision(study: DriftStudy) -> Figure:
    look = _Look(study.runs)
    figure, ax = new_figure(title=f"Work and precision: {study.name}", size=(10, 6.5))
    _against_cost(study, look, ax)
    look.add_legend(figure)
    return figure


def _against_time(
    study: DriftStudy, runs: Sequence[DriftRun], look: _Look, name: str, ax: Axes
) -> None:
    for run in runs:
        values = run.history.get(name, np.zeros(0))
        if np.any(values[1:]):
            t, values, style = (
                run.history["t"][1:],
                np.maximum(values[1:], _ROUND_OFF),
                look.of(run),
            )
            ax.plot(t, values, markevery=0.15, markersize=4, **style)
            if run.status != "ok":
                ax.plot(t[-1], values[-1], "x", color=style["color"], markersize=9, zorder=5)
    title, unit = _HISTORIES[name]
    if name == "attitude_error":
        _mark_tolerance(study, ax)
        title += " (a cross: stopped early)" if any(run.status != "ok" for run in runs) else ""
    span = study.start_time, study.start_time + study.duration
    ax.set(title=title, xlabel="Time (s)", ylabel=unit, yscale="log", xlim=span)
    if ax.get_ylim()[1] > 1e3:  # a run that blows up must not flatten the others
        ax.set_ylim(max(ax.dataLim.y0 / 3, _ROUND_OFF), 1e3)


def _against_step(study: DriftStudy, look: _Look, ax: Axes) -> None:
    _error_lines(study, look, ax, lambda run: run.step)
    _add_orders(study, look, ax)
    ax.set(title="Against step, with the fitted order", xlabel="Step (s)")
    steps = sorted({run.step for run in study.runs if run.step})
    steps = steps[:: 1 + len(steps) // 9]
    ax.set_xticks(steps, [f"{step:g}" for step in steps])
    ax.xaxis.set_minor_formatter(NullFormatter())


def _add_orders(study: DriftStudy, look: _Look, ax: Axes) -> None:
    """An entry for each colour, left of the lines: labels on them would cover each other."""
    members, fitted, colors = families(study.runs), defaultdict(list), {}
    for fit in study.orders:
        if fit.order is not None:
            run = members[fit.method, fit.representation, fit.renormalize][0]
            fitted[look.colored_name(run)].append(fit.order)
            colors[look.colored_name(run)] = look.of(run)["color"]
    handles = []
    for name, orders in fitted.items():
        ends = dict.fromkeys(f"{order:.1f}" for order in (min(orders), max(orders)))
        handles.append(_handle(f"{name} {' to '.join(ends)}", {"color": colors[name]}))
    if handles:
        backed: dict[str, Any] = {"frameon": True, "framealpha": 1, "edgecolor": "none"}
        ax.legend(handles=handles, loc="upper left", fontsize=8, handlelength=1, **backed)
        low, high = ax.get_xlim()
        ax.set_xlim(low / (high / low) ** 0.45, high)


def _against_cost(study: DriftStudy, look: _Look, ax: Axes) -> None:
    _error_lines(study, look, ax, lambda run: 1e3 * run.seconds)
    title = "Against cost"
    if best := study.cheapest:
        error = max(best.max_attitude_error or 0.0, _ROUND_OFF)
        ax.plot(1e3 * best.seconds, error, "o", color=INK, markersize=14, fillstyle="none")
        title += " (ringed: the cheapest within tolerance)"
    ax.set(title=title, xlabel="Time to integrate (ms)")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def _error_lines(
    study: DriftStudy, look: _Look, ax: Axes, x_of: Callable[[DriftRun], float | None]
) -> None:
    for members in families(study.runs).values():
        if runs := [run for run in members if run.status == "ok" and x_of(run)]:
            errors = [max(run.max_attitude_error or 0.0, _ROUND_OFF) for run in runs]
            style: dict[str, Any] = {"marker": "o", "markersize": 4} | look.of(runs[0])
            ax.plot([x_of(run) or 0.0 for run in runs], errors, **style)
    _mark_tolerance(study, ax)
    ax.set(xscale="log", yscale="log", ylabel="Largest attitude error (rad)")


def _mark_tolerance(study: DriftStudy, ax: Axes) -> None:
    ax.axhline(study.tolerance, color=MUTED, linewidth=0.8)
    where = ax.get_yaxis_transform()
    ax.text(
        0.995, study.tolerance, "tolerance", transform=where, color=MUTED, ha="right", va="bottom"
    )
