"""Limits on their plots, logarithmic axes, and what is left out for being constant."""

from dataclasses import replace

import numpy as np
import pytest

import attsim
from attsim import Trajectory
from attsim.findings import Finding
from attsim.views.data.constants import without_constants
from attsim.views.data.overlay import overlay
from attsim.views.data.panel import Display
from attsim.views.data.tables import tidied
from attsim.views.data.thinning import thin
from attsim.views.data.topics import panels_by_interest
from attsim.views.figures import ensemble
from attsim.views.figures.run import draw_figures, write_figures
from attsim.views.report.pages import write_study_report

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(0, 10, 1001)


def run_with(columns, summary=None):
    q = np.tile([1.0, 0, 0, 0], (len(T), 1))
    return Trajectory(T, q, columns=columns, name="run", summary=summary or {})


def measured(curve, value, **details):
    summary = {
        "metrics": {"m": {"value": value, "passed": False}},
        "metric_details": {"m": {"of": "x", "unit": "", "scale": 1.0} | details},
    }
    return run_with({"metric_m": curve}, summary)


def panels(run):
    return panels_by_interest(thin(run), Display())


def curves(run):
    return {one.label: one.values for one in panels(run)[0].series}


def axes(stem, *runs):
    ((_, figure),) = draw_figures(overlay(runs, Display()), Display(), stems=[stem])
    return figure.axes


def test_a_limit_is_drawn_in_its_unit_over_the_times_that_count():
    run = measured(T, 10.0, take="max", start=4.0, at_most=8.0, unit="ms", scale=1e3)
    drawn = curves(run)
    limit = drawn["max at most 8000 ms"]
    assert (limit[T >= 4] == 8000).all() and np.isnan(limit[T < 4]).all()
    assert np.nanmin(drawn["x"]) == np.nanmax(drawn["not counted"]) == 4000
    assert panels(run)[0].title == "m: 1e+04 ms, NOT MET"
    assert "metric_m" not in [panel.title for panel in panels(run)]


def test_a_limit_on_an_integral_stands_against_the_total_so_far():
    drawn = curves(measured(2 * T, 100.0, take="integral", at_most=90.0))
    np.testing.assert_allclose(drawn["integral so far"], T**2, atol=1e-10)


def test_a_limit_on_a_first_time_is_a_time():
    (ax,) = axes("metrics", measured(1.0 * (T > 7), 7.0, take="first_time", at_most=5.0))
    places = {line.get_label(): list(line.get_xdata()) for line in ax.lines}
    assert places["at most 5"] == [5, 5] and places["first true 7"] == [7, 7]


def test_only_whole_windows_are_drawn_as_counting():
    drawn = curves(measured(T**2, 81.3, take="max", start=2.0, mean_over=2.0))["mean over 2 s"]
    counts = np.isfinite(drawn)
    np.testing.assert_allclose(T[counts][[0, -1]], [3, 9], atol=0.011)
    np.testing.assert_allclose(drawn[counts], T[counts] ** 2 + 1 / 3, atol=1e-4)


@pytest.mark.parametrize(("value", "is_missed"), [(10.0, False), (30.0, True)])
def test_a_peak_between_the_rows_is_owned_up_to(value, is_missed):
    assert bool(panels(measured(T, value, take="max"))[0].notice) == is_missed


@pytest.mark.parametrize("take", ["max", "time_true", "first_time"])
def test_a_metric_with_no_value_is_drawn_alone_and_overlaid(take, tmp_path):
    run = measured(np.nan * T, None, take=take, at_most=50.0)
    assert write_figures([run], tmp_path, stems=["metrics"])
    assert len(axes("metrics", run, replace(measured(T, 3.0, take=take), name="other"))) == 1


@pytest.mark.parametrize(
    ("error", "scale"),
    [(np.exp(-T), "log"), (np.abs(np.sin(T)), "linear"), (T / 10, "linear"), (0 * T, "linear")],
)
def test_the_pointing_error_has_decades_only_where_it_dwells_in_them(error, scale):
    (ax,) = axes("control", run_with({"pointing_error": error}))
    assert ax.get_yscale() == scale
    assert (
        ax.get_ylim()[0] <= np.degrees(error.min()) <= np.degrees(error.max()) <= ax.get_ylim()[1]
    )


def test_constants_are_said_and_their_files_are_still_written(tmp_path):
    run = run_with({"gain": 0 * T + 2.5, "drifts": 1 + 1e-6 * T})
    kept, said = without_constants(panels(run))
    assert [panel.title for panel in kept] == ["drifts"] and "gain = 2.5" in said
    assert len(axes("states", run)) == 1
    assert write_figures([run], tmp_path, stems=["attitude"]) == [tmp_path / "attitude.png"]


def test_a_table_gives_up_its_constants():
    rows = [[name, "ok", n, 2 * n, ""] for n, name in enumerate("abc", 1)] + [["z", 0, 0, 0, ""]]
    table = tidied("", ["", "status", "least", "most", "worst"], rows)
    assert table.header == ["", "least", "most"]
    assert table.rows == [["a", "1", "2"], ["b", "2", "4"], ["c", "3", "6"]]
    assert table.remarks == ["The same in every column: z is 0.", "In every row, status is ok."]


def test_a_study_leads_with_requirements_and_sets_code_as_code(tmp_path):
    findings = [
        Finding("warning", "Warning", "Set `a. <b>` to 1. Then `c`."),
        Finding("good", "Requirement aim", "Met."),
    ]
    texts = {"title": "`mine`", "description": "", "verdict": ["`mine`: done."]}
    write_study_report(tmp_path / "page.html", findings=findings, tables=[], figures=[], **texts)
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "<strong>Set <code>a. &lt;b&gt;</code> to 1. </strong>Then <code>c</code>." in page
    assert page.index("`mine`: done.") < page.index("Requirement aim") < page.index("Warning")


@pytest.mark.parametrize(
    ("section", "file", "coordinate"),
    [
        ({"runs": 6, "vary": {"initial.rate.2": {"uniform": 0.1}}}, "requirements.png", 0),
        ({"sweep": {"initial.rate.2": [0.9, 1.1]}}, "sweep.png", 1),
    ],
)
def test_an_ensemble_leads_with_its_limits(section, file, coordinate):
    metrics = {
        "spin": {"of": "w[2]", "take": "max", "at_most": "90 deg/s"},
        "still": {"of": "w[0]", "take": "max", "at_least": 0},
        "never": {"of": "w[2] > 5", "take": "first_time", "at_most": 1},
    }
    body = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0, 0, 1]}, "time": {"duration": 2}}
    result = attsim.simulate_ensemble(body | {"metrics": metrics, "ensemble": section})
    name, _, figure = next(ensemble._figures(result))
    figure.draw_without_rendering()
    assert name == file
    for ax, limit in zip(figure.axes, [90, 0, 1], strict=True):
        (line,) = (line for line in ax.lines if line.get_label() == "Limit")
        low, high = ax.viewLim.get_points()[:, coordinate]
        assert line.get_data()[coordinate][0] == pytest.approx(limit) and low < limit < high
