from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from attsim import read_trajectory

TIGHT = {"attitude": 1e-11, "rate": 1e-11}


def test_it_evaluates_at_the_references_own_times(attsim, scenario, spin_table):
    reference = {"file": spin_table(rate=50), "tolerance": TIGHT}
    file = scenario(reference=reference, initial={"rate": [0, 0, 50]})
    done = attsim("check", file)
    assert done.status == 0 and "5 samples" in done.out
    assert not Path("outputs").exists()


def test_a_run_shorter_than_its_reference_fails(attsim, scenario, spin_table):
    reference = {"file": spin_table(times=(0, 1, 2, 3))}
    done = attsim("check", scenario(reference=reference))
    assert done.status == 1 and "ends at t = 2 s" in done.out
    assert attsim("check", scenario(reference=reference | {"overlap": True})).status == 0


@pytest.mark.parametrize("times", [(2,), (0.5, 0.9, 1.7)])
def test_a_reference_may_start_late_in_the_run(attsim, scenario, spin_table, times):
    done = attsim("check", scenario(reference={"file": spin_table(times=times)}))
    assert done.status == 0 and "own times" in done.out


def test_a_reference_on_another_clock_is_explained_and_mended(attsim, scenario, spin_table):
    reference = {"file": spin_table(times=(0.5, 0.8, 1.4, 1.9, 2.5)), "overlap": True}
    done = attsim("check", scenario(reference=reference))
    assert done.status == 1 and "first rows" in done.out
    assert "shifted in time by 0.5 s. Try `time_offset: 0`." in done.out
    assert attsim("check", scenario(reference=reference | {"time_offset": 0})).status == 0


def test_a_folder_goes_on_past_every_kind_of_fault(attsim, scenario, spin_table, diverging):
    good, bad = {"file": spin_table()}, {"file": spin_table("fast.csv", rate=1.1)}
    scenario("a.yaml", reference=good, **diverging)
    scenario("b.yaml", reference=good, body="<&>")
    scenario("c.yaml", reference=bad)
    scenario("d.yaml")
    scenario("e.yml", reference=good)
    assert attsim("check", ".", "c.yaml", "--junit", "ci/junit.xml").status == 3
    suite = ElementTree.parse("ci/junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == list("5121")
    assert [case[0].tag for case in suite] == ["error", "error", "failure", "skipped", "system-out"]
    assert "t = 0.3 s" in suite[2][0].text
    assert [attsim("check", f"{name}.yaml").status for name in "abcd"] == [3, 2, 1, 2]


def test_checking_nothing_is_not_a_pass(attsim):
    assert attsim("check", ".").status == 2


@pytest.mark.parametrize("file", ["new/truth.csv", "truth.npz"])
def test_update_creates_a_reference(attsim, scenario, file):
    path = scenario(reference={"file": file, "tolerance": TIGHT})
    assert "--update" in attsim("check", path).err
    assert attsim("check", path, "--update").status == 0
    assert read_trajectory(file).q[-1] == pytest.approx([np.cos(1), 0, 0, np.sin(1)])
    assert attsim("check", path).status == 0


def test_update_spares_what_it_cannot_stand_in_for(attsim, scenario, spin_table, diverging):
    file = spin_table()
    before = Path(file).read_bytes()
    for keys, status in [
        ({"reference": {"file": file}, **diverging}, 3),
        ({"reference": {"file": file, "inverse": True}}, 2),
        (
            {"reference": {"file": file}, "motion": {"type": "rates", "file": file}, "initial": {}},
            2,
        ),
    ]:
        done = attsim("check", scenario(**keys), "--update")
        assert done.status == status and Path(file).read_bytes() == before
    assert "also an input" in done.err
