"""The user's own draws."""

from pathlib import Path

import numpy as np
import pytest

import attsim
from attsim.ensemble.campaign import Campaign


@pytest.fixture
def tabled(scenario, tmp_path):
    def build(text, encoding="utf-8", **keys):
        (tmp_path / "draws.csv").write_bytes(text.encode(encoding))
        return scenario({"table": str(tmp_path / "draws.csv"), **keys})

    return build


def test_each_row_is_a_member_with_those_values(tabled, by_scipy):
    result = attsim.simulate_ensemble(tabled("initial.rate.0,body.inertia.2\n0.1,4.5\n-0.2,3.5\n"))
    for member, (wx, izz) in enumerate([(0.1, 4.5), (-0.2, 3.5)]):
        _, w = by_scipy([2, 3, izz], [1, 0, 0, 0], [wx, 1, 0.3], lambda *_: 0, [0, 2])
        np.testing.assert_allclose(result.w[member], w[-1], atol=1e-11)
    assert len(result) == 2


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("initial.rate.2\n0.5\n1.5", "utf-8"),
        ("initial.rate.2\r\n0,5\r\n1,5\r\n", "utf-16"),
        (",initial.rate.2\n0,0.5\n1,1.5\n", "utf-8-sig"),
        ("# mine\nrun;initial.rate[2] [mrad/s];\n1;500;\n\n2;1500,0;\n", "utf-8"),
        ('"initial.rate.2 (rad/min)"\n30\n90\n', "utf-8"),
        ("initial.rate.2\n500 mrad/s\n1.5\n", "utf-8"),
        ('initial.rate,id\n"[0, 0, 0.5]",a\n"[0, 0, 1.5]",b\n', "utf-8"),
        ("initial.rate.0  initial.rate.2\n0  0.5\n0  1.5\n", "utf-8"),
    ],
)
def test_a_table_is_read_as_people_save_it(tabled, text, encoding):
    values = attsim.simulate_ensemble(tabled(text, encoding)).values
    np.testing.assert_allclose(values["initial.rate.2"], [0.5, 1.5], rtol=1e-15)


def test_draws_add_to_the_rows_and_a_sweep_crosses_them(tabled):
    vary, sweep = {"initial.rate.0": {"uniform": 0.01}}, {"initial.rate.1": [1, 2]}
    values = attsim.simulate_ensemble(
        tabled("initial.rate.0\n5\n7\n", vary=vary, sweep=sweep)
    ).values
    assert 0 < np.abs(values["initial.rate.0"] - [5, 5, 7, 7]).max() <= 0.01
    assert values["initial.rate.1"].tolist() == [1, 2, 1, 2]


def test_an_earlier_campaigns_members_run_again(command, write_scenario, tables):
    vary = {"initial.attitude": {"any": True}, "body.inertia": {"uniform": 1.2}}
    write_scenario(ensemble={"runs": 20, "vary": vary})
    command("-o", "drawn")
    write_scenario(ensemble={"table": "drawn/members.csv"})
    assert command("-o", "listed").status == 0
    assert tables("listed") == tables("drawn")
    assert attsim.load("listed/scenario.yaml").ensemble.size == 20


def test_a_campaign_is_told_by_its_tables_numbers_and_not_by_its_place(tabled, tmp_path, scenario):
    first = Campaign.of(tabled("initial.rate.0\n1\n2\n")).fingerprint
    moved = Path(tmp_path, "draws.csv").rename(tmp_path / "moved.csv")
    assert Campaign.of(scenario({"table": str(moved)})).fingerprint == first
    assert Campaign.of(tabled("initial.rate.0\n1\n3\n")).fingerprint != first


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("initial.rat.0\n1\n", {}, "line 1: .*the nearest is `initial.rate.0`"),
        ("initial.rate.0\n1\n\nfast\n", {}, "line 4: .*expected a number"),
        ("initial.rate.0\n1\nnan\n", {}, "line 3: "),
        ("initial.rate.0,initial.rate.1\n1,\n", {}, "line 2: .*empty"),
        ("initial.rate.0,initial.rate.1\n1,2\n1,2,3\n", {}, "line 3: the row has 3 of 2"),
        ("initial.rate.0 (kg)\n1\n", {}, "kg"),
        ("initial.rate\n1\n", {}, "`initial.rate.0`"),
        ("1,2\n3,4\n", {}, "must name a path"),
        ("initial.rate.0\n", {}, "no rows"),
        ("body.inertia.0,body.inertia.ixx\n2,2\n", {}, "the same number"),
        ("initial.attitude.qw\n1\n", {}, "one column each"),
        ("initial.rate.0\n1\n", {"runs": 2}, "more than the table's 1 row"),
        ("initial.rate.0\n1\n", {"sweep": {"initial.rate.0": [1]}}, "the same number"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tabled, text, keys, words):
    with pytest.raises(attsim.InputError, match=f"^ensemble.(table|runs): .*{words}"):
        tabled(text, **keys)


def test_the_stored_sample_draws_what_it_always_did(root):
    values = attsim.simulate_ensemble(
        root / "tests/samples/v1-additions/scenarios/own_draws.yaml"
    ).values
    np.testing.assert_allclose(values["initial.rate.2"], [np.pi, 2 * np.pi])
    np.testing.assert_allclose(
        values["initial.rate.0"], [0.015713369050488153, -0.0026167675560113063]
    )


HEAD = "name,initial.rate.0,body.inertia.2\n"
CASES = "a,0.5,4.1\nb,-1.2,3.9\nc,1.75,4.25\n"


@pytest.mark.parametrize(
    ("foot", "is_noted"),
    [
        ("Total,1,4\n", True),
        (",1.05,12.25\n", True),
        ("d,0.35,4.083\n", True),
        ("d,1.05,4\n", False),
    ],
)
def test_a_row_of_totals_gets_a_note(tabled, foot, is_noted):
    notes = attsim.load(tabled(HEAD + CASES + foot)).notes
    assert ["line 5: this row looks like a total" in note for note in notes] == [True] * is_noted


def test_a_label_may_run_over_two_lines(tabled):
    values = attsim.simulate_ensemble(tabled(HEAD + '"low\ncase",0.25,4\n' + CASES)).values
    assert values["initial.rate.0"].tolist() == [0.25, 0.5, -1.2, 1.75]


def test_draws_in_a_spreadsheet(scenario, tmp_path):
    pandas, path = pytest.importorskip("pandas"), tmp_path / "draws.xlsx"
    pandas.DataFrame({"initial.rate.0": [0.5, 2]}).to_excel(path)
    values = attsim.simulate_ensemble(scenario({"table": str(path)})).values
    assert values["initial.rate.0"].tolist() == [0.5, 2]


def test_a_campaign_says_that_a_slew_knows_the_inertia(scenario):
    slew = {"max_rate": 1, "max_acceleration": 1}
    control = {"control": {"type": "pd", "kp": 1, "kd": 1, "period": 0.1, "slew": slew}}
    for path, count in ("body.inertia", 1), ("initial.rate", 0):
        campaign = scenario({"runs": 2, "vary": {path: {"normal": 0.01}}})
        notes = attsim.load(campaign, control).notes
        assert sum("each member's own inertia" in note for note in notes) == count
