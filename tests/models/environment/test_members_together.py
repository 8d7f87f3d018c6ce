"""Members with surroundings of their own are fitted together, and must not notice each other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import attsim
from attsim.models.environment import earth, schedules
from attsim.models.environment.j2_path import J2Path
from attsim.models.polynomials.fitted_pieces import Pieces, Times, fit_members

SATELLITE = {
    "body": {"inertia": [0.02, 0.03, 0.04]},
    "initial": {"frame": "lvlh", "rate": [0.002, 0.001, 0.003]},
    "orbit": {"altitude": "700 km", "inclination": 1.2, "raan": 0.3, "j2": True},
    "magnetic_field": {"model": "igrf"},
    "atmosphere": {"model": "msis", "f107": 150.1, "f107_mean": 140, "ap": 15},
    "surfaces": [{"type": "plate", "area": 0.1, "normal": [1, 0, 0], "position": [0, 0.1, 0]}],
    "torques": [
        {"type": "drag"},
        {"type": "solar_pressure"},
        {"type": "magnetic", "dipole": [0.001, 0, 0]},
    ],
    "time": {"epoch": "2026-03-20T23:30:00", "duration": 4000},
}


def final_attitudes(scenario, path, values):
    swept = scenario | {"ensemble": {"sweep": {path: values}}}
    return attsim.simulate_ensemble(swept, workers=1).q


@pytest.mark.parametrize(
    ("j2", "path", "values"),
    [
        (True, "orbit.raan", [0.1, 1.5, 3.0, 4.4]),
        (True, "orbit.altitude", [4e5, 2e7, 9e5, 4e6]),  # their pieces differ in length
        (True, "integrator.tolerance", [1e-8, 1e-12, 1e-11, 1e-9]),
        (False, "orbit.eccentricity", [0.0, 0.05, 0.01, 0.03]),
        (False, "atmosphere.ap", [4, 15.01, 80, 200]),
    ],
)
def test_a_member_owes_nothing_to_its_neighbours(j2, path, values, angle, monkeypatch):
    scenario = SATELLITE | {"orbit": SATELLITE["orbit"] | {"j2": j2}}
    together = final_attitudes(scenario, path, values)
    assert_array_equal(final_attitudes(scenario, path, values[:0:-2]), together[:0:-2])
    monkeypatch.setattr(schedules, "_PIECES_AT_ONCE", 1)
    assert_array_equal(final_attitudes(scenario, path, values), together)
    alone = attsim.simulate(attsim.load(scenario, {path: values[2]}))
    assert angle(together[2], alone.q[-1]) < 1e-9


def test_each_member_is_fitted_to_its_own_tolerance():
    rates, tolerances = np.array([1.0, 30.0, 30.0]), np.array([1e-12, 1e-12, 1e-4])
    edges = Times(np.tile([0.0, 2.0], 3), np.repeat([0, 1, 2], 2))
    found = fit_members(lambda t, member: np.cos(rates[member] * t)[:, None], edges, tolerances)
    t = np.linspace(0, 2, 999)
    for member, (rate, tolerance) in enumerate(zip(rates, tolerances, strict=True)):
        own = found.member == member
        pieces = Pieces(np.append(found.knots[own], 2), found.coefficients[own])
        assert_allclose(pieces(t)[:, 0], np.cos(rate * t), rtol=0, atol=3 * tolerance)
    counts = np.bincount(found.member)
    assert counts[0] < counts[2] < counts[1]


def test_j2_paths_keep_their_energy_for_a_year():
    speeds = np.array([[0, 5000, 5600], [0, 9000, 4000], [100, -7000, 3000]])
    path = J2Path(np.tile([7e6, 0, 0], (3, 1)), speeds, earth.MU)

    def energy(t):
        r, v = path.at(np.full(3, t), np.arange(3))
        size = np.linalg.norm(r, axis=1)
        bulge = earth.J2 * (earth.RADIUS / size) ** 2 * (3 * (r[:, 2] / size) ** 2 - 1) / 2
        return (v * v).sum(axis=1) / 2 - earth.MU / size * (1 - bulge)

    assert_allclose(energy(3e7), energy(0.0), rtol=2e-12)


def test_a_body_at_rest_in_the_local_frame_rolls_with_a_j2_orbit():
    orbit = {"altitude": "500 km", "inclination": 1.0, "true_anomaly": 1.0, "j2": True}
    scenario = {"body": {"inertia": [1, 1, 1]}, "initial": {"frame": "lvlh"}, "orbit": orbit}
    run = attsim.simulate(scenario | {"time": {"duration": 0.1}})
    # Gauss's equations: the plane turns about the position at r a_n / h. Body z is to nadir.
    r = earth.RADIUS + 5e5
    pull = -1.5 * earth.J2 * earth.MU * earth.RADIUS**2 / r**4 * np.sin(2.0) * np.sin(1.0)
    expected = [0, -np.sqrt(earth.MU / r**3), -pull / np.sqrt(earth.MU / r)]
    assert_allclose(run.w[0], expected, rtol=1e-12, atol=1e-18)
