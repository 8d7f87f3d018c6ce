"""A panel for each of a scenario's own metrics: its formula against time, its value and its limits.

A limit is drawn only against a curve of its own kind. So a total is drawn as it builds up, and a
limit on when something first happens is a mark on the axis of time.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from attsim.findings import Summary
from attsim.text import clipped
from attsim.trajectory import Trajectory
from attsim.views.data.colors import COLORS, INK, SIZE
from attsim.views.data.panel import Display, Moment, Panel, Series

LIMIT_COLOR = COLORS[0]
LIMIT_WORDS = {"at_most": "at most", "at_least": "at least"}

_TOTALS = {"integral": "integral so far", "time_true": "time true so far"}
_NAME_LETTERS, _MOST_PANELS = 28, 24
_MISMATCH = 0.05  # of the height of a curve
_DWARFED = 3  # Times that do not count may reach this many times as far as those that do.
_COARSE = "The rows miss part of this curve. The value is taken over the whole motion."


def metric_columns(summary: Summary) -> set[str]:
    return {column for name in summary.get("metric_details") or () for column in _columns(name)}


def metric_panels(trajectory: Trajectory, display: Display) -> list[Panel]:
    """Those with limits come first. Each is in its metric's own unit, whatever the display."""
    details = trajectory.summary.get("metric_details") or {}
    logged = [name for name in details if _columns(name)[0] in trajectory.columns]
    logged.sort(key=lambda name: not any(_limits(details[name])))
    results = trajectory.summary.get("metrics") or {}
    return [
        _panel(trajectory, name, {**details[name], **results.get(name, {})})
        for name in logged[:_MOST_PANELS]
    ]


def _columns(name: str) -> tuple[str, str]:
    """That of the formula, and that which is 1 where the metric's `while` holds."""
    return f"metric_{name}", f"metric_{name}_counts"


def _panel(trajectory: Trajectory, name: str, metric: Summary) -> Panel:
    take, scale, unit = metric["take"], metric.get("scale") or 1.0, metric.get("unit") or ""
    t, value = trajectory.t, metric.get("value")
    curve = trajectory.columns[_columns(name)[0]]
    counts = _counted_rows(trajectory, name, metric) & np.isfinite(curve)
    if width := metric.get("mean_over") or metric.get("less_mean_over"):
        mean = _window_mean(t, np.nan_to_num(curve), width)
        curve = mean if metric.get("mean_over") else curve - mean
        counts &= _window_mean(t, 1.0 * ~counts, width) == 0  # Only whole windows count.
    if take in ("first_time", "time_true"):
        curve = np.where(np.isfinite(curve), curve != 0, np.nan)
    title = f"{clipped(name, _NAME_LETTERS)}: {_outcome(metric)}"
    panel = Panel(title, "Value", unit, trajectory, [], is_metric=True)

    if take == "first_time":
        marks = [*_limits(metric), *([("first true", value)] if value is not None else [])]
        moments = [
            Moment(f"{words} {_written(time, metric)}", time, _color(words))
            for words, time in marks
        ]
        series = _parted(curve, counts, metric["of"])
        return replace(
            panel, quantity="True", unit="0 to 1", series=series, moments=moments, includes=[0, 1]
        )

    label: str = _TOTALS.get(take) or metric["of"]
    if width and take not in _TOTALS:
        label = f"{'mean' if metric.get('mean_over') else 'less its mean'} over {width:g} s"
    if take in _TOTALS:
        curve = _running_integral(t, np.where(counts, curve, 0.0))
    levels = [
        (f"{take} {words} {_written(limit, metric)}", limit, LIMIT_COLOR)
        for words, limit in _limits(metric)
    ]
    if value is not None:
        levels.insert(0, (take, value, INK))  # under the limit, on which a tuned value often lies
    # A total has to meet its limit only at the end, so the level is drawn right up to there.
    where = counts if counts.sum() > 1 and take not in _TOTALS else np.full(len(t), True)
    series = [
        *_parted(curve * scale, counts, label),
        *(
            Series(words, np.where(where, level * scale, np.nan), color, is_level=True)
            for words, level, color in levels
        ),
    ]
    notice = _COARSE if _rows_miss_it(take, value, curve[counts]) else ""
    is_size = take not in _TOTALS and not any((one.values < 0).any() for one in series)
    panel = replace(panel, series=series, notice=notice, may_be_log=is_size)
    return panel if panel.is_log else _without_dwarfing(panel)


def _color(words: str) -> str:
    return LIMIT_COLOR if words in LIMIT_WORDS.values() else INK


def _limits(metric: Summary) -> Iterator[tuple[str, float]]:
    for key, words in LIMIT_WORDS.items():
        if metric.get(key) is not None:
            yield words, metric[key]


def _written(value: float, metric: Summary) -> str:
    return f"{value * (metric.get('scale') or 1.0):.4g} {metric.get('unit') or ''}".strip()


def _outcome(metric: Summary) -> str:
    value = "no value" if metric.get("value") is None else _written(metric["value"], metric)
    if metric.get("passed") is None:
        return value
    if metric.get("too_close"):
        return f"{value}, too close to call"
    return f"{value}, {'met' if metric['passed'] else 'NOT MET'}"


def _counted_rows(trajectory: Trajectory, name: str, metric: Summary) -> np.ndarray:
    t, start, stop = trajectory.t, metric.get("start"), metric.get("stop")
    holds = trajectory.columns.get(_columns(name)[1], np.ones(len(t))) != 0
    return holds & (t >= (start or -np.inf)) & (t <= (np.inf if stop is None else stop))


def _running_integral(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.append(0.0, np.cumsum(np.diff(t) * (values[1:] + values[:-1]) / 2))


def _window_mean(t: np.ndarray, values: np.ndarray, width: float) -> np.ndarray:
    """About each row. NaN where the window reaches beyond the run."""
    total = _running_integral(t, values)
    before, after = (np.interp(t + side * width / 2, t, total, np.nan, np.nan) for side in (-1, 1))
    return (after - before) / width


def _parted(curve: np.ndarray, counts: np.ndarray, label: str) -> list[Series]:
    """The curve in colour where it counts, and in grey where it does not."""
    counted = Series(clipped(label, _NAME_LETTERS), np.where(counts, curve, np.nan), COLORS[2])
    ignored = ~counts & np.isfinite(curve)
    if not ignored.any():
        return [counted]
    joined = ignored | np.append(ignored[1:], False) | np.append(False, ignored[:-1])
    return [Series("not counted", np.where(joined, curve, np.nan), SIZE), counted]


def _without_dwarfing(panel: Panel) -> Panel:
    """A transient that does not count is cut off, where it would flatten all that does."""
    ignored, *rest = panel.series
    reach = _DWARFED * np.fmax.reduce(np.abs([one.values for one in rest]), axis=None, initial=0)
    if ignored.color != SIZE or not reach or not (beyond := np.abs(ignored.values) > reach).any():
        return panel
    values = np.where(beyond, np.nan, ignored.values)
    return replace(panel, series=[Series("not counted (cut off)", values, SIZE), *rest])


def _rows_miss_it(take: str, value: float | None, rows: np.ndarray) -> bool:
    """Whether the curve, as drawn, would plainly give another value than the metric has."""
    if value is None or not len(rows):
        return False
    from_rows = {
        "max": rows.max(),
        "min": rows.min(),
        "rms": np.clip(value, np.abs(rows).min(), np.abs(rows).max()),
        **dict.fromkeys(("final", *_TOTALS), rows[-1]),
    }.get(take, np.clip(value, rows.min(), rows.max()))
    return bool(abs(from_rows - value) > _MISMATCH * max(np.abs(rows).max(), abs(value)))
