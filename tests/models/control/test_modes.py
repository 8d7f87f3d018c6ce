"""Modes with names, which may return."""

import csv
import json
from fractions import Fraction

import numpy as np
import pytest

import attsim
from attsim.cli import main
from attsim.views.data.phases import modes

BODY = {"inertia": [1, 1, 1]}


def push(name, torque=0, period=1, **keys):
    return {
        "name": name,
        "type": "law",
        "period": period,
        "command": {"torque": [0, 0, torque]},
    } | keys


def run(control, duration, sample=1, **sections):
    time = {"duration": duration, "sample": sample}
    return attsim.simulate({"body": BODY, "control": control, "time": time, **sections})


THERMOSTAT = [
    push("up", 1, go_to={"down": "wz > 4.5"}),
    push("down", -0.5, 0.5, go_to={"up": "wz < 0.1"}),
]


def test_a_mode_returns_and_its_time_is_kept_by_name():
    result = run(THERMOSTAT, 37.25, 0.25)
    phase = result.t % 15
    assert result.w[:, 2] == pytest.approx(np.minimum(phase, 7.5 - phase / 2), abs=1e-12)
    assert result.columns["mode"].tolist() == (phase >= 5).tolist()
    control = result.summary["control"]
    assert control["time_in_mode"] == pytest.approx({"up": 15, "down": 22.25})
    assert control["entries"] == {"up": 3, "down": 3}
    assert modes(result)[:3] == [(0, "up"), (5, "down"), (15, "up")]
    said = [finding["sentence"] for finding in result.summary["findings"]]
    assert "up for 15 s in 3 stays; down for 22.25 s in 3 stays" in said
    assert not result.summary["warnings"]


@pytest.mark.parametrize(("order", "expected"), [("bc", "b"), ("cb", "c")])
def test_the_first_true_entry_wins_and_comes_before_until(order, expected):
    first = push("a", go_to=dict.fromkeys(order, "t >= 2"), until="t >= 2")
    times = run([first, push("next"), push("b"), push("c")], 5).summary["control"]["time_in_mode"]
    assert {name: time for name, time in times.items() if time} == {"a": 2, expected: 3}


def test_a_chain_back_through_the_list_takes_no_time():
    control = [
        push("a", go_to={"d": "t >= 1"}),
        push("b", 1),
        push("c", 100, go_to={"b": 1}),
        push("d", 100, go_to={"c": 1}),
    ]
    result = run(control, 3)
    assert result.w[:, 2].tolist() == pytest.approx([0, 0, 1, 2])
    assert result.summary["control"]["time_in_mode"] == {"a": 1, "b": 2, "c": 0, "d": 0}


def test_conditions_that_are_always_true_take_turns_and_are_warned_of():
    result = run([push("a", 1, go_to={"b": 1}), push("b", -1, go_to={"a": 1})], 20)
    assert result.columns["mode"].tolist() == [1, 0] * 10 + [1]
    (warning,) = result.summary["warnings"]
    assert "The modes chatter" in warning


def test_conditions_see_the_readings():
    control = [push("a", go_to={"b": "wz > 0.5"}), push("b")]
    result = run(control, 3, sensors={"gyro": {"bias": [0, 0, 1]}})
    assert result.summary["control"]["time_in_mode"] == {"a": 0, "b": 3}


def test_memory_and_delays_start_afresh_before_the_conditions_are_tried():
    counting = push("count", "n", delay=1, go_to={"rest": "n > 3"})
    counting["memory"] = {"n": {"initial": 1, "next": "n + 1"}}
    result = run([counting, push("rest", go_to={"count": "t % 5 < 0.5"})], 9)
    assert result.columns["command_z"].tolist() == [0, 1, 2, 0, 0] * 2
    assert result.columns["n"].tolist() == [2, 3, 4, 4, 4] * 2


def test_a_mode_can_restart_itself():
    counting = push("count", "n", go_to={"count": "n > 4"})
    counting["memory"] = {"n": {"initial": 1, "next": "n + 1"}}
    assert run(counting, 7).columns["command_z"].tolist() == [1, 2, 3, 4] * 2


def test_the_integral_and_the_last_field_start_afresh():
    """The body is too heavy to turn, so the error stays, and the field turns by itself."""
    pd = {"type": "pd", "kp": 0, "kd": 0, "ki": 1, "target": {"rotation_vector": [0, 0, "60 deg"]}}
    control = [
        {"name": "point", "period": 1, "until": "t % 6 > 2.5", **pd},
        {"type": "bdot", "gain": 1e6, "period": 1, "go_to": {"point": "t % 6 < 0.5"}},
    ]
    sections = {"orbit": {"altitude": 5e5, "inclination": 1}, "magnetic_field": {"model": "dipole"}}
    columns = run(control, 11, body={"inertia": [1e12] * 3}, **sections).columns
    assert columns["command_z"] == pytest.approx([0, 0.5, 1, 0, 0, 0] * 2)
    assert (columns["dipole_x"] != 0).tolist() == ([False] * 4 + [True] * 2) * 2


def test_ticks_do_not_drift_over_a_month_of_entries():
    def ticking(name, period, ticks, then):
        memory = {
            f"{name}_ticks": {"initial": 0, "next": f"{name}_ticks + 1"},
            f"{name}_time": {"initial": 0, "next": "t"},
        }
        return push(name, 0, period, memory=memory, go_to={then: f"{name}_ticks >= {ticks}"})

    rounds, lap = 10_000, 7 * Fraction("10.1") + 11 * Fraction("17.3")
    control = [ticking("a", 10.1, 7, "b"), ticking("b", 17.3, 11, "a")]
    result = run(control, float(rounds * lap), float(rounds * lap / 100))
    exact = [float(row * rounds * lap / 100) for row in range(101)]
    assert result.columns["a_time"] == pytest.approx(exact, rel=5e-16, abs=0)
    assert result.summary["control"]["entries"] == {"a": rounds + 1, "b": rounds}
    assert not result.summary["warnings"]


@pytest.mark.parametrize("count", [3, 6])
def test_random_modes_follow_the_rules_in_exact_arithmetic(count):
    random, end = np.random.default_rng(count), Fraction("200.01")
    periods = [Fraction(each) for each in random.choice(["0.1", "0.25", "0.3", "0.7"], count)]
    exits = [
        {
            to: random.uniform([1, 0], [9, 0.9])
            for to in (*random.permutation(count)[:2], (at + 1) % count)
        }
        for at in range(count)
    ]
    t, mode, has_ticked, times, entries = 0, 0, False, [0] * count, [1] + [0] * (count - 1)
    while t < end:
        closed = set() if has_ticked else {mode}
        while True:
            true = [to for to, (a, b) in exits[mode].items() if np.sin(a * float(t) + 1) > b]
            if not true or true[0] in closed:
                break
            closed |= {mode, true[0]}
            mode = true[0]
            entries[mode] += 1
        times[mode] += min(periods[mode], end - t)
        t, has_ticked = t + periods[mode], True

    conditions = [
        {f"m{to}": f"sin({a}*t + 1) > {b}" for to, (a, b) in each.items()} for each in exits
    ]
    control = [push(f"m{at}", 0, float(periods[at]), go_to=conditions[at]) for at in range(count)]
    found = run(control, float(end)).summary["control"]
    assert list(found["entries"].values()) == entries
    assert list(found["time_in_mode"].values()) == pytest.approx(list(map(float, times)))


def test_members_in_different_modes_share_a_pack():
    ensemble = {
        "runs": 9,
        "vary": {"initial.rate": {"uniform": 4}, "control.1.period": {"uniform": 0.1}},
    }
    time = {"duration": 30}
    result = attsim.simulate_ensemble(
        {"body": BODY, "control": THERMOSTAT, "time": time, "ensemble": ensemble}
    )
    up, down = result.metrics["time_in_mode.up"], result.metrics["time_in_mode.down"]
    assert up + down == pytest.approx(30) and np.ptp(up) > 1
    assert result.summary["percentiles"]["time_in_mode.up"]["max"] == up.max()
    for member in 0, 8:
        alone = attsim.simulate(result.member(member))
        assert alone.summary["control"]["time_in_mode"]["up"] == pytest.approx(up[member])
        assert alone.w[-1] == pytest.approx(result.w[member], abs=1e-11)


def test_any_name_survives_a_campaigns_table(tmp_path):
    name = 'b, "or" <c>'
    control = [push("a", go_to={name: "wz > 0"}), push(name)]
    scenario = {"body": BODY, "control": control, "time": {"duration": 2}}
    sweep = {"sweep": {"initial.rate.2": [-1, 1]}}
    (path := tmp_path / "modes.yaml").write_text(json.dumps(scenario | {"ensemble": sweep}))
    assert main(["ensemble", str(path), "-o", str(tmp_path / "out"), "--no-plots"]) == 0
    with (table := tmp_path / "out/members.csv").open() as file:
        assert [float(row[f"time_in_mode.{name}"]) for row in csv.DictReader(file)] == [0, 2]
    again = attsim.simulate_ensemble(scenario | {"ensemble": {"table": str(table)}})
    assert again.metrics["time_in_mode.a"].tolist() == [2, 0]


def test_a_list_without_names_has_no_more_in_its_summary():
    control = [push(None, until="t >= 2"), push(None)]
    assert set(run(control, 3).summary["control"]) == {
        *("time_in_saturation", "time_at_torque_limit", "first_saturation_time", "handovers")
    }


def test_names_label_the_handovers_of_a_list():
    result = run([push("spin up", until="t >= 2"), push(None, until="t >= 3")], 10, 10)
    assert modes(result) == [(0, "spin up"), (2, "mode 1"), (3, "no control")]
    assert (
        json.dumps(result.summary["control"]["time_in_mode"]) == '{"spin up": 2.0, "mode 1": 1.0}'
    )


@pytest.mark.parametrize(
    ("control", "message"),
    [
        ([push("a", go_to={"nigth": 1}), push("night")], "control.0.go_to.nigth: .*mean .night"),
        ([push("a", until=1), push("a")], "control.1.name: `control.0` is already called"),
        (
            [push("a", go_to={"b": 1}), push("b"), push("c", go_to={"a": 1})],
            "2.name: nothing leads",
        ),
        ([push("a", go_to={"b": "w"}), push("b")], "control.0.go_to.b: .*takes a number"),
        (
            [push("a", go_to="b"), push("b")],
            "control.0.go_to: expected modes with their conditions",
        ),
        (push("a.b"), "control.name: .*no dot"),
    ],
)
def test_mistakes_are_named(control, message):
    with pytest.raises(attsim.InputError, match=message):
        run(control, 1)


def test_a_condition_without_a_value_fails_the_run():
    with pytest.raises(attsim.SimulationError) as raised:
        run([push("a", go_to={"b": "sqrt(1 - t) > 5"}), push("b", go_to={"a": 1})], 5)
    assert "`go_to` or `until` had no value" in raised.value.trajectory.summary["warnings"][0]
