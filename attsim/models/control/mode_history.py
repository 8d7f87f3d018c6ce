"""Keeps account of which mode was in charge when, and reports it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar
from attsim.findings import Finding, Summary
from attsim.models.caution import Caution, Results
from attsim.models.control.mode import Changes, Mode, is_finite
from attsim.models.descriptions import Figure, Metric, Plot, no_finding
from attsim.text import counted

if TYPE_CHECKING:
    from attsim.models.control.modes import Modes

# A mode chatters if, this often, it is in charge for only a few ticks and soon is again. A stay
# that is short by design, such as one tick in each orbit, does not count.
_BRIEF_TICKS, _SOON_TICKS, _OFTEN = 3, 50, 5


def _not_reached(handover: Metric, times: np.ndarray) -> Finding | None:
    if not (count := int(np.isnan(times).sum())):
        return None
    sentence = f"{counted(count, 'member')} had not reached handover {handover.number} by the end."
    return Finding("info", "Handovers", sentence)


def _times_in_words(control: Summary) -> Finding:
    parts = []
    for name, time in control["time_in_mode"].items():
        entries = control.get("entries", {}).get(name)
        stays = f" in {counted(entries, 'stay')}" if entries and entries > 1 else ""
        if entries == 0:
            parts.append(f"{name} never")
        elif time is not None:
            parts.append(f"{name} for {time:.6g} s{stays}")
    return Finding("info", "Modes", "; ".join(parts) or "unknown")


_MODE = Plot.of_its_own("mode", "Mode")
_HANDOVER = Metric(
    "handover{n}_time",
    "Time of handover {n}",
    "s",
    "control",
    worse=None,
    rank=40,
    in_ensemble=_not_reached,
)
_HANDOVERS = Figure("handovers", "Handovers at", "s", "control", rank=40)
_TIME_IN_ONE = Metric("time_in_mode.{name}", "Time in {name}", "s", "control", worse=None, rank=39)
_TIMES = Figure("time_in_mode", "Modes", "s", "control", rank=39, finding=_times_in_words)
_ENTRIES = Figure("entries", "Entries into each mode", "", "control", finding=no_finding)
_NAMES = Figure("modes", "Names of the modes", "", "control", finding=no_finding)


class _Stays:
    """entries: how often a mode has been entered. flickers: how many of those were chatter."""

    def __init__(self, mode: Mode, all_ticks: Scalar) -> None:
        self._mode, self._all_ticks = mode, all_ticks
        held = mode.craft.system.held_vector([0.0] * 4)
        self.entries, self.flickers, self._spent_at_entry, self._all_ticks_at_entry = held

    def entering(self) -> Changes:
        last_stay = self._mode.spent - self._spent_at_entry
        round_trip = self._all_ticks - self._all_ticks_at_entry
        is_flicker = (last_stay > 0) * (last_stay <= _BRIEF_TICKS) * (round_trip <= _SOON_TICKS)
        return [
            (self.entries, self.entries + 1),
            (self.flickers, self.flickers + is_flicker),
            (self._spent_at_entry, self._mode.spent),
            (self._all_ticks_at_entry, self._all_ticks),
        ]


class History:
    """A list without `go_to` has the time of each handover. Named modes have their totals."""

    def __init__(self, modes: Modes) -> None:
        self._modes, self._craft, self._routes = modes, modes.craft, modes.routes
        has_names = any(mode.controller.name for mode in modes.modes)
        self._is_by_name = has_names or self._routes.has_go_to
        self._stays: dict[Mode, _Stays] = {}
        self._left_at: dict[Mode, Scalar] = {}
        for mode in modes.modes:
            if self._is_by_name and mode.takes_turns:
                self._stays[mode] = _Stays(mode, modes.ticks)
            if mode.controller.until is not None and not self._routes.has_go_to:
                self._left_at[mode] = self._craft.system.held(math.inf)

    def entering(self, mode: Mode) -> Changes:
        return self._stays[mode].entering() if mode in self._stays else []

    def leaving(self, mode: Mode, leaves: Scalar) -> Changes:
        if mode not in self._left_at:
            return []
        return [(self._left_at[mode], where(leaves, self._craft.t, math.inf))]

    def report(self) -> None:
        craft, modes = self._craft, self._modes
        if isinstance(craft.problem.control, tuple) or modes.modes[0].takes_turns:
            craft.log({"mode": modes.number}, _MODE)
            craft.report("mode", modes.number, "modes")
            craft.cautions.append(self._without_value)
            if not self._routes.has_go_to:
                self._report_handovers()
        if self._is_by_name:
            self._report_by_name()
        craft.reviews.append(lambda sections: sections.pop("modes", None))

    def _report_handovers(self) -> None:
        handovers = [_HANDOVER.numbered(mode.place + 1) for mode in self._left_at]
        for handover, time in zip(handovers, self._left_at.values(), strict=True):
            self._craft.report(handover, where(is_finite(time), time, math.nan))

        def list_them(sections: dict[str, Any]) -> None:
            times = [sections["control"].pop(handover.name) for handover in handovers]
            sections["control"][_HANDOVERS.name] = [time for time in times if time is not None]

        self._craft.reviews.append(list_them)

    def _report_by_name(self) -> None:
        craft, names = self._craft, self._routes.names
        metrics = {name: _TIME_IN_ONE.named(name) for name in names}
        for mode, metric in zip(self._modes.modes, metrics.values(), strict=True):
            so_far = (mode.spent - mode.count) * mode.period + (craft.t - mode.entered_at)
            craft.report(metric, where(mode.has_left, mode.spent * mode.period, so_far))
            stays = self._stays.get(mode)
            craft.report(f"mode {mode.place} entries", stays.entries if stays else 1, "modes")
            craft.report(f"mode {mode.place} flickers", stays.flickers if stays else 0, "modes")

        def gather(sections: dict[str, Any]) -> None:
            control, counts = sections["control"], sections["modes"]
            control[_NAMES.name] = list(names)
            control[_TIMES.name] = {name: control.pop(metrics[name].name) for name in names}
            control[_ENTRIES.name] = {
                name: int(counts[f"mode {place} entries"] or 0) for place, name in enumerate(names)
            }

        craft.reviews.append(gather)
        craft.cautions.append(self._chatter)

    def _chatter(self, results: Results) -> Iterator[Caution]:
        """One warning, of the mode that chatters most: those that it alternates with do too."""
        places = range(len(self._routes.names))
        flickers = np.array([results[f"mode {place} flickers"] for place in places])
        for place, name in enumerate(self._routes.names):
            yield Caution(
                (flickers.argmax(axis=0) == place) & (flickers[place] >= _OFTEN),
                "The modes chatter: {count:,.0f} times, `{name}` was in charge for at most "
                "{brief} ticks and soon was again, its memory starting afresh each time. Leave a "
                "gap between the condition that leads into it and the one that leads out.",
                count=flickers[place],
                name=name,
                brief=_BRIEF_TICKS,
            )

    def _without_value(self, results: Results) -> Iterator[Caution]:
        yield Caution(
            ~np.isfinite(results["mode"]),
            "{what} had no value, as the root of a negative number has none.",
            what="A condition of `go_to` or `until`" if self._routes.has_go_to else "An `until`",
        )
