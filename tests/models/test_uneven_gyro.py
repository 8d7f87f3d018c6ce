"""A gyro's random walk gives N sqrt(t), however the ticks fall."""

import numpy as np
import pytest

import attsim

IDLE = {"type": "law", "command": {"torque": [0, 0, 0]}}
COAST = {
    "body": {"inertia": [4, 4, 4]},
    "sensors": {"gyro": {"random_walk": 1e-3}, "attitude": {"noise": 1e-7, "period": 1000}},
    "estimator": {"type": "mekf", "period": 0.1, "bias_std": 1e-12},
    "time": {"duration": 4},
}


def handing_over(first, second):
    return [IDLE | {"period": first, "until": "t > 0.12"}, IDLE | {"period": second}]


@pytest.mark.parametrize("periods", [(0.11, 0.11), (0.25, 0.1), (1e-3, 1)])
def test_the_estimate_drifts_by_the_random_walk(periods):
    scenario = COAST | {"control": handing_over(*periods), "ensemble": {"runs": 2000}}
    members = attsim.simulate_ensemble(scenario, workers=1, estimate_error=False)
    spread = np.sqrt(np.mean(members.metrics["final_knowledge_error"] ** 2) / 3)
    assert spread == pytest.approx(1e-3 * np.sqrt(4), rel=0.04)  # four standard errors
    assert attsim.simulate(scenario).columns["knowledge_std_x"][-1] == pytest.approx(2e-3)


def test_a_member_with_even_ticks_is_as_it_is_alone():
    sweep = {"sweep": {"control.period": [0.1, 0.11]}}
    scenario = COAST | {"control": IDLE | {"period": 0.1}, "ensemble": sweep}
    members = attsim.simulate_ensemble(scenario, workers=1, estimate_error=False)
    alone = [attsim.simulate(members.member(at)).summary["estimator"] for at in range(2)]
    expected = [each["final_knowledge_error"] for each in alone]
    assert members.metrics["final_knowledge_error"] == pytest.approx(expected, rel=1e-9)
