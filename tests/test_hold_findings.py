"""A hold that starts on target has nothing to settle from."""

import pytest

import attsim


def hold(torque, **control):
    """Its error tends to torque / kp."""
    return {
        "body": {"inertia": [1, 1, 1]},
        "torques": [{"type": "constant", "torque": [torque, 0, 0]}],
        "control": {
            "type": "pd",
            "kp": 1,
            "kd": 2,
            "period": 0.1,
            "target": {"quaternion_wxyz": [1, 0, 0, 0]},
        }
        | control,
        "time": {"duration": 20, "sample": 1},
        "ensemble": {"runs": 4, "vary": {"control.kd": {"uniform": 0.1}}},
    }


@pytest.mark.parametrize("simulate", [attsim.simulate, attsim.simulate_ensemble])
@pytest.mark.parametrize(
    ("scenario", "level", "words"),
    [
        (hold(1e-4), "info", "Started on target. "),
        (hold(0.1), "warning", "did not stay"),
        (hold(1e-4, settle_angle=1e-5), "warning", "settled"),
    ],
)
def test_the_pointing_of_a_hold(simulate, scenario, level, words):
    findings = simulate(scenario).summary["findings"]
    (pointing,) = (each for each in findings if each["title"] == "Pointing")
    assert pointing["level"] == level and words in pointing["sentence"]
