"""How well a target is reached, judged at the ticks from the true attitude."""

import math
from typing import Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import where
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.findings import Finding, Summary
from attsim.models.control.pointing import Pointing
from attsim.models.craft import DECIDING
from attsim.models.descriptions import Figure, Metric, no_finding
from attsim.text import counted

_SETTLE_FRACTION = 0.02
_LEAST_SETTLE_ANGLE = 1e-6
ON_TARGET = _LEAST_SETTLE_ANGLE / _SETTLE_FRACTION  # A smaller first error sets no settle angle.
_LOST_ANGLE = math.radians(1)  # A hold that ends further off than this is worth a warning.


def _started_on_target(control: Summary) -> bool:
    """Whether the settle angle is only the least allowed, for want of a first error to go by."""
    if control["settle_angle"] != _LEAST_SETTLE_ANGLE:
        return False
    # The user may have asked for that very angle. An overshoot gives the first error away.
    fraction = control.get("overshoot_fraction")
    return not fraction or control["overshoot"] / fraction <= ON_TARGET


def is_hold(settle_angles: np.ndarray) -> np.ndarray:
    """For each member that was given no `settle_angle`, whether it started on target."""
    return settle_angles == _LEAST_SETTLE_ANGLE


def hold_finding(final_error: float, whose: str = "Final error", who: str = "") -> Finding:
    """For a start on target, from which there is nothing to settle."""
    final = f"{whose} {math.degrees(final_error):.3g} deg."
    started = f"{who} started on target" if who else "Started on target"
    if final_error > _LOST_ANGLE:
        return Finding("warning", "Pointing", f"{started}, but did not stay. {final}")
    return Finding("info", "Pointing", f"{started}. {final}")


def _pointing(control: Summary) -> Finding | None:
    if (error := control["final_pointing_error"]) is None:
        return None
    within = f"within {math.degrees(control['settle_angle']):.3g} deg"
    final = f"Final error {math.degrees(error):.3g} deg."
    if (time := control.get("settling_time")) is None:
        if _started_on_target(control):
            return hold_finding(error)
        return Finding("warning", "Pointing", f"Never settled {within}. {final}")
    return Finding("good", "Pointing", f"Settled {within} from t = {time:.6g} s. {final}")


def settling_of_members(times: np.ndarray, which: str = "") -> Finding:
    """`which` follows the word "member", if these are not all of them."""
    late = int(np.isnan(times).sum())
    if not late:
        return Finding("good", "Pointing", f"Every successful member{which} settled.")
    if late == len(times):
        return Finding("warning", "Pointing", f"No member{which} had settled by the end.")
    sentence = f"{counted(late, 'member')}{which} had not settled by the end."
    return Finding("warning", "Pointing", f"{sentence} The settling times are of the others.")


# An ensemble takes this from the last row of the column of the same name.
POINTING_ERROR = Metric(
    "pointing_error", "Final pointing error", "rad", "control", worse="larger", rank=10
)
_FINAL_ERROR = Figure(
    "final_pointing_error", "Final pointing error", "rad", "control", rank=10, finding=_pointing
)
_SETTLING_TIME = Metric(
    "settling_time",
    "Settling time",
    "s",
    "control",
    worse="larger",
    rank=11,
    reached="settled",
    finding=no_finding,
    in_ensemble=lambda _, times: settling_of_members(times),
)
SETTLE_ANGLE = Figure("settle_angle", "Settled within", "rad", "control", finding=no_finding)
# Where an ensemble keeps that among its metrics. It is not shown, and no user's can have this name.
KEPT_SETTLE_ANGLE = "settle angle"
_OVERSHOOT = Metric(
    "overshoot", "Overshoot", "rad", "control", worse="larger", rank=12, is_quiet_at_zero=True
)
_OVERSHOOT_FRACTION = Figure(
    "overshoot_fraction", "Overshoot over the first error", "", "control", finding=no_finding
)


def scores_of(
    pointing: Pointing, count: Scalar, due: Scalar, settle_angle: Any
) -> dict[Figure, Scalar]:
    """The pointing's settling time, overshoot and final error, at the ticks since the last entry.

    Angles are followed as the sines of their halves, which spares each tick an arc sine.
    """
    craft, system, sine, error = (
        pointing.craft,
        pointing.craft.system,
        pointing.sine,
        pointing.error,
    )
    first_angle, first_axis = system.held(), system.held_vector()
    bound, bound_sine = system.held(), system.held()
    wanted = elementary.maximum(_SETTLE_FRACTION * pointing.angle, _LEAST_SETTLE_ANGLE)
    wanted = wanted if settle_angle is None else scalar(settle_angle)
    settled_at, is_settled, overshoot_sine = system.held(), system.held(), system.held()
    first_changes = [
        (is_settled, 0),
        (overshoot_sine, 0),
        (first_angle, pointing.angle),
        (first_axis, vectors.where(sine, error[1:] / sine, vectors.zeros())),
        (bound, wanted),
        (bound_sine, elementary.sin(elementary.minimum(wanted, math.pi) / 2)),
    ]
    system.update(first_changes, due=where(count, math.inf, due), stage=DECIDING)

    last = system.held_vector([0.0, 0.0])
    changes = [
        (is_settled, sine <= bound_sine),
        (settled_at, where(is_settled, settled_at, craft.t)),
        (overshoot_sine, elementary.maximum(overshoot_sine, -(error[1:] @ first_axis))),
        (last, [sine, error[0]]),
    ]
    system.update(changes, due=due, stage=DECIDING)

    overshoot = 2 * elementary.asin(elementary.minimum(overshoot_sine, 1))
    return {
        _SETTLING_TIME: where(is_settled, settled_at, math.nan),
        SETTLE_ANGLE: bound,
        _OVERSHOOT: overshoot,
        _OVERSHOOT_FRACTION: where(first_angle, overshoot / first_angle, math.nan),
        _FINAL_ERROR: 2 * elementary.atan2(*last),
    }
