"""The figures of a summary's `control` that need no sentence, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

# The terminal and the report each make sentences of these.
_IN_SENTENCES = {
    *("settling_time", "settle_angle", "final_pointing_error"),
    *("overshoot", "overshoot_fraction", "time_in_saturation"),
}
_KNOWN = {
    "first_saturation_time": ("First saturated at", " s"),
    "time_at_torque_limit": ("Torque limited for", " s"),
    "time_command_unmet": ("Command unmet for", " s"),
    "total_impulse": ("Total impulse", " N s"),
    "pulses_too_short": ("Pulses not fired", " (below min_on_time)"),
    "least_cmg_singularity": ("Nearest to singular", " (0 is singular, 1 is far from it)"),
    "handovers": ("Handovers at", " s"),
}
_QUIET_AT_ZERO = {"time_at_torque_limit", "time_command_unmet", "pulses_too_short"}
_LISTED = 8


def further_control(control: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a value for each. A key that is not known here is shown under its own name."""
    for key, value in control.items():
        if key in _IN_SENTENCES or value is None or (key in _QUIET_AT_ZERO and not value):
            continue
        label, unit = _KNOWN.get(key, (key.replace("_", " ").capitalize(), ""))
        text = _written(value)
        yield label, text + unit if text else "none"


def _written(value: Any) -> str:
    if isinstance(value, list | tuple):
        more = f", ... ({len(value):,} in all)" if len(value) > _LISTED else ""
        return ", ".join(map(_written, value[:_LISTED])) + more
    return f"{value:.6g}" if isinstance(value, Real) and not isinstance(value, bool) else str(value)
