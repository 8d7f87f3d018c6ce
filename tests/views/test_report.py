import html
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from attsim import Trajectory
from attsim.views.report.pages import write_run_report, write_study_report


@pytest.fixture
def verdict(tumble, tmp_path):
    def words(trajectory=tumble, **summary):
        path = tmp_path / "report.html"
        write_run_report(path, replace(trajectory, summary=tumble.summary | summary))
        section = re.search(r"<section.*?</section>", path.read_text("utf-8"), re.DOTALL)[0]
        return " ".join(html.unescape(re.sub("<.*?>", " ", section)).split())

    return words


def test_the_page_opens_with_the_verdict(verdict):
    text = verdict(reference={"passed": True, "samples": 11, "max_attitude_error": 2e-12})
    for part in (
        "40 s of free motion",
        "Principal moments 2, 3, 4",
        "About 3.2e-08 rad",
        "Kinetic energy Conserved to",
        "The check passed. Largest error over 11 samples: attitude 2.0e-12 rad",
        "flip at t = 11.5 s",
    ):
        assert part in text


def test_bad_news_is_in_the_verdict(verdict):
    gain = {"initial": 1.59, "final": 2.593, "max_change": 1.003, "max_relative_change": 0.631}
    text = verdict(
        attitude_error_estimate=np.pi,
        drift={"energy": gain | {"conserved": True}},
        reference={"passed": False, "samples": 3, "first_failure_time": 2.5},
        control={"final_pointing_error": np.pi / 2, "settle_angle": np.pi / 180},
    )
    assert "About 3.1 rad (180 deg)" in text
    assert "drifted by 63.1%" in text
    assert "FAILED, first at t = 2.5 s" in text
    assert "Never settled within 1 deg. Final error 90 deg" in text


def test_a_run_that_failed_before_its_first_row_still_has_a_page(verdict):
    text = verdict(Trajectory(np.empty(0)), status="failed", message="it diverged", final_time=0.0)
    assert text.startswith("Verdict Status Failed at t = 0 s. It diverged.")


def test_the_page_stays_under_3_mb(spin, tumble, tmp_path):
    rng = np.random.default_rng(0)
    run = spin([3, 4, 5], 1e4, 60_000)
    names = [*tumble.columns, "rx", "ry", "rz", "potential", "pointing_error"]
    names += [f"wheel{i}_{part}" for i in range(1, 31) for part in ("momentum", "torque")]
    ball = {"type": "sphere", "radius": 1, "position": [1, 2, 3], "attitude": [1, 0, 0, 0]}
    event = {"name": "<" * 5000, "direction": "rising", "stop": False}
    summary = tumble.summary | {
        "description": "&" * 10**6,
        "events": [event | {"time": time} for time in run.t[::6]],
        "body": {"inertia": np.eye(3), "parts": [ball] * 40},
    }
    columns = {name: rng.normal(size=len(run)) for name in names}
    write_run_report(tmp_path / "report.html", replace(run, columns=columns, summary=summary))
    assert (tmp_path / "report.html").stat().st_size < 3e6


def test_a_study_page_stays_under_3_mb(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (450, 600, 3), np.uint8)
    Image.fromarray(noise).save(tmp_path / "noise.png")
    write_study_report(
        tmp_path / "report.html",
        title="study",
        description="",
        verdict=["All is well."],
        tables=[("Members", ["member"], [[number] for number in range(10**4)])],
        figures=[("noise", tmp_path / "noise.png")] * 4,
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    assert len(page) < 3e6
    assert page.count("<img") == 4
    assert "The first 200 of 10000 rows" in page
