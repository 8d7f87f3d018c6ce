"""Targets from two directions, against SciPy's alignment of vectors."""

from datetime import datetime

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

PLACE = {"latitude": "20 deg", "longitude": "-130 deg", "altitude": "2 km"}
FIRST, SECOND = [1, 2, 2], [0, 1, -3]


def aim(first, second=None, body=FIRST):
    constrain = {"constrain": {"body": SECOND, "with": second}} if second else {}
    return {"align": {"body": body, "with": first}, **constrain}


def targets(run):
    q = np.column_stack([run.columns[f"target_q{part}"] for part in "wxyz"])
    return Rotation.from_quat(q, scalar_first=True)


@pytest.mark.parametrize(
    ("first", "second"),
    [("sun", "orbit_normal"), ("place", "velocity"), ("field", "world"), ("nadir", "sun")],
)
def test_the_target_and_its_rate(simulate, libraries, tle, vector, first, second):
    """The body is too heavy to turn, so the command is the target's rate."""
    written = {"place": PLACE, "world": {"world": [1, 1, 0]}}
    target = aim(written.get(first, first), written.get(second, second))
    run = simulate(
        body={"inertia": [1e20] * 3},
        orbit={"tle": tle},
        magnetic_field={"model": "igrf"},
        control={"type": "pd", "kp": 0, "kd": 1, "period": 200, "target": target},
        time={"duration": 5900, "sample": 200},
    )
    date = libraries.Date(datetime(2019, 12, 9, 16, 38, 29, 363424))

    def expected(t):
        r, v = date.tle(*tle)(t)
        seen = {"sun": date.sun(t) - r, "nadir": -r, "velocity": v, "orbit_normal": np.cross(r, v)}
        seen |= {"field": date.field(t, r), "place": date.place(t, 20, -130, 2000) - r}
        seen["world"] = np.tile([1, 1, 0], (len(t), 1))
        pairs = erfa.pn(np.stack([seen[first], seen[second]], axis=1))[1]
        each = [Rotation.align_vectors(pair, [FIRST, SECOND], [np.inf, 1])[0] for pair in pairs]
        return Rotation.concatenate(each)

    assert (targets(run) * expected(run.t).inv()).magnitude().max() < 1e-7
    rate = (expected(run.t + 0.05) * expected(run.t - 0.05).inv()).as_rotvec() / 0.1
    assert_allclose(vector(run, "command_")[:-1], rate[:-1], rtol=0, atol=1e-8)


@pytest.mark.parametrize("body", [[0, 0, 1], [-1, 0, 0], [1, 0, 0]])
@pytest.mark.parametrize("second", [None, {"world": [-2, 0, 0]}])
def test_the_turn_is_left_free_without_a_second_direction_apart(simulate, body, second):
    control = {"type": "pd", "kp": 2, "kd": 2, "period": 0.1, "target": aim("sun", second, body)}
    run = simulate(
        body={"inertia": [1, 1, 1]},
        sun={"direction": [1, 0, 0]},
        control=control,
        time={"duration": 40},
    )
    final = Rotation.from_quat(run.q[-1], scalar_first=True)
    assert_allclose(final.apply(body), [1, 0, 0], atol=1e-9)
    assert final.magnitude() == pytest.approx(np.arccos(body[0]), abs=1e-9)
    assert any("in line" in text for text in run.summary["warnings"]) == bool(second)


@pytest.mark.parametrize(("inclination", "warns"), [("0.5 deg", True), ("30 deg", False)])
def test_passing_near_the_line_is_reported(simulate, inclination, warns):
    target = aim("nadir", "sun")
    run = simulate(
        body={"inertia": [1, 1, 1]},
        orbit={"a": 7e6, "i": inclination, "raan": "90 deg"},
        sun={"direction": [1, 0, 0]},
        control={"type": "pd", "kp": 0.1, "kd": 0.4, "period": 1, "target": target},
        time={"duration": 2000},
    )
    found = [text for text in run.summary["warnings"] if "in line" in text]
    assert len(found) == warns
    assert all("0.5 deg" in text and "t = 1457" in text for text in found)
