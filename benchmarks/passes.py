"""Fits to a satellite's gyro and magnetometer, from no guess of attitude.

The motion that makes the logs, and that SciPy fits, is integrated here by `solve_ivp`. Only the
field along the orbit is attsim's, as a spline. The tests compare that field with IAGA's program.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

import attsim
from attsim.analysis.fit.attitude_search import starting_turns
from benchmarks.report import Figure, print_table, rounded

GYRO_NOISE, FIELD_NOISE = np.radians(0.05), 3e-7  # rad/s and T, on each axis
DURATION, BEACON, LOST = 600.0, 7.0, 0.3  # s, s between beacons, and the share that never arrives
AT_THE_TRUTH = 5  # a solution is the true one if no value is more deviations off than this
FREE = ["body.inertia", "initial.attitude", "initial.rate", "torques.0.dipole", "parameters.offset"]

# Each start takes SciPy some ten seconds, so it is timed on every fourth, and the sum is scaled up.
SCIPY_EVERY, SCIPY_EVERY_IF_QUICK = 4, 24
SCIPY_TOLERANCE = 1e-8
LIGHTSAIL_GUESS = np.array([0.04, 0.04, 0.02])  # kg m^2
LIGHTSAIL_NOISE = np.radians(0.2), 1.3e-6  # what SciPy is told, and attsim has to find


def world_field(surroundings: dict) -> CubicSpline:
    """It is what a body reads that rests in the world's axes."""
    at_rest = {"body": {"inertia": [1, 1, 1]}, "time": surroundings["time"] | {"sample": 2}}
    run = attsim.simulate(surroundings | at_rest)
    return CubicSpline(run.t, np.column_stack([run.columns[f"b{axis}"] for axis in "xyz"]))


def readings(
    inertia: np.ndarray,
    dipole: np.ndarray,
    start: np.ndarray,
    field: CubicSpline,
    t: np.ndarray,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The rate and the field in body axes. `start` is a quaternion, scalar first, and a rate."""
    inverse, (mx, my, mz) = np.linalg.inv(inertia), dipole.tolist()

    def slope(now: float, y: np.ndarray) -> list[float]:
        s, i, j, k, p, q, r = y.tolist()
        x, u, v = field(now).tolist()
        a, b, c = 2 * (u * k - v * j), 2 * (v * i - x * k), 2 * (x * j - u * i)
        bx, by, bz = x + s * a + b * k - c * j, u + s * b + c * i - a * k, v + s * c + a * j - b * i
        hx, hy, hz = (inertia @ y[4:]).tolist()
        torque = [
            hy * r - hz * q + my * bz - mz * by,
            hz * p - hx * r + mz * bx - mx * bz,
            hx * q - hy * p + mx * by - my * bx,
        ]
        turning = [-i * p - j * q - k * r, s * p + j * r - k * q]
        turning += [s * q + k * p - i * r, s * r + i * q - j * p]
        return [part / 2 for part in turning] + (inverse @ torque).tolist()

    y = solve_ivp(slope, (0, t[-1]), start, "DOP853", t, rtol=tolerance, atol=tolerance / 100).y.T
    return y[:, 4:], Rotation.from_quat(y[:, :4], scalar_first=True).inv().apply(field(t))


@dataclass(frozen=True)
class Pass:
    """A CubeSat in a random state and orbit, and the scenario that someone would write for it."""

    truth: dict[str, np.ndarray]
    scenario: dict

    @classmethod
    def made_up(cls, seed: int, file: Path) -> "Pass":
        random = np.random.default_rng(seed)
        moments = np.array([random.uniform(0.03, 0.04), 0.045, random.uniform(0.016, 0.026)])
        q = Rotation.random(random_state=random).as_quat(scalar_first=True)
        rate, dipole = np.radians(random.normal(0, 2, 3)), random.normal(0, 0.05, 3)
        offset = random.normal(0, 1e-5, 3)
        angles = random.uniform([20, 0, 0], [100, 360, 360])
        names = "inclination", "raan", "true_anomaly"
        surroundings = {
            "orbit": {"altitude": "500 km"} | dict(zip(names, np.radians(angles), strict=True)),
            "magnetic_field": {"model": "igrf"},
            "time": {"epoch": "2026-03-20T12:00:00", "duration": DURATION},
        }
        t = np.arange(0, DURATION, BEACON)
        t = t[(random.random(len(t)) > LOST) | (t == 0)]
        w, b = readings(
            np.diag(moments), dipole, np.r_[q, rate], world_field(surroundings), t, 1e-11
        )
        rows = np.column_stack([t, random.normal(w, GYRO_NOISE), random.normal(b, FIELD_NOISE)])
        rows[:, 4:] += offset
        np.savetxt(file, rows, delimiter=",", header="t,wx,wy,wz,mx,my,mz", comments="")
        # No log fixes the scale of inertia and dipole together, so the largest moment is known.
        guess = moments * [random.uniform(0.9, 1.1), 1, random.uniform(0.9, 1.1)]
        guess[2] = max(guess[2], 1.05 * (guess[1] - guess[0]))
        field = {"values": ["mx", "my", "mz"], "unit": "T", "formula": "b_body + offset"}
        scenario = surroundings | {
            "body": {"inertia": guess},
            "torques": [{"type": "magnetic", "dipole": [0, 0, 0]}],
            "parameters": {"offset": [0, 0, 0]},
            "reference": str(file),
            "fit": {"free": FREE, "measurements": [field]},
        }
        return cls(dict(zip(FREE, (moments, q, rate, dipole, offset), strict=True)), scenario)

    def errors(self, parameters: dict) -> np.ndarray:
        """Of the values that have a deviation, in those deviations."""
        found = []
        for path, truth in self.truth.items():
            entry = parameters[path]
            if path == "initial.attitude":
                ours, true = Rotation.from_quat([entry["value"], truth], scalar_first=True)
                found += list((ours.inv() * true).as_rotvec() / entry["angle_std"])
            else:
                found += list((entry["value"] - truth) / entry["std"])
        return np.abs(found)[np.isfinite(found)]

    def is_found_by(self, parameters: dict) -> bool:
        errors = self.errors(parameters)
        return bool(len(errors) and errors.max() < AT_THE_TRUTH)


def over_many_passes(quick: bool) -> Iterator[Figure]:
    found, errors, with_rivals = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(5 if quick else 100):
            made = Pass.made_up(seed, Path(folder, f"pass{seed}.csv"))
            fit = attsim.fit(made.scenario)
            solutions = [fit.parameters, *(rival["parameters"] for rival in fit.rivals)]
            found.append(any(map(made.is_found_by, solutions)))
            errors += list(made.errors(fit.parameters))
            with_rivals.append(bool(fit.rivals))
    within = 100 * np.mean(np.array(errors) < 2)
    yield Figure("Passes that end at the truth or list it (%)", 100 * np.mean(found), least=95)
    yield Figure("Their values within two deviations (%)", within, least=90, most=99)
    yield Figure("Passes with rivals (%)", 100 * np.mean(with_rivals))


def lightsail_against_scipy(quick: bool) -> Iterator[Figure]:
    folder = Path(os.environ.get("ATTSIM_PUBLIC_DATA", ""), "lightsail2")
    if not folder.is_dir():
        print("\nSet ATTSIM_PUBLIC_DATA to the folder of the files in docs/validation.md.")
        return
    surroundings = {
        "orbit": {"tle": str(folder / "orbit.tle")},
        "magnetic_field": {"model": "igrf"},
        "time": {"epoch": "2019-07-04T04:56:56", "duration": 524},
    }
    scenario = _lightsail_scenario(surroundings, folder / "pass.csv")
    attsim.fit(scenario)  # compiles
    started = time.process_time()
    fit = attsim.fit(scenario)
    ours_took = time.process_time() - started
    ours = fit.rms_rate_error, fit.residuals["field"].rms

    log = np.loadtxt(folder / "pass.csv", delimiter=",", skiprows=1)
    field, turns = world_field(surroundings), starting_turns()
    timed = turns[:: SCIPY_EVERY_IF_QUICK if quick else SCIPY_EVERY]
    started = time.process_time()
    theirs = min((_with_scipy(log, field, turn) for turn in timed), key=np.prod)
    theirs_took = (time.process_time() - started) * len(turns) / len(timed)

    solvers = {"attsim": (ours_took, *ours)}
    solvers[f"SciPy, scaled from {len(timed)} of the starts"] = (theirs_took, *theirs)
    print_table(
        f"LightSail 2 from {len(turns)} starting attitudes",
        ("Solver", "CPU time (s)", "Rate left (deg/s)", "Field left (uT)"),
        [
            [name, rounded(took), rounded(np.degrees(rate)), rounded(1e6 * left)]
            for name, (took, rate, left) in solvers.items()
        ],
    )
    yield Figure("LightSail 2, rate left (deg/s)", np.degrees(ours[0]), most=0.45)
    yield Figure("LightSail 2, field left (uT)", 1e6 * ours[1], most=3)
    yield Figure("LightSail 2, times as fast as SciPy", theirs_took / ours_took)


def _lightsail_scenario(surroundings: dict, file: Path) -> dict:
    """The magnetometer's y, z and x are close to the body's x, -y and -z."""
    field = {
        "name": "field",
        "file": str(file),
        "values": ["py_mag_y", "py_mag_z", "py_mag_x"],
        "unit": "nT",
        "formula": "[1, -1, -1] * rotate(qexp(mounting), b_body) + offset",
    }
    return surroundings | {
        "body": {"inertia": np.diag(LIGHTSAIL_GUESS)},
        "torques": [{"type": "magnetic", "dipole": [0, 0, 0]}],
        "parameters": {"offset": [0, 0, 0], "mounting": [0, 0, 0]},
        "reference": str(file),
        "fit": {
            "free": [*FREE, "parameters.mounting", "reference.rate_bias"],
            "measurements": [field],
        },
    }


def _with_scipy(log: np.ndarray, field: CubicSpline, turn: np.ndarray) -> tuple[float, float]:
    """The RMS residuals of rate and field from one start. It is told that ixx sets the scale."""
    t, w, b = log[:, 0] - log[0, 0], np.radians(log[:, 1:4]), 1e-9 * log[:, [5, 6, 4]]
    attitude = Rotation.from_rotvec(turn)

    def misfit(x: np.ndarray) -> np.ndarray:
        (xy, xz, yy, yz, zz), *vectors = np.split(x, range(5, len(x), 3))
        turned, rate, dipole, offset, mounting, bias = vectors
        inertia = np.array([[LIGHTSAIL_GUESS[0], xy, xz], [xy, yy, yz], [xz, yz, zz]])
        q = (attitude * Rotation.from_rotvec(turned)).as_quat(scalar_first=True)
        rates, fields = readings(inertia, dipole, np.r_[q, rate], field, t, SCIPY_TOLERANCE)
        read = [1, -1, -1] * Rotation.from_rotvec(mounting).apply(fields) + offset
        return (np.stack([rates + bias - w, read - b]).reshape(2, -1).T / LIGHTSAIL_NOISE).ravel()

    sizes = np.repeat([0.01, 1, 0.01, 0.1, 1e-5, 0.1, 0.01], [5, 3, 3, 3, 3, 3, 3])
    guess = np.zeros(len(sizes))
    guess[[2, 4]], guess[8:11], guess[14:17] = LIGHTSAIL_GUESS[1:], w[0], b.mean(axis=0)
    # It works in steps from the guess, so that its first trust region keeps the inertia physical.
    found = least_squares(lambda x: misfit(guess + sizes * x), 0 * guess, ftol=1e-4, max_nfev=60)
    rate, left = np.sqrt(3 * (found.fun.reshape(-1, 2) ** 2).mean(axis=0)) * LIGHTSAIL_NOISE
    return rate, left
