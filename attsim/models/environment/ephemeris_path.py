"""The path of a satellite from a table of its states."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from attsim.errors import SimulationError
from attsim.models.declarations import Number
from attsim.models.member_axis import of_member

# Writers part segments by up to a millisecond so that no date comes twice. That is no gap.
NO_GAP = 2e-3
# A run may end on the last row, so its end is good for a little longer than rounding needs.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Arc:
    """Rows that may be interpolated together, in world axes, and when they may be used.

    states: (n, 6), positions and velocities.
    points: how many rows a polynomial goes through. Hermite's also has their velocities as its
    slopes. With Lagrange's, the velocity has a polynomial of its own.
    """

    t: np.ndarray
    states: np.ndarray
    start: float
    stop: float
    points: int
    is_hermite: bool

    def at(self, t: np.ndarray) -> np.ndarray:
        """States (n, 6). One polynomial holds from a row to the next, through the rows round it."""
        points = min(self.points, len(self.t))
        before = np.searchsorted(self.t[1:-1], t, side="right")
        first = np.clip(before - (points - 2) // 2, 0, len(self.t) - points)
        firsts, which = np.unique(first, return_inverse=True)
        nodes, terms = self._newton(firsts + np.arange(points)[:, None])
        value, slope = terms[-1][which], 0.0
        for node, term in zip(nodes[-2::-1], terms[-2::-1], strict=True):  # Horner's rule
            since = (t - node[which])[:, None]
            value, slope = term[which] + since * value, value + since * slope
        return np.hstack([value, slope]) if self.is_hermite else value

    def _newton(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes and divided differences of the polynomial through each column of rows.

        Hermite's has each node twice, and the difference between the two is the velocity.
        """
        nodes, terms, done = self.t[rows], self.states[rows], 1
        if self.is_hermite:
            position, velocity = terms[..., :3], terms[..., 3:]
            terms = np.repeat(position, 2, axis=0)
            terms[1::2] = velocity
            terms[2::2] = np.diff(position, axis=0) / np.diff(nodes, axis=0)[..., None]
            nodes, done = np.repeat(nodes, 2, axis=0), 2
        for order in range(done, len(nodes)):
            spans = nodes[order:] - nodes[:-order]
            terms[order:] = np.diff(terms[order - 1 :], axis=0) / spans[..., None]
        return nodes, terms


def covered_spans(arcs: Sequence[Arc]) -> np.ndarray:
    """(n, 2): the starts and stops of the stretches that have no gap. The arcs start in order."""
    spans = [[arcs[0].start, arcs[0].stop]]
    for arc in arcs[1:]:
        if arc.start <= spans[-1][1] + NO_GAP:
            spans[-1][1] = max(spans[-1][1], arc.stop)
        else:
            spans.append([arc.start, arc.stop])
    return np.array(spans)


def span_at(spans: np.ndarray, t: Number) -> tuple[Number, Number]:
    """Which span started last before each time, or -1, and whether it still holds then."""
    latest = np.searchsorted(spans[:, 0], t + ROUNDING, side="right") - 1
    return latest, (latest >= 0) & (t <= spans[latest, 1] + ROUNDING)


class EphemerisPath:
    """age: the arcs' time at t = 0, for all members or for each. Of two arcs, the later holds."""

    def __init__(self, arcs: Sequence[Arc], age: Number) -> None:
        self._arcs, self._age, self._spans = arcs, age, covered_spans(arcs)
        self._starts = np.array([arc.start for arc in arcs])
        self._stops = np.array([arc.stop for arc in arcs])
        inner = [arc.t[(arc.t > arc.start) & (arc.t < arc.stop)] for arc in arcs]
        self._knots = np.unique(np.concatenate([*inner, self._starts, self._stops]))

    def knots(self, start: float, stop: float, member: int) -> np.ndarray:
        """The run's times between these two at which one polynomial gives way to the next."""
        age = of_member(self._age, member)
        first, last = np.searchsorted(self._knots, [start + age + ROUNDING, stop + age - ROUNDING])
        return self._knots[first:last] - age

    def at(self, t: np.ndarray, member: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Positions and velocities (n, 3). Raises at the first time for which there is none."""
        own = t + of_member(self._age, member)
        span, is_covered = span_at(self._spans, own)
        if not is_covered.all():
            first = np.argmin(np.where(is_covered, np.inf, t))
            raise self._leaving(
                span[first], of_member(self._age, np.broadcast_to(member, t.shape)[first])
            )
        near = (self._starts - ROUNDING <= own.max()) & (self._stops + NO_GAP >= own.min())
        states, is_open = np.empty((len(t), 6)), np.ones(len(t), bool)
        for place in np.flatnonzero(near)[::-1]:
            arc = self._arcs[place]
            rows = is_open & (own >= arc.start - ROUNDING) & (own <= arc.stop + NO_GAP)
            if rows.any():
                states[rows], is_open[rows] = arc.at(own[rows]), False
        return states[:, :3], states[:, 3:]

    def _leaving(self, span: int, age: float) -> SimulationError:
        if span < 0:
            return SimulationError(f"The OEM starts only at t = {self._spans[0, 0] - age:.9g} s.")
        end = self._spans[span, 1] - age
        message = f"The OEM ends at t = {end:.9g} s."
        if span + 1 < len(self._spans):
            until = self._spans[span + 1, 0] - age
            message = f"The OEM has a gap from t = {end:.9g} s to {until:.9g} s."
        return SimulationError(message, max(float(end) + ROUNDING / 4, 0.0))
