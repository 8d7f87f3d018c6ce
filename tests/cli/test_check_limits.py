from pathlib import Path
from xml.etree import ElementTree

SPIN = {"initial": {"rate": [0, 0, 1]}}
KEPT = {"kept": {"of": "wz", "take": "max", "at_most": "60 deg/s"}}
BROKEN = {"broken": {"of": "wz", "take": "mean", "at_least": 2}}
FREE = {"free": {"of": "wz", "take": "rms"}}


def cases():
    found = ElementTree.parse("junit.xml").iter("testcase")
    return {case.get("name").partition(".")[2]: case.find("failure") is None for case in found}


def test_limits_need_no_reference_and_each_is_a_case(attsim, scenario):
    assert attsim("check", scenario(**SPIN, metrics=KEPT)).status == 0
    done = attsim("check", scenario(**SPIN, metrics=KEPT | BROKEN | FREE), "--junit", "junit.xml")
    assert done.status == 1 and "1 of 2 limits met" in done.out
    assert cases() == {"kept": True, "broken": False}


def test_a_reference_keeps_its_own_case_and_update_ignores_limits(attsim, scenario):
    file = scenario(**SPIN, metrics=BROKEN, reference={"file": "spin.csv"})
    assert attsim("check", file, "--update").status == 0 and Path("spin.csv").exists()
    assert attsim("check", file, "--junit", "junit.xml").status == 1
    assert cases() == {"": True, "broken": False}


def test_metrics_without_limits_check_nothing(attsim, scenario):
    assert attsim("check", scenario(**SPIN, metrics=FREE)).status == 2


def test_a_run_reports_an_unmet_limit_and_succeeds(attsim, scenario):
    done = attsim("run", scenario(**SPIN, metrics=BROKEN), "--no-plots")
    assert done.status == 0 and "NOT MET" in done.out
