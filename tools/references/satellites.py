"""Satellites about the real Earth, integrated in double precision, by SciPy or collocation.

The surroundings are splines through values from the libraries, ten seconds apart or less.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import pairwise

import erfa
import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import BSpline, make_interp_spline
from scipy.spatial.transform import Rotation

from tools.references import collocation, surroundings
from tools.references.algebra import conjugate, cross, multiply
from tools.references.dynamics import Row
from tools.references.surroundings import MU, SPIN, Date, circle, with_j2

TLE = (
    "1 99999U 26001A   26079.50000000  .00005000  00000-0  23000-3 0  9996",
    "2 99999  97.4000 335.0000 0012000  90.0000 270.0000 15.21000000 10009",
)
EQUINOX = Date(datetime(2026, 3, 20, 12))
CUBESAT = np.array([0.007, 0.04, 0.042])
CUBESAT_GAINS = np.array([1.4e-4, 8e-4, 8e-4]), np.array([1e-3, 6e-3, 6e-3])
MU_0 = 4e-7 * np.pi
X, Y, Z = np.eye(3)
_TIGHT = {"rtol": 1e-13, "atol": 1e-15}

Face = tuple[float, np.ndarray, np.ndarray]  # area, outward normal, centre
Torque = Callable[[float, np.ndarray], np.ndarray]  # of the time and the matrix from world to body


def disturbance_budget() -> list[Row]:
    t = np.arange(0, 11420.0, 10)
    r, v = EQUINOX.tle(*TLE)(t)
    pole = EQUINOX.to_fixed(t)[:, 2]
    around = _spline(t, r, v - SPIN * np.cross(pole, r), EQUINOX.sun(t), EQUINOX.field(t, r))
    faces = box_faces([0.34, 0.1, 0.1], [-0.02, 0.004, 0.003])
    faces += [(0.068, side * Z, np.array([-0.02, 0.15, -0.05])) for side in (1, -1)]

    def torque(t: float, to_body: np.ndarray) -> np.ndarray:
        r, through_air, sun, field = around(t) @ to_body.T
        density = surroundings.exponential_density(r, 7e-13, 500e3, 64e3)
        drag = sum(
            _cross(centre, -density * 1.1 * area * max(normal @ through_air, 0) * through_air)
            for area, normal, centre in faces
        )
        magnetic = _cross(np.array([0.01, 0.002, -0.004]), field)
        return _gradient(CUBESAT, r) + drag + _light(faces, r, sun, 0.2, 0.3) + magnetic

    target = _Target(t, (Z, -r), (-Y, np.cross(r, v)))
    return _controlled(target, target.state(0), torque, 11400, every=114)


def sun_pointing() -> list[Row]:
    date, t = Date(datetime(2026, 6, 1)), np.arange(0, 6020.0, 10)
    r, v = with_j2(circle(450e3, 51.6, 100))(t)
    around = _spline(t, r, date.sun(t))
    faces = [(0.12, Z, np.array([0.0, 0.25, 0.05]))]

    def torque(t: float, to_body: np.ndarray) -> np.ndarray:
        r, sun = around(t) @ to_body.T
        return _gradient(CUBESAT, r) + _light(faces, r, sun, 0.1, 0.05)

    target = _Target(t, (Z, date.sun(t) - r), (X, np.cross(r, v)))
    return _controlled(target, np.array([1.0, 0, 0, 0, 0, 0, 0]), torque, 6000, every=50)


def ground_station() -> list[Row]:
    date, t = Date(datetime(2026, 3, 20, 21, 47)), np.arange(0, 930.0, 5)
    r, v = date.tle(*TLE)(t)
    target = _Target(t, (Z, date.place(t, 78.2, 15.4, 500) - r), (X, v))
    nadir, around = _Target(t, (Z, -r), (-Y, np.cross(r, v))), _spline(t, r)
    return _controlled(
        target,
        nadir.state(0),
        lambda t, to_body: _gradient(CUBESAT, to_body @ around(t)[0]),
        duration=900,
        every=9,
    )


def cubesat_mission() -> list[Row]:
    """Not a simulation: the ideal attitude, on the Sun by day and on nadir by night.

    The rows begin once the Sun must have been found, and leave out the slews at dusk and dawn.
    """
    first_row, slew_time, spacing = 5400, 300, 10
    t = np.arange(0, 10800.0 + spacing, spacing)
    r, v = with_j2(circle(500e3, 97.4, 335))(t)
    sun, across = EQUINOX.sun(t), (-Y, np.cross(r, v))
    day, night = _Target(t, (-Z, sun - r), across), _Target(t, (Z, -r), across)
    is_lit = np.array([surroundings.sunlight(*each) > 0.5 for each in zip(r, sun, strict=True)])
    changes = t[1:][is_lit[1:] != is_lit[:-1]]
    return [
        [now, *(day if lit else night).state(now)]
        for now, lit in zip(t[::10], is_lit[::10], strict=True)
        if now >= first_row and not any(-spacing <= now - at < slew_time for at in changes)
    ]


def passive_magnet(max_step: float = 1.0) -> list[Row]:
    """Flatley and Henretty's rods, with the flux density of each as a state.

    A rod's slope has a corner where the field along it turns back. The integration stops at each.
    """
    t = np.arange(0, 10820.0, 10)
    field = _spline(t, EQUINOX.field(t, circle(600e3, 65, 0)(t)[0]))
    change, rods = field.derivative(), np.array([Y, Z])
    volume, coercivity, remanence, saturation = 2e-7, 1.59, 0.35, 0.73
    k = np.tan(np.pi / 2 * remanence / saturation) / coercivity

    def sensed(t: float, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The field in body axes, and how fast its strength rises along each rod."""
        to_body = _to_body(state)
        b = to_body @ field(t)[0]
        return b, rods @ (to_body @ change(t)[0] - _cross(state[4:7], b)) / MU_0

    def slope(t: float, state: np.ndarray, ways: np.ndarray) -> np.ndarray:
        (b, rise), flux = sensed(t, state), state[7:]
        angle = np.pi / 2 * flux / saturation
        across = (rods @ b / MU_0 - np.tan(angle) / k + ways * coercivity) / (2 * coercivity)
        flux_rate = 2 * k * saturation / np.pi * np.cos(angle) ** 2 * across**2 * rise
        dipole = X + volume / MU_0 * flux @ rods
        return np.append(_euler(CUBESAT, state, _cross(dipole, b)), flux_rate)

    def turning_back(rod: int) -> Callable[[float, np.ndarray, np.ndarray], float]:
        def event(t: float, state: np.ndarray, ways: np.ndarray) -> float:
            return ways[rod] * sensed(t, state)[1][rod]

        vars(event).update(terminal=True, direction=-1)
        return event

    start = np.array([0.5**0.5, 0, -(0.5**0.5), 0, *np.radians([0.5, 1, -1])])
    flux = 2 * saturation / np.pi * np.arctan(k * rods @ _to_body(start) @ field(0)[0] / MU_0)
    now, state, ways = 0.0, np.append(start, flux), np.sign(sensed(0, start)[1])
    options = {"events": [turning_back(0), turning_back(1)], "max_step": max_step, **_TIGHT}
    rows, states = np.linspace(0, 10800, 51), []
    for end in rows:
        while now < end:
            solved = solve_ivp(slope, (now, end), state, "DOP853", args=[ways], **options)
            now, state = solved.t[-1], solved.y[:, -1]
            ways = ways * [-1 if len(found) else 1 for found in solved.t_events]
        states.append(state)
    return _rows(rows, np.array(states))


def debris_spin_down(steps_a_row: int = 240) -> list[Row]:
    """Over 3000 turns, so by collocation. A vector is (3, n), for the n stages of a step."""
    moments = np.array([[17023], [124825], [129112]])
    tensor = np.array([[931500], [1059000], [1059000]])
    t = np.arange(0, 5 * 86400 + 20.0, 10)
    r = circle(765e3, 98.4, 0)(t)[0]
    around = _spline(t, r, EQUINOX.field(t, r))
    change = around.derivative()

    def slopes_at(t: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        in_world = np.concatenate([around(t), change(t)[:, 1:]], axis=1)

        def slopes(states: np.ndarray) -> np.ndarray:
            q, w = states[:4], states[4:]
            to_world = Rotation.from_quat(q.T, scalar_first=True).as_matrix()
            r, b, b_change = (in_world @ to_world).transpose(1, 2, 0)
            dipole = tensor * (cross(w, b) - b_change)
            gradient = 3 * MU / (r * r).sum(axis=0) ** 2.5 * cross(r, moments * r)
            torque = gradient + cross(dipole, b) - cross(w, moments * w)
            return np.vstack([multiply(q, [0, *(w / 2)]), torque / moments])

        return slopes

    start, rows = np.array([1, 0, 0, 0, *np.radians([0.05, 0.1, 2.7])]), 7200.0 * np.arange(61)
    return _rows(rows, collocation.solve(slopes_at, start, rows, steps_a_row))


class _Target:
    """The attitude that puts one body vector on a direction and a second near another."""

    def __init__(self, t: np.ndarray, *pairs: tuple[np.ndarray, np.ndarray]) -> None:
        body, world = (_triad(*vectors) for vectors in zip(*pairs, strict=True))
        self._matrix = make_interp_spline(t, world @ body.T, 7)
        self._change = self._matrix.derivative()

    def state(self, t: float) -> np.ndarray:
        """The quaternion, with a positive scalar, and the rate in its own axes."""
        matrix = self._matrix(t)
        spin = matrix.T @ self._change(t)
        q = Rotation.from_matrix(matrix).as_quat(canonical=True, scalar_first=True)
        return np.array([*q, spin[2, 1], spin[0, 2], spin[1, 0]])


def _controlled(
    target: _Target, start: np.ndarray, torque: Torque, duration: int, every: int
) -> list[Row]:
    """The CubeSat under its PD law, every 2 s, with a wheel on each axis."""
    (kp, kd), state, rows = CUBESAT_GAINS, np.append(start, [0, 0, 0]), []

    def slope(t: float, state: np.ndarray, command: np.ndarray) -> np.ndarray:
        total = torque(t, _to_body(state)) + command - _cross(state[4:7], state[7:])
        return np.append(_euler(CUBESAT, state, total), -command)

    for span in pairwise(range(0, duration + 3, 2)):
        rows.append([span[0], *state[:7]])
        wanted = target.state(span[0])
        error = np.array(multiply(conjugate(wanted[:4]), state[:4]))
        rate_error = state[4:7] - _to_body(error) @ wanted[4:]
        command = -kp * np.sign(error[0]) * error[1:] - kd * rate_error
        solved = solve_ivp(slope, span, state, "DOP853", args=[command], first_step=2, **_TIGHT)
        state = solved.y[:, -1]
    return rows[::every]


def _rows(t: np.ndarray, states: np.ndarray) -> list[Row]:
    q = states[:, :4] / np.linalg.norm(states[:, :4], axis=1, keepdims=True)
    return np.column_stack([t, q, states[:, 4:7]]).tolist()


def _euler(moments: np.ndarray, state: np.ndarray, torque: np.ndarray) -> np.ndarray:
    w = state[4:7]
    turning = multiply(state[:4].tolist(), [0, *(w / 2).tolist()])
    return np.append(turning, (torque - _cross(w, moments * w)) / moments)


def _gradient(moments: np.ndarray, r: np.ndarray) -> np.ndarray:
    return 3 * MU / (r @ r) ** 2.5 * _cross(r, moments * r)


def _light(
    faces: Sequence[Face], r: np.ndarray, sun: np.ndarray, specular: float, diffuse: float
) -> np.ndarray:
    distance, s = erfa.pn(sun - r)
    pressure = 1361 / erfa.CMPS * (erfa.DAU / distance) ** 2 * surroundings.sunlight(r, sun)
    total = np.zeros(3)
    for area, normal, centre in faces:
        c = max(normal @ s, 0)
        push = (1 - specular) * s + 2 * (diffuse / 3 + specular * c) * normal
        total += _cross(centre, -pressure * area * c * push)
    return total


def box_faces(size: Sequence[float], centre: Sequence[float]) -> list[Face]:
    return [
        (np.prod(size) / length, side * axis, centre + side * axis * length / 2)
        for length, axis in zip(size, (X, Y, Z), strict=True)
        for side in (1, -1)
    ]


def _triad(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    along, across = erfa.pn(first)[1], erfa.pn(np.cross(first, second))[1]
    return np.stack([along, across, np.cross(along, across)], axis=-1)


def _spline(t: np.ndarray, *vectors: np.ndarray) -> BSpline:
    return make_interp_spline(t, np.stack(vectors, axis=1), 7)


def _to_body(state: np.ndarray) -> np.ndarray:
    return Rotation.from_quat(state[:4], scalar_first=True).as_matrix().T


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array(cross(a.tolist(), b.tolist()))
