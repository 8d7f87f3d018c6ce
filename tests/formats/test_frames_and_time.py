"""Time systems are converted, and frames keep their meaning from one format to another."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attsim import Trajectory, compare, read_trajectory, write_trajectory
from attsim.formats import WRITABLE
from attsim.formats.time.dates import format_epoch, parse_epoch
from attsim.formats.time.systems import convert_epoch, julian_dates

T = np.array([0.0, 1, 2])
SPIN = Trajectory(T, np.c_[np.cos(T / 2), 0 * T, 0 * T, np.sin(T / 2)])
# One instant, from the worked example in SOFA's "Time Scale and Calendar Tools". Its TDB is for a
# place on Hawaii, which differs from that at the Earth's centre by up to 2 us.
INSTANT = {
    "UTC": "2006-01-15T21:24:37.5",
    "TAI": "2006-01-15T21:25:10.5",
    "GPS": "2006-01-15T21:24:51.5",
    "TT": "2006-01-15T21:25:42.684",
    "TDB": "2006-01-15T21:25:42.684373",
}


def dated(system, date=None, **labels):
    epoch_ns = parse_epoch(date or INSTANT[system])
    return replace(SPIN, epoch_ns=epoch_ns, time_system=system, **labels)


@pytest.fixture
def written(tmp_path):
    def write(trajectory, name):
        write_trajectory(trajectory, tmp_path / "out", name)
        return (tmp_path / "out").read_text(errors="replace"), read_trajectory(tmp_path / "out")

    return write


@pytest.mark.parametrize("source", INSTANT)
@pytest.mark.parametrize("target", INSTANT)
def test_one_instant_in_every_system(source, target):
    error = convert_epoch(parse_epoch(INSTANT[source]), source, target) - parse_epoch(
        INSTANT[target]
    )
    assert abs(error) <= (2000 if "TDB" in (source, target) else 0)
    outcome = compare(dated(source), dated(target), attitude_tol=3e-6)
    assert outcome.passed and not outcome.warnings


def test_julian_dates_pass_a_leap_second():
    first, second = julian_dates(parse_epoch("2016-12-31T23:59:59"), "UTC", [0, 2], "TT")
    assert_allclose((first - 2457754.5 + second) * 86400, [67.184, 69.184], atol=1e-9)
    assert sum(julian_dates(parse_epoch("2016-12-31T23:59:59"), None, 2, "UTC")) == pytest.approx(
        2457754.5, abs=1e-9
    )


def test_tdb_keeps_its_own_pace():
    """TDB - TT is close to 1.657 ms times the sine of the Earth's mean anomaly."""
    days = np.linspace(0, 365, 30)
    run = Trajectory(days * 86400, w=np.c_[days * 86400, 0 * days, 0 * days])
    ours, theirs = (
        replace(run, epoch_ns=946_728_000 * 10**9, time_system=s) for s in ("TT", "TDB")
    )
    outcome = compare(ours, theirs, overlap=True)
    anomaly = np.radians(357.53 + 0.9856003 * outcome.t / 86400)
    assert_allclose(outcome.rate_error, abs(1.657e-3 * np.sin(anomaly)), atol=5e-5)


@pytest.mark.parametrize(
    ("system", "word"), [("UT1", "Nothing was converted"), (None, "taken as UTC")]
)
def test_a_doubtful_system_is_said(system, word):
    (warning,) = compare(
        dated("TAI"), dated(system, INSTANT["UTC" if system is None else "TAI"])
    ).warnings
    assert word in warning


@pytest.mark.parametrize(
    ("system", "date", "epoch", "first"),
    [
        ("TDB", "2024-01-01T00:00:00", "31 Dec 2023 23:58:50.816", 0),
        ("TAI", "2017-01-01T00:00:36.5", "1 Jan 2017 00:00:00.5", -1),  # inside a leap second
    ],
)
def test_stk_gets_its_epoch_in_utc(written, system, date, epoch, first):
    text, found = written(dated(system, date), "stk")
    assert f"ScenarioEpoch {epoch}" in text and f"Quaternions\n{first:.1f} " in text
    assert (format_epoch(found.epoch_ns)[:19], found.time_system) == (date[:19], system)
    assert_allclose(found.t, T, atol=1e-15)


@pytest.mark.parametrize(
    ("ccsds", "stk", "body"),
    [
        ("TOD", "TrueOfDate", None),
        ("TEME", "TEMEOfDate", None),
        ("ITRF", "Fixed", "Earth"),
        ("MOON_ME", "Fixed", "Moon"),
    ],
)
def test_frames_are_translated_both_ways(written, ccsds, stk, body):
    a, b = (dated("UTC", world_frame=name, central_body=body) for name in (ccsds, stk))
    assert f"CoordinateAxes {stk}\n" in written(a, "stk")[0]
    text, found = written(b, "aem")
    assert f"REF_FRAME_A = {ccsds}\n" in text and found.central_body == (body and body.upper())
    assert not compare(a, b).warnings


@pytest.mark.parametrize(
    ("labels", "name"),
    [
        ({"world_frame": "GTOD"}, "stk"),
        ({"time_system": "UT1"}, "stk"),
        ({"world_frame": "Fixed", "central_body": "Mars"}, "aem"),
    ],
)
def test_what_has_no_match_is_warned_of(written, labels, name):
    with pytest.warns(UserWarning, match=next(iter(labels.values()))):
        written(replace(dated("UTC"), **labels), name)


@pytest.mark.filterwarnings("ignore:.*no frame that matches")
@pytest.mark.parametrize("name", WRITABLE)
def test_the_object_and_its_axes_survive(written, name):
    labels = {"object_name": "SAT 1", "object_id": "2024-001A", "central_body": "MOON"}
    labels |= {"world_frame": "TrueOfEpoch", "frame_epoch": "1990-01-01T00:00:00"}
    found = written(dated("UTC", **labels), name)[1]
    assert {key: getattr(found, key) for key in labels} == labels


@pytest.mark.parametrize(
    ("ours", "theirs", "differ"),
    [
        (["J2000"], ["EME2000", "Mars"], False),
        (["Fixed"], ["ITRF2014", "EARTH"], False),
        (["ITRF-93"], ["ITRF2014"], True),
        (["Fixed", "Moon"], ["Fixed"], True),
        (["Fixed", "Mars"], ["Fixed", "Venus"], True),
        (
            ["TrueOfEpoch", None, "1990-01-01T00:00:00"],
            ["TrueOfEpoch", None, "2000-01-01T00:00:00"],
            True,
        ),
    ],
)
def test_a_comparison_knows_which_frames_are_one(ours, theirs, differ):
    keys = ("world_frame", "central_body", "frame_epoch")
    a, b = (replace(SPIN, **dict(zip(keys, values, strict=False))) for values in (ours, theirs))
    warnings = compare(a, b).warnings
    assert len(warnings) == differ and all(ours[-1] in text for text in warnings)


def test_an_aem_has_at_most_16_digits(written, motion):
    rows = re.findall(r"(?m)^20\S+ (.*)", written(motion, "aem")[0])
    digits = [sum(map(str.isdigit, cell.partition("e")[0])) for cell in " ".join(rows).split()]
    assert len(digits) == 7 * len(motion) and max(digits) <= 16


@pytest.mark.parametrize("suffix", [".csv", ".aem", ".a"])
def test_stored_files_keep_their_object_and_axes(root, suffix):
    found = read_trajectory(root / "tests/samples/v1-additions/trajectories" / f"lunar{suffix}")
    assert (found.object_name, found.object_id, found.central_body) == (
        "PROBE",
        "2024-001A",
        "MOON",
    )
    assert (found.world_frame, found.frame_epoch) == ("TrueOfEpoch", "1990-01-01T00:00:00")
    assert (format_epoch(found.epoch_ns), found.time_system) == (INSTANT["TDB"], "TDB")
    assert_allclose(np.c_[found.t, found.q], np.c_[T, SPIN.q], atol=1e-15)


def test_an_stk_file_whose_tdb_was_not_converted(read):
    found = read(
        "stk.v.11.0\nBEGIN Attitude\n# attsim[epoch=2024-01-01T00:00:00&time_system=TDB]\n"
        "ScenarioEpoch 1 Jan 2024 00:00:00.000\nAttitudeTimeQuaternions\n0 0 0 0 1\nEND Attitude\n"
    )
    assert (format_epoch(found.epoch_ns), found.time_system) == ("2024-01-01T00:00:00", "TDB")
