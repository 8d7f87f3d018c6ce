import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from attsim import read_trajectory

RIG = "".join(f"{ms};0;0;{np.degrees(1)}\n" for ms in (0, 500, 2000))
RIG_FLAGS = [
    *(f"--column={name}={number + 1}" for number, name in enumerate(("t", "wx", "wy", "wz"))),
    *("--unit", "t=ms", "--unit", "rate=deg/s"),
]


def test_compare_prints_json_alone_on_stdout(attsim, spin_table):
    done = attsim("compare", spin_table(), spin_table("b.csv", rate=1.001), "--json")
    figures = json.loads(done.out)
    assert done.status == 1 and figures["passed"] is False and figures["samples"] == 5
    assert figures["max_attitude_error"] == pytest.approx(0.002)
    assert figures["max_rate_error"] == pytest.approx(0.001)
    assert figures["first_failure_time"] == 0


def test_tolerances_take_units(attsim, spin_table):
    command = "compare", spin_table(), spin_table("b.csv", rate=1.001), "--rate-tol", "0.06deg/s"
    assert attsim(*command, "--attitude-tol", "0.12 deg").status == 0
    assert attsim(*command, "--attitude-tol", "0.11 deg").status == 1
    for wrong in ("0.1 kg", "-1", "nan", "tight"):
        assert attsim(*command, f"--attitude-tol={wrong}").status == 2


def test_compare_says_how_it_paired_the_rows(attsim, spin_table):
    late = spin_table("late.csv", times=(0.5, 1, 1.5))
    done = attsim("compare", spin_table(), late, "--time-offset", "0")
    assert done.status == 0 and "time offset" in done.out and "interpolated" in done.out
    assert "first rows" in attsim("compare", spin_table(), late).out


def test_flags_describe_the_reference(attsim, spin_table):
    Path("rig.csv").write_text(RIG)
    done = attsim("compare", spin_table(), "rig.csv", *RIG_FLAGS, "--json")
    assert done.status == 0 and json.loads(done.out)["max_attitude_error"] is None
    assert "NAME=VALUE" in attsim("compare", spin_table(), "rig.csv", "--column", "t").err


def test_a_failure_is_explained_and_plotted(attsim, spin_table):
    done = attsim("compare", spin_table(), spin_table(), "--inverse", "--plot", "new/error.svg")
    assert done.status == 1 and "Likely cause" in done.out and "inverse" in done.out
    assert "<svg" in Path("new/error.svg").read_text()


def test_public_files_of_one_motion_agree(attsim, data):
    pair = sorted((data / "aem" / "valid").glob("CCSDS_Basic[EQ]*File*"))
    figures = json.loads(attsim("compare", *pair, "--overlap", "--json").out)
    assert figures["passed"] and figures["aligned_by"] == "epoch" and figures["samples"] > 100


def test_convert(attsim, spin_table):
    Path("rig.csv").write_text(RIG)
    assert attsim("convert", "rig.csv", "rig.npz", *RIG_FLAGS).status == 0
    assert read_trajectory("rig.npz").w[:, 2] == pytest.approx([1, 1, 1])
    assert attsim("convert", spin_table(), "truth.dat", "--to", "aem").status == 0
    assert Path("truth.dat").read_text().startswith("CCSDS_AEM_VERS")
    assert attsim("convert", spin_table(), "truth.xyz").status == 2
    assert attsim("convert", "rig.csv", "rig.csv", *RIG_FLAGS).status == 2
    assert Path("rig.csv").read_text() == RIG


def test_plots_drawn_into_a_run_go_when_it_is_replaced(attsim, scenario):
    attsim("run", scenario(), "--no-plots")
    options = "--format", "svg", "--sequence", "313", "--radians"
    done = attsim("plot", "outputs/spin", *options)
    assert done.status == 0 and str(Path("outputs/spin/attitude.svg")) in done.out
    assert "ZXZ" in Path("outputs/spin/attitude.svg").read_text()
    attsim("run", scenario(), "--no-plots")
    assert not list(Path("outputs/spin").glob("*.svg"))


def test_a_run_is_overlaid_on_a_rigs_table_and_animated(attsim, scenario):
    attsim("run", scenario(time={"duration": 0.1}), "--no-plots")
    Path("rig.csv").write_text(RIG)
    done = attsim("plot", "outputs/spin", "rig.csv", *RIG_FLAGS, "--animate", "spin.gif")
    assert done.status == 0 and Path("outputs/overlay-plots/rates.png").is_file()
    with Image.open("spin.gif") as film:
        assert film.n_frames > 1


@pytest.mark.parametrize(
    "option", ["--format=bmp", "--sequence=ZZZ", "--axes=x", "--animate=a.mp4"]
)
def test_a_bad_plot_option_writes_nothing(attsim, spin_table, option):
    assert attsim("plot", spin_table(), option).status == 2
    assert not Path("outputs").exists()


def test_a_plot_of_nothing_in_common_is_still_a_failed_comparison(attsim, spin_table):
    file = spin_table()
    done = attsim("compare", file, file, "--time-offset", 50, "--plot", "error.png")
    assert done.status == 1 and "error.png was not written" in done.err


def test_a_span_of_a_reference_keeps_its_place_in_time(attsim, spin_table):
    whole = spin_table()
    done = attsim("compare", whole, whole, "--start", "0.5", "--stop", "1.5")
    assert done.status == 0 and "2 samples" in done.out


def test_convert_takes_the_reading_flags_and_warns_of_a_frame(attsim):
    Path("q.txt").write_text("# attsim[world_frame=lab]\nqw,qx,qy,qz\n1,0,0,0\n0,0,0,0\n0,1,0,0\n")
    done = attsim("convert", "q.txt", "q.a", "--interval", "4 Hz", "--drop-bad-rows")
    assert "dropped 1 bad row" in done.err and "warning: q.a: STK has no axes" in done.err
    assert "\n0.5 1.0 0.0 0.0 0.0\n" in Path("q.a").read_text()
