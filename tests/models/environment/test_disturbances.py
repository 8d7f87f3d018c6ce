"""Drag, light, eddy currents, hysteresis and their budget, against formulas and Basilisk."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import attsim

MU, RADIUS = 3.986004415e14, 6378136.3
BOX = {"type": "box", "size": [0.3, 0.1, 0.1], "specular": 0.5, "diffuse": 0.2}
ROD = {"type": "hysteresis", "axis": [1, 0, 0], "volume": 7.5e-8}
ROD |= {"coercivity": 1.59, "remanence": 0.35, "saturation": 0.73}
EACH = {"columns": ["torques"]}


def turns(run):
    return Rotation.from_quat(run.q, scalar_first=True)


@pytest.mark.parametrize("method", ["auto", "taylor", "dop853"])
def test_light_is_basilisks(simulate, angle, within, method):
    run = simulate(
        body={"inertia": [0.007, 0.03, 0.033]},
        initial={"attitude": {"mrp": [0.1, 0.2, -0.3]}, "rate": [0.01, 0.02, -0.015]},
        sun={"direction": [1, 0, 0], "flux": 1368},
        surfaces=[BOX | {"position": [-0.02, -0.005, 0.003]}],
        torques=[{"type": "solar_pressure"}],
        integrator=method,
        time={"duration": 300},
    )
    expected = [0.051565002947, -0.350273933945, 0.229180463169, 0.906711385707]
    within(angle(run.q[-1], expected), 1e-8, "rad")
    assert run.summary["method"] == method.replace("auto", "taylor")


@pytest.mark.parametrize("rotating", [True, False])
def test_drag_and_light_are_the_sums_over_the_faces(simulate, vector, rotating):
    tilt, centre = Rotation.from_rotvec([0.2, 0.5, -0.3]), np.array([0.05, -0.02, 0.01])
    plate = {"type": "plate", "area": 0.06, "normal": [0, 3, 4], "position": [0.1, 0.2, 0]}
    run = simulate(
        body={"inertia": [2, 3, 4]},
        initial={"rate": [0.05, 0.03, 0.02]},
        orbit={"altitude": "350 km"},
        sun={"direction": [0, 2, 0]},
        atmosphere={"model": "exponential", "density": 3e-12, "rotating": rotating}
        | {"altitude": "400 km", "scale_height": "60 km"},
        surfaces=[
            BOX | {"position": centre, "attitude": {"rotation_vector": tilt.as_rotvec()}},
            plate | {"diffuse": 0.9, "drag_coefficient": 2},
        ],
        torques=[{"type": "drag"}, {"type": "solar_pressure"}],
        time={"duration": 500, "sample": 5},
        output=EACH,
    )
    faces = [(0.06, np.array([0, 0.6, 0.8]), plate["position"], 2, 0, 0.9)]
    for length, axis in zip(BOX["size"], tilt.as_matrix().T, strict=True):
        faces += [
            (0.003 / length, n, centre + n * length / 2, 2.2, 0.5, 0.2) for n in (axis, -axis)
        ]
    rate = np.sqrt(MU / (RADIUS + 350e3) ** 3) - rotating * 7.292115e-5
    u = turns(run).apply(np.cross([0, 0, rate], vector(run, "r")), inverse=True)
    s, drag, light = turns(run).apply([0, 1, 0], inverse=True), 0, 0
    for area, n, at, cd, specular, diffuse in faces:
        facing, c = (np.maximum(v @ n, 0)[:, None] for v in (u, s))
        drag += np.cross(at, -3e-12 * np.exp(50 / 60) * cd * area * facing * u / 2)
        push = (1 - specular) * s + 2 * (diffuse / 3 + specular * c) * n
        light += np.cross(at, -1361 / 299792458 * area * c * push)
    assert_allclose(vector(run, "drag_"), drag, rtol=0, atol=1e-17)
    assert_allclose(vector(run, "solar_pressure_"), light, rtol=0, atol=1e-19)
    assert_allclose(vector(run, "t"), drag + light, rtol=0, atol=1e-17)


def test_faces_that_stay_edge_on_cost_nothing(simulate):
    run = simulate(
        body={"inertia": [0.007, 0.04, 0.035]},
        initial={"frame": "lvlh"},
        orbit={"altitude": "400 km", "i": 1},
        atmosphere={"model": "constant", "density": 3e-12, "rotating": False},
        surfaces=[BOX | {"position": [-0.02, 0, 0]}],
        torques=[{"type": "drag"}, {"type": "gravity_gradient"}],
        time={"duration": 6000},
    )
    assert run.summary["steps"] < 1000
    assert np.abs(run.columns["lvlh_qw"]).min() > 1 - 1e-12


def test_eddy_currents_brake_the_spin_across_the_field(simulate, within):
    run = simulate(
        body={"inertia": [0.1] * 3},
        initial={"rate": [0.3, 0, 0.1]},
        magnetic_field={"model": "uniform", "field": [0, 0, "30 uT"]},
        torques=[{"type": "eddy_current", "tensor": "1e6 S m^4"}],
        time={"duration": 100},
    )
    within(turns(run).apply(run.w)[-1] - [0.1219708979, 0, 0.1], 1e-10, "rad/s")


@pytest.mark.parametrize("model", ["dipole", "igrf"])
def test_eddy_currents_feel_the_field_change_along_the_orbit(simulate, vector, model):
    run = simulate(
        body={"inertia": [1e9] * 3},
        initial={"rate": [1e-3, 0, 2e-3]},
        orbit={"a": 7.5e6, "e": 0.05, "i": 1.5},
        magnetic_field={"model": model},
        torques=[{"type": "eddy_current", "tensor": [1e6, 2e6, 3e6]}],
        time={"duration": 2000, "sample": 1, "epoch": "2026-01-01"},
    )
    b = vector(run, "b")
    expected = np.cross(-np.gradient(b, run.t, axis=0) * [1e6, 2e6, 3e6], b)[1:-1]
    assert_allclose(vector(run, "t")[1:-1], expected, rtol=0, atol=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize(("field", "share"), [(3e-5, 0.9), (1e-3, 0.997)])
def test_a_rod_takes_its_loops_area_each_turn(simulate, within, field, share):
    """The branches are 2 Hc apart, so the area tends to 4 Hc Bs in a strong field."""
    run = simulate(
        body={"inertia": [100] * 3},
        initial={"rate": [0, 0, 2 * np.pi / 10]},
        magnetic_field={"model": "uniform", "field": [field, 0, 0]},
        torques=[ROD],
        time={"duration": 30, "sample": 0.002},
    )
    last = run.t >= 20
    h, b = run.columns["bx"][last] / (4e-7 * np.pi), run.columns["hysteresis_flux"][last]
    area, lost = np.trapezoid(h, b), -np.diff(run.columns["energy"][last][[0, -1]])[0]
    within(lost / 7.5e-8 / (4 * 1.59 * 0.73) - 1, 1 - share, "of 4 Hc Bs")
    within(lost / (area * 7.5e-8) - 1, 1e-5, "relative")


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("orbits", [1, 3])
def test_the_budget_of_a_tilted_body_from_two_rows(whole, orbits):
    """3 n^2 (u x J u) on a circle, for a body too heavy to turn, tilted 30 degrees about x."""
    n, tilt = np.sqrt(MU / 7e6**3), Rotation.from_rotvec([np.pi / 6, 0, 0])
    period, moments = 2 * np.pi / n, np.array([1e12, 1e12 + 100, 1e12 + 300])
    scenario = {
        "body": {"inertia": moments},
        "initial": {"attitude": {"rotation_vector": tilt.as_rotvec()}},
        "orbit": {"a": 7e6, "nu": 0.3},
        "torques": [{"type": "gravity_gradient"}],
        "time": {"duration": orbits * period, "sample": orbits * period},
    }
    if not whole:  # a window gives the run values to hold, so that its columns cannot wait
        scenario["torques"] += [{"type": "constant", "torque": [0, 3, 4], "stop": period / 4}] * 2
    budget = attsim.simulate(scenario).summary["torque_budget"]
    phase = np.linspace(0, 2 * np.pi, 10000, endpoint=False)
    u = tilt.apply(np.column_stack([np.cos(phase), np.sin(phase), 0 * phase]), inverse=True)
    torque = 3 * n**2 * np.cross(u, u * (moments - 1e12))
    size, found = np.linalg.norm(torque, axis=1), budget["sources"]["gravity_gradient"]
    assert budget["period"] == pytest.approx(period)
    assert found["peak"] == pytest.approx(size.max(), rel=2e-3)
    assert found["rms"] == pytest.approx(np.sqrt(np.mean(size**2)), rel=1e-4)
    expected = np.linalg.norm(torque.mean(axis=0)) * period
    assert found["momentum_per_orbit"] == pytest.approx(expected, rel=1e-4)
    if not whole:
        pulse = {"peak": 5, "rms": 2.5 / orbits**0.5, "momentum_per_orbit": 1.25 * period / orbits}
        assert budget["sources"]["constant"] == pytest.approx(pulse)
        assert budget["sources"]["constant_2"] == pytest.approx(pulse)


def test_the_budget_of_a_tumble_is_that_of_dense_rows(vector):
    scenario = {
        "body": {"inertia": [0.007, 0.03, 0.033]},
        "initial": {"rate": [0.03, 0.02, -0.08]},
        "orbit": {"altitude": "450 km", "i": 0.9},
        "sun": {"direction": [1, 0, 0]},
        "magnetic_field": {"model": "dipole"},
        "surfaces": [BOX | {"position": [-0.02, -0.005, 0.003]}],
        "torques": [{"type": "solar_pressure"}, {"type": "magnetic", "dipole": [0.002, 0, 0.001]}],
        "time": {"duration": 6000, "sample": 3000},
        "output": EACH,
    }
    budget = attsim.simulate(scenario).summary["torque_budget"]
    dense = attsim.simulate(attsim.load(scenario, {"time.sample": 0.2}))
    for name, found in budget["sources"].items():
        torque = vector(dense, f"{name}_")
        size = np.linalg.norm(torque, axis=1)
        built = np.linalg.norm(np.trapezoid(turns(dense).apply(torque), dense.t, axis=0))
        expected = size.max(), np.sqrt(np.mean(size**2)), built * budget["period"] / 6000
        assert list(found.values()) == pytest.approx(expected, rel=2e-3)


def test_a_budget_needs_an_orbit_and_says_when_it_has_less(simulate):
    common = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 60}}
    common["torques"] = [{"type": "constant", "torque": [0, 0, 1e-3]}]
    assert simulate(**common).summary["torque_budget"] is None
    assert any(
        "0.01 orbits" in note for note in simulate(orbit={"a": 7e6}, **common).summary["notes"]
    )
