"""A linear model, and what it has to say."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from attsim._version import __version__
from attsim.analysis.linear.margins import OpenLoop
from attsim.analysis.linear.stability import in_s
from attsim.findings import Finding, as_written

FORMAT_VERSION = 1
Table = tuple[list[str], list[list[str]]]


@dataclass(frozen=True, eq=False, repr=False)
class Linear:
    """x' = A x + B u and y = C x + D u. With a `period`, x' is the state at the next tick.

    t: the time of the point, in s.
    poles: in z with a period, and otherwise in s. The slowest to decay come first.
    loops: by axis, the loop opened at the commanded torque, with its own `A`, `B`, `C` and `D`.
    cycle: if the ticks differ and repeat, how many make the round that `stable` is about.
    """

    name: str
    description: str
    t: float
    period: float | None
    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    states: list[str]
    inputs: list[str]
    outputs: list[str]
    poles: np.ndarray
    stable: bool
    loops: dict[str, OpenLoop]
    findings: list[Finding]
    cycle: int | None = None

    @property
    def margins(self) -> dict[str, dict[str, float]]:
        """By axis: `gain_db`, `phase_deg` and `crossover` (rad/s). Empty with no torque command."""
        return {axis: loop.margins for axis, loop in self.loops.items()}

    @property
    def warnings(self) -> list[str]:
        return [finding.sentence for finding in self.findings if finding.level == "warning"]

    @property
    def headline(self) -> str:
        kind = f"sampled every {self.period:g} s" if self.period else "continuous"
        verdict = "stable" if self.stable else "not stable"
        if self.cycle:
            verdict += f" over its cycle of {self.cycle} ticks"
        elif any(finding.title == "Variation" for finding in self.findings):
            verdict = f"varies with time, and {verdict} only as frozen at this instant"
        verdict += " (but see the warnings)" if self.warnings else ""
        return f"{self.name} at t = {self.t:g} s: {verdict}; {len(self.states)} states, {kind}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "attsim_version": __version__,
            **{key: getattr(self, key) for key in ("name", "t", "period", "stable", "margins")},
            "poles": [[pole.real, pole.imag] for pole in self.poles.tolist()],
            **{key: getattr(self, key) for key in ("states", "inputs", "outputs", "warnings")},
            **{key: getattr(self, key).tolist() for key in "ABCD"},
            "findings": as_written(self.findings),
        }

    def __repr__(self) -> str:
        return f"<Linear model of {self.headline}>"


def margins_table(linear: Linear) -> Table:
    """Axes that are alike share a row."""
    axes: dict[tuple[str, ...], list[str]] = {}
    for axis, own in linear.margins.items():
        cells = tuple(f"{value:.4g}" if math.isfinite(value) else "none" for value in own.values())
        axes.setdefault(cells, []).append(axis)
    rows = [[", ".join(alike), *cells] for cells, alike in axes.items()]
    return ["Axis", "Gain margin (dB)", "Phase margin (deg)", "Crossover (rad/s)"], rows


def poles_table(linear: Linear) -> Table:
    """A row for each pole or pair, with how often it is repeated."""
    counts: dict[tuple[str, ...], int] = {}
    for pole, s in zip(linear.poles, in_s(linear.poles, linear.period), strict=True):
        real, imag = (
            part if abs(part) > 1e-7 * abs(pole) else 0.0 for part in (pole.real, pole.imag)
        )
        if imag >= 0:
            text = f"{real:.6g} ± {imag:.6g}j" if imag else f"{real:.6g}"
            has_rate = abs(s) > 1e-12 and pole != 0
            damping = f"{round(-s.real / abs(s), 6) + 0:.3g}" if has_rate else "-"
            row = text, f"{abs(s):.5g}" if has_rate else "-", damping
            counts[row] = counts.get(row, 0) + 1
    header = [f"Pole in {'z' if linear.period else 's'}", "Frequency (rad/s)", "Damping", "Count"]
    return header, [[*row, str(count)] for row, count in counts.items()]
