"""Compares what the user wrote with what the generated code gave."""

from __future__ import annotations

import numpy as np

from attsim.engine.runtime.instants import Instants
from attsim.simulation.check.written import AsWritten, Part

_NEGLIGIBLE = 1e-9  # a difference below this share of a value is no mismatch
# How many nudged states are tried at an instant whose values disagree. A few, in three rounds,
# clear most. Each instant that is left then gets enough to meet every side of several jumps at
# once.
_QUICK_DRAWS, _THOROUGH_DRAWS = (2, 4, 16), 1024


class _Comparison:
    """Keeps the range of plain values that each generated one must lie in.

    An instant may lie on a jump, or so near that round-off decides its side. So the range is
    widened to the plain values at slightly nudged states, wherever that is needed.
    """

    def __init__(
        self, written: AsWritten, part: Part, instants: Instants, random: np.random.Generator
    ) -> None:
        self._written, self._part, self._instants, self._random = written, part, instants, random
        inputs, self.generated = written.generated(part, instants)
        self.plain = part.plain(inputs)
        self._low, self._high = self.plain.copy(), self.plain.copy()
        self._slack = _NEGLIGIBLE * np.abs(self.plain)
        if self.is_off().any():
            self._slack += part.round_off(inputs, self.plain, random)

    def is_off(self) -> np.ndarray:
        """(outputs, instants). A value that is not finite is for other warnings to report."""
        beyond = np.maximum(self._low - self.generated, self.generated - self._high)
        return (beyond > self._slack) & np.isfinite(beyond)

    def in_doubt(self) -> np.ndarray:
        return np.flatnonzero(self.is_off().any(axis=0))

    def widen(self, chosen: np.ndarray, draws: int, nudge: float) -> None:
        if not len(chosen):
            return
        nudged = self._instants[np.tile(chosen, draws)].nudged(nudge, self._random)
        found = self._part.plain(self._written.generated(self._part, nudged)[0])
        found = found.reshape(len(found), draws, len(chosen))
        self._low[:, chosen] = np.fmin(self._low[:, chosen], np.fmin.reduce(found, axis=1))
        self._high[:, chosen] = np.fmax(self._high[:, chosen], np.fmax.reduce(found, axis=1))


def first_mismatch(
    written: AsWritten, instants: Instants, nudge: float, random: np.random.Generator
) -> str | None:
    """Names a formula whose generated value is not what was written, with the time."""
    for part in written.parts if len(instants) else ():
        comparison = _Comparison(written, part, instants, random)
        for draws in _QUICK_DRAWS:
            comparison.widen(comparison.in_doubt(), draws, nudge)
        for instant in comparison.in_doubt():
            comparison.widen(np.array([instant]), _THOROUGH_DRAWS, nudge)
            if len(outputs := np.flatnonzero(comparison.is_off()[:, instant])):
                place, t = (outputs[0], instant), instants.t[instant]
                return (
                    f"At t = {t:.6g} s, {written.name_of(part, outputs[0], t)} gives "
                    f"{comparison.plain[place]:.12g} as it is written, but the run took "
                    f"{comparison.generated[place]:.12g}."
                )
    return None
