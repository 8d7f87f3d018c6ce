"""The frequency response of a sampled loop that is opened at one axis, and its margins."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from attsim.analysis.linear.delays import Transfer, eigenvalues
from attsim.analysis.linear.stability import in_s
from attsim.lazy import cached_property

_PER_DECADE = 60
_LOWEST = 1e-8  # of the Nyquist frequency: no lower one is searched
_BELOW_POLES = 1e-2  # the search begins at this share of the slowest pole
_AROUND_A_POLE = np.geomspace(1e-6, 0.03, 10)  # relative offsets, so that no resonance is missed
_EXTREME = 1e8  # a gain beyond this, or its inverse, is that of a pole or a zero of the loop
_REAL = 1e-4  # the sine of the phase of a response that counts as real


class Crossing(NamedTuple):
    """The frequency is in rad/s, and the margin in dB or in degrees."""

    frequency: float
    margin: float


class Spike(NamedTuple):
    """The frequencies within `reach` of `centre`, both in rad/s."""

    centre: float
    reach: float

    def holds(self, frequencies: np.ndarray | float) -> np.ndarray:
        return abs(np.asarray(frequencies) - self.centre) < self.reach


class OpenLoop:
    """L(z) = C (zI - A)^-1 B, with the sign of negative feedback: 1 + L = 0 closes it.

    spikes: at the frequencies at which stored momentum goes round in body axes, as it does once an
        orbit in a craft that points down. Their crossings are no margins.
    """

    def __init__(
        self, A: np.ndarray, B: np.ndarray, C: np.ndarray, period: float, spikes: list[Spike]
    ) -> None:
        self._spikes = spikes
        self.A, self.B, self.C, self.D, self.period = A, B, C, np.zeros((1, 1)), period
        self._transfer = Transfer(A, B, C)

    def response(self, frequencies: np.ndarray | float) -> np.ndarray:
        """L at frequencies in rad/s."""
        angles = self.period * np.asarray(frequencies)
        return self._transfer(angles.ravel()).reshape(angles.shape)

    @cached_property
    def frequencies(self) -> np.ndarray:
        """Up to the Nyquist frequency, and closer together near each resonance."""
        nyquist = math.pi / self.period
        both = [eigenvalues(each) for each in (self.A, self.A - self.B @ self.C)]
        poles = in_s(np.concatenate(both), self.period)
        poles = poles[abs(poles) > _LOWEST * nyquist / _BELOW_POLES]
        lowest = _BELOW_POLES * abs(poles).min(initial=nyquist)
        grid = np.geomspace(lowest, nyquist, round(_PER_DECADE * math.log10(nyquist / lowest)))
        ringing = poles.imag[poles.imag > 10 * abs(poles.real)]
        near = np.outer(ringing, [*(1 - _AROUND_A_POLE), *(1 + _AROUND_A_POLE)]).ravel()
        return np.unique([*grid[:-1], *near[near < nyquist], nyquist * (1 - 1e-12)])

    @cached_property
    def curve(self) -> np.ndarray:
        return self.response(self.frequencies)

    @property
    def has_gain(self) -> bool:
        return bool(abs(self.curve).max() > 1 / _EXTREME)

    def _zeros(self, function: Callable[[np.ndarray], np.ndarray]) -> list[float]:
        signs, grid = function(self.curve) > 0, self.frequencies
        return [
            brentq(lambda w: float(function(self.response(w))), grid[i], grid[i + 1], xtol=1e-300)
            for i in np.flatnonzero(signs[:-1] != signs[1:])
        ]

    @cached_property
    def phase_margins(self) -> list[Crossing]:
        """At each frequency where the gain is 1."""
        return [
            Crossing(w, float(np.angle(-self.response(w), deg=True)))
            for w in self._zeros(lambda response: abs(response) - 1)
        ]

    @cached_property
    def gain_margins(self) -> list[Crossing]:
        """At each frequency where the phase is -180 deg, which may be zero or Nyquist's."""
        if not self.has_gain:
            return []
        grid = self.frequencies
        found = [(w, complex(self.response(w))) for w in (*self._zeros(np.imag), grid[-1])]
        steady, slower = self.response(grid[0] * np.array([1e-2, 1e-3]))
        if abs(steady - slower) < 1e-2 * abs(slower):
            found.insert(0, (0.0, complex(slower.real)))
        return [
            Crossing(float(w), -20 * math.log10(abs(at)))
            for w, at in found
            if 1 / _EXTREME < -at.real < _EXTREME and abs(at.imag) < _REAL * abs(at)
        ]

    @cached_property
    def spikes_left_out(self) -> list[Spike]:
        """A spike that crosses 1 also comes back, so an odd count holds a true crossover."""
        crossovers = np.array([each.frequency for each in self.phase_margins])
        return [spike for spike in self._spikes if spike.holds(crossovers).sum() % 2 == 0]

    def that_count(self, crossings: list[Crossing]) -> list[Crossing]:
        """Those that are not in a spike of the stored momentum, or all if there is no other."""
        spikes = self.spikes_left_out
        apart = [c for c in crossings if not any(spike.holds(c.frequency) for spike in spikes)]
        return apart or crossings

    @property
    def margins(self) -> dict[str, float]:
        """Of several, the one that is smallest in size. Without any, it is infinite."""
        gain, phase = (
            min(found, key=lambda each: abs(each.margin), default=Crossing(math.nan, math.inf))
            for found in map(self.that_count, (self.gain_margins, self.phase_margins))
        )
        return {"gain_db": gain.margin, "phase_deg": phase.margin, "crossover": phase.frequency}
