"""Columns of files against formulas."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim
from attsim.cli import main

FIELD, OFFSET = np.array([2e-5, -1e-5, 3e-5]), np.array([4e-6, -7e-6, 2e-6])
SUN = np.array([0.6, 0.0, 0.8])
KNOWN = {
    "body": {"inertia": [0.5, 0.75, 1.0]},
    "initial": {"attitude": {"quaternion_wxyz": [1, 0, 0, 0]}, "rate": [0.3, 0.2, 0.4]},
    "magnetic_field": {"model": "uniform", "field": FIELD.tolist()},
    "sun": {"direction": SUN.tolist()},
    "time": {"duration": 60},
}


@pytest.fixture
def table(tmp_path):
    """Writes columns by name. NaN becomes a blank cell."""

    def write(name="log.csv", **columns):
        rows = np.column_stack(list(columns.values()))
        lines = [",".join(repr(x) if x == x else "" for x in row) for row in rows.tolist()]
        (tmp_path / name).write_text("\n".join([",".join(columns), *lines, ""]), encoding="utf-8")
        return str(tmp_path / name)

    return write


@pytest.fixture(scope="module")
def seen(motion):
    """The times, the rate, and the field and the Sun in body axes."""
    t, q, w = motion(hertz=2)
    to_body = Rotation.from_quat(q, scalar_first=True).inv()
    return t, w, to_body.apply(FIELD), to_body.apply(SUN)


def xyz(prefix, values):
    return {prefix + axis: column for axis, column in zip("xyz", values.T, strict=True)}


def magnetometer(file, **keys):
    columns = ["mag_x", "mag_y", "mag_z"]
    return {"file": file, "values": columns, "unit": "nT", "formula": "b_body + offset"} | keys


def fitted(measurements, free, parameters, **sections):
    fit = {"free": free, "measurements": measurements}
    return attsim.fit(KNOWN | {"parameters": parameters, "fit": fit} | sections)


def test_an_offset_a_scale_and_a_mounting_are_parameters(seen, table, random, assert_near):
    t, _, b, _ = seen
    mounting = [0.05, -0.02, 0.1]
    read = 1.1 * Rotation.from_rotvec(mounting).apply(b) + OFFSET
    noise = random.normal(0, 1e-7, read.shape)
    file = table(t=t, **xyz("mag_", 1e9 * (read + noise)))
    formula = "scale * rotate(qexp(mounting), b_body) + offset"
    guesses = {"offset": [0, 0, 0], "scale": 1, "mounting": [0, 0, 0]}
    fit = fitted(
        [magnetometer(file, formula=formula)], [f"parameters.{n}" for n in guesses], guesses
    )
    assert_near(fit.parameters["parameters.offset"], OFFSET, 5e-8)
    assert_near(fit.parameters["parameters.scale"], 1.1, 2e-3)
    assert_near(fit.parameters["parameters.mounting"], mounting, 2e-3)
    (found,) = fit.measurements
    assert (found["name"], found["unit"], found["rows"]) == ("mag", "T", len(t))
    assert found["rms"] == pytest.approx(np.sqrt(3 * np.mean(noise**2)), rel=0.03)
    assert fit.rms_rate_error is None


def test_each_has_its_own_times_and_gaps(seen, table, random, assert_near):
    t, w, b, _ = seen
    field = random.normal(1e9 * (b + OFFSET), 100)
    field[random.random(field.shape) < 0.2], field[40:70] = np.nan, np.nan
    gyro = table("gyro.csv", t=t[::3], **xyz("w", random.normal(w, 1e-3)[::3]))
    fit = fitted(
        [magnetometer(table(t=t[1:] - 2, **xyz("mag_", field[1:])), time_offset=2)],
        ["body.inertia.0", "initial.rate", "parameters.offset"],
        {"offset": [0, 0, 0]},
        body={"inertia": [0.55, 0.75, 1.0]},
        reference=gyro,
    )
    assert fit.explains_log
    assert_near(fit.parameters["body.inertia.0"], 0.5, 1e-3)
    assert_near(fit.parameters["parameters.offset"], OFFSET, 5e-8)
    assert fit.measurements[0]["rows"] == np.isfinite(field[1:]).any(axis=1).sum()
    assert fit.rms_rate_error == pytest.approx(np.sqrt(3) * 1e-3, rel=0.2)


def test_each_is_weighted_by_its_own_noise(seen, table, random):
    t, w, _, _ = seen
    file = table(t=t, a=random.normal(w[:, 2] + 0.1, 1e-3), b=random.normal(w[:, 2] + 0.2, 1e-1))

    def bias(*noises):
        columns = zip("ab", noises, strict=True)
        both = [{"file": file, "values": c, "formula": "wz + k", "noise": n} for c, n in columns]
        return fitted(both, ["parameters.k"], {"k": 0.12}).parameters["parameters.k"]["value"]

    assert bias(None, None) == pytest.approx(0.1, abs=3e-4)
    assert bias(0.1, 0.1) == pytest.approx(0.15, abs=0.015)


def test_a_panel_that_is_mostly_dark(seen, table, random, assert_near):
    t, _, _, sun = seen
    is_lit = (sun[:, 1] > 0) & (t < 45)
    current = np.where(is_lit, random.normal(400 * sun[:, 1], 2), 0.0)
    assert 0.1 < is_lit.mean() < 0.5
    formula = "peak * max(sun_body[1], 0) * (t < 45)"
    panel = {"file": table(t=t, i=current), "values": "i", "unit": "mA", "formula": formula}
    fit = fitted([panel], ["parameters.peak"], {"peak": 0.3})
    assert_near(fit.parameters["parameters.peak"], 0.4, 2e-3)
    assert fit.measurements[0]["outliers"] == 0


def test_a_sun_sensor_that_reads_zero_in_the_dark(seen, table, random, assert_near):
    t, _, _, sun = seen
    read = np.where(t[:, None] < 20, random.normal(0.9 * sun, 0.01), 0.0)
    sensor = {"file": table(t=t, **xyz("s", read)), "values": ["sx", "sy", "sz"]}
    fit = fitted([sensor | {"formula": "k * sun_body * (t < 20)"}], ["parameters.k"], {"k": 1})
    assert_near(fit.parameters["parameters.k"], 0.9, 3e-3)
    assert fit.measurements[0]["outliers"] == 0


def test_a_reference_of_one_axis_is_sent_to_measurements(table):
    scenario = KNOWN | {"reference": table(t=np.arange(9.0), wz=np.ones(9))}
    with pytest.raises(attsim.InputError, match=r"remove `reference` and give `fit\.measurements"):
        attsim.fit(scenario, "initial.rate")


def test_a_month_of_spin_from_one_axis(table):
    t = 86400.0 * np.arange(30)
    spin = {
        "file": table(t=t, wz=7.3 * np.exp(-2.3e-8 * t / 0.101)),
        "values": "wz",
        "formula": "wz",
    }
    fit = attsim.fit(
        {
            "body": {"inertia": [0.1, 0.1, 0.101]},
            "torques": [{"type": "damping", "coefficient": 0}],
            "time": {"duration": "29 day"},
            "fit": {"free": ["torques.0.coefficient"], "measurements": [spin]},
        }
    )
    assert fit.parameters["torques.0.coefficient"]["value"] == pytest.approx(2.3e-8, rel=1e-6)


def test_a_magnetometer_alone_gives_the_rate(seen, table, random, assert_near):
    t, _, b, _ = seen
    file = table(t=t, **xyz("mag_", random.normal(1e9 * b, 100)))
    initial = {"attitude": KNOWN["initial"]["attitude"]}
    fit = fitted([magnetometer(file, formula="b_body")], ["initial.rate"], {}, initial=initial)
    assert_near(fit.parameters["initial.rate"], [0.3, 0.2, 0.4], 1e-3)


def test_a_formula_brings_the_sun_and_sees_the_models_columns(table):
    """The density of the air is fitted anew for each trial, and not kept from the first."""
    t = np.arange(20.0)
    air = {"file": table(t=t, rho=2e-12 + 0 * t), "values": "rho"}
    fit = attsim.fit(
        {
            **{name: KNOWN[name] for name in ("body", "initial", "time")},
            "orbit": {"altitude": "500 km", "j2": True},
            "time": {"duration": 19, "epoch": "2026-03-20T12:00:00"},
            "atmosphere": {
                "model": "exponential",
                "density": 1e-12,
                "altitude": "500 km",
                "scale_height": 1e12,
            },
            "fit": {
                "free": ["atmosphere.density"],
                "measurements": [air | {"formula": "density * norm(sun_body) + 0 * rx"}],
            },
        }
    )
    assert fit.parameters["atmosphere.density"]["value"] == pytest.approx(2e-12, rel=1e-6)


def test_logged_motor_torques_drive_a_late_fit(motion, table, random, assert_near):
    t, _, w = motion(hertz=2, torque=lambda t, q, w: [0, 0, 0.003 * (1 - t / 30)])
    file = table(t=500 + t, **xyz("w", random.normal(w, 1e-4)), motor=3 * (1 - t / 30))
    fit = attsim.fit(
        {
            "body": KNOWN["body"],
            "tables": {"motor": {"file": file, "values": "motor", "unit": "mN m"}},
            "parameters": {"gain": 0.5},
            "torques": [{"type": "expression", "torque": [0, 0, "gain * motor(t)"]}],
            "time": {"duration": 60},
            "fit": {
                "free": ["parameters.gain"],
                "measurements": [{"file": file, "values": ["wx", "wy", "wz"], "formula": "w"}],
            },
        }
    )
    assert_near(fit.parameters["parameters.gain"], 1.0, 5e-3)


def test_the_command_writes_what_repeats_the_fit(seen, table, random, tmp_path):
    t, _, b, _ = seen
    file = table(t=t + 1e4, **xyz("mag_", random.normal(1e9 * (b + OFFSET), 100)))
    measurement = magnetometer(file, name="$a/b <i>", noise="0.1 uT")
    scenario = {name: part for name, part in KNOWN.items() if name != "sun"}
    scenario |= {"parameters": {"offset": [0, 0, 0]}}
    scenario |= {"fit": {"free": ["parameters.offset"], "measurements": [measurement]}}
    (tmp_path / "s.yaml").write_text(json.dumps(scenario), encoding="utf-8")
    assert main(["fit", str(tmp_path / "s.yaml"), "-o", str(tmp_path / "out")]) == 0
    saved = json.loads((tmp_path / "out/fit.json").read_text(encoding="utf-8"))
    assert "fit_measurement_1.png" in saved["files"]
    again = attsim.fit(tmp_path / "out/fitted.yaml")
    assert again.measurements[0]["rms"] == pytest.approx(saved["measurements"][0]["rms"], rel=1e-3)
    assert [key for key in saved if not hasattr(again, key)] == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"formula": "b_bodi"}, r"fit\.measurements\.0\.formula: unknown name 'b_bodi'"),
        ({"formula": "b_body[0]"}, "gives a number, but this takes a vector"),
        ({"formula": "nadir_body"}, "needs an `orbit`"),
        ({"values": ["mag_x", "mag_y", "mag_q"]}, "there is no column 'mag_q'"),
        ({"unit": "furlong"}, r"measurements\.0\.unit: 'furlong' is not a unit"),
        ({"noise": "1 deg"}, "does not measure what"),
        ({"noise": [1, 2]}, "has 2 numbers, for 3"),
        ({"file": None}, "there is no `reference` whose file"),
        ({"time_offset": 100}, "0 rows within the run.*the measurement's `time_offset`"),
    ],
)
def test_refusals(seen, table, changes, message):
    t, _, b, _ = seen
    measurement = magnetometer(table(t=t, **xyz("mag_", b))) | changes
    with pytest.raises(attsim.InputError, match=message):
        fitted([measurement], ["parameters.offset"], {"offset": [0, 0, 0]})
