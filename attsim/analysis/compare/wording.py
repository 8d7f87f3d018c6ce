"""A comparison in words, for the terminal and for JUnit files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

Figures = Mapping[str, Any]  # as `Comparison.to_dict` gives them

_ALIGNMENTS = {
    "epoch": "by their epochs",
    "first_row": "by their first rows",
    "own_times": "by the reference's own times",
    "time_offset": "by the given time offset",
}
_INTERPOLATIONS = {
    "rates": "on SO(3), using its rates",
    "slerp": "on SO(3), by slerp",
    "polynomial": "by local polynomials",
}


def largest_errors(figures: Figures) -> str:
    """One phrase, such as `attitude 2e-12 rad, rate 1e-13 rad/s`."""
    parts = [
        f"{name} {value:.2g} {unit}"
        for name, value, unit in (
            ("attitude", figures["max_attitude_error"], "rad"),
            ("rate", figures["max_rate_error"], "rad/s"),
        )
        if value is not None
    ]
    return ", ".join(parts) or "nothing compared"


def method_lines(figures: Figures) -> list[str]:
    """How the rows were paired."""
    line = f"Aligned {_ALIGNMENTS[figures['aligned_by']]}"
    if figures["time_offset"]:
        line += f": {figures['time_offset']:+.12g} s added to the reference's times"
    lines = [line + "."]
    if figures["interpolation"]:
        lines.append(
            f"The time grids differ: the result was interpolated at "
            f"{figures['interpolated_samples']} of {figures['samples']} samples, "
            f"{_INTERPOLATIONS[figures['interpolation']]}."
        )
    return lines


def failure_lines(figures: Figures) -> list[str]:
    """What failed, and then what may explain it."""
    return [*figures["failures"], *(f"Likely cause: {text}" for text in figures["likely_causes"])]
