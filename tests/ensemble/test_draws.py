import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

from attsim.ensemble import draws
from attsim.ensemble.member_values import Values

RATE = {"initial.rate": {"normal": 0.01}}
UNLIKELY = 1e-3


def drawn(scenario, members=None):
    spec = scenario.ensemble
    return Values(spec, members or range(spec.size)).columns()


def table(columns):
    return np.column_stack(list(columns.values()))


@pytest.mark.parametrize("width", [1, 3, 4, 6])
def test_any_runs_can_be_drawn_without_the_earlier_ones(width):
    whole = draws.normal(7, "key", range(100), width)
    for runs in range(1), range(37, 38), range(5, 64), range(99, 100):
        assert np.array_equal(draws.normal(7, "key", runs, width), whole[runs])


def test_neighbouring_seeds_and_keys_share_nothing():
    streams = [draws.normal(seed, key, range(5000), 3).ravel() for seed in (7, 8) for key in "ab"]
    assert len(np.unique(streams)) == np.size(streams)
    assert np.abs(np.corrcoef(streams) - np.eye(4)).max() < 4 / np.sqrt(15000)


def test_a_long_seed_keeps_its_last_digit(scenario):
    one, other = (scenario({"runs": 1, "seed": 2**63 + k, "vary": RATE}) for k in (0, 1))
    assert drawn(one)["initial.rate.0"] != drawn(other)["initial.rate.0"]


def test_more_runs_and_other_keys_leave_the_draws_alone(scenario):
    few = drawn(scenario({"runs": 10, "vary": RATE}))
    many = drawn(scenario({"runs": 500, "vary": {"time.duration": {"uniform": 1}, **RATE}}))
    for name, values in few.items():
        assert np.array_equal(many[name][:10], values)


def test_normal_is_a_standard_deviation_in_the_keys_unit(scenario):
    vary = {"initial.rate": {"normal": {"value": [1, 2, 3], "unit": "deg/s"}}}
    rates = table(drawn(scenario({"runs": 5000, "vary": vary})))
    scores = (rates - [0.4, 1, 0.3]) / np.radians([1, 2, 3])
    assert all(stats.kstest(column, "norm").pvalue > UNLIKELY for column in scores.T)
    assert np.abs(np.corrcoef(scores.T) - np.eye(3)).max() < 4 / np.sqrt(5000)


@pytest.mark.parametrize("width", [0.05, "5%", "5 %"])
def test_uniform_is_a_half_width_and_a_diagonal_inertia_stays_diagonal(scenario, width):
    loaded = scenario(
        {"runs": 5000, "vary": {"body.inertia": {"uniform": width, "relative": True}}}
    )
    inertia = Values(loaded.ensemble, range(5000)).problem(loaded.problem).body.inertia
    assert not (inertia * (1 - np.eye(3))).any()
    for ratio in (np.diagonal(inertia, axis1=1, axis2=2) / [2, 3, 4]).T:
        assert stats.kstest(ratio, stats.uniform(0.95, 0.1).cdf).pvalue > UNLIKELY


@pytest.mark.parametrize("path", ["body.inertia", "body.inertia.ixy", "body.inertia.1.0"])
def test_a_full_inertia_stays_symmetric(scenario, path):
    body = {"inertia": [[4, 0.5, 0], [0.5, 5, 0.2], [0, 0.2, 6]]}
    loaded = scenario({"runs": 2000, "vary": {path: {"normal": 0.01}}}, body=body)
    inertia = Values(loaded.ensemble, range(2000)).problem(loaded.problem).body.inertia
    assert np.array_equal(inertia, inertia.transpose(0, 2, 1))
    assert inertia[:, 0, 1].std() == pytest.approx(0.01, rel=0.06)


def test_one_damping_coefficient_stays_one_number(scenario):
    torques = [{"type": "damping", "coefficient": 0.5}]
    path = "torques.0.coefficient"
    alike = drawn(scenario({"runs": 3, "vary": {path: {"normal": 0.1}}}, torques=torques))
    apart = drawn(scenario({"runs": 3, "vary": {path: {"normal": [0.1] * 3}}}, torques=torques))
    assert list(alike) == [path]
    assert list(apart) == [f"{path}.{axis}" for axis in range(3)]


@pytest.mark.parametrize(
    ("name", "distribution"), [("normal", stats.norm()), ("uniform", stats.uniform(-1, 2))]
)
def test_an_attitude_is_turned_about_its_body_axes(scenario, name, distribution):
    nominal = Rotation.from_rotvec([0.3, -1.2, 0.8])
    initial = {"attitude": {"quaternion_xyzw": nominal.as_quat().tolist()}}
    vary = {"initial.attitude": {name: ["1 deg", "2 deg", "5 deg"]}}
    q = table(drawn(scenario({"runs": 3000, "vary": vary}, initial=initial)))
    turns = (nominal.inv() * Rotation.from_quat(q, scalar_first=True)).as_rotvec(degrees=True)
    for column in (turns / [1, 2, 5]).T:
        assert stats.kstest(column, distribution.cdf).pvalue > UNLIKELY


def test_any_attitude_is_uniform_over_all_rotations(scenario):
    q = table(drawn(scenario({"runs": 5000, "vary": {"initial.attitude": {"any": True}}})))
    rotations = Rotation.from_quat(q, scalar_first=True)
    assert np.linalg.norm(q, axis=1) == pytest.approx(1, abs=1e-15)
    assert stats.kstest(rotations.magnitude(), lambda a: (a - np.sin(a)) / np.pi).pvalue > UNLIKELY
    for height in rotations.apply([0, 0, 1]).T:
        assert stats.kstest(height, stats.uniform(-1, 2).cdf).pvalue > UNLIKELY


def test_every_grid_point_meets_the_same_draws(scenario):
    sweep = {"time.duration": [1, 2], "body.inertia.0": [2, 2.5, 3]}
    columns = drawn(scenario({"runs": 4, "vary": RATE, "sweep": sweep}))
    assert columns["time.duration"].tolist() == [1, 1, 1, 2, 2, 2] * 4
    assert columns["body.inertia.0"].tolist() == [2, 2.5, 3] * 8
    alone = drawn(scenario({"runs": 4, "vary": RATE}))
    assert np.array_equal(columns["initial.rate.1"], np.repeat(alone["initial.rate.1"], 6))


def test_a_dispersion_is_centred_on_the_swept_value(scenario):
    vary = {"initial.rate": {"uniform": 0.1, "relative": True}}
    loaded = scenario({"runs": 500, "vary": vary, "sweep": {"initial.rate.2": [10, 20]}})
    spin = drawn(loaded)["initial.rate.2"].reshape(-1, 2)
    assert spin.min(axis=0) == pytest.approx([9, 18], rel=0.005)
    assert spin.max(axis=0) == pytest.approx([11, 22], rel=0.005)
