"""CMGs, against the conservation of momentum and the pyramid's known singularity."""

import numpy as np
import pytest

import attsim

C, S = 3**-0.5, (2 / 3) ** 0.5
GIMBALS = np.array([[S, 0, C], [0, S, C], [-S, 0, C], [0, -S, C]])
SPINS = np.array([[0, 1, 0], [-1, 0, 0], [0, -1, 0], [1, 0, 0]])
PYRAMID = [
    {"gimbal_axis": g, "spin_axis": s, "momentum": 1, "max_rate": 1}
    for g, s in zip(GIMBALS.tolist(), SPINS.tolist(), strict=True)
]
BRICK = {"inertia": [2, 3, 4]}


def test_a_gimbal_turns_the_momentum_about_its_axis(simulate):
    run = simulate(
        body=BRICK,
        cmgs=[{"gimbal_axis": [0, 0, 1], "spin_axis": [1, 0, 0], "momentum": 10, "max_rate": 1}],
        control={"type": "law", "period": 0.5, "command": {"gimbals": "where(t < 1, 3, 0.25)"}},
        time={"duration": 3},
    )
    angle = np.interp(run.t, [0, 1, 3], [0, 1, 1.5])
    stored = 10 * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    assert run.columns["cmg1_angle"] == pytest.approx(angle, abs=1e-14)
    momentum = run.rotation.apply(run.w * [2, 3, 4] + stored)
    assert np.abs(momentum - [10, 0, 0]).max() < 1e-10
    assert run.summary["warnings"] == [
        "For 1 s a command was not met: a gimbal was at its `max_rate`."
    ]


def test_steering_is_exact_until_near_a_singularity_and_then_says_so():
    sim = attsim.Simulator({"body": BRICK, "cmgs": PYRAMID, "time": {"duration": 1}})
    assert sim.values["cmg_singularity"] == pytest.approx(0.5**0.5)
    sim.step(1e-6, command={"torque": [0.1, -0.2, 0.3]})
    assert sim.values["h_wheels"] == pytest.approx([-1e-7, 2e-7, -3e-7], rel=1e-6)
    assert not sim.warnings

    sim = attsim.Simulator({"body": BRICK, "cmgs": PYRAMID, "time": {"duration": 1}})
    for _ in range(400):
        sim.step(0.05, command={"torque": [0.1, 0, 0]})
    assert sim.values["h_wheels"] == pytest.approx([-2 * C, 0, 0], abs=1e-6)
    assert sim.control["least_cmg_singularity"] < 1e-3 and "singular" in sim.warnings[0]


def test_momentum_holds_with_dampers_rubbing_wheels_and_cmgs_together(simulate):
    friction = {"coulomb": 0.01, "viscous": 1e-3}
    axes, speeds = np.array([[1, 0, 0], [0, 0.6, 0.8], [0, -0.8, 0.6]]), [20, -5, 0]
    pd = {"type": "pd", "kp": 0.5, "kd": 2, "period": 0.1}
    run = simulate(
        body=BRICK,
        initial={"rate": [0.1, -0.05, 0.08]},
        dampers=[{"inertia": 0.2, "coefficient": 0.1}],
        wheels=[
            {"axis": axis, "inertia": 0.02, "speed": speed, "friction": friction}
            for axis, speed in zip(axes.tolist(), speeds, strict=True)
        ],
        cmgs=PYRAMID,
        control=[{**pd, "until": "t >= 60"}, {**pd, "actuator": "cmgs"}],
        time={"duration": 300},
    )

    def columns(pattern, parts):
        return np.column_stack([run.columns[pattern.format(part)] for part in parts])

    angles, speeds = columns("cmg{}_angle", "1234"), columns("wheel{}_speed", "123")
    stored = np.cos(angles) @ SPINS + np.sin(angles) @ np.cross(GIMBALS, SPINS)
    stored += 0.02 * (speeds + run.w @ axes.T) @ axes + 0.2 * columns("damper1_w{}", "xyz")
    momentum = run.rotation.apply(run.w * [2, 3, 4] + stored)
    assert np.abs(momentum - momentum[0]).max() < 1e-11 * np.linalg.norm(momentum[0])
    assert columns("h{}", "xyz") == pytest.approx(momentum, abs=1e-13)
    assert run.summary["drift"]["momentum"]["conserved"]
    assert np.abs(speeds[-1]).max() < 1e-10 and np.ptp(angles) > 0.1
