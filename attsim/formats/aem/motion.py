"""What a segment's rows mean. Where the standard is unclear, this follows Orekit."""

from __future__ import annotations

import numpy as np

from attsim import rotations
from attsim.formats import row_checks
from attsim.formats.aem.segment import Segment
from attsim.formats.frames import is_body, is_world, spelling
from attsim.formats.writing import SCALAR_FIRST
from attsim.trajectory import Trajectory

_Z = np.array([0.0, 0.0, 1.0])


def motion_of(segment: Segment) -> Trajectory:
    """The rows as body to world, with the rate of the body in its own axes."""
    values, places = segment.rows()
    values[:, 0] = row_checks.respaced(values[:, 0], segment.message.source.options.interval)
    notes: list[str] = []
    start, end, body = _frames(segment, notes)
    q = _attitudes(segment, values[:, 1:], places)
    w = _rates(segment, values, q, (start, end), notes)
    if body == start:  # the rows describe the world as the body sees it
        q, w = rotations.conjugate(q), None if w is None else -rotations.rotate(q, w)
    trajectory = Trajectory(
        values[:, 0].copy(),
        q,
        w,
        world_frame=segment.get(end if body == start else start),
        body_frame=segment.get(body),
        notes=tuple(notes),
    )
    return row_checks.sound_rows(trajectory, places)


def _frames(segment: Segment, notes: list[str]) -> tuple[str, str, str]:
    """The keywords of the frame that the rotation starts from, where it ends, and the body's."""
    keys = ("REF_FRAME_A", "REF_FRAME_B")
    names = [segment.require(key, "a frame of the rotation") for key in keys]
    a, b = (is_body(name) - is_world(name) for name in names)  # 1, -1, or 0 for an unknown name
    # attsim writes the body as B, though a bag may give its world a name such as imu_link.
    is_own = segment.message.is_from_attsim
    body = int(a <= b or is_own)
    is_plain = a < b or (a, b) == (1, -1) or is_own
    if not is_plain:
        notes.append(
            f"guessed from their names that {names[body]} is the body and {names[1 - body]} the "
            "world; if they are not, name the body SC_BODY_1 in the file"
        )
    direction, is_first_version = "A2B", segment.message.version == "1"
    if (is_first_version and not segment.message.is_cic) or segment.get("ATTITUDE_DIR"):
        direction = segment.require("ATTITUDE_DIR", "the direction of the rotation", ("A2B", "B2A"))
    for key, usual in (("ATTITUDE_DIR", "A2B"), ("QUATERNION_TYPE", "LAST")):
        value = segment.get(key).upper() or usual
        if value != usual and not is_first_version:
            notes.append(f"went by {key} = {value}, though version 2 has no such keyword")
    start, end = keys if direction == "A2B" else keys[::-1]
    return start, end, keys[body]


def _sequence(segment: Segment) -> str:
    text = segment.require("EULER_ROT_SEQ", "the order of the Euler angles")
    if sequence := row_checks.euler_sequence(text):
        return sequence
    raise segment.error(
        "EULER_ROT_SEQ", f"EULER_ROT_SEQ {text!r} is not a rotation sequence such as 321 or ZXZ"
    )


def _quaternion_order(segment: Segment) -> list[int]:
    return [0, 1, 2, 3] if segment.scalar_first else SCALAR_FIRST


def _attitudes(segment: Segment, values: np.ndarray, places: row_checks.Places) -> np.ndarray:
    if segment.type.startswith("QUATERNION"):
        return row_checks.unit_quaternions(values[:, _quaternion_order(segment)], places)
    angles = np.radians(values[:, :3])
    if segment.type.startswith("SPIN"):  # right ascension and declination of z, and the phase
        angles, sequence = angles * [1, -1, 1] + [np.pi / 2, np.pi / 2, 0], "ZXZ"
    else:
        sequence = _sequence(segment)
    return row_checks.quaternions_from_euler(angles, sequence, "intrinsic")


def _rates(
    segment: Segment, values: np.ndarray, q: np.ndarray, frames: tuple[str, str], notes: list[str]
) -> np.ndarray | None:
    """The rate of the frame where the rotation ends, in the axes of that frame."""
    form, _, extra = segment.type.partition("/")
    if form == "SPIN":
        return _spin_rates(extra, values[:, 4:], q)
    if not extra:
        return None
    if segment.type == "QUATERNION/DERIVATIVE":
        order = _quaternion_order(segment)
        return rotations.rate_from_quaternion(values[:, 1:5][:, order], values[:, 5:][:, order])
    rates = np.radians(values[:, -3:])
    if extra == "ANGVEL":
        return _in_end_axes(segment, "ANGVEL_FRAME", rates, q, frames)
    if form == "QUATERNION" and not segment.get("EULER_ROT_SEQ"):
        return _in_end_axes(segment, "RATE_FRAME", rates, q, frames)
    sequence = _sequence(segment)
    if form == "QUATERNION":
        angles = rotations.euler_from_quaternion(q, sequence, "intrinsic")
    else:
        angles = np.radians(values[:, 1:4])
    w = rotations.rate_from_euler(angles, rates, sequence, "intrinsic")
    if extra == "DERIVATIVE":
        return w
    # Version 1 leaves open what its rates are, and writers differ. The attitudes can settle it.
    readings = {f"derivatives of the {sequence} angles": w}
    if segment.get("RATE_FRAME"):
        for axes in dict.fromkeys(["XYZ", sequence if len(set(sequence)) == 3 else "XYZ"]):
            ordered = rates[:, [axes.index(axis) for axis in "XYZ"]]
            name = f"angular velocity about {axes} of {segment.get('RATE_FRAME')}"
            readings[name] = _in_end_axes(segment, "RATE_FRAME", ordered, q, frames)
    name = _best_reading(readings, values[:, 0], q)
    notes.append(f"read the rates of {segment.type} as {name}")
    return readings[name]


def _best_reading(readings: dict[str, np.ndarray], t: np.ndarray, q: np.ndarray) -> str:
    """The first, unless another clearly accounts for the turns between the rows."""
    steps = rotations.multiply(rotations.conjugate(q[:-1]), q[1:])
    turns = rotations.rotation_vector_from_quaternion(rotations.canonical(steps))
    misfit = {
        name: np.linalg.norm(np.nan_to_num(turns - (w[:-1] + w[1:]) / 2 * np.diff(t)[:, None]))
        for name, w in readings.items()
    }
    first, best = next(iter(readings)), min(misfit, key=lambda name: misfit[name])
    return best if misfit[best] < min(misfit[first] / 2, np.linalg.norm(turns) / 10) else first


def _in_end_axes(
    segment: Segment, key: str, w: np.ndarray, q: np.ndarray, frames: tuple[str, str]
) -> np.ndarray:
    start, end = ((frame, spelling(segment.get(frame))) for frame in frames)
    if segment.require(key, "the axes of the rates", (*start, *end)) in end:
        return w
    return rotations.rotate(rotations.conjugate(q), w)


def _spin_rates(extra: str, values: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The spin about z, plus the turning of z about the angular momentum."""
    w = np.radians(values[:, :1]) * _Z
    if extra == "NUTATION":
        angle, period, phase = np.radians(values[:, 1]), values[:, 2], np.radians(values[:, 3])
        speed = np.divide(2 * np.pi, period, out=np.zeros_like(period), where=period != 0)
        return w + speed[:, None] * _direction(-phase, np.pi / 2 - angle)
    if extra == "NUTATION_MOM":
        ascension, declination, speed = np.radians(values[:, 1:]).T
        momentum = rotations.rotate(rotations.conjugate(q), _direction(ascension, declination))
        return w + speed[:, None] * momentum
    return w


def _direction(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    level = np.cos(latitude)
    return np.column_stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)])
