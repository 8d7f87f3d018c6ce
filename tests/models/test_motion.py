"""Prescribed motion and gyro logs, as a scenario runs them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim

BODY = {"inertia": [[2, 0.2, -0.1], [0.2, 3, 0.3], [-0.1, 0.3, 4]]}
KEYS = [
    {"t": t, "attitude": {"rotation_vector": vector}}
    for t, vector in [
        (0, [0, 0, 0]),
        (1, [0.5, 0, 0]),
        (1.5, [0.5, 0.4, 0]),
        (3, [0, 1, 1]),
        (4, [0, 1, 2]),
    ]
]


@pytest.mark.parametrize(
    ("motion", "bound"),
    [
        ({"type": "axis", "axis": [1, 2, 2], "angle": "sin(t) + t"}, 1e-10),
        (
            {
                "type": "angles",
                "sequence": "ZXZ",
                "axes": "intrinsic",
                "angles": ["t", "0.5*cos(t)", "t**2/4"],
            },
            1e-10,
        ),
        ({"type": "bspline", "degree": 4, "keys": KEYS}, 1e-9),
        # Its torque jumps at each key, and a table spreads a jump over one row.
        ({"type": "squad", "keys": KEYS}, 2e-2),
    ],
    ids=lambda value: value["type"] if isinstance(value, dict) else "",
)
def test_the_logged_torque_reproduces_the_motion(simulate, angle, tmp_path, motion, bound):
    time = {"duration": 4, "sample": 0.001}
    wanted = simulate(body=BODY, motion=motion, time=time)
    attsim.write_trajectory(wanted, tmp_path / "needed.csv")
    driven = simulate(
        body=BODY,
        initial={
            "attitude": {"quaternion_wxyz": wanted.q[0].tolist()},
            "rate": wanted.w[0].tolist(),
        },
        torques=[{"type": "table", "file": str(tmp_path / "needed.csv"), "interpolation": "cubic"}],
        time=time,
    )
    assert angle(driven.q, wanted.q).max() < bound


def test_a_motion_with_no_value_fails_at_that_time(simulate):
    with pytest.raises(attsim.SimulationError, match="t = 2 s") as failure:
        simulate(
            motion={"type": "axis", "axis": [0, 0, 1], "angle": "sqrt(2 - t)"},
            time={"duration": 4, "sample": 0.5},
        )
    assert failure.value.trajectory.t.tolist() == [0, 0.5, 1, 1.5]


def coning_log(t, kind, a=10, b=0.1):
    drift = -2 * a * np.sin(b / 2) ** 2
    if kind == "rate":
        return np.column_stack(
            [-a * np.sin(b) * np.sin(a * t), a * np.sin(b) * np.cos(a * t), drift + 0 * t]
        )
    angles = np.column_stack([np.sin(b) * np.cos(a * t), np.sin(b) * np.sin(a * t), drift * t])
    return np.diff(angles, axis=0, prepend=angles[:1])


@pytest.mark.parametrize(
    "integrator", [{}, {"method": "rkmk4", "step": 0.01}, {"representation": "matrix"}]
)
@pytest.mark.parametrize("kind", ["rate", "increment"])
def test_a_gyro_log_is_corrected_for_coning(simulate, angle, tmp_path, kind, integrator):
    t, file = np.linspace(0, 10, 1001), tmp_path / "gyro.csv"
    np.savetxt(
        file,
        np.column_stack([t, coning_log(t, kind)]),
        delimiter=",",
        header="t,wx,wy,wz",
        comments="",
    )
    run = simulate(
        initial={"attitude": {"rotation_vector": [0.1, 0, 0]}},
        motion={"type": "rates", "file": str(file), "kind": kind},
        integrator=integrator,
    )
    truth = Rotation.from_rotvec(0.1 * np.column_stack([np.cos(10 * t), np.sin(10 * t), 0 * t]))
    assert run.t == pytest.approx(t)
    # Multiplying the increments together, with no correction, ends 8e-4 rad off.
    assert angle(run.q, truth.as_quat(scalar_first=True)).max() < 1e-6


def test_a_fractional_power_starts_from_rest(simulate):
    motion = {"type": "axis", "axis": [0, 0, 1], "angle": "max(0, t - 1)**2.5"}
    run = simulate(motion=motion, time={"duration": 3, "sample": 0.5})
    since = np.maximum(run.t - 1, 0)
    assert run.w[:, 2] == pytest.approx(2.5 * since**1.5)
    assert run.columns["az"] == pytest.approx(3.75 * since**0.5)
