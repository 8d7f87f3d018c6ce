"""Mistakes in formulas are refused at load, with their line and key."""

import contextlib

import pytest
from hypothesis import given, settings, strategies as st

import attsim
from attsim.models.formulas.functions import FUNCTIONS, GIVING_WAY

START = "body: {inertia: [2, 3, 4]}\ntime: {duration: 1}\n"


def torque(text):
    return f"torques: [{{type: expression, torque: {text}}}]"


def define(text):
    return f"define: {{x: '{text}'}}"


def memory(initial, next):
    return f"control: {{type: law, period: 1, memory: {{m: {{initial: {initial}, next: {next}}}}}}}"


@pytest.mark.parametrize(
    ("line", "key", "said"),
    [
        (torque("wx"), "torques.0.torque", "gives a number, but this takes a vector of 3"),
        (torque("q"), "torques.0.torque", "gives a vector of 4"),
        (torque("[0, w, 0]"), "torques.0.torque.1", "gives a vector of 3, but this takes a number"),
        (torque("w + q"), "torques.0.torque", "mixes vectors of 3 and 4"),
        (torque("'cross(w, q)'"), "torques.0.torque", "needs two vectors of 3"),
        (torque("'to_body(t)'"), "torques.0.torque", "needs a vector of 3, not a number"),
        (torque("'w*w[3]'"), "torques.0.torque", "counts from 0 to 2"),
        (torque("'w*t[0]'"), "torques.0.torque", "component of a number"),
        (torque("'w*w[t]'"), "torques.0.torque", "an index is a whole number"),
        (torque("'[w, 1, 2]'"), "torques.0.torque", "holds a vector"),
        (torque("b_body"), "torques.0.torque", "needs a `magnetic_field`"),
        (torque("nadir_body"), "torques.0.torque", "needs an `orbit`"),
        (torque("density*w"), "torques.0.torque", "needs an `atmosphere`"),
        (torque("h_wheels"), "torques.0.torque", "needs `wheels`"),
        (torque("rate_error"), "torques.0.torque", "a `control` with a `target`"),
        (torque("sun_body"), "torques.0.torque", "`sun.direction`"),
        ("define: {x: wheel2_momentum}\nwheels: {axis: [1, 0, 0]}", "define.x", "there is one"),
        ("define: {x: gian}\nparameters: {gain: 1}", "define.x", "did you mean 'gain'"),
        (torque("w/c") + "\nparameters: {c: 0}", "torques.0.torque", "no finite value"),
        ("define: {a: b + 1, b: c, c: [a, 1]}", "define.a", "loop: a -> b -> c -> a"),
        ("define: {k: 5 mNm}", "define.k", "name '5 mNm' in `parameters`"),
        ("parameters: {k: 5 N/mm}", "parameters.k", "several meanings"),
        ("define: {a: a}", "define.a", "loop"),
        ("define: {a: 1}\nparameters: {a: 1}", "define.a", "already used by `parameters.a`"),
        ("parameters: {wx: 1}", "parameters.wx", "already built in"),
        ("parameters: {norm: 1}", "parameters.norm", "already a function"),
        ("states: {energy: {initial: 0, derivative: 1}}", "states.energy", "a column `energy`"),
        (
            "states: {b: {initial: [0, 0, 0], derivative: w}, b_x: {initial: 0, derivative: 1}}",
            "states.b",
            "a column `b_x`",
        ),
        ("output: {columns: [hx]}\ndefine: {hx: t}", "output.columns.0", "a column `hx`"),
        ("output: {columns: [eular]}", "output.columns.0", "did you mean 'euler'"),
        ("states: {x: {initial: [0, 0], derivative: w}}", "states.x.derivative", "vector of 2"),
        ("states: {x: {initial: 0, derivative: [1, 2]}}", "states.x.derivative", "one expression"),
        ("events: [{when: w}]", "events.0.when", "this takes a number"),
        ("events: [{when: late}]\ndefine: {late: t > 1}", "events.0.when", "write 't - 1'"),
        ("events: [{when: wx and wy}]", "events.0.when", "a condition never does"),
        ("events: [{when: wx, stop: -1}]", "events.0.stop", "a count"),
        ("motion: {type: rates, rate: x}\ndefine: {x: 2*w}", "motion.rate", "only on t and"),
        ("parameters: {f: 5 Hz}", "parameters.f", "differ by 2 pi. For Hz, write `rev/s`"),
        ("parameters: {f: {value: [1, 2], unit: kHz}}", "parameters.f", "differ by 2 pi"),
        ("parameters: {m: [[1, 2], [3]]}", "parameters.m.1", "expected a list of 2 numbers"),
        ("parameters: {m: eye(3)}", "parameters.m", "a formula belongs in `define`"),
        ("define: {m: [[1, 2], [3]]}", "define.m.1", "first of its list gives a vector of 2"),
        ("define: {m: [w, 1]}", "define.m.1", "concat(u, v)"),
        (define("[[1, 2], [3]]"), "define.x", "has rows of 2 and 1 numbers"),
        (define("inertia @ q"), "define.x", "3x3 matrix by a vector of 4"),
        (define("2 @ w"), "define.x", "multiply by a number with `*`"),
        (define("inertia * w"), "define.x", "the matrix product is `@`"),
        (define("inertia + eye(2)"), "define.x", "mixes a 3x3 matrix and a 2x2 matrix"),
        (define("inertia^-1"), "define.x", "write inv(m)"),
        (define("inertia.T"), "define.x", "write transpose(m)"),
        (define("inertia[0, 3]"), "define.x", "whose columns count from 0 to 2"),
        (define("w[0, 0]"), "define.x", "has 2 indices"),
        (define("inv(zeros(2, 3))"), "define.x", "needs a square matrix, not a 2x3 matrix"),
        (define("inv([[1, 2], [2, 4]])"), "define.x", "is singular"),
        (define("solve(inertia, q)"), "define.x", "3 rows"),
        (define("transpose(w)"), "define.x", "outer(u, v)"),
        (define("norm(inertia)"), "define.x", "needs a vector, not a 3x3 matrix"),
        (define("block([[inertia, 0]])"), "define.x", "zeros(n, m)"),
        (define("block([[inertia], [q]])"), "define.x", "3 and 4 wide"),
        (define("block(inertia)"), "define.x", "needs rows of blocks"),
        (define("concat(w, inertia)"), "define.x", "block("),
        (define("eye(t)"), "define.x", "whole numbers and written out"),
        (define("eye(51)"), "define.x", "at most 2,500 numbers"),
        (define("zeros(1, 2, 3)"), "define.x", "takes 1 or 2 arguments"),
        (define("rotate(w, q)"), "define.x", "needs a quaternion and a vector of 3"),
        (torque("inertia"), "torques.0.torque", "gives a 3x3 matrix, but this takes a vector"),
        (torque("random_normal(3)"), "torques.0.torque", "only a law's"),
        (torque("x*w") + "\n" + define("random_normal()"), "torques.0.torque", "`x` is random"),
        (memory("eye(2)", "eye(3)"), "control.memory.m.next", "but this takes a 2x2 matrix"),
        (memory("eye(2)", "[[1, 0]]"), "control.memory.m.next", "not a list of 1"),
        (memory("w", "m"), "control.memory.m.initial", "a formula of `parameters`"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake(tmp_path, line, key, said):
    (path := tmp_path / "a.yaml").write_text(START + line)
    with pytest.raises(attsim.InputError) as caught:
        attsim.load(path)
    first = str(caught.value).splitlines()[0]
    assert f"a.yaml, line 3: {key}: " in first
    assert said in first


@pytest.mark.parametrize("cause", ["parameters: {x: many}", "define: {x: nothing}"])
def test_a_fault_is_not_repeated_where_its_name_is_used(tmp_path, cause):
    (path := tmp_path / "a.yaml").write_text(f"{START}{cause}\n{torque('x*w')}")
    with pytest.raises(attsim.InputError) as caught:
        attsim.load(path)
    assert len(str(caught.value).splitlines()) == 1


def test_the_inertia_cannot_depend_on_itself():
    changing = {"add": [0, 0, "x"], "momentum": "carried_away"}
    body = {"inertia": [1, 1, 1], "changing_inertia": changing}
    with pytest.raises(attsim.InputError, match=r"add\.2: `inertia` is worked out from this"):
        attsim.load({"body": body, "define": {"x": "inertia[0, 0]"}, "time": {"duration": 1}})


def test_a_long_chain_of_definitions_needs_no_deep_stack(simulate):
    define = {f"d{n}": f"d{n + 1}" for n in range(900)} | {"d900": "3"}
    sections = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 1}, "define": define}
    run = simulate(**sections, torques={"type": "expression", "torque": [0, 0, "d0"]})
    assert run.w[-1, 2] == pytest.approx(3)


def _combined(parts):
    operators = st.sampled_from(["+", "-", "*", "/", "^", "%", "@", "<", ">=", "==", "and", "or"])
    several = st.lists(parts, min_size=1, max_size=3).map(", ".join)
    return st.one_of(
        st.builds("({} {} {})".format, parts, operators, parts),
        st.builds(
            "{}({})".format, st.sampled_from([*FUNCTIONS, *GIVING_WAY, "not ", "-"]), several
        ),
        st.builds(
            "{}[{}]".format,
            parts,
            st.sampled_from(["0", "-1", "3", "1:", ":0", "t", "0, 1", ":, 1:"]),
        ),
        several.map("[{}]".format),
    )


NUMBERS = ["0", "1", "-1", "0.5", "1e308", "1e-320"]
LEAVES = st.sampled_from(
    [*NUMBERS, "t", "w", "q", "wx", "pi", "zero", "big", "v", "d", "inertia", "2"]
)


@settings(max_examples=300)
@given(st.recursive(LEAVES, _combined, max_leaves=8))
def test_any_formula_loads_or_is_refused(text):
    sections = {"body": {"inertia": [1, 1, 1]}, "time": {"duration": 1}}
    sections |= {"parameters": {"zero": 0, "big": 1e100, "v": [1, 0, -1]}}
    with contextlib.suppress(attsim.InputError):
        scenario = attsim.load(
            sections | {"define": {"x": text, "d": "v*t"}, "output": {"columns": "x"}}
        )
        assert scenario.problem.define["x"] == text
