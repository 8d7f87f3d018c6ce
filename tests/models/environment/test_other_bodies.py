"""Orbits around the Moon, Mars and bodies that have no name."""

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import attsim

BODY = {"body": {"inertia": [2, 3, 4]}}
DATED = {"epoch": "2026-06-21T00:00:00", "system": "TT", "duration": 600, "sample": 300}
JULIAN_DATE = 2461212.5
# mu, radius and J2, and the pole on that date from the IAU's full series.
FACTS = {
    "moon": (4.9028e12, 1737.4e3, 2.0336e-4, (271.9492, 67.9071)),
    "mars": (4.282837e13, 3396.19e3, 1.9564e-3, (317.6533, 52.8704)),
}
IGRF, MSIS = {"model": "igrf"}, {"model": "msis", "f107": 150, "f107_mean": 150, "ap": 15}


def scenario(orbit, time=DATED, **sections):
    return BODY | {"orbit": orbit, "time": time} | sections


@pytest.mark.parametrize(
    ("orbit", "radius"),
    [
        ({"around": "moon"}, 1737.4e3),
        ({"around": "Mars"}, 3396.19e3),
        ({"radius": "470 km", "mu": "62.6 km^3/s^2"}, 470e3),
    ],
)
def test_the_shadow_has_the_bodys_own_radius(orbit, radius):
    lit = {"lit": {"of": "sunlight", "take": "mean"}}
    given = scenario(orbit | {"altitude": "100 km"}, {"duration": 1}, sun={"direction": [1, 0, 0]})
    period = float(attsim.load(given).problem.orbit.period)
    run = attsim.simulate(given | {"metrics": lit, "time": {"duration": period}})
    expected = 1 - np.arcsin(radius / (radius + 100e3)) / np.pi  # 0.6055 for the Moon
    assert run.summary["metrics"]["lit"]["value"] == pytest.approx(expected, abs=2e-5)
    assert run.columns["rx"][0] == pytest.approx(radius + 100e3)
    assert not run.summary["warnings"]


@pytest.mark.parametrize("name", FACTS)
def test_the_sun_is_seen_from_that_body(name, vector):
    run = attsim.simulate(scenario({"altitude": "300 km", "around": name}))
    date = JULIAN_DATE, run.t / 86400
    if name == "mars":
        body = erfa.plan94(*date, 4)
    else:
        body = erfa.pvppv(erfa.epv00(*date)[0], erfa.moon98(*date))
    # To first order, aberration adds the observer's velocity over that of light.
    to_sun = -body["p"] - vector(run, "r") / erfa.DAU
    seen = erfa.pn(erfa.pn(to_sun)[1] + body["v"] / erfa.DC)[1]
    assert_allclose(vector(run, "sun_"), seen, atol=1e-7)


@pytest.mark.parametrize("name", FACTS)
@pytest.mark.parametrize("is_dated", [False, True])
def test_j2_acts_about_the_bodys_pole(name, is_dated, vector):
    mu, radius, j2, sky = FACTS[name]
    time = (DATED if is_dated else {}) | {"duration": 8000, "sample": 4000}
    given = scenario({"altitude": "200 km", "i": 1.0, "around": name, "j2": True}, time)
    run = attsim.simulate(given | {"output": {"columns": ["v_world"]}})
    pole = erfa.s2c(*np.radians(sky)) if is_dated else np.array([0, 0, 1])

    def slopes(_, state):
        r, distance = state[:3], np.linalg.norm(state[:3])
        sine, bulge = r @ pole / distance, 1.5 * j2 * (radius / distance) ** 2
        pull = r / distance * (1 + bulge * (1 - 5 * sine**2)) + 2 * bulge * sine * pole
        return np.append(state[3:], -mu / distance**2 * pull)

    start = np.append(vector(run, "r")[0], vector(run, "v_world_")[0])
    exact = solve_ivp(slopes, (0, 8000), start, "DOP853", rtol=1e-12).y[:3, -1]
    assert np.linalg.norm(vector(run, "r")[-1] - exact) < 5  # of the kilometres that J2 makes


def test_elements_may_count_from_the_bodys_equator(vector):
    orbit = {"altitude": "300 km", "around": "mars"}
    assert "orbit.plane: equator" in attsim.load(scenario(orbit)).notes[0]
    run = attsim.simulate(scenario(orbit | {"plane": "equator", "j2": True}))
    pole = erfa.s2c(*np.radians(FACTS["mars"][3]))
    assert abs(vector(run, "r") @ pole).max() < 10
    assert not run.summary["warnings"]


def test_the_local_frame_starts_at_rest_under_a_tilted_pole():
    orbit = {"altitude": "300 km", "around": "mars", "j2": True, "i": 0.5, "nu": 1}
    time = DATED | {"duration": 0.1, "sample": 0.1}
    ball = {"body": {"inertia": [1, 1, 1]}, "initial": {"frame": "lvlh"}}
    run = attsim.simulate(scenario(orbit, time) | ball)
    assert max(abs(run.columns[f"lvlh_q{axis}"][-1]) for axis in "xyz") < 1e-10


@pytest.mark.parametrize(
    "section",
    [{"magnetic_field": IGRF}, {"atmosphere": MSIS}, {"magnetic_field": {"model": "dipole"}}],
)
def test_the_earths_models_are_refused_elsewhere_and_doubted_with_a_bare_mu(section):
    with pytest.raises(attsim.InputError, match="the Earth's, but the orbit is around the Moon"):
        attsim.load(scenario({"a": "1838 km", "around": "moon"}, **section))
    notes = attsim.load(scenario({"a": "1838 km", "mu": 4.9028e12}, **section)).notes
    assert any("orbit.mu is that of another body" in note for note in notes)
    notes = attsim.load(scenario({"a": "7000 km", "around": "earth"}, **section)).notes
    assert not any("the Earth's" in note for note in notes)


def test_air_of_ones_own_lies_on_that_body():
    air = {"model": "exponential", "density": 1e-9, "altitude": 15e4, "scale_height": 1e4}
    run = attsim.simulate(scenario({"altitude": 16e4, "around": "mars"}, atmosphere=air))
    assert_allclose(run.columns["density"], 1e-9 / np.e, rtol=1e-9)


def test_a_change_of_body_brings_its_mu():
    moon = attsim.load(scenario({"elements": {"altitude": "100 km"}, "around": "moon"}))
    assert moon.problem.orbit.mu == pytest.approx(FACTS["moon"][0])
    assert attsim.load(moon, {"orbit.around": "mars"}).problem.orbit.mu == FACTS["mars"][0]


@pytest.mark.parametrize(
    ("orbit", "is_under"),
    [
        ({"a": "6370 km"}, True),
        ({"a": "6370 km", "i": "90 deg", "argp": "90 deg"}, True),
        ({"a": "12740 km", "e": 0.5, "i": "90 deg", "argp": "90 deg"}, False),  # 13 km over a pole
        ({"a": "1700 km", "around": "moon"}, True),
        ({"a": "1750 km", "around": "moon"}, False),
    ],
)
def test_an_orbit_under_the_ground_says_so(orbit, is_under):
    notes = attsim.load(scenario(orbit, {"duration": 1})).notes
    assert any("underground" in note for note in notes) == is_under


def test_members_are_told_that_they_pass_underground():
    speeds = [[0, 7600, 0], [0, 7000, 0], [0, 20000, 0], [100, 0, 0]]
    orbit = {"position": [7e6, 0, 0], "velocity": speeds[0]}
    given = scenario(orbit, {"duration": 1}, ensemble={"sweep": {"orbit.velocity": speeds}})
    summary = attsim.simulate_ensemble(given, workers=1).summary
    assert any("member 1: the orbit passes" in warning for warning in summary["warnings"])
    assert summary["failed"] == 2


def test_members_may_differ_in_the_radius_alone():
    lit = {"lit": {"of": "sunlight", "take": "mean"}}
    orbit, radii = {"a": 2e6, "around": "moon"}, np.array([1e6, 1.5e6])
    period = 2 * np.pi * np.sqrt(8e18 / FACTS["moon"][0])
    given = scenario(orbit, {"duration": period}, sun={"direction": [1, 0, 0]}, metrics=lit)
    given["ensemble"] = {"sweep": {"orbit.radius": radii.tolist()}}
    found = attsim.simulate_ensemble(given, workers=1).metrics["lit"]
    assert_allclose(found, 1 - np.arcsin(radii / 2e6) / np.pi, atol=2e-5)
