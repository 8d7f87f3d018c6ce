"""Correlated draws."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import attsim
from attsim.ensemble.member_values import Values

COVARIANCE = [[4e-4, 1.5e-4, -1e-4], [1.5e-4, 1e-4, 0], [-1e-4, 0, 9e-4]]


@pytest.fixture
def drawn(scenario):
    def draw(path, dispersion, members=range(20_000)):
        spec = scenario({"runs": members.stop, "vary": {path: dispersion}}).ensemble
        return np.column_stack(list(Values(spec, members).columns().values()))

    return draw


def test_the_draws_have_the_covariance_about_the_nominal_value(drawn):
    rates = drawn("initial.rate", {"covariance": COVARIANCE})
    np.testing.assert_allclose(np.cov(rates.T), COVARIANCE, atol=2e-5)
    np.testing.assert_allclose(rates.mean(axis=0), [0.4, 1, 0.3], atol=1e-3)


def test_an_attitude_is_turned_by_a_correlated_rotation_vector(drawn):
    q = drawn("initial.attitude", {"covariance": COVARIANCE})
    turns = Rotation.from_quat(q, scalar_first=True).as_rotvec()
    np.testing.assert_allclose(np.cov(turns.T), COVARIANCE, atol=2e-5)


def test_a_relative_covariance_of_an_inertia_is_for_its_moments(drawn):
    moments = drawn("body.inertia", {"covariance": COVARIANCE, "relative": True})
    np.testing.assert_allclose(np.cov((moments / [2, 3, 4]).T), COVARIANCE, atol=2e-5)


def test_a_singular_covariance_ties_the_components(drawn):
    change = drawn("initial.rate", {"covariance": [[1, 2, 0], [2, 4, 0], [0, 0, 0]]}) - [
        0.4,
        1,
        0.3,
    ]
    np.testing.assert_allclose(change[:, 1], 2 * change[:, 0], atol=1e-12)
    assert not change[:, 2].any()


@pytest.mark.parametrize("unit", ["(deg/s)^2", "deg^2/s^2", "deg²/s²"])
def test_a_diagonal_in_squared_units_draws_what_normal_does(drawn, unit):
    squares = {"value": np.diag([1, 4, 9]).tolist(), "unit": unit}
    normal = {"value": [1, 2, 3], "unit": "deg/s"}
    np.testing.assert_allclose(
        drawn("initial.rate", {"covariance": squares}, range(50)),
        drawn("initial.rate", {"normal": normal}, range(50)),
        rtol=1e-14,
    )


def test_a_draw_does_not_depend_on_its_chunk(drawn):
    whole = drawn("initial.rate", {"covariance": COVARIANCE}, range(1000))
    assert (drawn("initial.rate", {"covariance": COVARIANCE}, range(777, 778)) == whole[777]).all()


def test_the_resolved_scenario_repeats_the_draws(scenario, assert_same):
    first = scenario({"runs": 9, "vary": {"body.inertia": {"covariance": 1e-3 * np.eye(6) + 1e-4}}})
    again = attsim.load(yaml.safe_load(first.to_yaml()))
    assert_same(attsim.simulate_ensemble(first), attsim.simulate_ensemble(again))


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], "must be symmetric"),
        ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], "correlation above 1"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "not positive semidefinite"),
        ([[-1, 0, 0], [0, 1, 0], [0, 0, 1]], "cannot be negative"),
        ([[1, 0], [0, 1]], "3 rows of 3"),
        ({"value": COVARIANCE, "unit": "deg/s"}, "square of its key's unit"),
    ],
)
def test_what_is_no_covariance_is_refused(drawn, matrix, words):
    with pytest.raises(attsim.InputError, match=f"initial.rate.covariance.*{words}"):
        drawn("initial.rate", {"covariance": matrix})
