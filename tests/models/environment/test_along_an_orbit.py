"""What a run sees along its orbit, against the libraries called directly."""

import copy
import pickle
from datetime import datetime

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import attsim
from attsim.models.environment import schedules

BODY = {"inertia": [2, 3, 4]}
TLE_EPOCH = datetime(2019, 12, 9, 16, 38, 29, 363424)
IGRF = {"model": "igrf"}
MSIS = {"model": "msis", "f107": 150, "f107_mean": 140, "ap": 15}


@pytest.fixture(scope="module")
def two_days(simulate, tle):
    """At rest, so body axes are world axes. It crosses a block's end, and two midnights."""
    time = {"duration": "2 day", "sample": 97}
    return simulate(body=BODY, orbit={"tle": tle}, magnetic_field=IGRF, atmosphere=MSIS, time=time)


def test_position_field_and_sun_from_a_tle(two_days, libraries, tle, vector, within):
    date, t = libraries.Date(TLE_EPOCH), two_days.t
    r, sun = date.tle(*tle)(t)[0], date.sun(t)
    within(vector(two_days, "r") - r, 1e-3, "m")
    within(1e9 * (vector(two_days, "b") - date.field(t, r)), 1e-3, "nT")
    within(erfa.sepp(vector(two_days, "sun_"), sun - r), 1e-8, "rad")
    within(two_days.columns["sunlight"] - libraries.sunlight(r, sun), 1e-6, "of sunlight")
    assert (two_days.columns["sunlight"].min(), two_days.columns["sunlight"].max()) == (0, 1)
    assert (two_days.world_frame, two_days.summary["epoch"][:19]) == ("GCRS", "2019-12-09T16:38:29")


def test_msis(two_days, libraries, vector, within):
    import pymsis

    t, each = two_days.t, np.ones(len(two_days.t))
    fixed = erfa.rxp(libraries.Date(TLE_EPOCH).to_fixed(t), vector(two_days, "r"))
    longitude, latitude, height = erfa.gc2gd(1, fixed)
    dates = np.datetime64(TLE_EPOCH) + t.astype("timedelta64[s]")
    weather = 150 * each, 140 * each, np.full((len(t), 7), 15)
    place = np.degrees(longitude), np.degrees(latitude), height / 1000
    expected = pymsis.calculate(dates, *place, *weather, version=0)[:, 0]
    within(two_days.columns["density"] / expected - 1, 1e-4, "relative")


@pytest.mark.parametrize(
    ("epoch", "system"), [("2019-12-10T00:00:00", "UTC"), ("2019-12-10T00:01:09.184", "TT")]
)
def test_a_later_epoch_in_any_time_system(simulate, libraries, tle, vector, epoch, system):
    run = simulate(
        body=BODY, orbit={"tle": tle}, time={"duration": 60, "epoch": epoch, "system": system}
    )
    expected = libraries.Date(datetime(2019, 12, 10)).tle(*tle)(run.t)[0]
    assert_allclose(vector(run, "r"), expected, rtol=0, atol=1e-3)


def test_a_lower_degree_over_the_poles(simulate, libraries, vector):
    orbit, time = {"altitude": 5e5, "i": "90 deg"}, {"duration": 6000, "epoch": "2026-01-01"}
    run = simulate(body=BODY, orbit=orbit, magnetic_field=IGRF | {"degree": 4}, time=time)
    r = libraries.circle(5e5, 90, 0)(run.t)[0]
    expected = libraries.Date(datetime(2026, 1, 1)).field(run.t, r, degree=4)
    assert_allclose(vector(run, "b"), expected, rtol=0, atol=1e-12)


def test_the_field_along_a_long_ellipse(simulate, libraries, vector):
    orbit = {"a": 26600e3, "e": 0.74, "i": 1.1, "nu": 2}
    time = {"duration": 45000, "epoch": "2026-01-01"}
    run = simulate(body=BODY, orbit=orbit, magnetic_field=IGRF, time=time)
    expected = libraries.Date(datetime(2026, 1, 1)).field(run.t, vector(run, "r"))
    assert_allclose(vector(run, "b"), expected, rtol=0, atol=1e-12)


def test_j2_is_basilisks(simulate, vector, within):
    position, velocity = (
        [-4292653.41, 955168.47, 5139356.57],
        [109.649663, -7527.72649, 1484.521489],
    )
    orbit = {"position": position, "velocity": velocity, "j2": True}
    run = simulate(body=BODY, orbit=orbit, time={"duration": 28800})
    expected = [-1254841.885476, -6089476.187549, 2656533.428809]
    within(vector(run, "r")[-1] - expected, 1e-4, "m")
    assert run.world_frame is None


@pytest.mark.parametrize(
    ("degrees", "lit"),
    [(111.7, 1), (111.8, 0.8881347647), (112, 0.4432429260), (112.1, 0.2149669707), (112.3, 0)],
)
def test_the_shadow_of_a_fixed_sun_is_basilisks(simulate, within, degrees, lit):
    """Basilisk's Earth is 0.3 m larger."""
    orbit = {"a": 6878e3, "nu": f"{degrees} deg"}
    run = simulate(body=BODY, orbit=orbit, sun={"direction": [1, 0, 0]}, time={"duration": 1})
    within(run.columns["sunlight"][0] - lit, 2e-5, "of sunlight")


def test_formulas_see_the_surroundings(simulate, libraries, tle):
    """Each name is the torque on a body too heavy to turn."""
    turn, date = Rotation.from_rotvec([0.3, -0.5, 0.8]), libraries.Date(TLE_EPOCH)
    t = np.array([0.0, 700])
    r, v = date.tle(*tle)(t)
    field, sun = date.field(t, r), erfa.pn(date.sun(t) - r)[1]
    wind = 7.292115e-5 * np.cross(date.to_fixed(t)[:, 2], r) - v
    in_body = {"nadir_body": -erfa.pn(r)[1], "b_body": field, "sun_body": sun, "wind_body": wind}
    expected = {"r_world": r, "v_world": v, "b_world": field, "sun_world": sun}
    expected |= {name: turn.apply(value, inverse=True) for name, value in in_body.items()}
    expected["[density, sunlight, 0]"] = [[2, lit, 0] for lit in libraries.sunlight(r, date.sun(t))]
    run = simulate(
        body={"inertia": [1e30] * 3},
        initial={"attitude": {"rotation_vector": [0.3, -0.5, 0.8]}},
        orbit={"tle": tle},
        magnetic_field=IGRF,
        atmosphere={"model": "constant", "density": 2},
        torques=[{"type": "expression", "torque": name} for name in expected],
        time={"duration": 700, "sample": 700},
        output={"columns": ["torques"]},
    )
    found = [column for name, column in run.columns.items() if name.startswith("expression")]
    for (name, value), got in zip(expected.items(), np.reshape(found, (-1, 3, 2)), strict=True):
        assert_allclose(got.T, value, rtol=0, atol=1e-7 * np.abs(value).max(), err_msg=name)


def test_at_rest_in_the_local_frame_of_a_tle(simulate, tle, vector):
    run = simulate(
        body={"inertia": [1, 1, 1]},
        initial={"frame": "lvlh"},
        orbit={"tle": tle},
        time={"duration": 0.01, "sample": 0.01},
    )
    down = Rotation.from_quat(run.q[0], scalar_first=True).apply([0, 0, 1])
    assert erfa.sepp(down, -vector(run, "r")[0]) < 1e-12
    assert np.abs(vector(run, "lvlh_q")).max() < 1e-12


@pytest.mark.parametrize(
    "how",
    [
        {"torques": [{"type": "gravity_gradient"}]},
        {"integrator": {"method": "rk4", "step": 7}},
        {"integrator": "exact"},
        {"motion": {"type": "axis", "axis": [0, 0, 1], "angle": "t/100"}},
    ],
)
def test_a_decay_ends_the_run_and_keeps_its_rows(simulate, falling_tle, vector, how):
    with pytest.raises(
        attsim.SimulationError, match=r"decayed at t = 3090\.18.*below the Earth's"
    ) as caught:
        simulate(body=BODY, orbit={"tle": falling_tle}, time={"duration": 7200, "sample": 1}, **how)
    run = caught.value.trajectory
    assert 0 <= caught.value.time - run.t[-1] <= 1
    assert 0 < np.linalg.norm(vector(run, "r")[-1]) - 6378135 < 200
    assert run.summary["status"] == "failed"


@pytest.mark.parametrize("frame", ["world", "lvlh"])
def test_a_satellite_that_fell_before_the_epoch(simulate, falling_tle, frame):
    time = {"duration": 10, "epoch": "2005-11-29T02:00:00"}
    with pytest.raises(attsim.SimulationError, match="decayed before t = 0"):
        simulate(body=BODY, initial={"frame": frame}, orbit={"tle": falling_tle}, time=time)


@pytest.fixture
def tumbling(tle):
    return {
        "body": {"inertia": [0.02, 0.03, 0.04]},
        "initial": {"rate": [0.01, 0.002, 0.02]},
        "orbit": {"tle": tle},
        "magnetic_field": IGRF,
        "atmosphere": MSIS,
        "surfaces": [{"type": "box", "size": [0.3, 0.1, 0.1], "position": [0.02, 0.01, 0]}],
        "torques": [
            {"type": "drag"},
            {"type": "solar_pressure"},
            {"type": "magnetic", "dipole": [0.01, 0, 0]},
        ],
        "time": {"duration": 3000},
    }


def test_the_error_estimate_sees_a_poor_fit(tumbling, angle, monkeypatch):
    tumbling["atmosphere"] = {"model": "constant", "density": 1e-12}
    truth, of = attsim.simulate(tumbling), schedules.Fit.of
    poor = staticmethod(lambda function, spacing, _: of(function, 8 * spacing, 1e-3))
    monkeypatch.setattr(schedules.Fit, "of", poor)
    run = attsim.simulate(tumbling, estimate_error=True)
    error = angle(run.q, truth.q).max()
    assert error > 1e-7
    assert error / 3 < run.summary["attitude_error_estimate"] < 3 * error


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("orbit.mean_anomaly", [0.0, 2.0, 0.0]),
        ("atmosphere.f107", [80, 250]),
        ("magnetic_field.degree", [1, 13]),
        ("sun.flux", [0, 1400]),
        ("surfaces.0.size.0", [0.1, 0.5]),
    ],
)
def test_members_are_the_runs_that_they_stand_for(tumbling, angle, path, values):
    finals = attsim.simulate_ensemble(tumbling | {"ensemble": {"sweep": {path: values}}}).members
    q = np.column_stack([finals[name] for name in ("qw", "qx", "qy", "qz")])
    alone = [attsim.simulate(attsim.load(tumbling, {path: value})).q[-1] for value in values]
    assert angle(q, alone).max() < 1e-9
    assert angle(q[0], q[1]) > 1e-4


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("sweep", "statuses"),
    [
        ({"orbit.eccentricity": [0.032, 0.001, 0.0303955]}, ["failed", "ok", "failed"]),
        ({"time.duration": [4000, 1000]}, ["failed", "ok"]),
    ],
)
def test_a_member_that_decays_fails_alone(falling_tle, method, sweep, statuses):
    result = attsim.simulate_ensemble(
        {
            "body": BODY,
            "orbit": {"tle": falling_tle},
            "time": {"duration": 4000},
            "ensemble": {"sweep": sweep},
            "integrator": method,
        }
    )
    assert list(result.members["status"]) == statuses
    assert "decayed" in result.members["message"][0]


def test_copies_and_steps_give_the_same_motion(tumbling, angle):
    scenario = attsim.load(tumbling)
    whole = attsim.simulate(scenario)
    assert_array_equal(attsim.simulate(pickle.loads(pickle.dumps(scenario))).q, whole.q)
    simulator = attsim.Simulator(scenario)
    simulator.step(1234)
    simulator = copy.deepcopy(simulator)
    simulator.step(3000 - 1234)
    assert angle(simulator.q, whole.q[-1]) < 1e-9


@pytest.mark.parametrize(
    ("path", "value", "change"), [("atmosphere.f107", 150, 1), ("orbit.altitude", 4e5, 200)]
)
def test_sensitivities_see_through_the_rounding_of_msis(tumbling, path, value, change):
    tumbling |= {"orbit": {"altitude": 4e5, "i": 1}, "torques": [{"type": "drag"}]}
    tumbling["time"] = {"duration": 1000, "epoch": "2026-03-20"}
    found = attsim.sensitivities(tumbling, [path]).rate[path][-1, :, 0]
    low, high = (
        attsim.simulate(attsim.load(tumbling, {path: value + s * change})) for s in (-1, 1)
    )
    expected = (high.w[-1] - low.w[-1]) / (2 * change)
    assert np.linalg.norm(found - expected) < 0.01 * np.linalg.norm(expected)
