"""Laws with matrices and with noise of their own."""

import re

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import attsim
from attsim.views.data.model_columns import column_panels
from attsim.views.data.panel import Display
from tests.models.formulas.test_matrices import BALL, logged


@pytest.fixture(scope="module")
def own_filter(root):
    manual = (root / "docs" / "own-models.md").read_text()
    text = re.search(r"# own_filter.yaml\n(.*?)```", manual, re.DOTALL)[1]
    assert len(text.splitlines()) < 25
    return yaml.safe_load(text)


def test_the_filter_of_the_manual_reaches_the_steady_state(own_filter):
    run = attsim.simulate(own_filter, estimate_error=True)
    assert_allclose(logged(run, "std", (3,))[-1], 3.22057e-5, rtol=1e-5)  # Farrenkopf's
    assert logged(run, "miss", (3,))[600:].std() == pytest.approx(3.22057e-5, rel=0.1)
    assert run.summary["warnings"] == []


@pytest.mark.parametrize("rate", [[0, 0, 0], [0.002, 0.001, -0.003]])
def test_it_agrees_with_the_built_in_estimator(own_filter, rate):
    sections = own_filter | {"initial": {"rate": rate}}
    estimator = {"type": "mekf", "period": 1, "attitude_std": 0.1, "bias_std": 1e-4}
    shared = {name: sections[name] for name in ("body", "initial", "sensors", "time")}
    own, built_in = attsim.simulate(sections), attsim.simulate(shared | {"estimator": estimator})

    def late(run, name):
        return logged(run, name, (3,))[1000:]

    assert_allclose(late(own, "std"), late(built_in, "knowledge_std"), rtol=1e-4)
    # The estimator integrates the gyro to third order, and so weighs its noise a little otherwise.
    assert (late(own, "miss") - late(built_in, "knowledge_error")).std() < 0.05 * 3.22e-5


def riccati(n, **more):
    """A filter of n states, of which three are measured. Its transition follows the rate."""
    a = np.random.default_rng(0).normal(size=(n, n)) / (2 * np.sqrt(n))
    define = {
        "F": "a*(1 + wz)",
        "prior": f"F @ P @ transpose(F) + eye({n})",
        "gain": "transpose(solve(prior[0:3, 0:3] + r*eye(3), prior[0:3]))",
    }
    memory = {"P": {"initial": f"r*eye({n})", "next": "prior - gain @ prior[0:3]"}}
    sections = {"parameters": {"a": a, "r": 0.5}, "define": define}
    sections |= {"control": {"type": "law", "period": 0.25, "memory": memory}}
    return BALL | {"initial": {"rate": [0, 0, 0.2]}} | sections | more


def by_numpy(sections, r, ticks):
    f = 1.2 * sections["parameters"]["a"]
    p = r * np.eye(len(f))
    for _ in range(ticks):
        p = f @ p @ f.T + np.eye(len(f))
        p -= p[:, :3] @ np.linalg.inv(p[:3, :3] + r * np.eye(3)) @ p[:3]
    return p


def test_a_large_filter_alone_in_packs_and_stepped():
    sections = riccati(11, metrics={"size": {"of": "trace(P)", "take": "final"}})
    run = attsim.simulate(sections, estimate_error=True)
    assert_allclose(logged(run, "P", (11, 11))[-1], by_numpy(sections, 0.5, 5), atol=1e-13)
    assert run.summary["warnings"] == []

    ensemble = {"runs": 11, "vary": {"parameters.r": {"uniform": 0.3}}}
    members = attsim.simulate_ensemble(sections | {"ensemble": ensemble}).members
    expected = [by_numpy(sections, r, 5).trace() for r in members["parameters.r"]]
    assert_allclose(members["size"], expected, rtol=1e-13)

    simulator = attsim.Simulator(riccati(11))
    simulator.step(0.3)
    assert_allclose(simulator.values["P"], by_numpy(sections, 0.5, 2), atol=1e-13)
    assert simulator.values["gain"].shape == (11, 3)


def test_a_very_long_routine_passes_matrices_between_its_parts(monkeypatch):
    monkeypatch.setattr("attsim.engine.codegen.in_parts.MOST_IN_ONE_FUNCTION", 0)
    sections = riccati(10, output={"columns": ["prior"]})
    f, run = 1.2 * sections["parameters"]["a"], attsim.simulate(sections)
    expected = f @ by_numpy(sections, 0.5, 5) @ f.T + np.eye(10)
    assert_allclose(logged(run, "prior", (10, 10))[-1], expected, atol=1e-13)


def test_a_linear_model_sees_through_loops():
    random = np.random.default_rng(1)
    a, b = random.normal(size=(12, 12)) + 9 * np.eye(12), random.normal(size=(12, 12))
    memory = {"x": {"initial": "zeros(12)", "next": "solve(a + outer(x, x + 1), b @ x + wx)"}}
    law = {"type": "law", "period": 0.5, "memory": memory, "command": {"torque": ["-x[0]", 0, 0]}}
    model = attsim.linearize(BALL | {"parameters": {"a": a, "b": b}, "control": law})
    rows = [model.states.index(f"x_{at}") for at in range(12)]
    assert_allclose(model.A[np.ix_(rows, rows)], np.linalg.solve(a, b), atol=1e-13)
    assert_allclose(model.A[rows, model.states.index("wx")], np.linalg.inv(a).sum(1), atol=1e-13)


def fading(next, **more):
    law = {"type": "law", "period": 0.25, "memory": {"x": {"initial": [0, 0], "next": next}}}
    define = {"m": [[1, "t"], [1, "end"]], "y": "solve(m, [1, 2])"}
    return BALL | {"parameters": {"end": 0.5}, "define": define, "control": law} | more


def test_a_singular_matrix_ends_the_run_though_it_only_feeds_the_memory():
    with pytest.raises(attsim.SimulationError, match=r"t = 0.5 s\. In `define.y`, the matrix"):
        attsim.simulate(fading("y"))
    warnings = attsim.simulate(fading("y", parameters={"end": 1})).summary["warnings"]
    assert re.search(r"`define.y`.* singular.* t = 1 s", "\n".join(warnings))


def test_it_ends_only_the_members_that_meet_it():
    sweep = {"sweep": {"parameters.end": [0.3, 0.5, 0.6]}}
    members = attsim.simulate_ensemble(fading("y", ensemble=sweep)).members
    assert ["`define.y`" in message for message in members["message"]] == [False, True, False]


def test_it_does_no_harm_in_a_branch_that_is_not_taken():
    run = attsim.simulate(fading("where(t != end, y, x)"))
    assert_allclose(logged(run, "x", (2,))[:3], [[1, 2], [0, 4], [0, 4]])


def noisy(ticks=4, **keys):
    memory = {
        "a": {"initial": "zeros(5)", "next": "concat(random_normal(4), random_normal())"},
        "b": {"initial": "zeros(5)", "next": ["random_normal()"] * 2 + ["n", "m", "n - m"]},
    }
    law = {"type": "law", "period": 1, "memory": memory, "command": {"torque": [0, 0, "n"]}}
    sections = {"define": {"n": "1e-3*random_normal()", "m": "1e-3*random_normal()"}}
    return BALL | sections | {"control": law | keys, "time": {"duration": ticks, "sample": 1}}


def test_each_call_draws_its_own_normal_numbers_once_a_tick():
    run = attsim.simulate(noisy(2000), estimate_error=True)
    a, b = logged(run, "a", (5,)), logged(run, "b", (5,))
    draws = np.column_stack([a, b[:, :2], 1000 * b[:, 2:4]])
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    assert_allclose(np.corrcoef(np.hstack([draws[1:], draws[:-1]]).T), np.eye(18), atol=0.09)
    assert_allclose(b[:, 4], b[:, 2] - b[:, 3], atol=1e-17)
    assert_allclose(np.diff(run.w[:, 2]), b[:-1, 2], atol=1e-15)
    assert run.summary["warnings"] == []


def test_the_noise_follows_the_seed_and_the_member():
    def final(sections):
        return attsim.simulate(sections).w[-1, 2]

    assert final(noisy()) == final(noisy(seed=0)) != final(noisy(seed=1))
    assert final(noisy() | {"sensors": {"seed": 1}}) == final(noisy(seed=1))
    sections = noisy() | {"ensemble": {"runs": 10}}
    found = attsim.simulate_ensemble(sections, workers=1)
    assert len(set(found.members["wz"])) == 10
    assert_array_equal(
        attsim.simulate_ensemble(sections, workers=2).members["wz"], found.members["wz"]
    )
    assert final(found.member(9)) == pytest.approx(found.members["wz"][9], rel=1e-12)
    assert "n" not in attsim.Simulator(noisy()).values


def test_the_noise_is_the_same_on_a_cluster():
    from tests.ensemble.test_cluster import local_cluster  # which skips without Dask

    sections = noisy() | {"ensemble": {"runs": 10}}
    with local_cluster(n_workers=1, processes=False) as cluster:
        there = attsim.simulate_ensemble(sections, scheduler=cluster.scheduler_address)
    assert_array_equal(there.members["wz"], attsim.simulate_ensemble(sections).members["wz"])


def test_a_gain_matrix_drives_a_single_wheel():
    law = {"type": "law", "period": 1, "command": {"wheels": "[[1, 2, 3]] @ [0.1, 0, 0.1]"}}
    run = attsim.simulate(BALL | {"wheels": {"axis": [0, 0, 1]}, "control": law})
    assert run.w[-1, 2] == pytest.approx(-0.4)


def test_the_stored_sample_runs_and_plots_the_diagonal(root):
    run = attsim.simulate(root / "tests/samples/v3/matrices.yaml")
    assert_allclose(logged(run, "P", (5, 5))[-1], np.eye(5) / 6)
    panels = {panel.title: panel for panel in column_panels("states", run, Display())}
    assert [series.label for series in panels["Diagonal of P"].series] == list("01234")
    assert len(panels) == 3  # the others are the rows of `heading`


def test_a_mode_that_returns_draws_afresh():
    memory = {"x": {"initial": 0, "next": "random_normal()"}}
    first = {"type": "law", "period": 1, "name": "a", "go_to": {"b": "x + 0*random_normal() != 0"}}
    second = {"type": "law", "period": 1, "name": "b", "go_to": {"a": "t % 2 == 0"}}
    sections = {
        "control": [first | {"memory": memory}, second],
        "time": {"duration": 9, "sample": 1},
    }
    assert len(set(attsim.simulate(BALL | sections).columns["x"][::2])) == 5
