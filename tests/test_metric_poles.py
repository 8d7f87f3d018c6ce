"""A metric that has no bound is not passed off as a number."""

import pytest

import attsim
from attsim.findings.of_metrics import metric_findings


def spin_up(of, take):
    """The rate about z equals the time."""
    return {
        "body": {"inertia": [3, 3, 4]},
        "torques": [{"type": "constant", "torque": [0, 0, 4]}],
        "time": {"duration": 5},
        "metrics": {"e": {"of": of, "take": take, "at_most": 1e30}},
    }


def is_warned(summary):
    return any("may have no bound" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("of", "take"), [("1/(wz - 2.513)", "max"), ("tan(wz)", "min"), ("1e-3/(wz - 1.001)**2", "max")]
)
def test_an_extreme_at_a_pole_brings_a_warning(of, take):
    assert is_warned(attsim.simulate(spin_up(of, take)).summary)


@pytest.mark.parametrize("of", ["1/(1e-8 + (wz - 2.513)**2)", "sqrt(abs(wz - 2.513))", "1e9*wz"])
def test_a_peak_a_cusp_and_a_large_value_bring_none(of):
    assert not is_warned(attsim.simulate(spin_up(of, "max")).summary)


def test_a_large_error_is_given_beside_the_value():
    summary = attsim.simulate(spin_up("1/abs(wz - 2.513)", "mean"), estimate_error=True).summary
    (finding,) = metric_findings(summary, with_limits=True)
    assert "give or take" in finding.sentence
