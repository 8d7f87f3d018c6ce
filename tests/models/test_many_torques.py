"""Torques by the hundred: they share their code, and each still acts and is reported alone."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import attsim
from attsim.simulation.setup import setup_of

INERTIA = np.array([2.0, 3.0, 4.0])
FIELD = np.array([0.2, -0.1, 0.3])
START = {"body": {"inertia": INERTIA.tolist()}, "initial": {"rate": [0.1, -0.2, 0.3]}}
ORBIT = {"orbit": {"semi_major_axis": "7000 km"}}


def to_body(q, vector, frame="world"):
    return (
        Rotation.from_quat(q, scalar_first=True).inv().apply(vector) if frame == "world" else vector
    )


def of_kind(kind, random, start):
    """A torque's keys, and the same torque as a function of t, q and w."""
    v, frame = random.normal(size=3) / 10, str(random.choice(["body", "world"]))
    if kind == "constant":
        return {"torque": v.tolist(), "frame": frame}, lambda t, q, w: to_body(q, v, frame)
    if kind == "sine":
        period, phase = float(random.choice([2.0, 3.0, random.uniform(1, 5)])), 0.4
        keys = {"amplitude": v.tolist(), "period": period, "phase": phase}
        return keys, lambda t, q, w: v * math.sin(math.tau * t / period + phase)
    if kind == "table":
        times, values = start - 0.3 + np.arange(4) * 0.4, random.normal(size=(4, 3)) / 10
        keys = {"times": times.tolist(), "values": values.tolist(), "interpolation": "cubic"}
        spline = CubicSpline(times, values)
        return keys, lambda t, q, w: spline(t) * (t < times[-1])
    if kind == "damping":
        matrix = np.outer(v, v) + np.diag(abs(v))
        return {"coefficient": matrix.tolist()}, lambda t, q, w: -matrix @ w
    if kind == "magnetic":
        return {"dipole": v.tolist()}, lambda t, q, w: np.cross(v, to_body(q, FIELD))
    if kind == "gravity":
        g = random.normal(size=3)
        keys = {"mass": 2.0, "center_of_mass": v.tolist(), "acceleration": g.tolist()}
        return keys, lambda t, q, w: np.cross(v, 2 * to_body(q, g))
    a, b = v[:2].tolist()
    keys = {"torque": [f"{a!r} * cos(3 * t)", f"{b!r} * wx^2", f"0.1 * sqrt(t - {start - 1!r})"]}
    return keys, lambda t, q, w: np.array(
        [a * math.cos(3 * t), b * w[0] ** 2, 0.1 * math.sqrt(t - start + 1)]
    )


def overlapping(kind, count, seed=1):
    """Windows that begin every half second and last up to a second and a half."""
    random, torques, laws = np.random.default_rng(seed), [], []
    for index in random.permutation(count).tolist():
        start = 1.25 + index / 2
        stop = start + random.uniform(0.1, 1.5)
        keys, law = of_kind(kind, random, start)
        torques.append({"type": kind, "start": start, "stop": stop, **keys})
        laws.append((start, min(stop, keys.get("times", [stop])[-1]), law))
    scenario = {**START, "torques": torques, "time": {"duration": count / 2 + 3, "sample": 0.25}}
    if kind == "magnetic":
        scenario["magnetic_field"] = {"model": "uniform", "field": FIELD.tolist()}
    return scenario, laws


def by_scipy(laws, duration):
    """The final attitude and rate; and each torque's peak, squares and impulse, by Gauss's rule."""
    y, totals = np.array([1, 0, 0, 0, 0.1, -0.2, 0.3]), np.zeros((len(laws), 5))
    edges = sorted({0.0, duration, *(t for law in laws for t in law[:2])})
    nodes, weights = np.polynomial.legendre.leggauss(8)
    for since, until in pairwise(edges):
        acting = {at: law for at, (start, stop, law) in enumerate(laws) if start <= since < stop}
        last = np.nextafter(until, 0)

        def slopes(t, y, acting=acting, last=last):
            q, w = y[:4], y[4:]
            torque = sum((law(min(t, last), q, w) for law in acting.values()), np.zeros(3))
            turning = np.append(-q[1:] @ w, q[0] * w + np.cross(q[1:], w)) / 2
            return np.append(turning, (torque - np.cross(w, INERTIA * w)) / INERTIA)

        found = solve_ivp(
            slopes, (since, until), y, "DOP853", rtol=1e-12, atol=1e-14, dense_output=True
        )
        y, half = found.y[:, -1], (until - since) / 2
        for t, weight in zip(
            [since, last, *(since + half * (1 + nodes))], [0, 0, *weights], strict=True
        ):
            q, w = np.split(found.sol(t), [4])
            for at, law in acting.items():
                torque = law(t, q, w)
                in_world = Rotation.from_quat(q, scalar_first=True).apply(torque)
                totals[at, 0] = max(totals[at, 0], np.linalg.norm(torque))
                totals[at, 1:] += half * weight * np.append(torque @ torque, in_world)
    return y, totals


def name_of(kind, index):
    return f"{kind}_{index + 1}" if index else kind


KINDS = ["constant", "sine", "table", "damping", "magnetic", "gravity", "expression"]


@pytest.mark.parametrize("kind", KINDS)
def test_overlapping_torques_have_their_motion_columns_and_budget(kind):
    scenario, laws = overlapping(kind, 14)
    scenario = attsim.load({**scenario, **ORBIT, "output": {"columns": ["torques"]}})
    assert setup_of(scenario.problem).craft.torque_groups
    run, duration = attsim.simulate(scenario), scenario.problem.time.duration
    y, totals = by_scipy(laws, duration)
    assert np.append(run.q[-1], run.w[-1]) == pytest.approx(y, abs=1e-10)

    names = [name_of(kind, index) for index in range(len(laws))]
    assert list(run.columns)[-3 * len(laws) :] == [f"{n}_{axis}" for n in names for axis in "xyz"]
    budget = run.summary["torque_budget"]
    assert list(budget["sources"]) == names
    for name, (start, stop, law), own in zip(names, laws, totals, strict=True):
        rows = zip(run.t, run.q, run.w, strict=True)
        wanted = [law(t, q, w) if start <= t < stop else np.zeros(3) for t, q, w in rows]
        logged = np.column_stack([run.columns[f"{name}_{axis}"] for axis in "xyz"])
        assert logged == pytest.approx(np.array(wanted), abs=1e-13)
        entry = budget["sources"][name]
        assert own[0] * (1 - 1e-4) <= entry["peak"] <= own[0] * 1.02  # SciPy's is of samples
        assert entry["rms"] == pytest.approx(math.sqrt(own[1] / duration), rel=1e-7)
        impulse = entry["momentum_per_orbit"] * budget["orbits"]
        assert impulse == pytest.approx(np.linalg.norm(own[2:]), rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_code_does_not_grow_with_the_number_of_windows(kind):
    few, many = (setup_of(attsim.load(overlapping(kind, n)[0]).problem) for n in (60, 400))
    assert len(many.craft.system.graph.nodes) < 1.5 * len(few.craft.system.graph.nodes)


def pulses(sizes, starts, stops):
    windows = zip(sizes, starts, stops, strict=True)
    return [{"type": "constant", "torque": [0, 0, m], "start": a, "stop": b} for m, a, b in windows]


@pytest.mark.parametrize("integrator", ["taylor", "dop853", {"method": "rk4", "step": 0.7}])
def test_two_thousand_pulses_in_orbit_each_give_their_impulse(integrator):
    random = np.random.default_rng(2)
    sizes, starts = random.normal(size=2000) * 1e-3, np.arange(2000) * 0.25
    stops = starts + random.uniform(1e-3, 1, 2000)
    torques = pulses(sizes.tolist(), starts.tolist(), stops.tolist())
    scenario = {"body": START["body"], **ORBIT, "torques": torques, "integrator": integrator}
    run = attsim.simulate({**scenario, "time": {"duration": 600}})
    acted = np.clip(run.t[:, None], starts, stops) - starts
    assert run.w[:, 2] == pytest.approx(acted @ sizes / 4, abs=1e-15)
    peaks = [entry["peak"] for entry in run.summary["torque_budget"]["sources"].values()]
    assert peaks == pytest.approx(abs(sizes), rel=1e-14)


def test_a_small_torque_outlasts_huge_ones_untouched():
    torques = pulses([1e-9, 1e12, -1e12, 3e11, -3e11], [0, 1, 1, 1.5, 1.5], [9, 2, 2, 3, 3])
    run = attsim.simulate({"body": START["body"], "torques": torques, "time": {"duration": 8}})
    assert set(run.columns["tz"][run.t >= 3]) == {1e-9}


def test_members_have_their_own_times_and_sizes():
    torques = pulses([1.0, 2, 3, 4, 5, 6, 7], range(7), np.arange(1.5, 8).tolist())
    sweep = {
        "torques.1.stop": [1.25, 7.5],
        "torques.4.start": [0.5, 5],
        "torques.5.torque.2": [-1, 9],
    }
    scenario = {"body": START["body"], "torques": torques, "time": {"duration": 8}}
    members = attsim.simulate_ensemble({**scenario, "ensemble": {"sweep": sweep}}).members
    stop, start, size = (members[key] for key in sweep)
    impulse = 1.5 * (1 + 3 + 4 + 7) + 2 * (stop - 1) + 5 * (5.5 - start) + 1.5 * size
    assert members["wz"] == pytest.approx(impulse / 4, rel=1e-13)


def test_a_wheel_takes_any_number_of_pulses():
    torque = [{"torque": (-1) ** n * n * 1e-6, "start": n, "stop": n + 1.5} for n in range(3000)]
    wheels = [{"axis": [0, 0, 1], "torque": torque}]
    run = attsim.simulate({"body": START["body"], "wheels": wheels, "time": {"duration": 3001}})
    assert run.columns["wheel1_momentum"][-1] == pytest.approx(-1500e-6 * 1.5, rel=1e-11)
