import copy
import pickle
import threading

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim
from attsim.ensemble.campaign import Campaign
from attsim.ensemble.planning import LANES, Planner
from attsim.ensemble.result import EnsembleResult
from attsim.ensemble.tally import Tally

DISPERSED = {
    "initial.rate": {"normal": 0.05},
    "initial.attitude": {"normal": "2 deg"},
    "body.inertia": {"uniform": 0.3, "relative": True},
}
SPHERE = {"inertia": [2, 2, 2]}
PD = {"type": "pd", "kp": 2, "kd": 3, "period": 0.25}


def vectors(result, path):
    return np.column_stack([result.values[f"{path}.{axis}"] for axis in range(3)])


@pytest.fixture
def damped_spheres(scenario):
    """Each keeps its axis, and its rate decays as exp(-t / 4)."""
    ensemble = {"runs": 400, "vary": {"initial.rate": {"normal": 0.05}}}
    torques = [{"type": "damping", "coefficient": 0.5}]
    return scenario(ensemble, body=SPHERE, torques=torques)


def exact_histories(result):
    decay = np.exp(-np.linspace(0, 2, 101) / 4)[:, None]
    starts = vectors(result, "initial.rate")[:, None]
    nominal = Rotation.from_rotvec(4 * (1 - decay) * [0.4, 1, 0.3])
    turned = [Rotation.from_rotvec(4 * (1 - decay) * start) for start in starts]
    return {
        "wy": (starts * decay)[..., 1],
        "rate": np.linalg.norm(starts * decay, axis=-1),
        "angle_from_nominal": np.array([(nominal.inv() * one).magnitude() for one in turned]),
    }


def test_members_percentiles_and_the_worst_agree_with_a_closed_form(damped_spheres):
    result = attsim.simulate_ensemble(damped_spheres)
    for name, history in exact_histories(result).items():
        final, described = history[:, -1], result.summary["percentiles"][name]
        assert result.members[name] == pytest.approx(final, abs=1e-11)
        assert described["p95"] == pytest.approx(np.percentile(final, 95), abs=1e-11)
        assert described["std"] == pytest.approx(final.std(ddof=1), abs=1e-11)
    worst = [entry["member"] for entry in result.summary["worst"]["angle_from_nominal"]]
    assert worst == np.argsort(-final)[:5].tolist()


def test_envelopes_agree_with_a_closed_form(damped_spheres):
    result = attsim.simulate_ensemble(damped_spheres)
    assert result.envelopes.sample == 400
    for name, history in exact_histories(result).items():
        for level, percent in {"min": 0, "p5": 5, "p50": 50, "p99": 99, "max": 100}.items():
            expected = np.percentile(history, percent, axis=0)
            assert result.envelopes.bands[name][level] == pytest.approx(expected, abs=1e-11)


def test_a_large_campaign_samples_its_percentiles_but_not_its_extremes(
    damped_spheres, small_sample
):
    result = attsim.simulate_ensemble(damped_spheres)
    assert 48 <= result.envelopes.sample == result.summary["envelope_members"] <= 52
    for name, history in exact_histories(result).items():
        band = result.envelopes.bands[name]
        assert band["min"] == pytest.approx(history.min(axis=0), abs=1e-11)
        assert band["max"] == pytest.approx(history.max(axis=0), abs=1e-11)
        below_median = (history[:, -1] < band["p50"][-1]).mean()
        assert below_median == pytest.approx(0.5, abs=3 * 0.5 / np.sqrt(50))


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    "sections",
    [{}, {"control": PD}, {"integrator": {"method": "rk4", "step": 0.1}}],
    ids=["free", "controlled", "rk4"],
)
def test_results_depend_on_neither_workers_nor_chunks(
    scenario, assert_same, request, sections, is_large
):
    if is_large:
        request.getfixturevalue("small_sample")
    loaded = scenario(
        {"runs": 101, "vary": DISPERSED, "sweep": {"initial.rate.0": [0, 2]}}, **sections
    )
    alone = attsim.simulate_ensemble(loaded, workers=1)
    assert 0 < alone.ok.sum() < 202
    assert_same(alone, attsim.simulate_ensemble(loaded, workers=3))
    campaign, tally = Campaign.of(loaded), Tally(202)
    for members in range(150, 202), range(3, 4), range(4, 161), range(3), range(2, 9):
        tally.add(campaign.run(members))
    assert tally.count == 202
    assert_same(alone, EnsembleResult(loaded, campaign, tally, 0.0))


def test_impossible_inertias_are_recorded_while_the_rest_go_on(scenario):
    result = attsim.simulate_ensemble(scenario({"runs": 200, "vary": DISPERSED}))
    least, middle, most = np.sort(vectors(result, "body.inertia")).T
    impossible = most > least + middle
    assert np.array_equal(result.status, np.where(impossible, "failed", "ok"))
    assert np.array_equal(np.isnan(result.q).all(axis=1), impossible)
    (cause,) = result.summary["failures"]
    assert cause["count"] == result.summary["failed"] == impossible.sum()
    assert "triangle inequality" in cause["message"]
    assert result.summary["percentiles"]["wx"]["count"] == 200 - impossible.sum()
    with pytest.raises(attsim.SimulationError, match="triangle inequality"):
        result.member(cause["members"][0])


@pytest.mark.parametrize("rows_kept", [10**6, 3 * 101])
def test_a_member_that_diverges_spoils_neither_its_pack_nor_the_envelopes(
    scenario, monkeypatch, rows_kept
):
    monkeypatch.setattr("attsim.ensemble.envelopes.SAMPLE_ROWS", rows_kept)
    # w' = w^2 reaches infinity at t = 1 / w0.
    starts = [0.1, 4, 0.2, 0.25]
    torques = [{"type": "expression", "torque": [0, 0, "2 * wz**2"]}]
    loaded = scenario(
        {"sweep": {"initial.rate.2": starts}}, body=SPHERE, initial={}, torques=torques
    )
    result = attsim.simulate_ensemble(loaded, workers=1)
    assert result.ok.tolist() == [True, False, True, True]
    assert result.w[result.ok, 2] == pytest.approx([0.125, 1 / 3, 0.5], rel=1e-10)
    assert result.metrics["final_time"][1] == pytest.approx(0.25, abs=1e-6)
    assert result.envelopes.bands["wz"]["max"].max() == pytest.approx(0.5, rel=1e-10)


def test_each_member_ends_at_its_own_stopping_event(scenario):
    loaded = scenario(
        {"sweep": {"torques.0.torque.2": [2, 4, 8]}},
        body=SPHERE,
        initial={},
        torques=[{"type": "constant", "torque": [0, 0, 1]}],
        events=[{"name": "fast", "when": "wz - 1", "stop": True}],
    )
    result = attsim.simulate_ensemble(loaded, estimate_error=True)
    assert result.metrics["final_time"] == pytest.approx([1, 0.5, 0.25], abs=1e-11)
    assert result.w[:, 2] == pytest.approx(1, abs=1e-11)
    assert result.summary["attitude_error_estimate"] < 1e-11
    assert result.summary["ended_by_event"] == 3


def test_values_that_make_no_attitude_fail_only_their_member(scenario):
    initial = {"attitude": {"axis_angle": {"axis": [0, 0, 1], "angle": 1}}}
    sweep = {"initial.attitude.axis_angle.axis.2": [1, 2, 0, -1, 3]}
    result = attsim.simulate_ensemble(scenario({"sweep": sweep}, initial=initial), workers=1)
    assert list(result.failures) == [2]
    assert result.summary["ended_by_event"] == 0
    assert result.q[3] == pytest.approx([np.cos(0.5), 0, 0, -np.sin(0.5)])


def test_a_sweep_of_gains_is_described_point_by_point(scenario):
    # A held command of -kd w multiplies the rate by 1 - kd / 4 at each of the eight ticks.
    ensemble = {
        "runs": 9,
        "vary": {"initial.rate.2": {"uniform": 0.5}},
        "sweep": {"control.kd": [1, 2]},
    }
    sections = {"body": {"inertia": [1, 1, 1]}, "initial": {"rate": [0, 0, 1]}}
    result = attsim.simulate_ensemble(scenario(ensemble, control=PD | {"kp": 0}, **sections))
    start = np.median(result.values["initial.rate.2"])
    for point, kd in zip(result.summary["sweep"], [1, 2], strict=True):
        assert (point["values"], point["succeeded"]) == ({"control.kd": kd}, 9)
        assert point["percentiles"]["rate"]["p50"] == pytest.approx(start * (1 - kd / 4) ** 8)


def test_a_member_that_never_settles_is_the_worst(scenario):
    loaded = scenario(
        {"sweep": {"control.kd": [3, 0, 4]}},
        control=PD | {"settle_angle": 0.01},
        time={"duration": 40},
    )
    summary = attsim.simulate_ensemble(loaded).summary
    assert summary["worst"]["settling_time"][0] == {"member": 1, "value": None}
    assert summary["percentiles"]["settling_time"]["count"] == 2


def test_the_error_estimate_covers_the_coarsest_step(scenario):
    integrator = {"method": "rk4", "step": 0.01}
    ensemble = {"sweep": {"integrator.step": [0.01, 0.1, 0.05]}}
    loaded = scenario(
        ensemble,
        body=SPHERE,
        initial={"rate": [0, 0, 1]},
        time={"duration": 100},
        integrator=integrator,
    )
    summary = attsim.simulate_ensemble(loaded, estimate_error=True).summary
    # rk4 lags a steady turn by (h / 2)^5 / 120 of its half angle at each step.
    assert summary["attitude_error_estimate"] == pytest.approx(2000 * 0.05**5 / 120, rel=0.01)


def test_varied_durations_put_envelopes_against_their_fraction(scenario):
    result = attsim.simulate_ensemble(scenario({"samples": 5, "sweep": {"time.duration": [1, 3]}}))
    assert result.envelopes.is_fraction
    assert result.envelopes.t.tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert "angle_from_nominal" not in result.metrics


def test_progress_rises_to_one_and_no_file_is_written(scenario, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fractions = []
    attsim.simulate_ensemble(scenario({"runs": 100, "vary": DISPERSED}), progress=fractions.append)
    assert len(fractions) > 1
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert not any(tmp_path.iterdir())


def test_a_small_campaign_uses_every_worker(scenario, monkeypatch):
    together, run = threading.Barrier(3, timeout=20), Campaign.run

    def run_together(campaign, members):
        together.wait()
        return run(campaign, members)

    monkeypatch.setattr(Campaign, "run", run_together)
    assert len(attsim.simulate_ensemble(scenario({"runs": 6, "vary": DISPERSED}), workers=3)) == 6


def test_a_fault_in_a_worker_reaches_the_caller(scenario, monkeypatch):
    monkeypatch.setattr(Campaign, "run", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        attsim.simulate_ensemble(scenario({"runs": 6, "vary": DISPERSED}))


@pytest.mark.parametrize(
    ("seconds_each", "largest"), [(1e-6, 1000), (0.4 / 320, 320), (5.0, LANES)]
)
def test_chunks_cover_what_is_missing_once_and_follow_the_members_cost(seconds_each, largest):
    done = np.zeros(20_000, dtype=bool)
    done[[0, 77, 19_999]] = done[500:900] = True
    planner, taken = Planner(done, 1000), []
    while members := planner.take(2):
        planner.record(len(members), len(members) * seconds_each)
        taken.append(members)
    assert np.array_equal(np.concatenate(taken), np.flatnonzero(~done))
    assert max(map(len, taken)) == largest


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 1.5}, {"workers": 2, "scheduler": "x"}]
)
def test_bad_workers_are_refused(scenario, options):
    with pytest.raises(attsim.InputError, match="workers"):
        attsim.simulate_ensemble(scenario({"runs": 2, "vary": DISPERSED}), **options)


@pytest.mark.parametrize("used", [False, True])
def test_a_result_copies_and_pickles(scenario, assert_same, used):
    vary = {"initial.attitude": {"normal": 0.1}, "body.inertia": {"uniform": 1.0}}
    loaded = scenario(
        {"runs": 10, "vary": vary, "sweep": {"torques.0.coefficient": [0.1, 0.2]}},
        torques=[{"type": "damping", "coefficient": 0.1}],
    )
    result = attsim.simulate_ensemble(loaded)
    if used:
        assert_same(result, result)
    for twin in copy.copy(result), copy.deepcopy(result), pickle.loads(pickle.dumps(result)):
        assert_same(twin, result)
        member = int(result.ok.argmax())
        np.testing.assert_allclose(attsim.simulate(twin.member(member)).w[-1], result.w[member])


@pytest.mark.parametrize("workers", [2, 3])
@pytest.mark.parametrize("members", [4096, 10_000])
def test_workers_get_equal_shares_of_random_members(workers, members):
    planner = Planner(np.zeros(members, bool), 1000, is_random=True)
    planner.record(len(planner.take(workers)), 0.002)
    taken = np.zeros(workers)
    while chunk := planner.take(workers):
        taken[taken.argmin()] += len(chunk)
    assert np.ptp(taken) < 0.05 * taken.mean()
