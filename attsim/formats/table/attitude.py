"""Which columns of a table hold the attitude, and the quaternions that they stand for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.formats import row_checks
from attsim.formats.column_groups import GROUPS
from attsim.formats.numbers import unit_factor
from attsim.formats.row_checks import Places
from attsim.formats.table import column_names
from attsim.formats.table.columns import Columns

FORMS = ("quaternion", "matrix", "ypr", "euler", "rotation vector")


@dataclass(frozen=True)
class AttitudeColumns:
    """The columns that hold the attitude, and what is needed to read them."""

    form: str
    columns: list[int]
    scale: list[float] | None = None
    convention: tuple[str, str] = ("ZYX", "intrinsic")

    def quaternions(self, values: np.ndarray, places: Places) -> np.ndarray:
        if self.scale:
            values *= self.scale
        elif self.form != "matrix":
            self._refuse_unscaled(values, places)
        if self.form == "quaternion":
            return row_checks.unit_quaternions(values, places)
        if self.form == "matrix":
            return row_checks.quaternions_from_matrices(values, places)
        if self.form == "rotation vector":
            q = rotations.quaternion_from_rotation_vector(np.nan_to_num(values))
            return rotations.continuous_signs(q)
        return row_checks.quaternions_from_euler(values, *self.convention)

    def _refuse_unscaled(self, values: np.ndarray, places: Places) -> None:
        """Values that need a unit or a factor, which no dropping of rows would mend."""
        if self.form == "quaternion":
            length = np.linalg.norm(values[:1000], axis=1)
            faulty = (abs(length / length[0] - 1) < 0.01).all() & (length > 2.5)
            fault = (
                f"the quaternion has length {length[0]:.6g}, which is far from unit length; "
                f"for raw counts, pass --unit quaternion=1/{length[0]:.0f}"
            )
        else:
            sequence = self.convention[0]
            middle = np.pi if sequence[0] == sequence[2] else np.pi / 2
            limits = [2 * np.pi, 2 * np.pi if self.form == "rotation vector" else middle, 2 * np.pi]
            faulty = np.max(abs(values) - limits, axis=1) > 0.01
            fault = (
                "the angles have no unit and are large for radians; "
                "pass --unit angle=deg or --unit angle=rad"
            )
        if faulty.any():
            raise InputError(f"{places.source.path}, {places.of(int(faulty.argmax()))}: {fault}")


def find_attitude(columns: Columns, rate: Sequence[int]) -> AttitudeColumns | None:
    options = columns.options
    for form in [form for form in FORMS if options.maps(form)] or FORMS:
        if form == "rotation vector":
            return _rotation_vector(columns, rate)
        found = columns.group(form)
        if not found:
            continue
        listed = columns.listed(found)
        if form in ("ypr", "euler"):
            return _angles(columns, form, found, rate)
        if not options.maps(form):
            first = column_names.bare(columns.names[found[0]])
            if form == "quaternion" and first.endswith("0"):
                columns.notes.append(f"read {listed} as a quaternion with its scalar part first")
            elif form == "quaternion" and not rate and len(first) == 1:
                # Sensors that name them so, such as the NGIMU, often give the inverse.
                columns.notes.append(
                    f"read {listed} as body to world, which the file does not state; "
                    "--inverse reverses that"
                )
            elif form == "matrix":
                columns.notes.append("read the matrix as body to world; --inverse reverses that")
        factor = options.units.get(form)
        return AttitudeColumns(form, found, [unit_factor(factor, form)] * 4 if factor else None)
    return None


def _rotation_vector(columns: Columns, rate: Sequence[int]) -> AttitudeColumns | None:
    """`RX RY RZ` are as often a position or Euler angles, so they need an angle's unit."""
    form, options = "rotation vector", columns.options
    found = columns.group(form)
    if found is None and not rate and not options.maps(form):
        bare = Columns(
            [name if column_names.has_angle_unit(name) else "" for name in columns.names]
            if "angle" not in options.units
            else columns.names
        )
        if found := bare.group(form, spelt_as="bare rotation vector"):
            columns.notes.append(
                f"read {columns.listed(found)} as a rotation vector; if they are Euler angles, "
                f"pass {columns.flags(GROUPS['euler'], found)} --unit euler=XYZ-intrinsic"
            )
    return AttitudeColumns(form, found, columns.scale(found, "angle", "angle")) if found else None


def _angles(
    columns: Columns, form: str, found: list[int], rate: Sequence[int]
) -> AttitudeColumns | None:
    options, listed = columns.options, columns.listed(found)
    if not options.maps(form) and "euler" not in options.units:
        if any("wrt" in column_names.bare(columns.names[column]).split("_") for column in rate):
            columns.notes.append(
                f"ignored {listed}: the rates name the frame that they are measured against, and "
                "these may be against another; to use them, "
                f"pass {columns.flags(GROUPS[form], found)}"
            )
            return None
        if form == "euler" and options.maps("rate"):
            columns.notes.append(
                f"ignored {listed}: they state no sequence, such as --unit euler=ZXZ-intrinsic"
            )
            return None
    attitude = AttitudeColumns(form, found, columns.scale(found, "angle", "angle"))
    if "euler" in options.units or form == "euler":
        sequence, axes = _convention(options.units.get("euler", ""), listed)
        if form == "ypr":
            attitude = _in_sequence(attitude, sequence)
        attitude = replace(attitude, convention=(sequence, axes))
    if "euler" not in options.units or not attitude.scale:
        unit = "" if attitude.scale else " in radians"
        sequence, axes = attitude.convention
        columns.notes.append(f"read {listed} as {axes} {sequence} angles{unit}")
    return attitude


def _convention(text: str, listed: str) -> tuple[str, str]:
    words = sorted(re.findall(r"[a-z0-9]+", text.lower()), key=len)
    sequence = row_checks.euler_sequence(words[0]) if words else None
    if not sequence or words[1:] not in (["intrinsic"], ["extrinsic"]):
        raise InputError(
            f"{listed} need a sequence and whether its axes turn with the body; "
            "pass one such as --unit euler=XYZ-extrinsic or --unit euler=ZXZ-intrinsic"
        )
    return sequence, words[1]


def _in_sequence(attitude: AttitudeColumns, sequence: str) -> AttitudeColumns:
    """Yaw, pitch and roll turn about Z, Y and X, whatever their order."""
    if len(set(sequence)) < 3:
        raise InputError(f"yaw, pitch and roll cannot be {sequence} angles; use angle1 to angle3")
    order = ["ZYX".index(axis) for axis in sequence]
    scale = attitude.scale and [attitude.scale[index] for index in order]
    return replace(attitude, columns=[attitude.columns[index] for index in order], scale=scale)
