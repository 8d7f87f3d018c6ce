"""What models and users add to a run is shown with no word of it in the views."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from attsim import Trajectory
from attsim.views.data.overlay import overlay
from attsim.views.data.panel import Display
from attsim.views.data.phases import eclipses, modes
from attsim.views.data.thinning import thin
from attsim.views.data.topics import panels_by_interest
from attsim.views.figures.run import draw_figures
from attsim.views.figures.style import save
from attsim.views.report.pages import write_run_report

pytestmark = pytest.mark.filterwarnings("error")


def panels(trajectory):
    return {one.title: one for one in panels_by_interest(thin(trajectory), Display(degrees=False))}


def figure(stem, *runs):
    ((_, drawn),) = draw_figures(overlay(runs, Display()), Display(), stems=[stem])
    return drawn


def page_text(trajectory, folder):
    write_run_report(folder / "report.html", trajectory)
    body = (folder / "report.html").read_text("utf-8").split("<main>")[1].split("</main>")[0]
    return " ".join(html.unescape(re.sub("<.*?>", " ", body)).split())


def test_every_column_is_plotted_once(mission):
    rng = np.random.default_rng(0)
    columns = {name: rng.random(len(mission)) for name in mission.columns if name != "mode"}
    found = panels(replace(mission, columns=columns))
    curves = [series.values for panel in found.values() for series in panel.series]
    for name, values in columns.items():
        assert sum(np.array_equal(values, curve) for curve in curves) == 1, name
    labels = {title: [one.label for one in panel.series] for title, panel in found.items()}
    assert labels["ball"] == labels["Torque of drag"] == ["x", "y", "z"]
    assert (labels["Rods"], found["Rods"].unit) == (["rod1_flux", "rod2_flux"], "T")
    assert labels["Thruster forces, 2 of 2"] == [str(n) for n in (5, 6, 7, 8)]


def test_columns_that_find_no_room_are_counted(tumble):
    found = panels(replace(tumble, columns={f"c{n}": tumble.t for n in range(30)}))
    assert found["c23"].notice == "There is no room to plot a further 6 columns."


def test_the_lead_answers_the_question(tumble, mission, spin):
    def lead(trajectory, **columns):
        return next(iter(panels(replace(trajectory, columns=trajectory.columns | columns))))

    def in_orbit(run):
        return {f"lvlh_q{letter}": q for letter, q in zip("wxyz", run.q.T, strict=True)}

    swinging, zeros = in_orbit(spin([0, 0.01, 0], 40, 401)), 0 * tumble.t
    assert lead(mission) == "Pointing error"
    assert lead(tumble) == lead(tumble, **in_orbit(tumble)) == "Body rates"
    assert lead(tumble, **swinging) == "In LVLH, intrinsic ZYX"
    assert lead(tumble, **swinging, dipole_x=zeros, pointing_error=np.nan + zeros) == "Body rates"
    assert lead(tumble, potential=zeros) == "World momentum"


def test_figures_shade_eclipses_and_mark_modes(mission):
    axes = figure("environment", mission).axes
    for ax in axes:
        marks = {one.get_gid(): one for one in ax.collections}
        shaded = [path.get_extents().intervalx for path in marks["eclipses"].get_paths()]
        np.testing.assert_allclose(shaded, [[4000, 6000], [10_000, 12_000]], atol=10)
        assert [line[0, 0] for line in marks["modes"].get_segments()] == [2995, 8990]
    assert {"mode 0", "mode 2", "eclipse"} <= {text.get_text() for text in axes[0].texts}


def test_thinning_keeps_the_edges_of_modes_and_eclipses():
    t = np.arange(200_001.0)
    columns = {"sunlight": 1.0 * (t % 101 < 70), "mode": 2.0 * (t >= 123_457)}
    thinned = thin(Trajectory(t, w=np.zeros((len(t), 3)), columns=columns))
    assert len(thinned) < 30_000
    np.testing.assert_array_equal(eclipses(thinned), 101 * np.arange(1980)[:, None] + [69.5, 100.5])
    assert modes(thinned) == [(0, "mode 0"), (123_457, "mode 2")]


def test_the_budgets_bars_end_at_its_figures(mission, tmp_path):
    drawn = figure("torque_budget", mission)
    ends = [[bar.get_x() + bar.get_width() for bar in ax.patches] for ax in drawn.axes]
    np.testing.assert_allclose(ends, [[2.2e-7, 4e-8], [1.6e-7, 2e-8], [3e-5, 9e-5]])
    assert drawn.axes[0].get_yticklabels()[0].get_text() == "drag"
    with Image.open(save(drawn, tmp_path / "budget.png")) as image:
        np.testing.assert_array_equal(image, np.asarray(drawn.canvas.buffer_rgba())[..., :3])


def test_users_names_and_a_budget_without_an_orbit_can_be_drawn(mission, tmp_path):
    name = r"$\oops{$"
    sources = {name: {"peak": 0.0, "rms": 0.0, "momentum_per_orbit": None}}
    groups = [{"title": name, "unit": name, "columns": [name, "_b"]}]
    summary = {"torque_budget": {"period": None, "sources": sources}, "column_groups": groups}
    odd = replace(mission, columns={name: mission.t, "_b": np.nan * mission.t}, summary=summary)
    figure("states", odd).draw_without_rendering()
    figure("torque_budget", odd, odd).draw_without_rendering()
    assert f"Source Peak (N m) RMS (N m) {name} 0.00e+00" in page_text(odd, tmp_path)


def test_the_page_has_the_budget_the_notes_and_every_figure_of_control(mission, tmp_path):
    text = page_text(mission, tmp_path)
    for part in (
        "Total impulse 12.5 N s Handovers at 2995, 8990 s Fuel left 0.25",
        "The strongest is drag.",
        "builds up from gravity_gradient: 9e-05 N m s",
        "Note The method moved to radau.",
        "drag 2.20e-07 1.60e-07 3.00e-05 gravity_gradient 4.00e-08",
    ):
        assert part in text


@pytest.mark.parametrize(("peak", "said"), [(20, True), (0.02, True), (0.0011, False)])
def test_the_page_says_that_the_body_turned_between_rows(spin, tmp_path, peak, said):
    run = spin([0, 0, 0.001], 10, 2, summary={"max_rate": peak})
    assert ("The body turned between rows" in page_text(run, tmp_path)) == said
