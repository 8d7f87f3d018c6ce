import copy
import pickle
import sys
import warnings
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import attsim
from attsim import InputError, SimulationError, Trajectory
from attsim.text import html_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TUMBLE = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.3, 1, 0.2]}}
MARKUP = '<img src=x onerror="alert(1)"> & $a$'


def about_z(t, angle, rate, **fields):
    q = np.column_stack([np.cos(angle / 2), 0 * t, 0 * t, np.sin(angle / 2)])
    return Trajectory(t, q, np.outer(rate + 0 * t, [0, 0, 1]), **fields)


def swing(t, **fields):
    return about_z(t, np.sin(t), np.cos(t), **fields)


@pytest.fixture(scope="module")
def run():
    scenario = attsim.load(TUMBLE | {"name": MARKUP, "time": {"duration": 8, "sample": 0.1}})
    return attsim.simulate(scenario, estimate_error=True)


def test_rows_at_other_times_are_within_their_estimate(run, by_scipy, angle):
    times = np.array([0, 0.03, 2.5, 4.777, 7.99, 8])
    q, w = by_scipy([2, 3, 4], [1, 0, 0, 0], [0.3, 1, 0.2], lambda *state: 0, times)
    found = run.at(times[::-1])
    assert angle(found.q, q[::-1]).max() < found.summary["attitude_error_estimate"] < 1e-7
    np.testing.assert_allclose(found.w, w[::-1], atol=1e-8)
    np.testing.assert_allclose(found.columns["hy"], 3, atol=1e-9)


def test_a_logged_time_gives_the_logged_row(run):
    found = run.at(run.t[7])
    assert found.q.tolist() == [run.q[7].tolist()] and found.w.tolist() == [run.w[7].tolist()]
    assert found.summary["attitude_error_estimate"] == run.summary["attitude_error_estimate"]
    assert not np.shares_memory(run.at(run.t).w, run.w)


def test_whole_turns_between_rows_are_followed(angle):
    t, times = np.arange(6.0), np.array([0.2, 3.3, 4.9])
    assert angle(about_z(t, 20 * t, 20).at(times).q, about_z(times, 20 * times, 20).q).max() < 1e-12


@pytest.mark.parametrize("interval", [0.02, 0.1, 0.3, 0.8, 2, 5])
@pytest.mark.parametrize("rates", [True, False])
def test_an_answer_is_close_or_comes_with_a_warning(interval, rates, angle, recwarn):
    warnings.simplefilter("always")
    logged = swing(np.arange(0, 31, interval))
    logged = logged if rates else replace(logged, w=None)
    for time in np.random.default_rng(1).uniform(0, 30, 6):
        recwarn.clear()
        found = logged.at(time)
        assert [str(one.message) for one in recwarn] == list(found.notes)
        assert found.notes or angle(found.q, swing(found.t).q) < 1e-4
        assert not (found.notes and rates and interval <= 0.1)


def test_a_rate_that_no_row_shows_is_warned_of():
    still = about_z(np.arange(5.0), np.zeros(5), 0, summary={"max_rate": 20})
    with pytest.warns(RuntimeWarning, match="reached 20 rad/s between rows"):
        still.at(0.5)
    with pytest.warns(RuntimeWarning, match="two rows alone"):
        swing(np.array([0, 1.0])).at(0.5)


def test_smooth_columns_are_interpolated_and_steps_are_held():
    t = np.linspace(0, 4, 41)
    found = swing(t, columns={"ball": np.exp(t), "mode": 1.0 * (t >= 2)}).at([1.95, 2, 2.05])
    np.testing.assert_allclose(found.columns["ball"], np.exp(found.t), rtol=1e-7)
    assert found.columns["mode"].tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (-1, "outside the trajectory, which spans 0 to 2 s"),
        ([0.5, 0.95], "0.95 s is in a gap"),
        *((bad, "flat list") for bad in (np.nan, "1 s", [[1]], [1, [2]], None, 1j)),
    ],
)
def test_times_that_cannot_be_given(times, message):
    with pytest.raises(InputError, match=message):
        swing(np.linspace(0, 2, 21), segment_starts=(10,)).at(times)


def test_the_dataframe_is_the_csv(run, tmp_path, monkeypatch):
    pandas = pytest.importorskip("pandas")
    attsim.write_trajectory(run, tmp_path / "run.csv")
    written = pandas.read_csv(tmp_path / "run.csv", comment="#", float_precision="round_trip")
    table = run.to_dataframe()
    pandas.testing.assert_frame_equal(table, written, check_dtype=False, check_exact=True)
    table.loc[0, "t"] = 5
    assert run.t[0] == 0
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"attsim\[pandas\]"):
        run.to_dataframe()


@pytest.fixture(scope="module")
def study():
    return attsim.drift(TUMBLE | {"name": MARKUP, "time": {"duration": 1, "sample": 0.1}})


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_results_and_errors_copy_and_pickle(clone, study):
    scenario = TUMBLE | {"time": {"duration": 2, "sample": 0.1}}
    for make in (attsim.simulate, lambda given: attsim.simulate(given).at([0.25])):
        twin, original = clone(make(scenario)), make(scenario)  # with its columns still unread
        np.testing.assert_array_equal(twin.q, original.q)
        np.testing.assert_array_equal(twin.columns["energy"], original.columns["energy"])
        assert twin.summary["steps"] == original.summary["steps"]
    assert clone(study).to_dict() == study.to_dict()
    blowing_up = {"torques": [{"type": "expression", "torque": ["0", "0", "4 * wz**2"]}]}
    with pytest.raises(SimulationError) as caught:
        attsim.simulate(scenario | blowing_up | {"initial": {"rate": [0, 0, 1]}})
    error = clone(caught.value)
    assert (str(error), error.time) == (str(caught.value), pytest.approx(1, abs=1e-3))
    assert error.trajectory.summary["status"] == "failed" and len(error.trajectory) >= 10


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data + "|"


def test_notebook_tables_give_the_outcome_and_keep_text_as_text(run, study):
    vary = {"runs": 4, "seed": 1, "vary": {"initial.rate": {"normal": 0.01}}}
    ensemble = attsim.simulate_ensemble(
        TUMBLE | {"name": MARKUP, "time": {"duration": 1}, "ensemble": vary}
    )
    for result, parts in (
        (run, [MARKUP, "81, from t = 0 to 8 s", "Numerical error|About"]),
        (Trajectory(np.empty(0), notes=(MARKUP,)), ["Rows|0|", MARKUP]),
        (
            attsim.compare(run, replace(run, w=run.w + np.array([0, 0, 0.5]))),
            ["failed", "rate 0.5 rad/s"],
        ),
        (study, [MARKUP, "rk4|0.1|matrix"]),
        (ensemble, [MARKUP, "4 members, 0 failed", "rate|1.0"]),
    ):
        page = Parsed(result._repr_html_())
        assert page.tags <= {"table", "caption", "b", "tr", "th", "td"}
        assert [part for part in parts if part not in page.text] == []
    assert "|23|and 76 more" in Parsed(html_table("", ([n] for n in range(100)))).text
