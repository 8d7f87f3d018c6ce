"""Finds a measured vector whose axes are mirrored: two of them swapped, or one reversed.

No attitude or mounting makes up for a mirror. Yet the mirrored vector turns in the body just as the
true one does, and only its slow drift in the world is wrong. So a fit comes close, by wrong values
of the inertia and the torques. Any mirror is a rotation times -1, so the test is to fit the
vector's opposite. The limit is our own choice.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from attsim.analysis.fit.attitude_search import minima_again, searched_attitude
from attsim.analysis.fit.descent import Estimate
from attsim.analysis.fit.measurements import Channel
from attsim.analysis.fit.residuals import Residuals, residuals_of
from attsim.analysis.fit.verdict import is_poor
from attsim.analysis.fit.widening import polish

if TYPE_CHECKING:
    from attsim.analysis.fit.search import Attempt

_CLEARLY_LESS = 0.7  # the opposite fits better if it leaves less than this share of the residuals
_MOST_TRIED = 2  # of its minima


def mirrored(best: Attempt) -> list[str]:
    """The names of the measurements whose opposite fits clearly better."""
    log = best.mismatch.log
    # Beside a gyro, a poor fit has its warning already, and the test would cost more than the fit.
    if log.w is not None and any(map(is_poor, best.residuals.values())):
        return []
    suspects = [channel.name for channel in log.channels if _is_suspect(channel, best)]
    if not suspects or (attitude := searched_attitude(best.mismatch)) is None:
        return []
    return [
        name
        for name in suspects
        if any(_is_better(left, best.residuals[name]) for left in _opposite(best, name, attitude))
    ]


def _opposite(best: Attempt, name: str, attitude: slice) -> Iterator[Residuals]:
    """What is left of a measurement's opposite, by each fit that is tried."""
    log, rows = best.mismatch.log, best.estimate.rows
    series = tuple(
        replace(each, values=-each.values) if each.name == name else each for each in log.series
    )
    opposite = best.mismatch.with_log(replace(log, series=series))
    for mismatch, point in minima_again(opposite, attitude, best.estimate.point)[:_MOST_TRIED]:
        if slopes := mismatch.slopes(point, rows):
            pull = 1 / mismatch.unknowns.reaches(point)
            estimate, cost = polish(mismatch, Estimate(point, rows, slopes), pull)
            if left := residuals_of(mismatch.log, estimate, cost).get(name):
                yield left


def _is_better(theirs: Residuals, ours: Residuals) -> bool:
    sets_no_more_aside = theirs.longest_run is None or ours.longest_run is not None
    return theirs.typical < _CLEARLY_LESS * ours.typical and sets_no_more_aside


def _is_suspect(channel: Channel, best: Attempt) -> bool:
    is_vector = channel.kind == "formula" and channel.width == 3 and channel.reads_attitude
    left = best.residuals.get(channel.name)
    return is_vector and left is not None and left.is_mostly_slow
