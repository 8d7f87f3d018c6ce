"""Every way to write an attitude, read into a unit quaternion from body to world."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import GetJsonSchemaHandler

from attsim import rotations
from attsim.models.motion.angles import AXES_HELP, SEQUENCE_HELP
from attsim.rotations import EULER_SEQUENCES
from attsim.scenario.reading.containers import Nested
from attsim.scenario.reading.faults import listed, refuse, shown, under
from attsim.scenario.reading.quantities import PLAIN_MINUS, Axis, Quantity, unit_length
from attsim.scenario.reading.section import Context, Reader, Schema, Section, optional, required
from attsim.scenario.reading.values import INVERSE_HELP, Choice, Flag, Text

# Values rounded to two decimals stay within these; a wrong or missing entry does not.
_NORM_SLACK = 0.01
_ORTHOGONALITY_SLACK = 0.03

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


class SequenceReader(Reader):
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

    def schema(self, handler: GetJsonSchemaHandler) -> Schema:
        spelt = {"type": ["string", "integer"], "pattern": "^([^xyzXYZ123]*[xyzXYZ123]){3}\\W*$"}
        return {"anyOf": [{"enum": list(EULER_SEQUENCES)}, spelt]}


class AxisAngle(Section):
    """A right-handed turn about an axis."""

    UNIT_APPLIES_TO = ("angle",)

    axis: Axis = required("The axis of the turn, of any length.")
    angle: Annotated[float, Turns("angle")] = required("The angle, in rad or such as `30 deg`.")
    unit: Text | None = optional("The unit of the angle. Default rad.")

    def build(self, context: Context) -> np.ndarray:
        return rotations.quaternion_from_axis_angle(self.axis, self.angle)


class Euler(Section):
    """Three turns in a row."""

    UNIT_APPLIES_TO = ("angles",)

    sequence: Annotated[str, SequenceReader()] = required(SEQUENCE_HELP)
    axes: Annotated[str, Choice("intrinsic", "extrinsic")] = required(AXES_HELP)
    angles: Annotated[np.ndarray, Turns("angle", (3,))] = required(
        "The three angles, in the order of the sequence, in rad or such as `30 deg`."
    )
    unit: Text | None = optional("The unit of the angles. Default rad.")

    def build(self, context: Context) -> np.ndarray:
        return rotations.quaternion_from_euler(self.angles, self.sequence, self.axes)


Four = Annotated[np.ndarray, Quantity(None, (4,))]
Three = Annotated[np.ndarray, Quantity(None, (3,))]


class Attitude(Section):
    """An attitude from body to world, in exactly one of its forms."""

    HINTS: ClassVar[Mapping[str, str]] = (
        dict.fromkeys(("quaternion", "quat", "q"), _SAY_THE_ORDER)
        | dict.fromkeys(("dcm", "rotation_matrix", "rotator"), _SAY_THE_DIRECTION)
        | dict.fromkeys(("euler_angles", "rpy", "ypr", "yaw", "pitch", "roll"), _SAY_THE_SEQUENCE)
    )

    quaternion_wxyz: Four | None = optional("A Hamilton quaternion, scalar first.")
    quaternion_xyzw: Four | None = optional("A Hamilton quaternion, scalar last.")
    matrix: Annotated[np.ndarray, Quantity(None, (3, 3))] | None = optional(
        "A rotation matrix by rows. Its columns are the body axes in the world."
    )
    axis_angle: Annotated[np.ndarray, Nested(AxisAngle)] | None = optional("A turn about an axis.")
    rotation_vector: Annotated[np.ndarray, Turns("angle", (3,))] | None = optional(
        "The angle times the unit axis, in rad."
    )
    gibbs: Three | None = optional("The Gibbs vector: tan(angle/2) times the unit axis.")
    mrp: Three | None = optional("Modified Rodrigues parameters: tan(angle/4) times the unit axis.")
    euler: Annotated[np.ndarray, Nested(Euler)] | None = optional("Euler angles.")
    inverse: Flag | None = optional(INVERSE_HELP)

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

Orientation = Annotated[np.ndarray, Nested(Attitude)]
