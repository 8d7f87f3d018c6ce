"""What the rows mean."""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.formats import row_checks
from attsim.formats.numbers import numbers
from attsim.formats.row_checks import Places
from attsim.formats.stk.keywords import Keywords
from attsim.formats.writing import SCALAR_FIRST

_DEFAULT_SEQUENCES = {"euler": "313", "ypr": "321"}
_INITIAL_ANGLES = {"euler": "InitialEulerAngle", "ypr": "InitialYPRAngle"}


def motion_of(
    keywords: Keywords, t: np.ndarray, values: np.ndarray, places: Places, notes: list[str]
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """The attitudes and the body rates."""
    kind = keywords.kind
    attitude = values[:, : kind.width]
    rates = np.radians(values[:, kind.width :]) if kind.has_rates else None
    if kind.attitude is None:
        if "InitialQuaternion" in keywords:
            notes.append(
                "read the rates alone, and not InitialQuaternion; a scenario's `motion: {type: "
                "rates}` integrates them from its `initial.attitude`"
            )
        return None, rates
    if kind.attitude.startswith("scalar"):
        order = SCALAR_FIRST if kind.attitude == "scalar last" else [0, 1, 2, 3]
        return row_checks.unit_quaternions(attitude[:, order], places), rates
    if kind.attitude == "matrix":  # it takes reference components to body components
        return rotations.conjugate(row_checks.quaternions_from_matrices(attitude, places)), rates
    name, angles = "Sequence", np.radians(attitude)
    if not kind.width:
        name, angles = _initial_angles(keywords, kind.attitude, notes)
    sequence, axes = _sequence(keywords, name, kind.attitude, notes), "intrinsic"
    if kind.attitude == "ypr":  # always listed as yaw, pitch, roll, and about the reference axes
        axes, angles = "extrinsic", angles[:, ["ZYX".index(axis) for axis in sequence]]
    if rates is not None and not kind.width:
        angles = angles + _integral(t, rates)
    q = row_checks.quaternions_from_euler(angles, sequence, axes)
    return q, None if rates is None else rotations.rate_from_euler(angles, rates, sequence, axes)


def _sequence(keywords: Keywords, name: str, form: str, notes: list[str]) -> str:
    """From the first word of the keyword `name`."""
    if name not in keywords:
        notes.append(f"there is no Sequence, so it is STK's {_DEFAULT_SEQUENCES[form]}")
    digits = keywords.get(name, _DEFAULT_SEQUENCES[form]).partition(" ")[0]
    sequence = row_checks.euler_sequence(digits)
    if not sequence or (form == "ypr" and len(set(sequence)) < 3):
        raise keywords.error(name, "is not an order of axes such as 321")
    return sequence


def _initial_angles(keywords: Keywords, form: str, notes: list[str]) -> tuple[str, np.ndarray]:
    """The keyword that gives the sequence of the rates, and the (1, 3) angles at the first row."""
    name = _INITIAL_ANGLES[form]
    start = name if name in keywords else f"zero, as there is no {name}"
    notes.append(f"integrated the angles' rates by the trapezoid rule, from {start}")
    if name not in keywords:
        return "Sequence", np.zeros((1, 3))
    words = keywords.get(name).split()
    try:
        _, *angles = numbers(words)
        initial = np.radians(angles).reshape(1, 3)
    except (InputError, ValueError):
        raise keywords.error(name, "must be a sequence and three angles") from None
    if keywords.get("Sequence", words[0]) != words[0]:
        raise keywords.error(name, "has another sequence than Sequence; give both the same")
    return name, initial


def _integral(t: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """It runs over the rows that could be read, and is NaN at the others."""
    known = np.isfinite(t) & np.isfinite(rates).all(axis=1)
    steps = (rates[known][1:] + rates[known][:-1]) / 2 * np.diff(t[known])[:, None]
    result = np.full(rates.shape, np.nan)
    result[known] = np.cumsum(np.vstack([np.zeros(3), steps]), axis=0)[: known.sum()]
    return result
