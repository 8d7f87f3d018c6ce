"""Tables as functions for formulas, against closed forms and SciPy."""

import numpy as np
import pytest
import yaml
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import attsim
from attsim.scenario.resolved import resolved_yaml

AT, VALUES = [-1.0, 0.1, 0.3, 0.35, 0.9, 1.2], [0.5, 0.5, 0.8, 0.7, 0.9, 0.2]


def spun(torque, tables, duration=3.0, **more):
    """A unit sphere, whose rate about z is the integral of the torque."""
    return {
        "body": {"inertia": [1, 1, 1]},
        "tables": tables,
        "torques": [{"type": "expression", "torque": [0, 0, torque]}],
        "time": {"duration": duration, "sample": duration / 30},
        **more,
    }


def checked(scenario, **options):
    run = attsim.simulate(scenario, estimate_error=True, **options)
    assert run.summary["warnings"] == [] and run.summary["attitude_error_estimate"] < 1e-10
    return run


def oracle(interpolation, at=AT, values=VALUES):
    if interpolation == "cubic":
        return lambda x: CubicSpline(at, values)(np.clip(x, at[0], at[-1]))
    if interpolation == "linear":
        return lambda x: np.interp(x, at, values)
    return lambda x: np.array(values)[np.maximum(np.searchsorted(at, x, side="right") - 1, 0)]


@pytest.mark.parametrize("interpolation", ["hold", "linear", "cubic"])
def test_a_table_of_the_state_gives_the_time_of_a_quadrature(interpolation):
    """With w' = f(w), the time to reach a rate is the integral of 1/f."""
    from scipy.integrate import quad

    at, values = [-1.0, -0.2, 0.3, 0.55, 0.9, 1.2], VALUES
    table = {"at": at, "values": values, "interpolation": interpolation}
    run = checked(spun("f(wz)", {"f": table}, 7.0, initial={"rate": [0, 0, -1.5]}))
    f = oracle(interpolation, at, values)
    assert run.w[-1, 2] > at[-1]
    for t, w in zip(run.t[1::4], run.w[1::4, 2], strict=True):
        inside = [x for x in at if x < w] or None
        assert quad(lambda x: 1 / f(x), -1.5, w, points=inside)[0] == pytest.approx(t, abs=1e-11)


@pytest.mark.parametrize("method", ["auto", "dop853"])
def test_an_argument_may_jump_and_be_another_tables_value(method):
    tables = {"f": {"at": AT, "values": VALUES}, "g": {"at": [0, 1], "values": [1.2, -0.4]}}
    run = checked(spun("f(g(t % 1))", tables, integrator=method))
    edges = np.array([-0.4, *AT[1:]])
    a_turn = np.trapezoid(np.interp(edges, AT, VALUES), edges) / 1.6
    assert run.w[[10, 20, 30], 2] == pytest.approx(a_turn * np.arange(1, 4), abs=1e-11)


def test_the_motion_slides_on_a_step_in_a_table():
    relay = {"at": [-5, 0.25, 4], "values": [1, -2, -3], "interpolation": "hold"}
    run = checked(spun("relay(wz)", {"relay": relay}))
    assert run.w[:, 2] == pytest.approx(np.minimum(run.t, 0.25), abs=1e-12)


def test_the_motion_sticks_on_a_jump_inside_the_argument():
    """A spring with dry friction loses twice the friction in each half swing."""
    at = np.linspace(-2, 2, 41) ** 3
    more = {"states": {"x": {"initial": 1, "derivative": "wz"}}}
    run = checked(spun("f(x + 0.3*sign(wz))", {"f": {"at": at, "values": -at}}, 9.0, **more))
    assert run.columns["x"][-1] == pytest.approx(-0.2, abs=1e-11)
    assert run.w[-1, 2] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("argument", ["t/2 - 1", "0.5*t - 1"])
def test_vectors_with_units_and_held_ends(argument):
    rows = [[0, 0, 1000], [0, 0, 3000]]
    scenario = spun(0, {"push": {"at": [0, 1], "values": rows, "unit": "mN m"}}, 6.0)
    scenario["torques"][0]["torque"] = f"push({argument})"
    assert checked(scenario).w[[10, 20, 30], 2] == pytest.approx([2, 6, 12], abs=1e-12)


def test_a_metric_sees_a_narrow_peak_that_the_motion_does_not():
    spike = {"at": [0, 1.7, 1.7001, 1.7002, 3], "values": [0, 0, 5, 0, 0]}
    metrics = {
        f"{take}_{name}": {"of": f"spike({name})", "take": take}
        for name in ("t", "wz")
        for take in ("max", "integral")
    }
    found = checked(spun(1, {"spike": spike}, metrics=metrics)).summary["metrics"]
    for name, metric in found.items():
        assert metric["value"] == pytest.approx(5 if "max" in name else 5e-4, rel=1e-7), name


def test_a_metric_follows_thousands_of_rows():
    at, values = np.linspace(0, 3, 3001), np.random.default_rng(0).normal(size=3001)
    metrics = {"area": {"of": "noise(wz)", "take": "integral"}}
    run = checked(spun(1, {"noise": {"at": at, "values": values}}, metrics=metrics))
    assert run.summary["metrics"]["area"]["value"] == pytest.approx(np.trapezoid(values, at))


def test_a_tick_sees_the_row_of_its_own_time():
    at = np.round(0.3 * np.arange(11), 10).tolist()
    tables = {"row": {"at": at, "values": list(range(11)), "interpolation": "hold"}}
    memory = {
        "seen": {"initial": 0, "next": "row(t)"},
        "searched": {"initial": 0, "next": "row(abs(t))"},
    }
    scenario = spun(0, tables, control={"type": "law", "period": 0.3, "memory": memory})
    columns = attsim.simulate(scenario, times=np.array(at[:-1]) + 0.1).columns
    assert columns["seen"].tolist() == columns["searched"].tolist() == list(range(10))


def test_a_prescribed_motion_reads_a_table():
    tables = {"turn": {"at": [0, 1, 3], "values": [0, "30 deg", "10 deg"]}}
    motion = {"type": "axis", "axis": [0, 0, 1], "angle": "turn(t)"}
    scenario = {"tables": tables, "motion": motion, "time": {"duration": 4}}
    run = checked(scenario, times=[0.5, 2, 3.5])
    assert np.degrees(2 * np.arcsin(run.q[:, 3])) == pytest.approx([15, 20, 10])
    assert np.degrees(run.w[:, 2]) == pytest.approx([30, -10, 0])


@pytest.mark.parametrize("argument", ["t - lag", "wz"])
def test_members_have_their_own_rows(argument):
    vary = {
        "tables.f.values": {"normal": 0.05},
        "tables.f.at.2": {"uniform": 0.02},
        "parameters.lag": {"normal": 0.1},
    }
    tables = {"f": {"at": AT, "values": VALUES}}
    more = {"parameters": {"lag": 0.0}, "ensemble": {"runs": 11, "vary": vary}}
    result = attsim.simulate_ensemble(spun(f"f({argument})", tables, **more))
    for member in 0, 10:
        drawn = {name: values[member] for name, values in result.values.items()}
        at = [*AT[:2], drawn["tables.f.at.2"], *AT[3:]]
        f = oracle("linear", at, [drawn[f"tables.f.values.{row}"] for row in range(6)])

        def slope(t, w, f=f, lag=drawn["parameters.lag"]):
            return [f(w[0] if argument == "wz" else t - lag)]

        rate = solve_ivp(slope, (0, 3), [0.0], rtol=1e-11, atol=1e-12, max_step=0.02).y[0, -1]
        assert result.w[member, 2] == pytest.approx(rate, abs=1e-7)


def test_values_are_set_and_fitted(tmp_path):
    scenario = spun("f(wz)", {"f": {"at": [0, 1, 2], "values": [1, 0.5, 0.25]}})
    true = attsim.simulate(attsim.load(scenario, ["tables.f.values.1=0.7"]))
    attsim.write_trajectory(true, tmp_path / "true.csv")
    scenario |= {"reference": str(tmp_path / "true.csv"), "fit": {"free": ["tables.f.values"]}}
    fitted = attsim.fit(scenario).scenario.problem.tables["f"].values
    assert fitted == pytest.approx([1, 0.7, 0.25], abs=1e-6)


def test_long_telemetry_drives_wheels_and_stays_in_its_file(tmp_path):
    t = np.arange(20_001) * 0.01
    motors = np.column_stack([np.sin(t), np.cos(3 * t)]).round(6)
    rows = np.column_stack([np.arange(len(t)) * 10, motors])
    np.savetxt(tmp_path / "wheels.csv", rows, "%.7g", ",", header="t,m1,m2", comments="")
    table = {"file": str(tmp_path / "wheels.csv"), "values": ["m2", 2], "unit": "mN m"}
    scenario = attsim.load(
        {
            "body": {"inertia": [1, 1, 1]},
            "tables": {"motors": table | {"units": {"t": "ms"}, "interpolation": "hold"}},
            "wheels": [{"axis": [0, 0, 1]}, {"axis": [0, 0, 1]}],
            "control": {"type": "law", "period": 0.01, "command": {"wheels": "motors(t)"}},
            "time": {"duration": 200, "sample": 100},
        }
    )
    resolved = resolved_yaml(scenario)
    assert len(resolved) < 2000
    for each in scenario, yaml.safe_load(resolved):
        last = attsim.simulate(each).columns["wheel1_momentum"][-1]
        assert abs(last) == pytest.approx(abs(motors[:-1, 1].sum()) * 1e-5, rel=1e-9)


def test_a_file_runs_on_its_dates_and_says_what_it_lacks(tmp_path):
    path = tmp_path / "log.csv"
    rows = (f"2026-01-01T00:00:{10 + row},{row * 1000}" for row in range(11))
    path.write_text("\n".join(["time,push [mN m]", *rows, ""]))
    scenario = spun("f(t)", {"f": {"file": str(path), "values": "push"}})
    run = checked(attsim.load(scenario, {"time.epoch": "2026-01-01T00:00:12"}))
    assert run.w[-1, 2] == pytest.approx(2 * 3 + 3**2 / 2)
    late = attsim.load(scenario, {"time.epoch": "2026-01-01T00:01:00"})
    assert "has rows from t = -50 to -40 s" in late.notes[0]


def test_a_file_may_hold_the_arguments(tmp_path):
    (path := tmp_path / "cd.csv").write_text("angle [deg],cd\n-90,1\n0,2\n90,4\n")
    table = {"file": str(path), "against": "angle", "values": "cd"}
    assert checked(spun("cd(pi/4)", {"cd": table})).w[-1, 2] == pytest.approx(9)


@pytest.mark.parametrize(
    ("table", "formula", "said"),
    [
        ({"at": [0, 0], "values": [1, 2]}, "f(t)", "tables.f.at: must increase"),
        ({"at": [0], "values": [1]}, "f(t)", "at least two"),
        ({"at": [0, 1], "values": [1, 2, 3]}, "f(t)", "has 3 rows, but `at` has 2"),
        ({"at": [0, 1], "values": [[1, 2], [3]]}, "f(t)", "tables.f.values.1"),
        ({"at": [0, 1], "values": "m1"}, "f(t)", "expected a list of numbers"),
        ({"at": [0, 1], "values": [1, 2], "unit": "furlong"}, "f(t)", "tables.f.unit"),
        ({"at": [0, 1], "values": [1, 2], "start": 1}, "f(t)", "applies only with `file`"),
        ({"at": [0, 1], "values": [[1, 2], [3, 4]]}, "f(t)", "gives a vector of 2"),
        ({"at": [0, 1], "values": [1, 2]}, "f(w)", "needs a number"),
        ({"file": "absent.csv", "values": "m1"}, "f(t)", "tables.f.file"),
    ],
)
def test_mistakes_get_one_message(table, formula, said):
    with pytest.raises(attsim.InputError) as refused:
        attsim.load(spun(formula, {"f": table}))
    assert said in str(refused.value) and "\n" not in str(refused.value).strip()
