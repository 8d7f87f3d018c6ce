"""Which keys a fit takes, and the shapes in which it gives them back."""

import copy
import pickle

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import attsim

START = Rotation.from_euler("ZYX", [0.5, -0.3, 0.2])
EULER = {"sequence": "ZYX", "axes": "intrinsic", "angles": [0.45, -0.25, 0.2]}


@pytest.fixture(scope="module")
def turned(motion):
    return motion(q=START.as_quat(scalar_first=True), duration=10)


@pytest.fixture
def fit_of(fitted, turned):
    """Only the given keys are wrong, and the log has no noise."""

    def fit(*free, **sections):
        initial = {"rate": [0.3, 0.2, 0.4], "attitude": {"matrix": START.as_matrix()}}
        sections = {"inertia": (0.5, 0.75, 1), "initial": initial} | sections
        found = fitted(turned, 0, 0, free=free, **sections)
        again = attsim.load(yaml.safe_load(found.scenario.to_yaml()))
        np.testing.assert_allclose(attsim.simulate(again).w[-1], turned[2][-1], atol=1e-8)
        assert abs(attsim.simulate(again).q[-1] @ turned[1][-1]) == pytest.approx(1, abs=1e-12)
        assert [key.path for key in again.fit] == list(free)
        return found.parameters

    return fit


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ({"euler": EULER}, [0.5, -0.3, 0.2]),
        ({"quaternion_xyzw": [0, 0, 0, 1]}, START.as_quat()),
        ({"rotation_vector": [0, 0, 0], "inverse": True}, START.inv().as_rotvec()),
        ({"matrix": np.eye(3)}, START.as_matrix()),
        (
            {"axis_angle": {"axis": [0, 0, 1], "angle": 1}},
            [*START.as_rotvec() / START.magnitude(), START.magnitude()],
        ),
    ],
)
def test_an_attitude_comes_back_in_its_written_form(fit_of, written, expected):
    found = fit_of("initial.attitude", initial={"rate": [0.3, 0.2, 0.4], "attitude": written})
    np.testing.assert_allclose(found["initial.attitude"]["value"], expected, atol=1e-8)
    assert np.shape(found["initial.attitude"]["std"]) == np.shape(expected)
    assert found["initial.attitude"]["form"] in written


def test_single_angles_of_an_attitude_can_be_free(fit_of):
    paths = [f"initial.attitude.euler.angles.{index}" for index in (0, 1)]
    found = fit_of(*paths, initial={"rate": [0.3, 0.2, 0.4], "attitude": {"euler": EULER}})
    assert [found[path]["value"] for path in paths] == pytest.approx([0.5, -0.3], abs=1e-8)


def test_an_axis_stays_a_unit_vector(fit_of):
    turn = {"axis_angle": {"axis": [0, 0, 1], "angle": float(START.magnitude())}}
    path = "initial.attitude.axis_angle.axis"
    found = fit_of(path, initial={"rate": [0.3, 0.2, 0.4], "attitude": turn})
    np.testing.assert_allclose(found[path]["value"], START.as_rotvec() / START.magnitude())


def test_single_moments_can_be_free(fit_of):
    found = fit_of("body.inertia.0", "body.inertia.iyy", inertia=(0.6, 0.6, 1))
    assert [entry["value"] for entry in found.values()] == pytest.approx([0.5, 0.75], abs=1e-8)


def test_components_keep_their_names_and_their_sign(fitted, motion):
    tensor = [[2, 0.3, 0], [0.3, 3, 0], [0, 0, 4]]
    guess = {"ixx": 2.2, "iyy": 2.8, "izz": 4, "ixy": -0.1, "products": "integral"}
    fit = fitted(motion(tensor, (0.5, 1, 0.3), duration=20), 0, inertia=guess)
    assert fit.parameters["body.inertia"]["value"]["ixy"] == pytest.approx(-0.3, abs=1e-7)
    np.testing.assert_allclose(fit.scenario.problem.body.tensor, tensor, atol=1e-7)


def test_a_change_in_python_leaves_the_other_keys_as_written(logged, turned):
    changed = attsim.load(attsim.load(logged(turned, 0)), {"time.duration": 8})
    fit = attsim.fit(changed, "body.inertia")
    assert fit.parameters["body.inertia"]["value"].shape == (3,)
    assert "initial.rate" in fit.parameters
    assert "20 of the log's 101 rows lie outside the run" in fit.notes[1]


def test_an_ensemble_spreads_about_the_fitted_values(fitted, turned):
    fit = fitted(turned, 0, ensemble={"runs": 3, "vary": {"body.inertia.0": {"normal": 1e-9}}})
    drawn = attsim.simulate_ensemble(fit.scenario).values["body.inertia.0"]
    np.testing.assert_allclose(drawn, 0.5, atol=1e-7)


@pytest.mark.parametrize(
    ("free", "said"),
    [
        ([], "nothing is free"),
        (["body.intertia"], "the nearest is `body.inertia`"),
        (["orbit.mu"], "has no `orbit`"),
        (["time.duration"], "how the run is computed"),
        (["reference.start"], "`reference.rate_bias`"),
        (["body.inertia", "body.inertia.1"], "shares a number"),
        (["body.inertia.ixy"], "never guessed"),
        ([3], "list of dotted paths"),
    ],
)
def test_a_bad_key_is_refused_with_the_cause(fitted, turned, free, said):
    with pytest.raises(attsim.InputError, match=said):
        fitted(turned, free=free)


def test_too_little_data_is_refused(fitted, turned):
    with pytest.raises(attsim.InputError, match=r"too little data: 3 rows .* at least 4"):
        fitted([part[:3] for part in turned])
    with pytest.raises(attsim.InputError, match=r"too little data: .*change `time.duration`"):
        fitted(turned, time={"duration": 0.15})
    with pytest.raises(attsim.InputError, match="it has no rates"):
        fitted(turned, None, 0, free=["reference.rate_bias"])


@pytest.mark.parametrize("used", [False, True])
def test_a_fit_copies_and_pickles(fitted, turned, used):
    fit = fitted(turned)
    if used:
        attsim.simulate(fit.scenario)
    for twin in copy.copy(fit), copy.deepcopy(fit), pickle.loads(pickle.dumps(fit)):
        np.testing.assert_equal(twin.to_dict(), fit.to_dict())
        assert twin.scenario.to_yaml() == fit.scenario.to_yaml()


def test_the_notebook_form_is_a_table_of_text(fitted, turned):
    page = fitted(turned, name="<b>toss")._repr_html_()
    assert "&lt;b&gt;toss" in page
    assert "body.inertia.2" in page
    assert "cannot fix the scale" in page
