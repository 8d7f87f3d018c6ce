"""Leap seconds, zones, dates in digits, and clocks that jump."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import attsim
from attsim import read_trajectory

NEW_YEAR = 1_483_228_800  # 2017-01-01, after a leap second


@pytest.fixture
def log(saved):
    return lambda header, stamps: saved(
        f"{header},qw,qx,qy,qz\n" + "".join(f"{stamp},1,0,0,0\n" for stamp in stamps)
    )


def says(found, words):
    return any(words in note for note in found.notes)


def ns(date):
    return int(datetime.fromisoformat(date).timestamp()) * 10**9


@pytest.mark.parametrize(
    ("header", "stamps", "lasts"),
    [
        ("timestamp", [NEW_YEAR - 1, NEW_YEAR], 2),
        ("time (ms)", [1_341_100_799_500, 1_341_100_800_500], 2),
        ("MJD (UTC)", [57753.5, 57754.5], 86401),
        ("MJD (TAI)", [57753.5, 57754.5], 86400),
        ("timestamp", [NEW_YEAR, NEW_YEAR + 1], 1),
        ("time (UTC+1)", ["2017-01-01T00:59:59", "2017-01-01T01:00:00"], 2),
    ],
)
def test_leap_seconds_are_counted(log, header, stamps, lasts):
    assert read_trajectory(log(header, stamps)).t.tolist() == [0, lasts]


@pytest.mark.parametrize("header", ["time (CET)", "Time [JST]", "time (PST)"])
def test_named_zones(log, header):
    offset = {"CET": "+01:00", "JST": "+09:00", "PST": "-08:00"}[header[-4:-1]]
    found = read_trajectory(log(header, ["2024-01-05 12:00:00", "2024-01-05 12:00:01"]))
    assert found.epoch_ns == ns("2024-01-05T12:00:00" + offset) and says(found, "every season")


@pytest.mark.parametrize("zone", ["IST", "Europe/Berlin", "local"])
def test_a_zone_that_is_not_known_gets_a_note(log, zone):
    path = log(f"time ({zone})", ["2024-01-05 12:00:00", "2024-01-05 12:00:01"])
    assert says(read_trajectory(path), "is not known")
    found = read_trajectory(path, units={"t": "UTC+5:30"})
    assert found.epoch_ns == ns("2024-01-05T12:00:00+05:30")


def test_times_of_day_and_dates_in_digits(log):
    path = log("UTC", [95958.5, 95959.0, 95959.5, 100000.0, 100000.5])
    assert says(read_trajectory(path), "t=hhmmss")
    assert_allclose(read_trajectory(path, units={"t": "hhmmss"}).t, 35998.5 + np.arange(5) / 2)
    assert not says(read_trajectory(log("t", np.arange(95950, 96110, 0.5))), "hhmmss")
    for stamps in (
        ["20240229235959.0", "20240301000000.5"],
        [20240229235959000, 20240301000000500],
    ):
        found = read_trajectory(log("timestamp", stamps))
        assert found.t.tolist() == [0, 1.5] and found.epoch_ns == ns("2024-02-29T23:59:59Z")
        assert says(read_trajectory(log("timestamp", stamps), units={"t": "us"}), "like dates")


def test_a_clock_that_is_set_while_it_runs(log):
    assert says(read_trajectory(log("t", [5, 5.1, 5.2, 1.7e9, 1.7e9 + 0.1])), "53.9 years")
    assert not says(read_trajectory(log("t", 10.0 ** np.arange(-6, 8))), "jumps")


@pytest.mark.parametrize(
    ("epoch", "system", "date"),
    [
        ("2024-03-01T00:01:00Z", "TAI", "2024-03-01T00:01:37"),
        ("2024-03-01T02:01:00+02:00", "GPS", "2024-03-01T00:01:18"),
        ("2024-03-01T00:01:00", "TAI", "2024-03-01T00:01:00"),
    ],
)
def test_an_epoch_with_a_zone_is_in_utc(epoch, system, date):
    time = {"epoch": epoch, "system": system, "duration": 1}
    scenario = attsim.load({"body": {"inertia": [2, 3, 4]}, "time": time})
    assert (scenario.epoch_ns, scenario.time_system) == (ns(date + "Z"), system)
