"""What loading says of an OEM that jumps or is sparse, and of rival element sets."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import attsim

RADIUS = 7000.0
RATE = np.sqrt(398600.4415 / RADIUS**3)


def segment(times, method="LAGRANGE", lead=0.0):
    lines = ["META_START", "OBJECT_NAME = A", "CENTER_NAME = EARTH", "REF_FRAME = GCRF"]
    lines += ["TIME_SYSTEM = UTC", f"INTERPOLATION = {method}", "META_STOP"]
    for t in times:
        c, s = np.cos(RATE * t + lead), np.sin(RATE * t + lead)
        date = datetime(2024, 3, 1) + timedelta(seconds=float(t))
        state = RADIUS * np.array([c, s, 0, -RATE * s, RATE * c, 0])
        lines.append(" ".join([date.isoformat(), *(f"{x:.6f}" for x in state)]))
    return lines


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (path := tmp_path / "orbit").write_text(text)
        sections = {"body": {"inertia": [2, 3, 4]}, "time": {"duration": 10}}
        return attsim.load(sections | {"orbit": {"file": str(path)}})

    return loaded


@pytest.fixture
def notes(load):
    return lambda lines: " ".join(load("\n".join(["CCSDS_OEM_VERS = 2.0", *lines])).notes)


def test_a_jump_between_segments(notes):
    first, second = np.arange(0, 601, 60), np.arange(600, 1201, 60)
    assert "jumps by 70 km" in notes(segment(first) + segment(second, lead=0.01))
    assert "jumps" not in notes(segment(first) + segment(second))


@pytest.mark.parametrize("close", [0.05, 600.002, 1200.05])
def test_a_short_step_is_no_alarm(notes, close):
    assert "may be off" not in notes(segment(np.sort([*range(0, 1201, 60), close])))


@pytest.mark.parametrize("method", ["LAGRANGE", "HERMITE"])
@pytest.mark.parametrize("times", [[0, 1500], [0, 2000, 4000], [0, 2000, 3000], [0, 5828, 11656]])
def test_a_few_sparse_rows(notes, method, times):
    assert "may be off" in notes(segment(times, method))
    assert "may be off" not in notes(segment(np.array(times) / 500, method))


def test_a_row_beyond_a_gap_is_left_out_with_a_note(notes):
    assert "left out 1 row" in notes(segment([0, 2000, 2010]))


def test_a_row_of_zeros_is_blamed_on_its_line(notes):
    lines = segment(range(0, 601, 60))
    lines[10] = lines[10].split()[0] + " 0" * 6
    with pytest.raises(attsim.InputError, match=r"line 12: .*position is zero"):
        notes(lines)


def test_of_two_sets_with_one_epoch_the_one_made_last_is_taken(load):
    one = {"OBJECT_NAME": "A", "NORAD_CAT_ID": 1, "EPOCH": "2024-03-01T00:00:00", "BSTAR": 0}
    one |= {"MEAN_MOTION": 15, "ECCENTRICITY": 0.001, "INCLINATION": 50, "MEAN_ANOMALY": 10}
    one |= {"RA_OF_ASC_NODE": 0, "ARG_OF_PERICENTER": 0, "CREATION_DATE": "2024-03-02T00:00:00"}
    older = one | {"MEAN_ANOMALY": 20, "CREATION_DATE": "2024-03-01T06:00:00"}
    scenario = load(json.dumps([one, older]))
    assert scenario.problem.orbit.mean_anomaly == pytest.approx(np.radians(10))
    assert "same epoch" in " ".join(scenario.notes)
    assert "same epoch" not in " ".join(load(json.dumps([one, one])).notes)
