"""A prescribed motion as a target. It is worked out in NumPy, at every time that may be a tick."""

from __future__ import annotations

from typing import Any

import numpy as np

from attsim import rotations
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.vectors import Vector
from attsim.models.craft import Craft, named
from attsim.models.motion.motion import Prescribed

MOST_DIVISIONS = 100
_TICKS_PER_BLOCK = 2**16  # over all members
_FEWEST_TICKS = 256  # in a block, however many members there are
_ROUNDING = 4e-16  # by this share, a ratio of two periods may miss a whole number


def common_grid(periods: list[Any]) -> Any:
    """The longest interval of which all the periods are whole multiples.

    Only the last period, its half, its third and so on are tried. NaN if none of those will do.
    """
    *earlier, own = periods
    grid = np.nan if earlier else own
    for parts in range(MOST_DIVISIONS if earlier else 0, 0, -1):
        ratios = np.array(np.broadcast_arrays(*(period * parts / own for period in earlier)))
        grid = np.where(is_whole(ratios).all(axis=0), own / parts, grid)[()]
    return grid


def is_whole(ratio: np.ndarray) -> np.ndarray:
    """Whether one period is a multiple of another, given their ratio."""
    return abs(ratio - np.rint(ratio)) <= _ROUNDING * ratio


def on_grid(craft: Craft, motion: Prescribed, spacing: Any) -> tuple[Vector, Vector]:
    """Its quaternion and world rate. From one point to the next, it turns at a steady rate."""
    spacings, start = np.asarray(spacing)[..., None], craft.start

    def block(t: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        left = int(np.max((craft.duration - t) / spacing)) + 3
        count = max(min(left, _TICKS_PER_BLOCK // craft.problem.member_count), _FEWEST_TICKS)
        ticks = np.floor((t - start) / spacings) + np.arange(count + 1)
        times = start + ticks * spacings
        q, w = motion.as_target(times[..., :-1])
        knots = np.broadcast_to(times[..., :-1, None], (*q.shape[:-1], 1))
        held = np.concatenate([q, rotations.rotate(q, w), knots], axis=-1)
        return times[..., :-1], held[..., None, :], times[..., -1]

    held = craft.system.schedule_in_blocks(block, degree=0, channels=8)
    attitude, rate = held[:4], held[4:7]
    speed = vectors.norm(rate)
    axis = vectors.where(speed, rate / speed, vectors.zeros())
    turn = vectors.about_axis(axis, speed * (craft.t - held[7]))
    return vectors.multiply(turn, attitude), rate


def columns_at_rows(motion: Prescribed, t: np.ndarray, q: np.ndarray) -> dict[str, np.ndarray]:
    target = motion.as_target(t)[0]
    parts = np.moveaxis(target, -1, 0)
    return {
        "pointing_error": rotations.angle_between(target, q),
        **named("target_q", parts, "wxyz"),
    }
