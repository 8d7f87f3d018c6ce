import re
from dataclasses import replace

import numpy as np
import pytest

PLOT = ".plot .drawing"
MARKUP = '</script><img src=x onerror="console.log(1)">'

# For each plot, what its ticks of one kind say and where they are, in percent.
TICKS = """((kind, side) => [...document.querySelectorAll(".plot")].map((plot) =>
  [...plot.querySelectorAll(kind)].map((tick) =>
    [parseFloat(tick.style[side]), parseFloat(tick.textContent.replaceAll("\\u2212", "-"))])))"""


def ranges(page, kind=".moment", side="left"):
    """The values at the two ends of each plot's axis, as its ticks imply."""
    plots = page.evaluate(f"{TICKS}({kind!r}, {side!r})")
    return np.array([np.polyval(np.polyfit(*np.transpose(ticks), 1), [0, 100]) for ticks in plots])


def drawn(page, selector):
    """The times and values of the corners of a path in the first plot, read off its axes."""
    x, y = np.array(
        re.findall(r"[ML](\S+?) ([-\d.]+)", page.get(selector, "getAttribute('d')")), float
    ).T
    times, values = ranges(page)[0], ranges(page, ".level", "bottom")[0]
    return np.interp(x, [0, 2000], times), np.interp(2000 - y, [0, 2000], values)


def test_a_drag_zooms_every_plot_and_fits_its_scale(page, show, mission):
    show(mission)
    np.testing.assert_allclose(ranges(page) - [0, 12_000], 0, atol=0.1)
    page.drag(".chart:nth-of-type(2) .drawing", 0.9, 0.75)
    np.testing.assert_allclose(ranges(page) - [9000, 10_800], 0, atol=25)
    t, error = drawn(page, ".plot .plain")
    np.testing.assert_allclose(error, np.degrees(np.exp(-t / 3000)), rtol=1e-3)
    assert len(t) > 88 and ranges(page, ".level", "bottom")[0, 1] < 3.1
    assert page.get(".thinned", "hidden")
    page.get("#show-all", "click()")
    np.testing.assert_allclose(ranges(page) - [0, 12_000], 0, atol=0.1)


def test_a_click_seeks_and_keys_zoom(page, show, tumble):
    show(tumble)
    page.drag(PLOT, 0.5, 0.5)
    assert page.get("#time") == "t = 20.00 s" and page.get("#zoomed", "hidden")
    for key, code, span in (
        ("+", 187, [10, 30]),
        ("ArrowRight", 39, [15, 35]),
        ("-", 189, [0, 40]),
        ("+", 187, [10, 30]),
        ("Escape", 27, [0, 40]),
    ):
        page.press(".plot", key, code)
        np.testing.assert_allclose(ranges(page)[0], span, atol=1e-3)


def test_values_are_shown_under_the_pointer(page, show, mission):
    show(mission)
    page.point_at(PLOT, 5000 / 12_000)
    error = np.degrees(np.exp(-5 / 3))
    assert page.get("#values") == f"t = 5000 s, mode 1, in eclipseerror: {error:.6g} deg"
    page.point_at(PLOT, 1500 / 12_000)
    assert page.get("#values") == "t = 1500 s, mode 0, sunlit, slowerror: none"
    page.point_at("h1", 0.5)
    assert page.get("#values", "hidden")


def test_modes_and_eclipses_are_marked_at_any_zoom(page, show, mission):
    show(mission)
    for names in ("mode 0,mode 1,mode 2", "mode 0,mode 1"):
        assert drawn(page, ".modes")[0][0] == pytest.approx(2995, abs=1)
        assert drawn(page, ".eclipses")[0][0] == pytest.approx(4000, abs=11)
        script = "[...document.querySelector('.plot').querySelectorAll('.mode-name')]"
        assert page.evaluate(f"{script}.map((name) => name.textContent).join()") == names
        page.drag(PLOT, 0.15, 0.45)


def test_a_long_run_says_that_it_is_thinned_and_keeps_a_spike(page, show, spin):
    run = spin([0, 0, 0.001], 86_400, 86_401)
    error = 0.1 + 0.001 * np.sin(run.t / 9)
    error[54_321] = 1
    show(replace(run, columns={"pointing_error": error}))
    assert re.match(r"Thinned to [\d,]{6} of 86,401 rows", page.get(".thinned"))
    assert not page.get(".thinned", "hidden")
    page.drag(PLOT, 0.62, 0.64)
    t, values = drawn(page, ".plot .plain")
    assert len(t) > 0.02 * 8192  # of the evenly spread rows that thinning always keeps
    assert (t[values.argmax()], values.max()) == pytest.approx((54_321, np.degrees(1)), abs=0.2)


def test_a_decay_is_a_straight_line_between_decades(page, show, tumble):
    show(replace(tumble, columns={"pointing_error": np.radians(10 ** (1 - tumble.t / 10))}))
    places, labels = np.transpose(page.evaluate(f"{TICKS}('.level', 'bottom')")[0])
    assert labels.tolist() == [0.001, 0.01, 0.1, 1, 10]
    path = page.get(".plot .plain", "getAttribute('d')")
    x, y = np.array(re.findall(r"[ML](\S+?) ([-\d.]+)", path), float).T
    np.testing.assert_allclose(100 - y / 20, np.interp(x, [0, 2000], places[[-1, 0]]), atol=0.01)


def test_names_of_columns_and_events_stay_text(page, show, tumble):
    event = {"name": MARKUP, "time": 20.0, "direction": "rising", "stop": False}
    groups = [{"title": MARKUP, "unit": "<b>", "columns": ["<img src=x>"]}]
    summary = {"events": [event], "column_groups": groups}
    show(replace(tumble, columns={"<img src=x>": tumble.t}, summary=summary), width=360)
    page.point_at(".chart:nth-of-type(2) .drawing", 0.5)
    assert page.get("#values") == f"t = 20 s, {MARKUP}<img src=x>: 20 <b>"
    assert page.evaluate("document.images.length") == 0
    assert page.get("html", "scrollWidth") <= 360


def test_without_scripts_the_plots_are_still_there(page, show, mission):
    page.send("Emulation.setScriptExecutionDisabled", value=True)
    try:
        show(mission)
    finally:
        page.send("Emulation.setScriptExecutionDisabled", value=False)
    assert page.evaluate("document.querySelector('.plot .plain')") is None
    t, error = drawn(page, ".plot path")
    np.testing.assert_allclose(error, np.degrees(np.exp(-t / 3000)), atol=0.05)
