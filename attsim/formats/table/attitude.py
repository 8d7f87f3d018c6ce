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
from attsim.formats.table.lookalikes import Lookalikes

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

    def would_pass(self, search: Lookalikes) -> bool:
        """Whether the first rows hold numbers, of sizes that need no further unit."""
        values = search.values(self.columns)
        if self.scale or self.form == "matrix" or not len(values):
            return len(values) > 0
        if self.form == "quaternion":
            return search.are_unit(self.columns)
        return not self._are_large_for_radians(values).any()

    def _are_large_for_radians(self, values: np.ndarray) -> np.ndarray:
        sequence = self.convention[0]
        middle = np.pi if sequence[0] == sequence[2] else np.pi / 2
        limits = [2 * np.pi, 2 * np.pi if self.form == "rotation vector" else middle, 2 * np.pi]
        return np.max(abs(values) - limits, axis=1) > 0.01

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
            faulty = self._are_large_for_radians(values)
            fault = (
                "the angles have no unit and are large for radians; "
                "pass --unit angle=deg or --unit angle=rad"
            )
        if faulty.any():
            raise InputError(f"{places.source.path}, {places.of(int(faulty.argmax()))}: {fault}")


def find_attitude(
    columns: Columns, rate: Sequence[int], search: Lookalikes
) -> AttitudeColumns | None:
    options = columns.options
    for form in [form for form in FORMS if options.maps(form)] or FORMS:
        if form == "rotation vector":
            vector = _rotation_vector(columns, rate)
            return vector and (_with_scalar_part(columns, vector.columns, search) or vector)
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


def _with_scalar_part(
    columns: Columns, vector: list[int], search: Lookalikes
) -> AttitudeColumns | None:
    """Android, and sensors that follow it, call a quaternion a rotation vector."""
    if columns.options.maps("rotation vector"):
        return None
    stem = column_names.bare(columns.names[vector[0]])[:-1]
    for column, name in columns.free():
        four = [column, *vector]
        is_scalar = column_names.bare(name) in (stem + end for end in ("w", "scalar", "cos"))
        if is_scalar and search.are_unit(four):
            columns.notes.append(f"read {columns.listed(four)} as a quaternion")
            return AttitudeColumns("quaternion", four)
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
        else:
            attitude = _by_named_axes(columns, attitude, sequence)
        attitude = replace(attitude, convention=(sequence, axes))
    if "euler" not in options.units or not attitude.scale:
        unit = "" if attitude.scale else " in radians"
        sequence, axes = attitude.convention
        columns.notes.append(f"read {listed} as {axes} {sequence} angles{unit}")
    return attitude


def _by_named_axes(columns: Columns, attitude: AttitudeColumns, sequence: str) -> AttitudeColumns:
    """An angle that is named for an axis turns about it. In ZYX, so do phi, theta and psi.

    In other sequences, those three are by custom the first, second and third angle.
    """
    members = [column_names.member(columns.names[at], "euler") for at in attitude.columns]
    named = "".join(each.axis if each else "?" for each in members).upper()
    is_greek, is_mapped = named == "PHITHETAPSI", columns.options.maps("euler")
    if not is_mapped and (sequence == "ZYX" if is_greek else sorted(sequence) == list(named)):
        attitude = _in_sequence(attitude, sequence, own="XYZ")
        named = sequence
    if (is_greek and not is_mapped) or (sorted(named) == list("XYZ") and named != sequence):
        turns = zip(attitude.columns, sequence, strict=True)
        columns.notes.append(
            "turned by "
            + ", then ".join(f"{columns.listed([at])} about {axis}" for at, axis in turns)
            + "; for another order, pass --column NAME=SOURCE for angle1, angle2 and angle3"
        )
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


def _in_sequence(attitude: AttitudeColumns, sequence: str, own: str = "ZYX") -> AttitudeColumns:
    """Each column turns about its `own` axis, whatever the order. Yaw, pitch and roll have ZYX."""
    if len(set(sequence)) < 3:
        raise InputError(f"yaw, pitch and roll cannot be {sequence} angles; use angle1 to angle3")
    order = [own.index(axis) for axis in sequence]
    scale = attitude.scale and [attitude.scale[index] for index in order]
    return replace(attitude, columns=[attitude.columns[index] for index in order], scale=scale)
