"""Control laws and wheels, against the laws as written, stepped from tick to tick by SciPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

INERTIA, RATE = [2, 3, 4], [0.2, -0.1, 0.3]
BODY = {"body": {"inertia": INERTIA}, "initial": {"rate": RATE}}
PD = {"type": "pd", "kp": 3, "kd": 2, "period": 0.25}
AXIS = np.array([0, 0.6, 0.8])
PYRAMID = np.array([[0.8, 0, 0.6], [0, 0.8, 0.6], [-0.8, 0, 0.6], [0, -0.8, 0.6]])


def rotation(q):
    return Rotation.from_quat(q, scalar_first=True)


def columns(run, names):
    return np.column_stack([run.columns[name] for name in names])


def circling(t):
    """LVLH on a unit circle in the xy plane, flown at 0.5 rad/s."""
    down, along = -np.array([np.cos(t / 2), np.sin(t / 2), 0]), [-np.sin(t / 2), np.cos(t / 2), 0]
    return Rotation.from_matrix(np.column_stack([along, [0, 0, -1], down])), [0, 0, 0.5]


TARGETS = {
    "attitude": (
        {"rotation_vector": [2, 1, -1]},
        {},
        lambda t: (Rotation.from_rotvec([2, 1, -1]), [0, 0, 0]),
    ),
    "motion": (
        {"type": "axis", "axis": AXIS.tolist(), "angle": "0.2*t**2"},
        {},
        lambda t: (Rotation.from_rotvec(0.2 * t**2 * AXIS), 0.4 * t * AXIS),
    ),
    "nadir": ("nadir", {"orbit": {"semi_major_axis": 1, "mu": 0.25}}, circling),
}


@pytest.mark.parametrize("name", TARGETS)
def test_pd_follows_its_target(simulate, by_scipy, angle, name):
    target, sections, target_at = TARGETS[name]
    run = simulate(
        **BODY, **sections, control={**PD, "target": target}, time={"duration": 4, "sample": 0.25}
    )
    q, w, commands = (
        np.array([1.0, 0, 0, 0]),
        np.array(RATE),
        columns(run, ["command_x", "command_y", "command_z"]),
    )
    for row, t in enumerate(run.t):
        wanted, world_rate = target_at(t)
        error = wanted.inv() * rotation(q)
        command = -3 * error.as_quat(canonical=True)[:3] - 2 * (
            w - rotation(q).apply(world_rate, inverse=True)
        )
        assert angle(run.q[row], q) < 1e-11 and commands[row] == pytest.approx(command, abs=1e-11)
        assert run.columns["pointing_error"][row] == pytest.approx(error.magnitude(), abs=1e-11)
        (_, q), (_, w) = by_scipy(INERTIA, q, w, lambda *_, held=command: held, [0, 0.25])


def test_bdot_opposes_the_change_of_field_within_its_limit(simulate, by_scipy):
    field = [0, 0.6, 0.8]
    run = simulate(
        **BODY,
        magnetic_field={"model": "uniform", "field": field},
        control={"type": "bdot", "gain": 2, "period": 0.5, "max_dipole": 0.3},
        time={"duration": 10, "sample": 0.5},
    )
    sensed = run.rotation.apply(field, inverse=True)
    wanted = -2 * np.diff(sensed, axis=0, prepend=sensed[:1]) / 0.5
    load = np.abs(wanted).max(axis=1, keepdims=True) / 0.3
    assert load.max() > 1 > load[-1]
    dipoles = wanted / np.maximum(load, 1)
    assert columns(run, ["dipole_x", "dipole_y", "dipole_z"]) == pytest.approx(dipoles, abs=1e-13)

    def torque(t, q, w):
        return np.cross(dipoles[3], rotation(q).apply(field, inverse=True))

    assert by_scipy(INERTIA, run.q[3], run.w[3], torque, [0, 0.5])[1][1] == pytest.approx(
        run.w[4], abs=1e-12
    )


def test_wheels_share_a_command_by_least_squares(simulate):
    run = simulate(
        **BODY,
        wheels=[{"axis": axis} for axis in PYRAMID.tolist()],
        control={**PD, "target": {"rotation_vector": [1, 0, 1]}},
        time={"duration": 5},
    )
    commands = columns(run, ["command_x", "command_y", "command_z"])
    shares = np.linalg.lstsq(PYRAMID.T, -commands.T)[0].T
    assert columns(run, [f"wheel{n}_torque" for n in range(1, 5)]) == pytest.approx(
        shares, abs=1e-13
    )


@pytest.mark.parametrize("seed", range(5))
def test_saturating_wheels_keep_their_limits_and_the_world_momentum(simulate, seed):
    random = np.random.default_rng(seed)
    axes = Rotation.random(5, random).apply([0, 0, 1])
    limits = {"max_torque": 0.1, "max_momentum": 0.25}
    run = simulate(
        **BODY,
        wheels=[{"axis": axis, "momentum": 0.1, **limits} for axis in axes.tolist()],
        control={**PD, "target": {"rotation_vector": random.normal(size=3).tolist()}},
        time={"duration": 300},
    )
    stored = columns(run, [f"wheel{n}_momentum" for n in range(1, 6)])
    momentum = run.rotation.apply(run.w * INERTIA + stored @ axes)
    assert np.abs(momentum - momentum[0]).max() < 1e-11 * np.linalg.norm(momentum[0])
    assert columns(run, ["hx", "hy", "hz"]) == pytest.approx(momentum, abs=1e-14)
    assert np.abs(stored).max() == pytest.approx(0.25, abs=1e-15)
    assert run.summary["control"]["time_in_saturation"] > 0


def test_settling_and_overshoot_are_those_of_a_damped_oscillator(simulate):
    run = simulate(
        body={"inertia": [1, 1, 1]},
        control={
            "type": "pd",
            "kp": 2,
            "kd": 1,
            "period": 1e-3,
            "target": {"rotation_vector": [0, 0, 0.01]},
        },
        time={"duration": 20},
    )
    t, frequency = np.linspace(0, 20, 20001), 0.75**0.5
    left = np.exp(-t / 2) * (np.cos(frequency * t) + np.sin(frequency * t) / (2 * frequency))
    control = run.summary["control"]
    assert control["overshoot"] == pytest.approx(-0.01 * left.min(), rel=0.01)
    assert control["settling_time"] == pytest.approx(t[np.abs(left) > 0.02][-1], rel=0.01)
