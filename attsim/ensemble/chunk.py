"""The outcome of some consecutive members. It is what workers return and what is saved."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from attsim.ensemble.concerns import Concern


@dataclass(frozen=True, eq=False)
class Histories:
    """Members against time: q (n, samples, 4), w (n, samples, 3), pointing_error (n, samples)."""

    members: np.ndarray
    q: np.ndarray
    w: np.ndarray
    pointing_error: np.ndarray | None = None

    def blank(self, chosen: np.ndarray) -> None:
        """Make those that a mask picks NaN, which is far cheaper than copying the others."""
        for rows in self.q, self.w, self.pointing_error:
            if rows is not None:
                rows[chosen] = np.nan

    def select(self, chosen: np.ndarray) -> Histories:
        """Those that a mask picks."""
        if chosen.all():
            return self
        pointing = None if self.pointing_error is None else self.pointing_error[chosen]
        return Histories(self.members[chosen], self.q[chosen], self.w[chosen], pointing)


@dataclass(frozen=True, eq=False)
class Chunk:
    """final: (n, 7), attitude then rate. It is NaN for a member that failed.
    failures: why, by member.
    histories: those of the successful members that the envelopes' percentiles are taken from.
    extremes: (2, samples) by quantity, least and greatest. Empty if `histories` has every member.
    """

    members: range
    final: np.ndarray
    metrics: dict[str, np.ndarray]
    failures: dict[int, str]
    histories: list[Histories]
    extremes: dict[str, np.ndarray]
    seconds: float = 0.0
    concerns: list[Concern] = field(default_factory=list)
