"""The Bode and Nichols plots of a linear model's loops, and its poles."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from attsim.views.data.colors import COLORS, INK, MUTED
from attsim.views.figures.style import DASHES, new_figure, save, styled

if TYPE_CHECKING:
    from attsim.analysis.linear.margins import OpenLoop
    from attsim.analysis.linear.result import Linear

_LEAST_DB = -100  # a sampled loop often has a zero at the Nyquist frequency
_GUIDE: dict[str, Any] = {"color": MUTED, "linewidth": 0.9}
_NICHOLS_CAPTION = (
    "The same loops, less any spike of stored momentum. "
    "The margins are their distances from a cross."
)
_MOST_TURNS = 4  # a long delay makes hundreds
_PHASE_STEPS = [1, 1.5, 3, 4.5, 9, 10]


def write_linear_figures(linear: Linear, folder: Path) -> list[tuple[str, Path]]:
    """Each figure's caption and file. Without a loop to open there are only the poles."""
    drawn = [
        ("bode", _bode, "Each axis opened in turn, with the others closed. Dots mark crossovers."),
        ("nichols", _nichols, _NICHOLS_CAPTION),
    ] * any(loop.has_gain for loop in linear.loops.values())
    drawn.append(("poles", _poles, "The poles. Those in the shaded region decay."))
    with styled():
        return [
            (caption, save(draw(linear), folder / f"linear_{name}.png"))
            for name, draw, caption in drawn
        ]


def _loops(linear: Linear) -> list[tuple[OpenLoop, dict[str, Any]]]:
    """With their styles. Dashes keep axes that are alike from hiding each other."""
    return [
        (loop, {"label": f"About {axis}", "color": color, "linestyle": dashes})
        for (axis, loop), color, dashes in zip(linear.loops.items(), COLORS, DASHES, strict=False)
        if loop.has_gain
    ]


def _curves(loop: OpenLoop) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frequency, gain and phase. The phase is within 180 deg of -180 at the crossover."""
    gain = 20 * np.log10(np.maximum(abs(loop.curve), np.finfo(float).tiny))
    phase = np.degrees(np.unwrap(np.angle(loop.curve)))
    crossover = loop.margins["crossover"]
    nearness = abs(gain) if np.isnan(crossover) else abs(loop.frequencies - crossover)
    phase -= 360 * np.ceil(phase[np.argmin(nearness)] / 360)
    is_shown = gain > min(_LEAST_DB, gain.max() + _LEAST_DB)
    return loop.frequencies[is_shown], gain[is_shown], phase[is_shown]


def _critical_phases(linear: Linear) -> np.ndarray:
    """-180 deg, and those a few whole turns from it that the curves reach."""
    phases = np.concatenate([[-180], *(_curves(loop)[2] for loop, _ in _loops(linear))])
    critical = -180 + 360 * np.arange(-_MOST_TURNS, _MOST_TURNS + 1)
    return critical[(phases.min() - 45 <= critical) & (critical <= phases.max() + 45)]


def _bode(linear: Linear) -> Figure:
    figure, (above, below) = new_figure(2, title=f"Bode plot: {linear.name}", sharex=True)
    for loop, style in _loops(linear):
        frequency, gain, phase = _curves(loop)
        above.semilogx(frequency, gain, **style)
        below.semilogx(frequency, phase, **style)
        crossings = [w for w, _ in (*loop.phase_margins, *loop.gain_margins) if w >= frequency[0]]
        for axes, curve in (above, gain), (below, phase):
            axes.plot(crossings, np.interp(crossings, frequency, curve), "o", color=style["color"])
    above.axhline(0, **_GUIDE)
    for critical in _critical_phases(linear):
        below.axhline(critical, **_GUIDE)
    above.set_ylabel("Gain (dB)")
    below.set(xlabel="Frequency (rad/s)", ylabel="Phase (deg)")
    below.yaxis.set_major_locator(MaxNLocator(6, steps=_PHASE_STEPS))
    above.legend()
    return figure


def _nichols(linear: Linear) -> Figure:
    figure, axes = new_figure(title=f"Nichols plot: {linear.name}", size=(10, 5.5))
    for loop, style in _loops(linear):
        frequencies, gain, phase = _curves(loop)
        # A spike of the stored momentum would sweep over the cross, though it is no margin.
        in_spike = np.zeros(len(frequencies), dtype=bool)
        for spike in loop.spikes_left_out:
            in_spike |= spike.holds(frequencies)
        axes.plot(phase, np.where(in_spike, np.nan, gain), **style)
    critical = _critical_phases(linear)
    axes.plot(critical, 0 * critical, "+", color=INK, markersize=14, markeredgewidth=2)
    axes.set(xlabel="Phase (deg)", ylabel="Gain (dB)")
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=_PHASE_STEPS))
    axes.legend()
    return figure


def _poles(linear: Linear) -> Figure:
    """In z, the slow poles crowd near 1, so a second panel shows those in s."""
    count = 2 if linear.period else 1
    figure, panels = new_figure(
        1, count, title=f"Poles: {linear.name}", size=(10, 5), squeeze=False
    )
    shade: dict[str, Any] = {"color": COLORS[2], "alpha": 0.1, "linewidth": 0}
    marks: dict[str, Any] = {"color": INK, "markersize": 8, "markeredgewidth": 1.5}
    s, in_s = linear.poles, panels[0, -1]
    if linear.period:
        in_z, circle = panels[0, 0], np.exp(np.linspace(0, 2j * np.pi, 200))
        in_z.fill(circle.real, circle.imag, **shade)
        in_z.plot(circle.real, circle.imag, **_GUIDE)
        in_z.plot(s.real, s.imag, "x", **marks)
        in_z.set(title="In z", xlabel="Real part", ylabel="Imaginary part", aspect="equal")
        s = np.log(s[abs(s) > 0.5]) / linear.period
        in_s.set_title("Those with |z| > 0.5, as s = ln(z) / period")
    reach = 1.2 * (abs(s).max(initial=0) or 1)
    in_s.axvspan(-reach, 0, **shade)
    in_s.axvline(0, **_GUIDE)
    in_s.plot(s.real, s.imag, "x", **marks)
    in_s.set(xlabel="Real part (1/s)", ylabel="Imaginary part (rad/s)", ylim=(-reach, reach))
    in_s.set_xlim(-reach, max(reach / 4, 1.2 * s.real.max(initial=0)))
    return figure
