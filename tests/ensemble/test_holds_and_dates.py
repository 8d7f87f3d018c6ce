"""What an ensemble says of members that start on target, and of a change of date."""

import attsim
from attsim.ensemble.campaign import Campaign
from attsim.ensemble.released_fingerprints import differences_from

BODY = {"body": {"inertia": [4, 5, 3]}}


def pointing_findings(duration):
    scenario = BODY | {
        "initial": {"attitude": {"rotation_vector": [0, 0, 0]}},
        "sensors": {"attitude": {"noise": "60 arcsec"}},
        "control": {"type": "pd", "kp": 2, "kd": 4, "period": 0.1},
        "time": {"duration": duration},
        "ensemble": {"runs": 3, "sweep": {"initial.attitude.rotation_vector.2": [0, "10 deg"]}},
    }
    result = attsim.simulate_ensemble(scenario, workers=1, estimate_error=False)
    assert "settle angle" not in result.metrics
    return [each["sentence"] for each in result.summary["findings"] if each["title"] == "Pointing"]


def test_only_members_with_a_turn_to_make_have_to_settle():
    turning, holding = pointing_findings(60)
    assert turning == "Every successful member with a turn to make settled."
    assert holding.startswith("3 members started on target.")
    assert pointing_findings(1)[0].startswith("No member with a turn to make had settled")


def test_another_epoch_is_a_change_of_time():
    def campaign(epoch):
        dated = {"sun": {}, "time": {"duration": 1, "epoch": epoch}, "ensemble": {"runs": 2}}
        return Campaign.of(attsim.load(BODY | dated), None)

    assert differences_from(campaign("2026-01-02"), campaign("2026-01-01").fingerprint) == ["time"]
