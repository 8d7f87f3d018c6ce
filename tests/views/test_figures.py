from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from PIL import Image

from attsim import InputError, Trajectory
from attsim.analysis.compare.comparison import compare
from attsim.trajectory import keep_rows
from attsim.views.data.overlay import overlay
from attsim.views.data.panel import Display
from attsim.views.figures.comparison import draw_comparison
from attsim.views.figures.run import draw_figures, write_comparison_figure, write_figures
from attsim.views.figures.style import new_figure, plain, save

pytestmark = pytest.mark.filterwarnings("error")


def drawn(*trajectories):
    return dict(draw_figures(overlay(trajectories, Display()), Display()))


def titles(figure):
    return [ax.get_title("left") for ax in figure.axes]


@pytest.fixture(scope="module")
def spacecraft(tumble):
    names = ["pointing_error", "wheel1_momentum", "wheel1_torque", "wheel2_momentum", "tz"]
    names += [prefix + axis for prefix in ("command_", "dipole_", "a") for axis in "xyz"]
    columns = {name: number * np.exp(-tumble.t) for number, name in enumerate(names, 1)}
    columns |= {f"lvlh_q{letter}": q for letter, q in zip("wxyz", tumble.q.T, strict=True)}
    return replace(tumble, columns=tumble.columns | columns)


def test_a_run_gives_four_pictures_whatever_the_users_settings(tumble, tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "savefig.dpi": 10}):
        paths = write_figures([tumble], tmp_path)
        assert matplotlib.rcParams["text.usetex"]
    assert sorted(tmp_path.iterdir()) == sorted(paths)
    assert {path.stem for path in paths} == {"attitude", "rates", "invariants", "polhode"}
    for path in paths:
        with Image.open(path) as image:
            assert image.width == 1430
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(("kind", "mark"), [("svg", b"<svg"), ("pdf", b"%PDF")])
def test_vector_formats(tumble, tmp_path, kind, mark):
    (path,) = write_figures([Trajectory(tumble.t, tumble.q)], tmp_path, format=kind)
    assert path.name == f"attitude.{kind}"
    assert mark in path.read_bytes()[:400]


def test_spacecraft_figures_have_units_on_every_axis_and_mark_events(spacecraft):
    figures = drawn(spacecraft)
    assert titles(figures["control"]) == [
        "Pointing error",
        "Commanded torque",
        "Magnetic dipole",
        "Wheel momenta",
        "Wheel torques",
    ]
    assert titles(figures["lvlh"])[1] == "In LVLH, intrinsic ZYX: pitch (Y)"
    assert titles(figures["torque"])[0] == "Torque that the motion needs, body axes"
    wheel = figures["control"].axes[3].lines[1]
    np.testing.assert_array_equal(wheel.get_ydata(), spacecraft.columns["wheel2_momentum"])
    assert all(ax.get_ylabel().endswith(")") for f in figures.values() for ax in f.axes)
    for stem in figures.keys() - {"polhode"}:
        assert figures[stem].axes[-1].get_xlabel() == "Time (s)"
        assert [text.get_text() for text in figures[stem].axes[0].texts].count("flip") == 1
        assert all(ax.collections[0].get_segments()[0][0, 0] == 11.5 for ax in figures[stem].axes)


def test_an_overlay_gives_each_component_its_own_axes(tumble):
    rates_only = Trajectory(tumble.t, w=2 * tumble.w, name="tumble")
    figures = drawn(tumble, rates_only)
    assert [len(ax.lines) for ax in figures["rates"].axes] == [2] * 4
    assert [len(ax.lines) for ax in figures["attitude"].axes] == [1] * 7
    names = [text.get_text() for text in figures["rates"].legends[0].texts]
    assert names == ["tumble (1)", "tumble (2)"]


AWKWARD = {
    "one row": lambda run: keep_rows(run, np.array([0])),
    "at rest": lambda run: replace(run, q=run.q[[0] * len(run)], w=0 * run.w),
    "tiny": lambda run: replace(run, t=run.t * 1e30, w=run.w * 1e-30),
    "huge": lambda run: replace(run, t=run.t * 1e-30, w=run.w * 1e30),
}


@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
def test_awkward_data_stays_within_its_axes(tumble, change):
    run = replace(change(tumble), columns={})
    figures = drawn(run)
    for figure in figures.values():
        figure.draw_without_rendering()
    low, high = figures["rates"].axes[0].get_ylim()
    rates = np.degrees(run.w)
    assert low < rates.min() <= rates.max() < high
    assert high - low < 3 * np.abs(rates).max() or not rates.any()


def test_a_failed_run_says_so(tumble):
    failed = Trajectory(tumble.t, tumble.q, summary={"status": "failed", "message": "it diverged"})
    assert drawn(failed)["attitude"].texts[-1].get_text() == "Incomplete run (failed): it diverged"


@pytest.mark.parametrize("text", [r"$\oops{$", r"cost \$5 or $6", "_first"])
def test_users_text_is_not_read_as_mathematics(tmp_path, text):
    figure, ax = new_figure(title=text)
    ax.plot([0, 1], label=plain(text))
    (label,) = ax.legend().texts
    assert label.get_text().replace(r"\$", "$").lstrip("\N{ZERO WIDTH SPACE}") == text
    assert save(figure, tmp_path / "figure.svg").stat().st_size > 0


def test_a_wobble_on_a_fast_spin_gets_its_own_axes_and_a_notice_if_aliased():
    t = np.linspace(0, 1, 101)
    w = np.column_stack([np.cos(630 * t), np.sin(630 * t), np.full_like(t, 630)])
    axes = drawn(Trajectory(t, w=w))["rates"].axes
    assert axes[1].get_title("left") == "Body rates: ωx"
    assert axes[1].get_ylim()[1] < 70
    assert "can look slower" in axes[0].texts[0].get_text()


def test_an_unknown_format_is_refused(tumble, tmp_path):
    with pytest.raises(InputError, match="png, svg, pdf"):
        write_figures([tumble], tmp_path, format="bmp")


def test_the_error_plot_marks_the_tolerance_and_the_first_failure(spin, tmp_path):
    result, reference = spin([0, 0, 1], 10, 11), replace(spin([0, 0, 1.001], 10, 11), w=None)
    comparison = compare(result, reference, attitude_tol=0.0045)
    (ax,) = draw_comparison(comparison).axes
    error, tolerance, failure = ax.lines
    np.testing.assert_allclose(error.get_ydata()[1:], 0.001 * result.t[1:])
    assert (tolerance.get_ydata()[0], failure.get_xdata()[0]) == (0.0045, 5)
    assert write_comparison_figure(compare(result, result), tmp_path / "zero.png").exists()
    with pytest.raises(InputError, match=r"\.png"):
        write_comparison_figure(comparison, tmp_path / "error.txt")
