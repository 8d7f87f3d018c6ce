"""Actuators under sampled laws, integrated by SciPy in double precision from tick to tick.

The state is the attitude and the whole momentum in body axes. So what an actuator does to the body
follows from what it stores, and no reaction torque is written here.
"""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from tools.references.algebra import multiply
from tools.references.dynamics import Row
from tools.references.orbits import CircularOrbit, earth_field

ZERO = np.zeros(3)
PYRAMID = np.array([[0.8, 0, 0.6], [0, 0.8, 0.6], [-0.8, 0, 0.6], [0, -0.8, 0.6]])


class Body:
    """`own` are the actuators' states, from which `stored` gives their momentum in body axes."""

    def __init__(self, moments: Any, start: Rotation, w: Any, own: Any, stored: Callable) -> None:
        self.moments, self.stored, self.t = np.array(moments), stored, 0.0
        momentum = self.moments * w + stored(np.array(own))
        self.y = np.r_[start.as_quat(scalar_first=True), momentum, own]

    def split(self, y: np.ndarray | None = None) -> tuple[Rotation, np.ndarray, np.ndarray]:
        """The attitude, the rate and the actuators' states."""
        y = self.y if y is None else y
        w = (y[4:7] - self.stored(y[7:])) / self.moments
        return Rotation.from_quat(y[:4], scalar_first=True), w, y[7:]

    def row(self) -> Row:
        return [self.t, *self.y[:4], *self.split()[1]]

    def move(self, until: float, own_slope: Callable, torque: Callable = lambda *_: ZERO) -> None:
        def slope(t: float, y: np.ndarray) -> np.ndarray:
            attitude, w, own = self.split(y)
            turning = np.array(multiply(y[:4], [0, *w])) / 2
            return np.r_[turning, torque(t, attitude) - np.cross(w, y[4:7]), own_slope(w, own)]

        span, first = (self.t, until), until - self.t
        found = solve_ivp(slope, span, self.y, "DOP853", rtol=1e-13, atol=1e-16, first_step=first)
        self.t, self.y = until, found.y[:, -1]


def _pd(body: Body, kp: Any, kd: Any, target: Rotation, world_rate: Any = ZERO) -> np.ndarray:
    attitude, w, _ = body.split()
    error = (target.inv() * attitude).as_quat(canonical=True)[:3]
    return -np.multiply(kp, error) - np.multiply(kd, w - attitude.inv().apply(world_rate))


def first_orbits() -> list[Row]:
    tilt = np.radians(97.4)
    orbit, times = CircularOrbit(6_878_000, tilt), np.arange(0, 9020.0, 10)
    field = make_interp_spline(times, np.array([earth_field(orbit, t) for t in times], float), k=7)
    normal, rate = np.array([0, -np.sin(tilt), np.cos(tilt)]), float(orbit.rate)

    def lvlh(t: float) -> Rotation:
        down = -Rotation.from_rotvec(rate * t * normal).apply([1, 0, 0])
        return Rotation.from_matrix(np.column_stack([np.cross(down, normal), -normal, down]))

    def within(dipole: np.ndarray) -> np.ndarray:
        return dipole / max(1, np.abs(dipole).max() / 0.2)

    spin = np.radians([2, -1.5, 3])
    body = Body((0.042, 0.04, 0.007), Rotation.identity(), spin, ZERO, lambda h: h)
    mode, before, rows = 0, None, []
    while True:
        if body.t % 180 == 0:
            rows.append(body.row())
        if body.t == 9000:
            return rows
        attitude, w, wheels = body.split()
        sensed, dipole, motors = attitude.inv().apply(field(body.t)), ZERO, ZERO
        mode += mode == 0 and np.linalg.norm(w) < np.radians(1.5)
        mode += mode == 1 and np.linalg.norm(wheels) > 4e-3
        if mode == 0:
            dipole, before = ZERO if before is None else within(5e4 * (before - sensed) / 2), sensed
        else:
            motors = -_pd(body, (4e-4, 4e-4, 7e-5), (6e-3, 6e-3, 1e-3), lvlh(body.t), rate * normal)
            assert np.abs(motors).max() < 1e-3 and np.abs(wheels).max() < 1e-2
        if mode == 2:
            dipole = within(2e-3 * np.cross(wheels, sensed) / (sensed @ sensed))

        def torque(t: float, attitude: Rotation, dipole: np.ndarray = dipole) -> np.ndarray:
            return np.cross(dipole, attitude.inv().apply(field(t))) + np.array([0, 1e-6, 0])

        body.move(body.t + (1 if mode else 2), lambda w, h, motors=motors: motors, torque)


def limit_cycle() -> list[Row]:
    moment, torque, period = 30, 0.5, 0.5
    angle, rate, rows = np.radians(3), 0.0, []
    for tick in range(1201):
        rows.append([tick * period, np.cos(angle / 2), 0, 0, np.sin(angle / 2), 0, 0, rate])
        command = -8 * np.sin(angle / 2) - 16 * rate
        on_time = min(abs(command) / torque, 1) * period
        kick = np.sign(command) * torque / moment * on_time * (on_time >= 0.05)
        angle, rate = angle + rate * period + kick * (period - on_time / 2), rate + kick
    return rows[::20]


def wheel_failure() -> list[Row]:
    inertia, senses = 0.01, np.array([1, -1, 1, -1])
    momenta = inertia * 2000 * np.pi / 30 * senses
    body = Body((4, 5, 3), Rotation.identity(), ZERO, momenta, lambda h: h @ PYRAMID)
    target, rows = Rotation.from_euler("ZYX", [60, 20, -30], degrees=True), []
    for tick in range(301):
        rows.append(body.row())
        working = PYRAMID * np.array([tick < 25, 1, 1, 1])[:, None]
        motors = np.clip(np.linalg.lstsq(working.T, -_pd(body, 0.5, 2, target))[0], -0.1, 0.1)

        def slope(w: np.ndarray, h: np.ndarray, motors: np.ndarray = motors) -> np.ndarray:
            speeds = h / inertia - PYRAMID @ w
            assert (np.sign(speeds) == senses).all()
            return motors - 5e-4 * senses - 5e-6 * speeds

        body.move((tick + 1) * 0.2, slope)
    return rows[::6]


def cmg_slew() -> list[Row]:
    spins = 16 * np.array([[0, 1, 0], [-1, 0, 0], [0, -1, 0], [1, 0, 0]])

    def rotors(angles: np.ndarray) -> np.ndarray:
        return Rotation.from_rotvec(PYRAMID * angles[:, None]).apply(spins)

    body = Body((400, 500, 300), Rotation.identity(), ZERO, [0.0] * 4, lambda a: rotors(a).sum(0))
    target, rows = Rotation.from_euler("ZYX", [5, -5, 45], degrees=True), []
    for tick in range(601):
        rows.append(body.row())
        u, sizes, vt = np.linalg.svd(np.cross(PYRAMID, rotors(body.y[7:])).T, full_matrices=False)
        mean_square = np.mean(sizes**2)
        distance = sizes.prod() / mean_square**1.5
        damping = 0.01 * mean_square * max(1 - distance / 0.2, 0) ** 2
        rates = -(_pd(body, 20, 120, target) @ u * sizes / (sizes**2 + damping)) @ vt
        rates /= max(1, np.abs(rates).max())
        body.move((tick + 1) * 0.1, lambda w, angles, rates=rates: rates)
    return rows[::12]


def _mixed(bits: int) -> int:
    """SplitMix64's finalizer."""
    bits %= 2**64
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits = (bits ^ bits >> shift) * factor % 2**64
    return bits ^ bits >> 31


def _normal(purpose: str, tick: int) -> np.ndarray:
    """The nominal run's three numbers, for seed 1."""
    found = []
    for axis in "xyz":
        stream = int(hashlib.sha256(f"1 {purpose} {axis}".encode()).hexdigest()[:13], 16)
        start = _mixed(_mixed(stream))
        first = _mixed(start + tick * 0x9E3779B97F4A7C15)
        u, v = ((first >> 11) + 1) / 2**53, (_mixed(first ^ start) >> 11) / 2**53
        found.append(np.sqrt(-2 * np.log(u)) * np.cos(2 * np.pi * v))
    return np.array(found)


def own_law() -> list[Row]:
    start = Rotation.from_rotvec(np.radians(1) * np.array([1, -2, 2]) / 3)
    body, rows = Body((4, 5, 3), start, ZERO, ZERO, lambda h: h), []
    true_bias, estimate, bias, waiting = np.array([1e-3, -5e-4, 2e-3]), ZERO, ZERO, ZERO
    for tick in range(901):
        rows.append(body.row())
        attitude, w, _ = body.split()
        true_bias = true_bias + (tick > 0) * 1e-6 * 0.1**0.5 * _normal("walk", tick)
        rate = w + true_bias + 1e-4 * _normal("gyro", tick) - bias
        tracked = attitude * Rotation.from_rotvec(np.radians(1 / 60) * _normal("attitude", tick))
        surprise = tracked.as_rotvec() - estimate
        motors, waiting = waiting, estimate + 4 * rate
        estimate, bias = estimate + 0.1 * (rate + 0.5 * surprise), bias - 0.006 * surprise
        body.move((tick + 1) * 0.1, lambda w, h, motors=motors: motors)
    return rows[::18]
