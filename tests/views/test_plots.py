from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import attsim
from attsim.views.data.scales import limits, tick_labels

AGAINST_TIME = ["plot_attitude", "plot_euler_angles", "plot_rates", "plot_invariants"]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def curves(ax):
    return {line.get_label(): line.get_ydata() for line in ax.lines}


@pytest.mark.parametrize("name", [*AGAINST_TIME, "plot_polhode"])
def test_the_given_axes_come_back_with_units(tumble, name):
    ax = Figure().add_subplot(projection="3d" if name == "plot_polhode" else None)
    assert getattr(attsim, name)(tumble, ax, lw=3) is ax
    assert ax.lines[0].get_linewidth() == 3
    assert ax.get_xlabel().endswith("s)")
    assert ax.get_ylabel().endswith(")")


def test_the_users_backend_and_settings_stay(tumble):
    before = matplotlib.get_backend()
    pyplot.switch_backend("svg")
    try:
        with matplotlib.rc_context({"font.size": 17, "axes.grid": False}):
            settings = dict(matplotlib.rcParams)
            for name in [*AGAINST_TIME, "plot_polhode"]:
                assert getattr(attsim, name)(tumble).figure is pyplot.gcf()
            assert dict(matplotlib.rcParams) == settings
            assert matplotlib.get_backend() == "svg"
    finally:
        pyplot.close("all")
        pyplot.switch_backend(before)


@pytest.mark.parametrize(
    ("degrees", "factor", "unit"), [(True, 180 / np.pi, "deg"), (False, 1, "rad")]
)
def test_rates_and_angles_are_in_the_unit_on_the_axis(spin, degrees, factor, unit):
    run = spin([0, 0, 2], 10, 101)
    rates, angles = Figure().subplots(2)
    attsim.plot_rates(run, rates, degrees=degrees)
    attsim.plot_euler_angles(run, angles, sequence="123", axes="extrinsic", degrees=degrees)
    np.testing.assert_allclose(curves(rates)["ωz"], 2 * factor)
    np.testing.assert_allclose(curves(angles)["3rd (Z)"], 2 * run.t * factor, atol=1e-10)
    assert (rates.get_ylabel(), angles.get_ylabel()) == (f"Rate ({unit}/s)", f"Angle ({unit})")


def test_a_long_run_is_drawn_with_few_points_and_its_peak(spin, ax):
    run = spin([0, 0, 1], 100, 100_000)
    run.w[54_321, 0] = -7
    drawn = curves(attsim.plot_rates(run, ax, degrees=False))["ωx"]
    assert len(drawn) <= 20_000
    assert drawn.min() == -7


def test_rows_too_far_apart_are_not_passed_off_as_a_slow_turn(spin):
    run = spin(np.array([0.6, 0, 0.8]) * (2 * np.pi + 0.05), 50, 51)
    quaternion, angles = Figure().subplots(2)
    assert "slower than it is" in attsim.plot_attitude(run, quaternion).texts[0].get_text()
    assert "Not unwrapped" in attsim.plot_euler_angles(run, angles).texts[0].get_text()
    assert {line.get_linestyle() for line in angles.lines} == {"None"}


def test_a_line_breaks_between_segments_and_a_lone_row_shows(spin, ax):
    run = replace(spin([0, 0, 1], 4, 5), segment_starts=(2, 3))
    line = attsim.plot_attitude(run, ax).lines[0]
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [2, 4]
    assert np.flatnonzero(line.get_markevery()).tolist() == [3]


def test_overlays_align_by_epoch_and_agree_in_sign(spin, ax):
    first = spin([0, 0, 1], 1, 5, name="a", epoch_ns=10**18)
    second = replace(first, q=-first.q, name="b", epoch_ns=10**18 + 2_500_000_000)
    attsim.plot_attitude([first, second], ax)
    np.testing.assert_array_equal(curves(ax)["b qw"], first.q[:, 0])
    np.testing.assert_array_equal(ax.lines[-1].get_xdata(), first.t + 2.5)
    assert "2001-09-09" in ax.get_xlabel()


def test_overlays_without_epochs_align_by_their_first_rows(spin, ax):
    first = spin([0, 0, 1], 1, 5)
    attsim.plot_rates([first, replace(first, t=first.t + 1024)], ax)
    np.testing.assert_array_equal(ax.lines[-1].get_xdata(), first.t)


def test_drift_is_relative_to_the_initial_value(tumble, ax):
    energy = tumble.w**2 @ [2, 3, 4] / 2
    drawn = curves(attsim.plot_invariants(tumble, ax))
    np.testing.assert_allclose(drawn["energy"], energy / energy[0] - 1, atol=1e-15)
    assert list(drawn) == ["energy", "momentum size"]


def test_the_ellipsoid_holds_the_initial_energy_and_the_separatrix_its_momentum(tumble):
    inertia = np.array([[3, 0.4, 0], [0.4, 2, -0.3], [0, -0.3, 4]])
    run = replace(tumble, summary=tumble.summary | {"body": {"inertia": inertia.tolist()}})
    ax = attsim.plot_polhode(run, Figure().add_subplot(projection="3d"), degrees=False)
    ax.figure.draw_without_rendering()
    drawn = {line.get_label(): np.transpose(line.get_data_3d()) for line in ax.lines}
    doubled = run.w[0] @ inertia @ run.w[0]
    edge = drawn["ellipsoid of the initial energy"]
    np.testing.assert_allclose((edge @ inertia * edge).sum(axis=1), doubled)
    momentum = np.linalg.norm(drawn["separatrix"] @ inertia, axis=1)
    expected = np.sqrt(doubled * np.linalg.eigvalsh(inertia)[1])
    np.testing.assert_allclose([np.nanmin(momentum), np.nanmax(momentum)], expected)


@pytest.mark.parametrize(
    ("name", "missing", "keywords", "message"),
    [
        ("plot_rates", {"w": None}, {}, "no rates"),
        ("plot_polhode", {"w": None}, {}, "no rates"),
        ("plot_polhode", {}, {}, "3D axes"),
        ("plot_attitude", {"q": None}, {}, "no attitude"),
        ("plot_invariants", {"columns": {}}, {}, "no energy"),
        ("plot_euler_angles", {}, {"sequence": "ZZX"}, "ZZX"),
    ],
)
def test_what_cannot_be_drawn_is_named(tumble, ax, name, missing, keywords, message):
    with pytest.raises(attsim.InputError, match=message):
        getattr(attsim, name)(replace(tumble, **missing), ax, **keywords)


@pytest.mark.parametrize("given", ["outputs/tumble", {"body": {}}, None, np.eye(4)])
def test_only_trajectories_are_plotted(ax, given):
    with pytest.raises(attsim.InputError, match="read_trajectory"):
        attsim.plot_rates(given, ax)


def test_a_trajectory_says_what_it_holds(tumble):
    for part in ("'tumble'", "401 rows", "0 to 40 s", "attitude and rate", "dop853", "3.2e-08 rad"):
        assert part in repr(tumble)


def test_tick_labels_carry_their_own_scale():
    assert tick_labels([0, 0.1 + 0.2, 1e-17]) == ["0", "0.3", "0"]
    assert tick_labels([5e-16, 1e-15, 1.5e-15]) == ["5e−16", "1e−15", "1.5e−15"]  # noqa: RUF001
    assert tick_labels([2e9, 2.00001e9]) == ["2e9", "2.00001e9"]


def test_round_off_on_a_constant_is_not_magnified():
    assert limits([np.array([2, 2 + 4e-16, np.nan])]) == pytest.approx((1.9, 2.1))
