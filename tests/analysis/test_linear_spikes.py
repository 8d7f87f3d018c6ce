"""Stored momentum that is weakly coupled into the pitch axis leaves that axis's margins alone."""

import numpy as np
import pytest

import attsim

PD = {"type": "pd", "kp": 0.01, "kd": 0.04, "period": 0.5, "delay": 1}
# A slew feeds the wheels' gyroscopic torque forward, which deepens the spike until it nears 0 dB.
SLEW = {"max_rate": "1 deg/s", "max_acceleration": "0.05 deg/s^2"}
CRAFT = {"body": {"inertia": [0.11, 0.14, 0.07]}, "control": PD, "time": {"duration": 600}}


@pytest.mark.parametrize("at", [400, 480, 590])
def test_weak_torques_do_not_change_the_margins(root, at):
    in_orbit = CRAFT | {
        "extends": str(root / "scenarios" / "buses" / "cubesat_6u.yaml"),
        "control": PD | {"target": "nadir", "slew": SLEW},
        "initial": {"frame": "lvlh"},
        "wheels": [{"axis": axis} for axis in np.eye(3).tolist()],
    }
    found, alone = attsim.linearize(in_orbit, at=at).margins, attsim.linearize(CRAFT).margins
    for axis in "xyz":
        assert found[axis] == pytest.approx(alone[axis], rel=1e-2)
