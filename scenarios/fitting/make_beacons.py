"""Writes beacons.csv: made-up telemetry of a tumbling 3U CubeSat, from two passes over a station.

It uses SciPy, sgp4 and ppigrf, so that the fit is not tested against attsim's own solution. The
beacons have a real satellite's faults: some are lost, the gyro is in only every other one and has
coarse steps, and the magnetometer has an offset.
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import ppigrf
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation
from sgp4.api import Satrec, jday
from sgp4.propagation import gstime

MOMENTS = np.array([0.042, 0.038, 0.0075])  # kg m^2
DIPOLE = np.array([0.012, -0.020, 0.035])  # A m^2
OFFSET = np.array([4200.0, -7500.0, 2600.0])  # nT
GYRO_NOISE, GYRO_STEP, FIELD_NOISE = 0.01, 0.01, 150.0  # deg/s, deg/s and nT

# Each pass's first instant, and the body rate then, in deg/s.
PASSES = {
    datetime(2026, 3, 21, 9, 14): [1.1, -0.7, 1.6],
    datetime(2026, 3, 21, 20, 41): [-0.5, 1.3, -1.2],
}
LENGTH, INTERVAL, LOST = 600.0, 5.0, 0.2  # s, s, and the share of beacons that are not received
MU = 3.986004418e14  # m^3/s^2


def environment(start, t):
    """The position in m and the field in T, in SGP4's axes, which are near enough inertial."""
    lines = Path(__file__).with_name("beacons.tle").read_text(encoding="ascii").splitlines()
    day, fraction = jday(*start.timetuple()[:6])
    fractions = fraction + t / 86400
    r = Satrec.twoline2rv(*lines).sgp4_array(np.full(len(t), day), fractions)[1]
    distance = np.linalg.norm(r, axis=1)
    colatitude, ascension = np.arccos(r[:, 2] / distance), np.arctan2(r[:, 1], r[:, 0])
    longitude = ascension - np.array([gstime(day + each) for each in fractions])
    parts = ppigrf.igrf_gc(distance, np.degrees(colatitude), np.degrees(longitude), start)
    up = r / distance[:, None]
    east = np.column_stack([-np.sin(ascension), np.cos(ascension), np.zeros(len(t))])
    axes = up, np.cross(east, up), east
    return 1e3 * r, 1e-9 * sum(
        part[0][:, None] * axis for part, axis in zip(parts, axes, strict=True)
    )


def one_pass(start, rate, random):
    """The times, the body rate in deg/s and the field in body axes in nT."""
    t = np.arange(0, LENGTH + 1, INTERVAL)
    position, field = (CubicSpline(t, values) for values in environment(start, t))

    def slope(time, y):
        q, w = y[:4], y[4:]  # the scalar is last, as SciPy has it
        r, b = Rotation.from_quat(q).apply([position(time), field(time)], inverse=True)
        torque = np.cross(DIPOLE, b) + 3 * MU * np.cross(r, MOMENTS * r) / (r @ r) ** 2.5
        turning = np.append(q[3] * w + np.cross(q[:3], w), -q[:3] @ w) / 2
        return np.append(turning, (torque + np.cross(MOMENTS * w, w)) / MOMENTS)

    attitude = random.normal(size=4)
    first = np.append(attitude / np.linalg.norm(attitude), np.radians(rate))
    y = solve_ivp(slope, (0, LENGTH), first, "DOP853", t, rtol=1e-9, atol=1e-11).y.T
    return t, np.degrees(y[:, 4:]), 1e9 * Rotation.from_quat(y[:, :4]).apply(field(t), inverse=True)


def lines(seed=0):
    random = np.random.default_rng(seed)
    yield "time,gyro_x [deg/s],gyro_y [deg/s],gyro_z [deg/s],mag_x,mag_y,mag_z"
    for start, rate in PASSES.items():
        t, w, b = one_pass(start, rate, random)
        w = GYRO_STEP * np.round(random.normal(w, GYRO_NOISE) / GYRO_STEP)
        b = random.normal(b + OFFSET, FIELD_NOISE)
        for row in np.flatnonzero(random.random(len(t)) > LOST):
            date = (start + timedelta(seconds=t[row])).isoformat()
            gyro = [f"{value:.2f}" if row % 2 == 0 else "" for value in w[row]]
            yield ",".join([f"{date}Z", *gyro, *(f"{value:.0f}" for value in b[row])])


if __name__ == "__main__":
    file = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("beacons.csv")
    Path(file).write_text("\n".join(lines()) + "\n", encoding="ascii")
