"""Logs that lead a search astray. SciPy makes them."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim

MOMENTS = (0.5, 0.75, 1.0)
TURNING = "4e-5 * [cos(0.02 * t), sin(0.02 * t), 0.5]"


def world_field(t):
    return 4e-5 * np.stack([np.cos(0.02 * t), np.sin(0.02 * t), 0.5 + 0 * t], axis=-1)


def in_body(q, vector):
    return Rotation.from_quat(q, scalar_first=True).inv().apply(vector)


@pytest.fixture
def measured(tmp_path):
    def fit(t, values, formula, **keys):
        file = tmp_path / "seen.csv"
        np.savetxt(file, np.column_stack([t, values]), delimiter=",", header="t,a,b,c", comments="")
        seen = {"file": str(file), "values": ["a", "b", "c"], "formula": formula, "name": "seen"}
        free = ["body.inertia.0", "body.inertia.1"]
        return attsim.fit(
            {
                "body": {"inertia": [0.55, 0.7, 1]},
                "time": {"duration": float(t[-1])},
                "fit": {"free": free, "measurements": [seen | keys]},
            }
        )

    return fit


@pytest.fixture
def field(tumble, random):
    t, q, _ = (part[::10] for part in tumble)
    return t, random.normal(in_body(q, world_field(t)), 1e-7)


@pytest.mark.parametrize("noise", [2e-5, 200])
def test_a_lone_sensor_is_fitted_whatever_its_stated_noise(measured, field, assert_near, noise):
    fit = measured(*field, f"to_body({TURNING})", noise=noise)
    assert_near(fit.parameters["body.inertia.0"], MOMENTS[0], 0.01)
    assert any("`noise` of seen" in each for each in fit.warnings) == (noise == 200)


def test_fillers_are_set_aside(measured, field, assert_near):
    t, b = field
    b[::8] = -9999999e-9
    fit = measured(t, b, f"to_body({TURNING})")
    assert_near(fit.parameters["body.inertia.0"], MOMENTS[0], 0.01)
    assert fit.residuals["seen"].outliers.sum() == len(b[::8])


def test_a_reversed_axis_is_named(measured, field):
    t, b = field
    fit = measured(t, b * [1, -1, 1], f"to_body({TURNING})")
    assert "axes of seen seem to be mirrored" in fit.warnings[0]


def test_rows_too_far_apart_to_tell_noise_from_misfit_give_a_warning(fitted, motion):
    sparse = motion(duration=200, hertz=0.2)
    start = {"inertia": MOMENTS, "initial": {"rate": [0.3, 0.2, 0.4]}}
    fit = fitted(sparse, 0.09, free=["initial.rate"], **start)
    assert not fit.explains_log
    assert "too far apart" in fit.warnings[0]


def test_a_spin_about_the_one_measured_direction_is_found(measured, motion, random, assert_near):
    """The direction's own turning shows next to nothing of the rate."""
    t, q, _ = motion(rate=(0.03, 0.05, 0.5), duration=60, hertz=1)
    sun = np.array([0.1, 0.0, 1.0])
    fit = measured(t, random.normal(in_body(q, sun), 1e-3), f"to_body({sun.tolist()})")
    assert_near(fit.parameters["body.inertia.0"], MOMENTS[0], 0.05)
    assert fit.explains_log


def test_arcs_of_a_gyro_leave_the_sign_of_a_shared_dipole_open(logged, motion, tmp_path):
    """In a uniform field, the opposite dipole with each arc turned over moves exactly alike."""
    dipole, field, arcs = np.array([200, -300, 100]), np.array([0, 1e-5, 4e-5]), []
    for seed in range(2):
        truth = motion(
            duration=15,
            hertz=2,
            q=Rotation.random(random_state=seed).as_quat(scalar_first=True),
            torque=lambda t, q, w: np.cross(dipole, in_body(q, field)),
        )
        scenario = logged(
            truth,
            inertia=MOMENTS,
            torques=[{"type": "magnetic", "dipole": [0, 0, 0]}],
            magnetic_field={"model": "uniform", "field": field.tolist()},
        )
        file = Path(scenario["reference"]).rename(tmp_path / f"arc{seed}.csv")
        arcs.append({"reference.file": str(file)})
    plan = {"free": ["torques.0.dipole"], "arcs": arcs}
    fit = attsim.fit(scenario | {"reference": {"file": str(file)}, "fit": plan})
    np.testing.assert_allclose(fit.parameters["torques.0.dipole"]["std"], 2 * abs(dipole), rtol=0.2)


def test_a_brightness_cannot_tell_the_sun_from_the_observer(motion, random, tmp_path):
    """Half a turn about the direction between them swaps the two, and leaves the brightness."""
    start = Rotation.random(random_state=1)
    t, q, _ = motion(duration=40, hertz=2, q=start.as_quat(scalar_first=True))
    sun, eye = (np.hstack([v, -v]).clip(0) for v in (in_body(q, [1, 0, 0]), in_body(q, [0, 1, 0])))
    areas = [1, 2, 3, 1.5, 0.7, 2.2]
    rows = np.column_stack([t, random.normal((sun * eye) @ areas, 0.02)])
    np.savetxt(file := tmp_path / "light.csv", rows, delimiter=",", header="t,L", comments="")
    formula = f"dot({areas}, max(concat(u, -u), 0) * max(concat(v, -v), 0))"
    fit = attsim.fit(
        {
            "body": {"inertia": list(MOMENTS)},
            "initial": {"rate": [0.3, 0.2, 0.4]},
            "define": {"u": "to_body([1, 0, 0])", "v": "to_body([0, 1, 0])"},
            "time": {"duration": 40},
            "fit": {"measurements": [{"file": str(file), "values": "L", "formula": formula}]},
        },
        ["initial.attitude"],
    )
    solutions = [fit.parameters, *(rival["parameters"] for rival in fit.rivals)]
    found = Rotation.from_quat(
        [s["initial.attitude"]["value"] for s in solutions], scalar_first=True
    )
    swap = Rotation.from_rotvec(np.pi * np.array([1, 1, 0]) / np.sqrt(2))
    for expected in start, swap * start:
        assert (found.inv() * expected).magnitude().min() < 0.02
