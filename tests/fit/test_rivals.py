"""Fits from no guess of attitude, and the solutions that rival them. SciPy makes the logs."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import attsim
from attsim.analysis.fit import attitude_search
from attsim.analysis.fit.likelihood import Likelihood
from attsim.analysis.fit.measurements import Measurements
from attsim.cli import main

DIPOLE, INERTIA, FIELD = np.array([200, -300, 100]), (0.5, 0.75, 1), np.array([0, 1e-5, 4e-5])
FREE = ["initial.attitude", "initial.rate", "torques.0.dipole"]


def in_body(q, vector):
    return Rotation.from_quat(q, scalar_first=True).inv().apply(vector)


def turned(seed):
    return Rotation.random(random_state=seed).as_quat(scalar_first=True)


@pytest.fixture
def magnet(logged, motion):
    """A dipole in a uniform field. Its opposite, with the body turned over, moves just alike."""
    truth = motion(
        duration=30,
        hertz=2,
        q=turned(3),
        torque=lambda t, q, w: np.cross(DIPOLE, in_body(q, FIELD)),
    )
    return logged(
        truth,
        inertia=INERTIA,
        torques=[{"type": "magnetic", "dipole": [0, 0, 0]}],
        magnetic_field={"model": "uniform", "field": FIELD.tolist()},
        fit={"free": FREE},
    )


@pytest.mark.parametrize(
    "guess", [None, {"quaternion_wxyz": turned(3)}], ids=["no guess", "the true attitude"]
)
def test_a_gyro_cannot_tell_a_dipole_from_its_opposite(magnet, guess):
    fit = attsim.fit(magnet if guess is None else magnet | {"initial": {"attitude": guess}})
    (rival,) = fit.rivals  # a turn about the field is blind, and makes no further rival
    best, other = (each["torques.0.dipole"] for each in (fit.parameters, rival["parameters"]))
    sign = np.sign(best["value"][0])
    np.testing.assert_allclose([best["value"], -other["value"]], [sign * DIPOLE] * 2, atol=10)
    np.testing.assert_allclose(best["std"], 2 * np.abs(DIPOLE), atol=20)
    assert (other["std"] < 10).all()
    assert abs(rival["worse_by"]) < 1
    assert "not unique" in fit.warnings[0]
    assert "`torques.0.dipole`" in fit.warnings[0]
    assert "good" not in [finding["level"] for finding in fit.findings]


def test_rivals_are_in_the_terminal_the_summary_and_the_page(magnet, tmp_path, capsys):
    (file := tmp_path / "magnet.yaml").write_text(yaml.safe_dump(magnet))
    out = tmp_path / "out"
    assert main(["fit", str(file), "-o", str(out)]) == 0
    (rival,) = json.loads(Path(out, "fit.json").read_text())["rivals"]
    shown = f"{rival['parameters']['torques.0.dipole']['value'][1]:.3g}"
    for text in capsys.readouterr().out, Path(out, "report.html").read_text():
        assert "rival 1" in text
        assert shown in text


@pytest.mark.parametrize("seed", range(3))
def test_two_measured_directions_give_the_attitude(logged, motion, random, angle, tmp_path, seed):
    """Only one component of each is measured, so no row tells the attitude by itself."""
    t, q, _ = truth = motion(duration=30, hertz=2, q=turned(seed))
    seen = np.column_stack([in_body(q, [1, 0, 0])[:, 2], in_body(q, [0, 1, 0])[:, 0]])
    rows = np.column_stack([t, random.normal(seen, 0.01)])
    np.savetxt(file := tmp_path / "cells.csv", rows, delimiter=",", header="t,a,b", comments="")
    formula = "[to_body([1, 0, 0])[2], to_body([0, 1, 0])[0]]"
    cells = {"file": str(file), "values": ["a", "b"], "unit": "A", "formula": formula}
    free = ["body.inertia", "initial.attitude", "initial.rate"]
    fit = attsim.fit(logged(truth, fit={"free": free, "measurements": [cells]}))
    attitude = fit.parameters["initial.attitude"]
    assert angle(attitude["value"], q[0]) < 4 * np.linalg.norm(attitude["angle_std"]) < 0.05
    assert (fit.explains_log, fit.rivals) == (True, [])


def test_outliers_do_not_make_a_close_fit_seem_as_poor_as_a_loose_one(random):
    log = Measurements(np.arange(60.0), None, np.zeros((60, 3)))
    close, loose = random.normal(size=(2, 60, 3)) * [[[1]], [[20]]]
    outliers = 300 * (np.arange(60) % 7 == 0)[:, None]
    likelihood = Likelihood(log, np.arange(60), np.zeros(3))
    better, worse = likelihood.of(np.stack([close, loose]) + outliers)[0]
    assert worse - better > 100


def test_an_attitude_that_changes_nothing_is_not_searched_for(fitted, tumble, monkeypatch):
    monkeypatch.setattr(attitude_search, "Lockstep", None)
    fit = fitted(tumble, free=["body.inertia", "initial.attitude"])
    assert (fit.status, fit.rivals) == ("ok", [])


@pytest.fixture
def lightsail(data):
    return {
        "body": {"inertia": [0.04, 0.04, 0.02]},
        "orbit": {"tle": str(data / "lightsail2/orbit.tle")},
        "magnetic_field": {"model": "igrf"},
        "torques": [{"type": "magnetic", "dipole": [0, 0, 0]}],
        "time": {"epoch": "2019-07-04T04:56:56", "duration": 524},
        "reference": str(data / "lightsail2/pass.csv"),
    }


def test_lightsails_gyro_alone_leaves_the_sign_of_its_dipole_open(lightsail):
    fit = attsim.fit(lightsail, ["body.inertia", *FREE, "reference.rate_bias"])
    best = fit.parameters["torques.0.dipole"]
    others = np.array([rival["parameters"]["torques.0.dipole"]["value"] for rival in fit.rivals])
    opposite = np.linalg.norm(others + best["value"], axis=1).min()
    assert opposite < 0.2 * np.linalg.norm(best["value"])
    assert (best["std"] > np.abs(best["value"])).all()


def test_lightsails_gyro_and_magnetometer_are_matched_from_no_guess_of_attitude(lightsail):
    field = {
        "name": "field",
        "values": ["py_mag_y", "py_mag_z", "py_mag_x"],
        "unit": "nT",
        "formula": "[1, -1, -1] * rotate(qexp(mounting), b_body) + offset",
    }
    sensors = ["reference.rate_bias", "parameters.offset", "parameters.mounting"]
    lightsail["body"] = {"inertia": np.diag([0.04, 0.04, 0.02])}
    lightsail["parameters"] = {"offset": [0, 0, 0], "mounting": [0, 0, 0]}
    lightsail["fit"] = {"free": ["body.inertia", *FREE, *sensors], "measurements": [field]}
    fit = attsim.fit(lightsail)
    assert (fit.status, fit.rivals) == ("ok", [])
    assert fit.residuals["field"].rms < 3e-6
    assert np.degrees(fit.rms_rate_error) < 0.45
