import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import attsim

MOMENTS, RATE = (0.5, 0.75, 1.0), (0.3, 0.2, 0.4)


@pytest.fixture(scope="session")
def motion():
    """t, q and w by SciPy, for a body torque(t, q, w)."""

    def solve(inertia=MOMENTS, rate=RATE, duration=60, hertz=10, q=(1, 0, 0, 0), torque=None):
        tensor = np.diag(inertia) if np.ndim(inertia) == 1 else np.array(inertia)
        inverse = np.linalg.inv(tensor)

        def slope(t, y):
            a, b, c, d, p, r, s = y.tolist()
            x, u, v = (tensor @ y[4:]).tolist()
            gyroscopic = np.array([u * s - v * r, v * p - x * s, x * r - u * p])
            turning = [-b * p - c * r - d * s, a * p + c * s - d * r]
            turning += [a * r + d * p - b * s, a * s + b * r - c * p]
            pushed = torque(t, y[:4], y[4:]) if torque else 0
            return [*(0.5 * part for part in turning), *inverse @ (gyroscopic + pushed)]

        t = np.linspace(0, duration, round(duration * hertz) + 1)
        y = solve_ivp(slope, (0, duration), [*q, *rate], "DOP853", t, rtol=1e-11, atol=1e-12).y.T
        return t, y[:, :4], y[:, 4:]

    return solve


@pytest.fixture(scope="session")
def tumble(motion):
    return motion()


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture
def logged(tmp_path, random):
    """Writes a log, and gives a scenario with it as the reference. None leaves a part out."""

    def write(truth, rate_noise=1e-3, attitude_noise=None, inertia=(0.65, 0.53, 1.0), **sections):
        t, q, w = truth
        header, columns = "t", [t]
        if attitude_noise is not None:
            errors = Rotation.from_rotvec(attitude_noise * random.normal(size=w.shape))
            noisy = Rotation.from_quat(q, scalar_first=True) * errors
            header, columns = "t,qw,qx,qy,qz", [t, noisy.as_quat(scalar_first=True)]
        if rate_noise is not None:
            header += ",wx,wy,wz"
            columns.append(w + rate_noise * random.normal(size=w.shape))
        file = tmp_path / "log.csv"
        np.savetxt(file, np.column_stack(columns), delimiter=",", header=header, comments="")
        body = {"inertia": list(inertia) if isinstance(inertia, tuple) else inertia}
        return {"body": body, "time": {"duration": float(t[-1])}, "reference": str(file)} | sections

    return write


@pytest.fixture
def fitted(logged):
    def fit(truth, *noises, free=("body.inertia", "initial.rate"), **sections):
        return attsim.fit(logged(truth, *noises, **sections), free)

    return fit


@pytest.fixture(scope="session")
def assert_near():
    """Each number is within four of its own deviations, and those are no larger than `within`."""

    def check(entry, expected, within):
        value, std = np.array(entry["value"]), np.array(entry["std"])
        assert value.shape == std.shape == np.shape(expected)
        assert (std < within).all()
        assert (np.abs(value - expected) < 4 * std).all()

    return check
