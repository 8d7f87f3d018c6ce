"""Frames, paths, field, shadow and air as NumPy functions, against their sources."""

from importlib.resources import files

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from attsim.errors import SimulationError
from attsim.models.environment import earth, igrf, shadow, tle_text
from attsim.models.environment.j2_path import J2Path
from attsim.models.environment.sgp4_path import Sgp4Path
from attsim.models.polynomials.fitted_pieces import Pieces, Times

SUN = np.array([[earth.ASTRONOMICAL_UNIT, 0, 0]])


def test_the_earth_turns_as_erfa_says():
    new_year = 1767225600 * 10**9  # 2026
    t = np.linspace(0, 4e7, 23)
    expected = erfa.c2t06a(2461041.5, (t + 69.184) / 86400, 2461041.5, t / 86400, 0, 0)
    turning = earth.Earth(new_year + 37 * 10**9, new_year)
    assert_allclose(turning.to_fixed(t), expected, rtol=0, atol=1e-10)
    assert_allclose(turning.decimal_year(np.array([0, 182.5 * 86400])), [2026, 2026.5], rtol=1e-15)


def test_teme_is_as_in_vallados_example():
    """Its answer uses the measured offsets of the pole, which are worth a few centimetres."""
    utc = int(np.datetime64("2004-04-06T07:51:28.386009", "ns").astype(int))
    to_teme = earth.Earth(utc + 32 * 10**9, utc).to_teme(np.zeros(1))[0]
    world = np.array([5094.18016210, 6127.64465950, 6380.34453270]) @ to_teme
    assert_allclose(world, [5102.508958, 6123.011401, 6378.136928], rtol=0, atol=1e-4)


def vallados_cases():
    folder = files("sgp4")
    lines = [x for x in (folder / "SGP4-VER.TLE").read_text().splitlines() if x[0] != "#"]
    tables = []
    for line in (folder / "tcppver.out").read_text().splitlines():
        if "xx" in line:
            tables.append([])
        else:
            tables[-1].append([float(word) for word in line.split()[:7]])
    return zip(lines[::2], lines[1::2], map(np.array, tables), strict=True)


def test_vallados_verification_set(within):
    misses = []
    for first, second, table in vallados_cases():
        lines = first[:69], second[:69]
        epoch = tle_text.epoch_of(lines)
        turning = earth.Earth(epoch, epoch)
        path, t = Sgp4Path(tle_text.mean_elements(lines), epoch, 0, turning), table[:, 0] * 60
        if first[2:7] == "33334":  # made to fail at once; its one row is the last case's
            with pytest.raises(SimulationError, match=r"before t = 0.*eccentricity"):
                path.at(t)
            continue
        position, velocity = (erfa.rxp(turning.to_teme(t), each) / 1000 for each in path.at(t))
        misses += list(1000 * (position - table[:, 1:4]))
        assert_allclose(velocity, table[:, 4:], rtol=0, atol=1e-8, err_msg=first)
    within(misses, 1e-2, "m")
    assert len(misses) > 600


def test_a_decay_is_found_between_the_times_asked_for():
    first, second, table = next(case for case in vallados_cases() if case[0][2:7] == "28872")
    epoch = tle_text.epoch_of((first, second))
    path = Sgp4Path(tle_text.mean_elements((first, second)), epoch, 0, earth.Earth(epoch, epoch))
    with pytest.raises(SimulationError, match="below the Earth's surface") as caught:
        path.at(np.arange(0, 3600.0, 300))
    assert 0 < caught.value.time - table[-1, 0] * 60 < 300
    height = np.linalg.norm(path.at(np.array([caught.value.time]))[0]) - 6378135
    assert 0 <= height < 1


def test_igrf_is_as_iagas_program_gives_it(data, within):
    year, radius, *angles, north, east, down, _ = np.loadtxt(data / "igrf/geocentric.txt").T
    colatitude, longitude = np.radians(angles)
    up, eastward = erfa.s2c(longitude, np.pi / 2 - colatitude), erfa.s2c(longitude + np.pi / 2, 0)
    expected = north * np.cross(up, eastward).T + east * eastward.T - down * up.T
    field = igrf.fixed_field(up * radius[:, None] * 1000, year)
    within(field * 1e9 - expected.T, 0.05, "nT")


@pytest.mark.parametrize("z", [7e6, -7e6])
def test_the_poles_are_ordinary_points(z):
    around = np.array([[0, 0, z], [1, 0, z], [-1, 0, z], [0, 1, z], [0, -1, z]])
    field = igrf.fixed_field(around, np.full(5, 2026.0))
    assert_allclose(field[0], field[1:].mean(axis=0), rtol=0, atol=1e-17)
    assert 3e-5 < -field[0, 2] < 5e-5


@pytest.mark.parametrize("speed", [7600, 10400])
def test_j2_paths_round_and_long_agree_with_scipy(speed):
    def slope(_, state):
        r, size = state[:3], np.linalg.norm(state[:3])
        bulge = 1.5 * 1.0826267e-3 * (6378136.3 / size) ** 2
        shape = 1 + bulge * (np.array([1, 1, 3]) - 5 * (r[2] / size) ** 2)
        return np.append(state[3:], -3.986004415e14 * r / size**3 * shape)

    start, t = (
        np.array([6.9e6, 0, 0, 0, 0.6 * speed, 0.8 * speed]),
        np.linspace(0, speed**2 / 800, 9),
    )
    expected = solve_ivp(slope, (0, t[-1]), start, "DOP853", t, rtol=3e-14, atol=1e-9).y.T
    position, velocity = J2Path(start[:3], start[3:], earth.MU).at(t)
    assert_allclose(position, expected[:, :3], rtol=0, atol=2e-3)
    assert_allclose(velocity, expected[:, 3:], rtol=0, atol=2e-6)


def test_a_forgotten_part_of_a_j2_path_comes_back_the_same():
    path, t = J2Path([7e6, 0, 0], [0, 5000, 5600], earth.MU), np.array([10.0, 5e4])
    before = path.at(t)
    path.at(np.array([5e5]))
    assert_array_equal(path.at(t), before)


def test_the_shadow_is_basilisks_given_its_radii(within):
    position = 6878e3 * erfa.s2c(np.radians([111.7, 111.8, 112.0, 112.1, 112.3]), 0)
    lit = shadow.lit_fraction(*shadow.discs(position, SUN, radius=6378136.6))
    within(lit - [1, 0.8881347647, 0.4432429260, 0.2149669707, 0], 1e-9, "of sunlight")


def test_beyond_the_umbra_the_earth_is_a_spot_on_the_sun():
    sun, planet, apart = shadow.discs(np.array([[-3e9, 0, 0]]), SUN)
    assert_allclose(shadow.lit_fraction(sun, planet, apart), 1 - (planet / sun) ** 2)


@pytest.mark.parametrize("beta", [0, 1, 1.1825, 1.187, 1.1916, 1.3])
def test_fitted_sunlight_misses_no_eclipse_however_brief(beta):
    def discs(t, member=None):
        around = erfa.s2c((t - 40) / 900, 0)
        return shadow.discs(6878e3 * around, earth.ASTRONOMICAL_UNIT * erfa.s2c([0], beta))

    t = np.linspace(0, 5120, 50001)
    expected = shadow.lit_fraction(*discs(t))
    found = shadow.fit_sunlight(discs, Times.of_one(np.linspace(0, 5120, 41)), 1e-8)
    fitted = Pieces(np.append(found.knots, 5120), found.coefficients)(t)[:, 0]
    assert (expected.min() < 1) == (beta < 1.3)
    assert_allclose(fitted, expected, rtol=0, atol=1e-8)
