"""Time derivatives of quaternions, rotators and points, and angular velocity from them.

`rate`, `acceleration` and `jerk` (..., 3) are the angular velocity and the time derivatives of its
components in `frame`. A leading d on a name is a time derivative.
"""

import numpy as np
from numpy.typing import ArrayLike

from attsim.rotations._arrays import Frame, cross, dot, in_body, quaternion, scalars, shaped
from attsim.rotations._axis import quaternion_from_rotation_vector
from attsim.rotations._quaternions import inverse, multiply, rotate
from attsim.rotations._skew import hat, vee


def advance(q: ArrayLike, rate: ArrayLike, t: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The attitude after turning from q at a constant rate for a time t.

    q (..., 4), rate (..., 3) in rad/s, t (...) in s -> (..., 4)

    >>> advance([1, 0, 0, 0], [0, 0, 1], np.pi).round(8)
    array([0., 0., 0., 1.])
    """
    turn = quaternion_from_rotation_vector(scalars(t, "t") * shaped(rate, "rate", 3))
    return _turned(q, turn, frame)


def quaternion_derivative(q: ArrayLike, rate: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The time derivative of a quaternion of constant length.

    q (..., 4), rate (..., 3) in rad/s -> (..., 4) in 1/s

    >>> quaternion_derivative([1, 0, 0, 0], [0, 0, 1])
    array([0. , 0. , 0. , 0.5])
    """
    return _turned(q, quaternion(0.0, shaped(rate, "rate", 3) / 2), frame)


def quaternion_second_derivative(
    q: ArrayLike, rate: ArrayLike, acceleration: ArrayLike, frame: Frame = "body"
) -> np.ndarray:
    """The second time derivative of a quaternion of constant length.

    q (..., 4), rate (..., 3) in rad/s, acceleration (..., 3) in rad/s^2 -> (..., 4) in 1/s^2

    >>> quaternion_second_derivative([1, 0, 0, 0], [0, 0, 2], [0, 0, 0])
    array([-1.,  0.,  0.,  0.])
    """
    rate, acceleration = shaped(rate, "rate", 3), shaped(acceleration, "acceleration", 3)
    return _turned(q, quaternion(-dot(rate, rate) / 4, acceleration / 2), frame)


def rate_from_quaternion(q: ArrayLike, dq: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """Angular velocity from q and q'. The length of q need be neither 1 nor constant.

    q (..., 4), dq (..., 4) in 1/s -> (..., 3) in rad/s

    >>> rate_from_quaternion([1, 0, 0, 0], [0, 0, 0, 0.5])
    array([0., 0., 1.])
    """
    return 2 * _turned(inverse(q), shaped(dq, "dq", 4), frame)[..., 1:]


def acceleration_from_quaternion(
    q: ArrayLike, dq: ArrayLike, ddq: ArrayLike, frame: Frame = "body"
) -> np.ndarray:
    """Angular acceleration from q, q' and q''. The length of q need be neither 1 nor constant.

    q (..., 4), dq (..., 4) in 1/s, ddq (..., 4) in 1/s^2 -> (..., 3) in rad/s^2

    >>> acceleration_from_quaternion([1, 0, 0, 0], [0, 0, 0, 1], [-1, 0, 0, 1.5])
    array([0., 0., 3.])
    """
    first = _turned(inverse(q), shaped(dq, "dq", 4), frame)
    second = _turned(inverse(q), shaped(ddq, "ddq", 4), frame)
    return 2 * second[..., 1:] - 4 * first[..., :1] * first[..., 1:]


def matrix_derivative(m: ArrayLike, rate: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """The time derivative of a rotator.

    m (..., 3, 3), rate (..., 3) in rad/s -> (..., 3, 3) in 1/s

    >>> matrix_derivative(np.eye(3), [0, 0, 2])
    array([[ 0., -2.,  0.],
           [ 2.,  0.,  0.],
           [ 0.,  0.,  0.]])
    """
    return _matrix_turned(m, hat(shaped(rate, "rate", 3)), frame)


def matrix_second_derivative(
    m: ArrayLike, rate: ArrayLike, acceleration: ArrayLike, frame: Frame = "body"
) -> np.ndarray:
    """The second time derivative of a rotator.

    m (..., 3, 3), rate (..., 3) in rad/s, acceleration (..., 3) in rad/s^2 -> (..., 3, 3) in 1/s^2

    >>> matrix_second_derivative(np.eye(3), [0, 0, 2], [0, 0, 0])
    array([[-4.,  0.,  0.],
           [ 0., -4.,  0.],
           [ 0.,  0.,  0.]])
    """
    w, dw = hat(shaped(rate, "rate", 3)), hat(shaped(acceleration, "acceleration", 3))
    return _matrix_turned(m, dw + w @ w, frame)


def matrix_third_derivative(
    m: ArrayLike, rate: ArrayLike, acceleration: ArrayLike, jerk: ArrayLike, frame: Frame = "body"
) -> np.ndarray:
    """The third time derivative of a rotator.

    m (..., 3, 3), rate (..., 3) in rad/s, acceleration (..., 3) in rad/s^2,
    jerk (..., 3) in rad/s^3 -> (..., 3, 3) in 1/s^3

    >>> matrix_third_derivative(np.eye(3), [0, 0, 2], [0, 0, 0], [0, 0, 0])
    array([[ 0.,  8.,  0.],
           [-8.,  0.,  0.],
           [ 0.,  0.,  0.]])
    """
    w, dw = hat(shaped(rate, "rate", 3)), hat(shaped(acceleration, "acceleration", 3))
    mixed = dw @ w + w @ dw + (w @ dw if in_body(frame) else dw @ w)
    return _matrix_turned(m, hat(shaped(jerk, "jerk", 3)) + mixed + w @ w @ w, frame)


def rate_from_matrix(m: ArrayLike, dm: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """Angular velocity from a rotator and its time derivative.

    m (..., 3, 3), dm (..., 3, 3) in 1/s -> (..., 3) in rad/s

    >>> rate_from_matrix(np.eye(3), [[0, -2, 0], [2, 0, 0], [0, 0, 0]])
    array([0., 0., 2.])
    """
    return vee(_matrix_turned(shaped(m, "m", 3, 3).mT, shaped(dm, "dm", 3, 3), frame))


def acceleration_from_matrix(m: ArrayLike, ddm: ArrayLike, frame: Frame = "body") -> np.ndarray:
    """Angular acceleration from a rotator and its second derivative. The rate is not needed.

    m (..., 3, 3), ddm (..., 3, 3) in 1/s^2 -> (..., 3) in rad/s^2

    >>> acceleration_from_matrix(np.eye(3), [[-4, -3, 0], [3, -4, 0], [0, 0, 0]])
    array([0., 0., 3.])
    """
    return rate_from_matrix(m, shaped(ddm, "ddm", 3, 3), frame)


def two_columns_derivative(
    first: ArrayLike, second: ArrayLike, rate: ArrayLike, frame: Frame = "body"
) -> tuple[np.ndarray, np.ndarray]:
    """The derivatives of the first two columns of a rotator.

    first and second (..., 3), rate (..., 3) in rad/s -> (..., 3) in 1/s, twice

    >>> two_columns_derivative([1, 0, 0], [0, 1, 0], [0, 0, 2])
    (array([0., 2., 0.]), array([-2.,  0.,  0.]))
    """
    x, y = np.broadcast_arrays(shaped(first, "first", 3), shaped(second, "second", 3))
    change = matrix_derivative(np.stack([x, y, cross(x, y)], axis=-1), rate, frame)
    return change[..., 0], change[..., 1]


def two_rows_derivative(
    first: ArrayLike, second: ArrayLike, rate: ArrayLike, frame: Frame = "body"
) -> tuple[np.ndarray, np.ndarray]:
    """The derivatives of the first two rows of a rotator.

    first and second (..., 3), rate (..., 3) in rad/s -> (..., 3) in 1/s, twice

    >>> two_rows_derivative([1, 0, 0], [0, 1, 0], [0, 0, 2])
    (array([ 0., -2.,  0.]), array([2., 0., 0.]))
    """
    # They are columns of the inverse rotation, for which the frames swap and the rate is negated.
    swapped: Frame = "world" if in_body(frame) else "body"
    return two_columns_derivative(first, second, -shaped(rate, "rate", 3), swapped)


def world_jerk(
    q: ArrayLike, rate: ArrayLike, acceleration: ArrayLike, jerk: ArrayLike
) -> np.ndarray:
    """The world-frame jerk, from body-frame values. Rate and acceleration need only `rotate`.

    q (..., 4), rate (..., 3) in rad/s, acceleration (..., 3) in rad/s^2, jerk (..., 3) in rad/s^3
    -> (..., 3) in rad/s^3

    >>> world_jerk([1, 0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 0])
    array([0., 0., 1.])
    """
    carried = cross(shaped(rate, "rate", 3), shaped(acceleration, "acceleration", 3))
    return rotate(q, shaped(jerk, "jerk", 3) + carried)


def point_velocity(
    q: ArrayLike, rate: ArrayLike, p: ArrayLike, dp: ArrayLike = (0, 0, 0), frame: Frame = "body"
) -> np.ndarray:
    """The world velocity, relative to the origin, of the point at body coordinates p.

    q (..., 4), rate (..., 3) in rad/s, p (..., 3) in m, dp (..., 3) in m/s -> (..., 3) in m/s

    >>> point_velocity([1, 0, 0, 0], [0, 0, 2], [1, 0, 0])
    array([0., 2., 0.])
    """
    w = _in_world(q, shaped(rate, "rate", 3), frame)
    return rotate(q, shaped(dp, "dp", 3)) + cross(w, rotate(q, shaped(p, "p", 3)))


def point_acceleration(
    q: ArrayLike,
    rate: ArrayLike,
    acceleration: ArrayLike,
    p: ArrayLike,
    dp: ArrayLike = (0, 0, 0),
    ddp: ArrayLike = (0, 0, 0),
    frame: Frame = "body",
) -> np.ndarray:
    """The world acceleration of the point at p: its own, Coriolis, Euler and centripetal terms.

    q (..., 4), rate (..., 3) in rad/s, acceleration (..., 3) in rad/s^2, p (..., 3) in m,
    dp (..., 3) in m/s, ddp (..., 3) in m/s^2 -> (..., 3) in m/s^2

    >>> point_acceleration([1, 0, 0, 0], [0, 0, 2], [0, 0, 0], [1, 0, 0])
    array([-4.,  0.,  0.])
    """
    w = _in_world(q, shaped(rate, "rate", 3), frame)
    dw = _in_world(q, shaped(acceleration, "acceleration", 3), frame)
    u, du = rotate(q, shaped(p, "p", 3)), rotate(q, shaped(dp, "dp", 3))
    return rotate(q, shaped(ddp, "ddp", 3)) + cross(dw, u) + cross(w, 2 * du + cross(w, u))


def rate_variation(
    rate: ArrayLike, turn: ArrayLike, d_turn: ArrayLike, frame: Frame = "body"
) -> np.ndarray:
    """The change of angular velocity when a motion is varied by a small `turn`(t) in `frame`.

    rate (..., 3) in rad/s, turn (..., 3) in rad, d_turn (..., 3) in rad/s -> (..., 3) in rad/s

    >>> rate_variation([0, 0, 1], [0.01, 0, 0], [0, 0, 0])
    array([0.  , 0.01, 0.  ])
    """
    carried = cross(shaped(rate, "rate", 3), shaped(turn, "turn", 3))
    return shaped(d_turn, "d_turn", 3) + (carried if in_body(frame) else -carried)


def _turned(q: ArrayLike, by: np.ndarray, frame: Frame) -> np.ndarray:
    q = shaped(q, "q", 4)
    return multiply(q, by) if in_body(frame) else multiply(by, q)


def _matrix_turned(m: ArrayLike, by: np.ndarray, frame: Frame) -> np.ndarray:
    m = shaped(m, "m", 3, 3)
    return m @ by if in_body(frame) else by @ m


def _in_world(q: ArrayLike, v: np.ndarray, frame: Frame) -> np.ndarray:
    return rotate(q, v) if in_body(frame) else v
