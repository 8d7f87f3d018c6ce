"""The ticks of matplotlib's axes: their places, their labels, and a quick way to draw them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator

from attsim.views.data.scales import tick_labels


def locator(most: int, *, degrees: float = 0) -> MaxNLocator:
    """Round tick values. An axis that spans so many degrees gets round parts of a turn."""
    if 170 < degrees < 5000:
        steps = [1, 3, 4.5, 6, 9, 10] if degrees < 600 else [1, 1.8, 3.6, 7.2, 10]
        return MaxNLocator(most + 1, steps=steps)
    return MaxNLocator(most, steps=[1, 2, 2.5, 5, 10])


class TickFormatter(Formatter):
    """`tick_labels` for a matplotlib axis."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:.8g}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return tick_labels(values)


class DecadeFormatter(TickFormatter):
    """Each label in the form that suits its own size."""

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [tick_labels([value])[0] for value in values]


def use_decades(ax: Axes) -> None:
    """Make the vertical axis logarithmic."""
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(numticks=7))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(DecadeFormatter())


def draw_ticks_quickly(ax: Axes) -> None:
    """For axes with no minor ticks, whose labels have been given their places."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_visible(False)
        ax.add_artist(_QuickAxis(axis))


class _QuickAxis(Artist):
    """Draws one tick at each place in turn. Building one for each place takes far longer."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.set_zorder(axis.get_zorder())
        self._axis = axis

    def draw(self, renderer: Any) -> None:
        axis = self._axis
        (tick,) = axis.get_major_ticks(1)
        low, high = axis.get_view_interval()
        slack = 1e-10 * (high - low) if axis.get_scale() == "linear" else 0
        places = list(axis.get_majorticklocs())
        labels = axis.get_major_formatter().format_ticks(places)
        for place, label in zip(places, labels, strict=True):
            if low - slack <= place <= high + slack:
                tick.update_position(place)
                tick.label1.set_text(label)
                tick.draw(renderer)
        axis.label.draw(renderer)
