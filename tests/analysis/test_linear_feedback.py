"""Laws that read their own commands, and sensors that are blind at the point."""

import numpy as np
import pytest
from scipy.optimize import brentq

import attsim

FEEDBACK = "-0.1*attitude_error - 0.4*rate_error"
WHEELS = [{"axis": axis} for axis in np.eye(3).tolist()]
MOTORS = "[wheel1_torque, wheel2_torque, wheel3_torque]"
TRACKER = {"attitude": {"boresight": [0, 0, 1], "exclusion": {"sun": "30 deg"}}}


def law(torque, delay=0, **sections):
    control = {"type": "law", "period": 0.1, "target": {"rotation_vector": [0, 0, 0]}}
    control |= {"command": {"torque": torque}, "delay": delay}
    return {"body": {"inertia": [4, 4, 4]}, "control": control, "time": {"duration": 60}} | sections


def titles(model):
    return [finding.title for finding in model.findings if finding.level == "warning"]


@pytest.mark.parametrize(("delay", "sections"), [(0, {}), (2, {}), (0, {"wheels": WHEELS})])
def test_a_filter_of_the_command_stays_closed(delay, sections):
    def gain(frequency):
        z = np.exp(0.1j * frequency)
        plant = (0.1 * 0.005 * (z + 1) / (z - 1) ** 2 + 0.4 * 0.1 / (z - 1)) / 4
        return plant / (z**delay - 0.9 / z)

    crossover = brentq(lambda frequency: abs(gain(frequency)) - 1, 0.1, 3)
    margins = attsim.linearize(law(f"0.9*command {FEEDBACK}", delay, **sections)).margins["x"]
    assert margins["crossover"] == pytest.approx(crossover)
    assert margins["phase_deg"] == pytest.approx(np.degrees(np.angle(-gain(crossover))))


@pytest.mark.parametrize("at", [0, 1])
def test_a_wheel_has_its_momentum_and_its_torque_as_states(at):
    model = attsim.linearize(law(f"-0.9*{MOTORS} {FEEDBACK}", wheels=WHEELS), at)
    assert model.states[6:] == [f"wheel{n}_{of}" for n in "123" for of in ("momentum", "torque")]
    own = [model.states.index(name) for name in ("wx", "wheel1_momentum", "wheel1_torque")]
    expected = np.array([[0.04, 1, 0.09], [0.4, 0, 0.9]])
    assert model.A[np.ix_(own[1:], own)] == pytest.approx(expected)
    assert any("inner loop" in finding.sentence for finding in model.findings)


@pytest.mark.parametrize(("delay", "at"), [(0, 0), (2, 5)])
def test_a_loop_with_a_blind_tracker_is_not_stable(delay, at):
    model = attsim.linearize(
        law(FEEDBACK, delay, sensors=TRACKER, sun={"direction": [0, 0, 1]}), at
    )
    assert not model.stable
    assert titles(model) == ["Sensors", "Run"]
    assert "before it had given any valid reading" in model.warnings[1]


@pytest.mark.parametrize(("torque", "sun"), [(FEEDBACK, [1, 0, 0]), ("-0.4*w", [0, 0, 1])])
def test_a_tracker_that_sees_or_is_not_used_brings_no_warning(torque, sun):
    model = attsim.linearize(law(torque, sensors=TRACKER, sun={"direction": sun}))
    assert model.stable
    assert not model.warnings
