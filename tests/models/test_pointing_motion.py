"""The ideal pointing profile as a motion."""

import math

import numpy as np
import pytest

import attsim
from attsim import rotations

ORBIT = {"semi_major_axis": 7e6, "inclination": "50 deg"}
RATE = math.sqrt(3.986004415e14 / 7e6**3)


def pointing(first, second, **more):
    aims = {
        "align": {"body": [0, 0, 1], "with": first},
        "constrain": {"body": [1, 0, 0], "with": second},
    }
    return {
        "motion": {"type": "pointing", **aims},
        "time": {"duration": 6000, "sample": 60},
        **more,
    }


def test_nadir_and_velocity_give_the_local_frame():
    run = attsim.simulate(pointing("nadir", "velocity", orbit=ORBIT), estimate_error=True)
    assert np.abs(run.w - [0, -RATE, 0]).max() < 1e-15
    assert np.abs(run.columns["lvlh_qw"]) == pytest.approx(1, abs=1e-14)
    assert (np.sum(run.q[1:] * run.q[:-1], axis=1) > 0.99).all()
    assert run.summary["warnings"] == [] and run.summary["method"] == "prescribed"


def test_a_pass_has_the_rates_of_its_attitudes_and_survives_an_aem(tmp_path):
    more = {
        "orbit": ORBIT | {"j2": True},
        "places": {"kiruna": {"latitude": "67.9 deg", "longitude": "21.1 deg"}},
        "time": {"epoch": "2026-03-20T12:00:00", "duration": 600, "sample": 0.5},
        "output": {"columns": ["kiruna_body", "moon_body"]},
    }
    run = attsim.simulate(pointing("kiruna", "moon", **more), estimate_error=True)
    assert run.columns["kiruna_body_z"] == pytest.approx(1, abs=1e-14)
    assert run.columns["moon_body_y"] == pytest.approx(0, abs=1e-14)
    assert run.columns["moon_body_x"].min() > 0 and run.summary["attitude_error_estimate"] < 1e-9
    turns = rotations.multiply(rotations.conjugate(run.q[:-2]), run.q[2:])
    assert np.abs(2 * turns[:, 1:] - run.w[1:-1]).max() < 1e-6 * np.abs(run.w).max()
    acceleration = np.column_stack([run.columns[name] for name in ("ax", "ay", "az")])
    assert np.abs(run.w[2:] - run.w[:-2] - acceleration[1:-1]).max() < 1e-5 * acceleration.std()
    attsim.write_trajectory(run, tmp_path / "pass.aem")
    back = attsim.read_trajectory(tmp_path / "pass.aem")
    assert back.epoch_ns == run.epoch_ns and np.array_equal(back.t, run.t)
    assert rotations.angle_between(back.q, run.q).max() < 1e-14
    assert np.abs(back.w - run.w).max() < 1e-15


@pytest.mark.parametrize(
    ("miss", "said"), [(0.01, "within 0.57 deg"), (0, "in line at t = 1234.5")]
)
def test_it_says_where_the_directions_line_up_between_rows(miss, said):
    second = {"world": ["(t - 1234.5)/7", miss, 1]}
    (warning,) = attsim.simulate(pointing({"world": [0, 0, 1]}, second)).summary["warnings"]
    assert said in warning and "t = 1234.5 s" in warning


def test_a_row_on_the_line_still_has_the_first_in_place():
    run = attsim.simulate(pointing({"world": [0, 0, 1]}, {"world": ["t - 60", 0, 1]}))
    assert np.abs(rotations.rotate(run.q, [0, 0, 1]) - [0, 0, 1]).max() < 1e-14
    assert "in line at t = 60 s" in run.summary["warnings"][0]


def test_members_have_their_own_profiles_metrics_and_laws():
    law = {"type": "law", "period": 100, "memory": {"seen": {"initial": 0, "next": "wz"}}}
    more = {
        "parameters": {"spin": 0.001},
        "metrics": {"fastest": {"of": "wz", "take": "max"}},
        "ensemble": {"runs": 6, "vary": {"parameters.spin": {"uniform": 1e-4}}},
    }
    scenario = pointing({"world": [0, 0, 1]}, {"world": "[cos(spin*t), sin(spin*t), 1]"}, **more)
    carrying = {"control": law, "metrics": {"fastest": {"of": "seen", "take": "max"}}}
    for each in scenario, scenario | carrying:
        result = attsim.simulate_ensemble(each)
        spin = result.values["parameters.spin"]
        assert result.metrics["fastest"] == pytest.approx(spin, rel=1e-10)
        assert np.abs(result.q[:, 3]) == pytest.approx(np.abs(np.sin(3000 * spin)))


@pytest.mark.parametrize(("of", "notes"), [("qz", 1), ("abs(qz)", 0), ("to_world(w)[0]", 0)])
def test_it_says_that_the_sign_of_q_may_jump(of, notes):
    more = {"orbit": ORBIT, "metrics": {"most": {"of": of, "take": "max"}}}
    assert len(attsim.load(pointing("nadir", "velocity", **more)).notes) == notes


def test_it_needs_two_directions():
    with pytest.raises(attsim.InputError, match="is in line with that of `align`"):
        attsim.load(pointing("nadir", "nadir", orbit=ORBIT))
    with pytest.raises(attsim.InputError, match="constrain: is missing"):
        attsim.load(pointing("nadir", "velocity", orbit=ORBIT), {"motion.constrain": None})


def test_the_stored_sample_runs(root):
    run = attsim.simulate(root / "tests/samples/v3/sky.yaml", estimate_error=True)
    assert run.columns["svalbard_body_z"] == pytest.approx(1)
    assert [run.columns[f"impulse_{at}"][-1] for at in (0, 1)] == pytest.approx([0.3, 0.6])
    assert run.summary["warnings"] == [] and run.summary["attitude_error_estimate"] < 1e-9
