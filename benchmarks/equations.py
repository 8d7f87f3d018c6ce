"""The equations of motion for general ODE solvers, in arithmetic that suits floats and symbols.

The state is q and w, then position and velocity, the wheels' momenta or the damper's rate.
"""

from collections.abc import Callable, Mapping, Sequence
from math import hypot
from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.workloads import SAMPLES, Control, Workload

Values = Sequence[Any]


class Equations:
    """An orbit is counted in units of its own size and rate, as error control needs.

    `number` is the floating-point type in which the constants are worked out.
    """

    def __init__(self, workload: Workload, number: type = np.float64) -> None:
        self.workload, self.number = workload, number
        self.time_unit = number(1)
        rest: Values = workload.control.momenta if workload.control else ()
        if orbit := workload.orbit:
            length = number(hypot(*orbit.position))
            self.time_unit = np.sqrt(length**3 / orbit.mu)
            rest = [x / length for x in orbit.position]
            rest += [v * self.time_unit / length for v in orbit.velocity]
        if workload.damper:
            rest = workload.rate
        rate = [w * self.time_unit for w in workload.rate]
        self.start = np.array([*workload.attitude, *rate, *rest], dtype=number)
        self.times = workload.times.astype(number) / self.time_unit

    def slope(
        self, names: Mapping[str, Any] | None = None
    ) -> Callable[[Values, Values], list[Any]]:
        """The state's derivative, as a function of the state and the wheels' motor torques.

        names: `t` and the functions, for a workload whose torque is a formula.
        """
        # Python's floats are quicker than NumPy's scalars.
        number = float if self.number is np.float64 else self.number
        ix, iy, iz = map(number, self.workload.moments)
        kx, ky, kz = (iy - iz) / ix, (iz - ix) / iy, (ix - iy) / iz
        weight = number(self.workload.weight_moment)
        gx, gy = 2 * weight / ix, 2 * weight / iy

        def free(y: Values, motors: Values) -> list[Any]:
            a, b, c, d, p, q, r = y[:7]
            return [
                -0.5 * (b * p + c * q + d * r),
                0.5 * (a * p + c * r - d * q),
                0.5 * (a * q + d * p - b * r),
                0.5 * (a * r + b * q - c * p),
                kx * (q * r),
                ky * (r * p),
                kz * (p * q),
            ]

        def top(y: Values, motors: Values) -> list[Any]:
            slope, (a, b, c, d) = free(y, motors), y[:4]
            slope[4] += gx * (c * d + a * b)
            slope[5] += gy * (a * c - b * d)
            return slope

        def orbiting(y: Values, motors: Values) -> list[Any]:
            slope, (a, b, c, d), (x1, x2, x3) = free(y, motors), y[:4], y[7:10]
            square = x1 * x1 + x2 * x2 + x3 * x3
            pull = -(square**-1.5)
            gradient = 3 * pull / square
            t1, t2, t3 = 2 * (x2 * d - x3 * c), 2 * (x3 * b - x1 * d), 2 * (x1 * c - x2 * b)
            r1 = x1 + a * t1 + t2 * d - t3 * c
            r2 = x2 + a * t2 + t3 * b - t1 * d
            r3 = x3 + a * t3 + t1 * c - t2 * b
            slope[4] += kx * (gradient * r2 * r3)
            slope[5] += ky * (gradient * r1 * r3)
            slope[6] += kz * (gradient * r1 * r2)
            return [*slope, *y[10:], pull * x1, pull * x2, pull * x3]

        def wheeled(y: Values, motors: Values) -> list[Any]:
            slope, (p, q, r, h1, h2, h3) = free(y, motors), y[4:]
            slope[4] += (h2 * r - h3 * q - motors[0]) / ix
            slope[5] += (h3 * p - h1 * r - motors[1]) / iy
            slope[6] += (h1 * q - h2 * p - motors[2]) / iz
            return [*slope, *motors]

        def pushed(y: Values, torque: Values) -> list[Any]:
            slope = free(y, ())
            for index, moment in enumerate((ix, iy, iz)):
                slope[4 + index] += torque[index] / moment
            return slope

        def by_formula(y: Values, motors: Values) -> list[Any]:
            assert self.workload.torque
            state = dict(zip(("qw", "qx", "qy", "qz", "wx", "wy", "wz"), y, strict=True))
            return pushed(y, self.workload.torque(SimpleNamespace(**state, **(names or {}))))

        def damped(y: Values, motors: Values) -> list[Any]:
            (inertia, c), (p, q, r, u, v, w) = map(number, self.workload.damper or ()), y[4:]
            drag = c * (u - p), c * (v - q), c * (w - r)
            turning = r * v - q * w, p * w - r * u, q * u - p * v
            return pushed(y, drag) + [a - b / inertia for a, b in zip(turning, drag, strict=True)]

        if self.workload.torque or self.workload.damper:
            return by_formula if self.workload.torque else damped
        if self.workload.orbit:
            return orbiting
        if self.workload.control:
            return wheeled
        return top if weight else free

    def under_control(self, advance: Callable[[np.ndarray, Values], np.ndarray]) -> np.ndarray:
        """The sampled states, given `advance(state, motor torques)` over one control period."""
        control = self.workload.control
        assert control is not None
        ticks_per_sample = round(self.workload.sample / control.period)
        states = np.empty((SAMPLES, len(self.start)), self.number)
        states[0] = state = self.start
        for row in range(1, SAMPLES):
            for _ in range(ticks_per_sample):
                state = advance(state, _motor_torques(control, state.tolist()))
            states[row] = state
        return states


def _motor_torques(control: Control, y: Values) -> Values:
    kp, limit = control.kp if y[0] >= 0 else -control.kp, control.max_torque
    return [max(-limit, min(limit, kp * y[k + 1] + control.kd * y[k + 4])) for k in range(3)]
