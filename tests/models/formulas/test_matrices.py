"""Matrices and quaternions in formulas and in `ops`, against NumPy, SciPy and closed forms.

Set ATTSIM_RANDOM_EXPRESSIONS to try more batches of random formulas.
"""

import os

import jsonschema
import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from scipy.linalg import expm, hilbert, invhilbert

import attsim
from attsim import ops
from attsim.models.formulas.plain import Plain
from attsim.scenario import json_schema
from tests.models.formulas.random_matrices import Maker

SEEDS = range(int(os.environ.get("ATTSIM_RANDOM_EXPRESSIONS", "1")))
BALL = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 1, "sample": 0.25}}


def logged(run, name, shape):
    """(rows, *shape)."""
    if len(shape) == 2:
        names = [f"{name}_{row}_{column}" for row, column in np.ndindex(shape)]
    else:
        names = [f"{name}_{at}" for at in ("xyz" if shape == (3,) else range(shape[0]))]
    return np.column_stack([run.columns[each] for each in names]).reshape(-1, *shape)


def terms_of(maker, count, depth):
    sizes = [(maker.size(), maker.size()) for _ in range(count)]
    sizes[::2] = [(n, n) for n, _ in sizes[::2]]
    terms = [maker.matrix(n, m, depth) for n, m in sizes]
    return [*terms, maker.vector(maker.size(), depth), *maker.of_turns()]


def assert_near(found, term):
    scale = np.abs(term.value).max()
    assert_allclose(found, term.value, rtol=0, atol=1e-11 * scale, err_msg=term.text)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_formulas_in_the_plain_evaluator(seed):
    terms = terms_of(maker := Maker(seed, 1.5, largest=6), 100, 3)
    given = {"t": 0.0, "scale": 1.5, **maker.parameters}
    plain = Plain({name: np.stack([value] * 2, axis=-1) for name, value in given.items()}, {})
    for term in terms:
        assert_near(plain.value(term.text)[..., 1], term)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_formulas_between_ticks(seed):
    terms = terms_of(maker := Maker(seed, 1.5, largest=3), 8, 2)
    define = {f"x{at}": term.text for at, term in enumerate(terms)}
    sections = {"parameters": maker.parameters, "define": define | {"scale": "1 + t/2"}}
    run = attsim.simulate(BALL | sections | {"output": {"columns": list(define)}})
    for name, term in zip(define, terms, strict=True):
        assert_near(logged(run, name, term.value.shape)[-1], term)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_formulas_at_a_tick(seed):
    terms = terms_of(maker := Maker(seed, 1.5, largest=13), 4, 2)
    memory = {
        f"x{at}": {"initial": 0 * term.value, "next": term.text} for at, term in enumerate(terms)
    }
    sections = {"parameters": maker.parameters, "define": {"scale": "1 + t/2"}}
    sections["control"] = {"type": "law", "period": 0.5, "memory": memory}
    run = attsim.simulate(BALL | sections)
    for name, term in zip(memory, terms, strict=True):
        assert_near(logged(run, name, term.value.shape)[-1], term)


DEVIATIONS = np.array([1.0, 1e-12, 1e9])
CORRELATIONS = np.array([[1, 1e-8, 0.5], [1e-8, 1, 0], [0.5, 0, 1]])
REGULAR = {
    "exchange": ([[0, 1, 0], [1, 0, 0], [0, 0, 1]], [[0, 1, 0], [1, 0, 0], [0, 0, 1]]),
    "small pivot": ([[1e-20, 1, 0], [1, 1, 0], [0, 0, 1]], [[-1, 1, 0], [1, -1e-20, 0], [0, 0, 1]]),
    "large row": (
        [[2, 2e20, 0], [1, 1, 0], [0, 0, 1]],
        [[-5e-21, 1, 0], [5e-21, -1e-20, 0], [0, 0, 1]],
    ),
    "covariance": (
        CORRELATIONS * np.outer(DEVIATIONS, DEVIATIONS),
        np.linalg.inv(CORRELATIONS) / np.outer(DEVIATIONS, DEVIATIONS),
    ),
    "hilbert": (hilbert(3) * 1e-90, invhilbert(3) * 1e90),
}
SINGULAR = {
    "zero": np.zeros((3, 3)),
    "counting": [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]],
    "rank one": np.outer([1e-7, 0.3, 7e5], [1e-7, 0.3, 7e5]),
    "last digit": [[1, 1, 0], [1, 1 + 1e-15, 0], [0, 0, 1]],
    "two rows in one column": [[0.9, 0.7, 0.3], [0.11, 0, 0], [0.37, 0, 0]],
}


def inverting(m):
    memory = {"m": {"initial": m, "next": "m"}, "x": {"initial": "zeros(3, 3)", "next": "inv(m)"}}
    return BALL | {"control": {"type": "law", "period": 1, "memory": memory}}


@pytest.mark.parametrize("name", REGULAR)
def test_an_inverse_pivots_whatever_the_scales(name):
    m, inverse = REGULAR[name]
    assert_allclose(logged(attsim.simulate(inverting(m)), "x", (3, 3))[-1], inverse, rtol=1e-13)
    assert_allclose(ops.inv(m), inverse, rtol=1e-13)


@pytest.mark.parametrize("name", SINGULAR)
def test_a_matrix_that_is_singular_to_round_off(name):
    said = r"t = 0 s\. In `control.memory.x.next`, the matrix in 'inv\(m\)' is singular"
    with pytest.raises(attsim.SimulationError, match=said):
        attsim.simulate(inverting(SINGULAR[name]))
    with pytest.warns(RuntimeWarning, match="singular"):
        assert np.isnan(ops.solve(SINGULAR[name], [1, 2, 3])).all()


TURNING = "[[cos(t), -sin(t), 0], [sin(t), cos(t), 0], [0, 0, 1 + t]]"


@pytest.mark.parametrize("way", ["taylor", "dop853", "python"])
def test_a_torque_whose_pivots_pass_through_zero(way):
    def torque(t, q, w):
        c, s = ops.cos(t), ops.sin(t)
        return ops.solve(ops.block([[[[c, -s], [s, c]], [0, 0]], [[0, 0], 1 + t]]), [1, 0, 1])

    sections = BALL | {"time": {"duration": 7, "sample": 0.5}}
    if way != "python":
        sections["integrator"] = {"method": way}
        sections["torques"] = {"type": "expression", "torque": f"inv({TURNING}) @ [1, 0, 1]"}
    run = attsim.simulate(sections, torque=torque if way == "python" else None, estimate_error=True)
    expected = [np.sin(run.t), np.cos(run.t) - 1, np.log1p(run.t)]
    assert_allclose(run.w.T, expected, atol=1e-10)
    assert run.summary["warnings"] == []
    assert way == "dop853" or run.summary["method"] == "taylor"


def test_a_torque_ends_where_its_matrix_becomes_singular():
    torque = {"type": "expression", "torque": "concat(solve([[1, t], [1, 0.5]], [1, 0]), 0)"}
    with pytest.raises(attsim.SimulationError, match=r"`torques.0.torque`.*singular") as caught:
        attsim.simulate(BALL | {"torques": torque})
    assert caught.value.time == pytest.approx(0.5, abs=1e-6)


def test_a_torque_names_the_definition_whose_matrix_is_singular():
    sections = {"torques": {"type": "expression", "torque": "x"}}
    sections["define"] = {"x": "solve(diag([1, 1, t < 0.5]), [1, 0, 0])"}
    with pytest.raises(attsim.SimulationError, match=r"t = 0.5 s.* of `define.x` is singular"):
        attsim.simulate(BALL | sections)


def test_turns_that_start_at_zero_and_pass_a_half_turn():
    sections = {"define": {"x": "qlog(qexp([0, 0, t]))"}, "time": {"duration": 4, "sample": 0.5}}
    run = attsim.simulate(BALL | sections | {"torques": {"type": "expression", "torque": "x"}})
    assert_allclose(run.w[:, 2], np.minimum(run.t, 2 * np.pi - run.t) ** 2 / 2, atol=1e-11)
    assert run.summary["steps"] < 40


def test_a_matrix_as_a_state_a_column_and_an_event_value():
    a = np.array([[0, 1], [-4, -0.3]])
    run = attsim.simulate(
        BALL
        | {
            "parameters": {"a": {"value": 1000 * a, "unit": "mm"}},
            "states": {"m": {"initial": [[1, 0], [0, 1]], "derivative": "a @ m"}},
            "define": {"n": [["t", 1, 2], [3, 4, "m[0, 1]"]]},
            "events": {"when": "t - 0.6", "log": ["m"]},
            "output": {"columns": ["n"]},
        }
    )
    assert_allclose(logged(run, "m", (2, 2))[-1], expm(a), atol=1e-12)
    assert_allclose(logged(run, "n", (2, 3))[-1], [[1, 1, 2], [3, 4, expm(a)[0, 1]]], atol=1e-12)
    assert_allclose(run.summary["events"][0]["values"]["m"], expm(0.6 * a), atol=1e-12)


@pytest.mark.parametrize("momentum", ["kept", "carried_away"])
def test_the_inertia_follows_its_changes(momentum):
    body = {"inertia": [2, 3, 4], "changing_inertia": {"add": [0, 0, "t/2"], "momentum": momentum}}
    torque = {"type": "expression", "torque": "inertia @ [0, 0, 1]"}
    run = attsim.simulate(
        BALL | {"body": body, "torques": torque, "output": {"columns": "inertia"}}
    )
    assert_allclose(logged(run, "inertia", (3, 3))[-1], np.diag([2, 3, 4.5]))
    assert run.w[-1, 2] == pytest.approx(4.25 / 4.5 if momentum == "kept" else 1)


def test_users_keep_the_names_that_became_built_in():
    sections = {"parameters": {"inertia": 2, "trace": 3}, "define": {"inv": "trace(eye(2))*trace"}}
    sections["torques"] = {"type": "expression", "torque": [0, 0, "inertia*inv"]}
    assert attsim.simulate(BALL | sections).w[-1, 2] == pytest.approx(12)


def test_equality():
    torque = ["floor(4*t) == 2", "floor(4*t) != 2", "[1, 2] @ ([t, 1] == [2, 1])"]
    run = attsim.simulate(BALL | {"torques": {"type": "expression", "torque": torque}})
    assert_allclose(run.w[-1], [0.25, 0.75, 2], atol=1e-13)


def test_torques_that_differ_in_sizes_do_not_share_their_code():
    torques = [
        {"type": "expression", "torque": f"[0, 0, {k}]*trace(eye({k}))", "start": k / 8}
        for k in range(1, 7)
    ]
    expected = sum(k * k * (1 - k / 8) for k in range(1, 7))
    assert attsim.simulate(BALL | {"torques": torques}).w[-1, 2] == pytest.approx(expected)


def mixed(s):
    m = ops.transpose(ops.outer(s.w, s.w) + ops.skew(s.w)) + ops.diag(s.w * s.w) + s.inertia
    q = ops.qmul(ops.conj(s.q), ops.qexp(s.w))
    ends = ops.concat(ops.trace(m @ ops.eye(3)), ops.zeros(2))
    return 0.01 * ends - ops.inv(m) @ ops.rotate(s.q, ops.qlog(q))


def test_ops_on_numbers_and_traced_agree_with_a_formula():
    sections = BALL | {"initial": {"rate": [0.3, -0.2, 0.1]}, "integrator": {"max_step": 0.1}}
    define = {"m": "transpose(outer(w, w) + skew(w)) + diag(w*w) + inertia"}
    text = "[0.01*trace(m), 0, 0] - solve(m, rotate(q, qlog(qmul(conj(q), qexp(w)))))"
    torque = {"type": "expression", "torque": text}
    written = attsim.simulate(sections | {"define": define, "torques": torque})
    traced = attsim.simulate(sections, torque=mixed)
    called = attsim.simulate(sections, torque=lambda s: mixed(s).astype(float))
    assert [run.summary["method"] for run in (traced, called)] == ["taylor", "dop853"]
    for run in traced, called:
        assert_allclose(run.w, written.w, atol=1e-11)


GAINS = BALL | {
    "parameters": {"k": [[1, 0, 0], ["2000 mN m", 1, 0], [0, 0, 3]]},
    "torques": {"type": "expression", "torque": "solve(k, [1, 0, 0])"},
}


def test_entries_have_paths_and_are_resolved():
    scenario = attsim.load(GAINS, {"parameters.k.1.0": 5})
    assert_allclose(attsim.simulate(scenario).w[-1], [1, -5, 0])
    resolved = yaml.safe_load(scenario.to_yaml())
    assert resolved["parameters"]["k"] == [[1, 0, 0], [5, 1, 0], [0, 0, 3]]
    validator = jsonschema.Draft202012Validator(json_schema())
    for document in resolved, inverting([[1, 2], [3, 4]]), GAINS | {"define": {"m": [[1, "t"]]}}:
        validator.validate(document)


@pytest.mark.parametrize("path", ["parameters.k", "parameters.k.1", "parameters.k.1.0"])
def test_an_ensemble_varies_a_matrix(path):
    found = attsim.simulate_ensemble(
        GAINS | {"ensemble": {"runs": 3, "vary": {path: {"normal": 0.1}}}}
    )
    for member in range(3):
        k = found.member(member).problem.parameters["k"].values
        assert k[1, 0] == found.members["parameters.k.1.0"][member] != 2
        assert found.members["wy"][member] == pytest.approx(np.linalg.inv(k)[1, 0])


def test_a_fit_finds_an_entry(tmp_path):
    attsim.write_trajectory(attsim.simulate(GAINS), file := tmp_path / "log.csv")
    sections = {"reference": {"file": str(file)}, "fit": {"free": ["parameters.k.1.0"]}}
    found = attsim.fit(attsim.load(GAINS | sections, {"parameters.k.1.0": 1.5}))
    assert found.parameters["parameters.k.1.0"]["value"] == pytest.approx(2)
