"""Scenarios of great size: what a release ran still runs, and the rest is refused at load."""

import numpy as np
import pytest

import attsim
from attsim import limits
from attsim.scenario import size

START = "body: {inertia: [2, 3, 4]}\ntime: {duration: 1}\n"
SECTIONS = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 1}}


def refusal(tmp_path, text):
    (path := tmp_path / "a.yaml").write_text(START + text)
    with pytest.raises(attsim.InputError) as caught:
        attsim.load(path)
    (line,) = str(caught.value).splitlines()
    return line


def test_a_definition_counts_once_however_often_it_is_used():
    define = {"d0": "t"} | {f"d{n + 1}": f"(sin(d{n}) + d{n}) / 2" for n in range(25)}
    run = attsim.simulate({**SECTIONS, "define": define, "output": {"columns": ["d25"]}})
    wanted = run.t
    for _ in range(25):
        wanted = (np.sin(wanted) + wanted) / 2
    assert run.columns["d25"] == pytest.approx(wanted, abs=1e-14)


def test_too_many_states_are_refused_at_the_one_too_many(tmp_path):
    fitting = (limits.SYSTEM_STATES - 3) // 3
    dampers = "dampers:\n" + "  - {inertia: 0.001, coefficient: 0.001}\n" * (fitting + 5)
    line = refusal(tmp_path, dampers)
    assert f"a.yaml, line {fitting + 4}: dampers.{fitting}: " in line
    assert "over 2,000 states; merge" in line


def test_too_many_states_of_ones_own_are_refused_by_name(tmp_path):
    states = (f"  x{n}: {{initial: {[0] * 100}, derivative: -x{n}}}\n" for n in range(25))
    assert "a.yaml, line 23: states.x19: " in refusal(tmp_path, "states:\n" + "".join(states))


def test_too_many_operations_are_refused_at_load(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SYSTEM_OPERATIONS", 4000)
    # The formulas alone fit. The derivatives of their functions do not.
    texts = [" + ".join(f"tan({n}.{k}1*t)" for k in range(90 + n * 10)) for n in range(11)]
    torques = "".join(f"  - {{type: expression, torque: [{text}, 0, 0]}}\n" for text in texts)
    line = refusal(tmp_path, "torques:\n" + torques)
    assert "a.yaml, line 14: torques.10: " in line
    assert "over 4,000 operations; shorten" in line


def test_too_much_work_on_vectors_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "VECTOR_OPERATIONS", 5000)
    angles = "".join(f"  a{n}: angle(v * t, v + {n})\n" for n in range(25))
    line = refusal(tmp_path, f"parameters: {{v: {list(range(1, 101))}}}\ndefine:\n{angles}")
    assert "define.a" in line
    assert "name what repeats in `define`" in line


def test_an_ordinary_scenario_is_loaded_without_its_equations(monkeypatch):
    monkeypatch.setattr(size, "Craft", None)
    torques = [{"type": "expression", "torque": [0, 0, "t"], "start": n} for n in range(100)]
    assert len(attsim.load({**SECTIONS, "torques": torques}).problem.torques) == 100
