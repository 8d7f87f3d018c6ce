"""Every way to write an attitude, read into a unit quaternion from body to world."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from attsim import rotations
from attsim.models.keys.containers import Nested
from attsim.models.keys.faults import listed, refuse, shown, under
from attsim.models.keys.kind import Context, Definitions, Kind, Schema
from attsim.models.keys.quantities import PLAIN_MINUS, Direction, Quantity, unit_length
from attsim.models.keys.section import Section, optional, required
from attsim.models.keys.values import INVERSE_HELP, Choice, Flag, Text
from attsim.rotations import EULER_SEQUENCES

# Values rounded to two decimals stay within these; a wrong or missing entry does not.
_NORM_SLACK = 0.01
_ORTHOGONALITY_SLACK = 0.03

SEQUENCE_HELP = "The axes of the three turns, such as ZYX or 321."
AXES_HELP = "Say intrinsic (turns about the moving axes) or extrinsic (about the fixed axes)."

_SAY_THE_ORDER = (
    "the order of a quaternion's components is never guessed; "
    "say `quaternion_wxyz` (scalar first) or `quaternion_xyzw` (scalar last)"
)
_SAY_THE_DIRECTION = (
    "say `matrix`, which takes body vectors to the world, "
    "with `inverse: true` beside it if yours goes from world to body"
)
_SAY_THE_SEQUENCE = "write euler: {sequence: ZYX, axes: intrinsic, angles: [yaw, pitch, roll]}"


class Turns(Quantity):
    """Angles of an attitude, where a large bare number is likely to be in degrees by mistake."""

    def read(self, value: Any, context: Context) -> Any:
        angles = super().read(value, context)
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, int | float) and abs(item) > 2 * math.pi:
                context.notes.append(
                    f"the angle {item:g} has no unit, so it is in radians; "
                    f"write '{item:g} deg' if you meant degrees"
                )
        return angles


class EulerSequence(Kind):
    """An Euler sequence, as upper-case letters."""

    def read(self, value: Any, context: Context) -> str:
        text = str(value).translate(PLAIN_MINUS) if isinstance(value, str | int) else ""
        letters = text.upper().translate(str.maketrans("123", "XYZ", "- "))
        if letters not in EULER_SEQUENCES:
            refuse(
                f"must be {listed(EULER_SEQUENCES)}, or the same in digits such as 321, "
                f"not {shown(value)}"
            )
        return letters

    def schema(self, definitions: Definitions) -> Schema:
        spelt = {"type": ["string", "integer"], "pattern": "^([^xyzXYZ123]*[xyzXYZ123]){3}\\W*$"}
        return {"anyOf": [{"enum": list(EULER_SEQUENCES)}, spelt]}


class AxisAngle(Section):
    """A right-handed turn about an axis."""

    UNIT_APPLIES_TO = ("angle",)

    axis: np.ndarray = required(Direction(), "The axis of the turn, of any length.")
    angle: float = required(Turns("angle"), "The angle, in rad or such as `30 deg`.")
    unit: str | None = optional(Text(), "The unit of the angle. Default rad.")

    def build(self, context: Context) -> np.ndarray:
        return rotations.quaternion_from_axis_angle(self.axis, self.angle)


class Euler(Section):
    """Three turns in a row."""

    UNIT_APPLIES_TO = ("angles",)

    sequence: str = required(EulerSequence(), SEQUENCE_HELP)
    axes: str = required(Choice("intrinsic", "extrinsic"), AXES_HELP)
    angles: np.ndarray = required(
        Turns("angle", (3,)),
        "The three angles, in the order of the sequence, in rad or such as `30 deg`.",
    )
    unit: str | None = optional(Text(), "The unit of the angles. Default rad.")

    def build(self, context: Context) -> np.ndarray:
        return rotations.quaternion_from_euler(self.angles, self.sequence, self.axes)


class AttitudeForms(Section):
    """An attitude from body to world, in exactly one of its forms."""

    IS_ONE_VALUE = True
    HINTS: ClassVar[Mapping[str, str]] = (
        dict.fromkeys(("quaternion", "quat", "q"), _SAY_THE_ORDER)
        | dict.fromkeys(("dcm", "rotation_matrix", "rotator"), _SAY_THE_DIRECTION)
        | dict.fromkeys(("euler_angles", "rpy", "ypr", "yaw", "pitch", "roll"), _SAY_THE_SEQUENCE)
    )

    quaternion_wxyz: np.ndarray | None = optional(
        Quantity(None, (4,)), "A Hamilton quaternion, scalar first."
    )
    quaternion_xyzw: np.ndarray | None = optional(
        Quantity(None, (4,)), "A Hamilton quaternion, scalar last."
    )
    matrix: np.ndarray | None = optional(
        Quantity(None, (3, 3)),
        "A rotation matrix by rows. Its columns are the body axes in the world.",
    )
    axis_angle: np.ndarray | None = optional(Nested(AxisAngle), "A turn about an axis.")
    rotation_vector: np.ndarray | None = optional(
        Turns("angle", (3,)), "The angle times the unit axis, in rad."
    )
    gibbs: np.ndarray | None = optional(
        Quantity(None, (3,)), "The Gibbs vector: tan(angle/2) times the unit axis."
    )
    mrp: np.ndarray | None = optional(
        Quantity(None, (3,)), "Modified Rodrigues parameters: tan(angle/4) times the unit axis."
    )
    euler: np.ndarray | None = optional(Nested(Euler), "Euler angles.")
    inverse: bool | None = optional(Flag(), INVERSE_HELP)

    @classmethod
    def read(cls, value: Any, context: Context) -> np.ndarray:
        if isinstance(value, list) and len(value) == 4:
            refuse(f"{_SAY_THE_ORDER}, as in {{quaternion_wxyz: {shown(value)}}}")
        return super().read(value, context)

    def build(self, context: Context) -> np.ndarray:
        form = self.one_of(*ATTITUDE_FORMS)
        entries = getattr(self, form)
        q = unit_length(under(form, lambda: _QUATERNION_FROM[form](entries)))
        return rotations.conjugate(q) if self.inverse else q


def _near_unit(q: np.ndarray) -> np.ndarray:
    if abs((norm := math.hypot(*q)) - 1) > _NORM_SLACK:
        refuse(f"has norm {norm:.5g}, but an attitude's is 1; only rounding is corrected")
    return q


def _from_matrix(matrix: np.ndarray) -> np.ndarray:
    determinant = np.linalg.det(matrix)
    if determinant <= 0:
        refuse(f"has determinant {determinant:.4g}, but a rotation's is +1; check the signs")
    if not (departure := rotations.orthogonality_error(matrix)) <= _ORTHOGONALITY_SLACK:
        refuse(
            f"is not a rotation: |R^T R - I| is {departure:.3g} and the determinant is "
            f"{determinant:.4g}; only rounding is corrected"
        )
    return rotations.quaternion_from_matrix(rotations.nearest_rotation(matrix))


_QUATERNION_FROM: dict[str, Any] = {
    "quaternion_wxyz": _near_unit,
    "quaternion_xyzw": lambda q: _near_unit(np.roll(q, 1)),
    "matrix": _from_matrix,
    "axis_angle": np.asarray,
    "rotation_vector": rotations.quaternion_from_rotation_vector,
    "gibbs": rotations.quaternion_from_gibbs,
    "mrp": rotations.quaternion_from_mrp,
    "euler": np.asarray,
}
ATTITUDE_FORMS = tuple(_QUATERNION_FROM)


class Attitude(Kind):
    """An attitude in any of its forms, held as a unit quaternion with the scalar first."""

    rank = 1

    def read(self, value: Any, context: Context) -> np.ndarray:
        return AttitudeForms.read(value, context)

    def schema(self, definitions: Definitions) -> Schema:
        return definitions.reference(AttitudeForms)
