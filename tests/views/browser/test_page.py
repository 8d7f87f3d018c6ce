from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

from attsim.views.data.scene import AXIS_LENGTH, AZIMUTH, ELEVATION, HALF_WIDTH
from attsim.views.report.pages import write_study_report

MARKUP = '</script></title><img src=x onerror="console.log(1)"> {{ 7 * 7 }} &amp; <!--'

# Where the canvas has this colour, in half widths right of and above its centre.
PIXELS_OF_COLOR = """((red, green, blue) => {
  const canvas = document.getElementById("view");
  const { width, height } = canvas;
  const copy = new OffscreenCanvas(width, height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, width, height);
  const found = [];
  for (let i = 0; i < data.length; i += 4)
    if (Math.hypot(data[i] - red, data[i + 1] - green, data[i + 2] - blue) < 8 && data[i + 3] > 250)
      found.push([(i / 4) % width - width / 2, height / 2 - Math.floor(i / 4 / width)]);
  return found.map((point) => point.map((value) => (2 * value) / Math.min(width, height)));
})"""


def shown_time(page):
    return float(page.get("#time").split()[2])


def shown_quaternion(page):
    return np.array(page.get("#quaternion").split(), float)


def picture(page):
    return page.get("#view", "toDataURL()")


def cursor_places(page):
    script = "[...document.querySelectorAll('.cursor')].map((c) => parseFloat(c.style.left))"
    return page.evaluate(script)


def test_scrubbing_shows_the_logged_attitude(page, show, tumble):
    show(tumble)
    for row in (0, 1, 137, 400):
        page.choose("#scrubber", row)
        assert shown_time(page) == pytest.approx(tumble.t[row])
        np.testing.assert_allclose(shown_quaternion(page), tumble.q[row], atol=6e-7)
        assert cursor_places(page) == pytest.approx([row / 4] * 8)


def test_the_canvas_draws_the_body_axes_where_the_log_puts_them(page, show, tumble):
    show(replace(tumble, w=None, columns={}))
    page.choose("#trace", "", "change")
    camera = Rotation.from_euler("ZY", [AZIMUTH, -ELEVATION])
    for row in (0, 77, 140, 263):
        page.choose("#scrubber", row)
        axes = (camera.inv() * tumble.rotation[row]).apply(np.eye(3))[:, 1:]
        longest = np.linalg.norm(axes, axis=1).argmax()  # The body may cover a shorter one.
        color = [(213, 94, 0), (0, 158, 115), (0, 114, 178)][longest]
        pixels = np.array(page.evaluate(f"{PIXELS_OF_COLOR}{color}"))
        arrowhead = 0.93 * axes[longest] * AXIS_LENGTH / HALF_WIDTH
        assert np.linalg.norm(pixels - arrowhead, axis=1).min() < 0.01


def test_the_canvas_draws_the_rate_the_momentum_and_a_trace(page, show, spin):
    run = spin([0, 0, 1], 6, 61)
    sideways = dict(zip(("hx", "hy", "hz"), np.outer([0, 1, 0], 1 + 0 * run.t), strict=True))
    show(replace(run, columns=sideways))
    page.choose("#scrubber", 40)
    camera = Rotation.from_euler("ZY", [AZIMUTH, -ELEVATION])
    for color, direction in (((34, 34, 34), [0, 0, 1]), ((204, 121, 167), [0, 1, 0])):
        pixels = np.array(page.evaluate(f"{PIXELS_OF_COLOR}{color}"))
        along = camera.inv().apply(direction)[1:] * 1.3 / HALF_WIDTH
        assert np.linalg.norm(pixels - along, axis=1).min() < 0.01
    traced = picture(page)
    page.choose("#trace", "", "change")
    assert picture(page) != traced


def test_the_canvas_draws_the_sun_the_field_and_the_target(page, show, mission):
    show(mission)
    page.choose("#trace", "", "change")
    camera = Rotation.from_euler("ZY", [AZIMUTH, -ELEVATION])

    def distance(color, vector):
        pixels = np.array(page.evaluate(f"{PIXELS_OF_COLOR}{color}"))
        return np.linalg.norm(pixels - camera.inv().apply(vector)[1:] / HALF_WIDTH, axis=1).min()

    target_z = 1.38 * Rotation.from_rotvec([0.7, 0, 0]).apply([0, 0, 1])
    for row, phase in ((20, "mode 0, sunlit"), (230, "mode 1, in eclipse")):
        page.choose("#scrubber", row)
        assert page.get("#phase") == phase
        assert distance((230, 159, 0), [0, 1.5, 0]) < 0.01
        assert distance((86, 180, 233), [-1.4, 0, 0]) < 0.01
        assert (distance((0, 114, 178), target_z) < 0.04) == (row == 230)


def test_a_body_of_parts_is_drawn_as_its_parts(page, show, tumble):
    show(tumble)
    assert "box of equal inertia" in page.get(".stage .hint")
    box = picture(page)
    ball = {"type": "sphere", "radius": 1, "position": [0, 0, 1], "attitude": [1, 0, 0, 0]}
    body = tumble.summary["body"] | {"parts": [ball]}
    show(replace(tumble, summary=tumble.summary | {"body": body}))
    assert "the body's parts" in page.get(".stage .hint")
    assert picture(page) != box


def test_the_controls_keep_to_two_rows_on_a_phone(page, show, spin):
    show(spin([0, 0, 6000], 10, 1001), width=360)
    page.choose("#scrubber", 1000)
    assert page.get(".controls", "offsetHeight") < 100
    assert page.get("#time", "scrollWidth") == page.get("#time", "clientWidth")


def test_long_tick_labels_stay_on_their_card(page, show, tumble):
    show(replace(tumble, w=1e-10 * tumble.w - [7e-5, 0, 1e-3]), width=360)
    lefts = "[...document.querySelectorAll('.level span')].map((s) => s.getBoundingClientRect().x)"
    assert min(page.evaluate(lefts)) > page.get("#charts", "getBoundingClientRect().x")


def test_scrubbing_a_thinned_run_shows_logged_rows(page, show, spin):
    run = spin([0.3, 0.4, 0.5], 1000, 100_001)
    show(run)
    page.choose("#scrubber", 7777)
    row = round(shown_time(page) * 100)
    assert 0 < row < 100_000
    np.testing.assert_allclose(shown_quaternion(page), run.q[row], atol=6e-7)


def test_it_works_by_keyboard(page, show, tumble):
    show(tumble)
    page.press("#scrubber", "ArrowRight", 39)
    assert shown_time(page) == 0.1
    before = picture(page)
    page.press("#view", "ArrowLeft", 37)
    assert picture(page) != before
    page.press("#play", " ", 32)
    page.wait_for_frames(4)
    page.press("#view", " ", 32)
    paused_at = shown_time(page)
    page.wait_for_frames(3)
    assert shown_time(page) == paused_at > 0.1
    assert page.get("#play") == "Play"


def test_dragging_orbits_the_view_and_seeks_on_a_plot(page, show, tumble):
    show(tumble)
    before = picture(page)
    page.drag("#view", 0.3, 0.6)
    assert picture(page) != before
    assert shown_time(page) == 0
    page.drag(".plot", 0.1, 0.75)
    assert shown_time(page) == pytest.approx(30, abs=0.15)


def test_playback_between_distant_rows_turns_at_the_true_rate(page, show, spin):
    rate = 2 * np.pi + 0.05  # From its rows alone, this body seems to creep.
    show(spin([0, 0, rate], 10, 11))
    assert "turns up to 363°" in page.get("#coarse")
    assert page.get("#too-fast", "hidden")
    page.get("#play", "click()")
    page.wait_for_frames(10)
    page.get("#play", "click()")
    place = cursor_places(page)[0] / 10
    assert place > 0
    truth = [np.cos(rate * place / 2), 0, 0, np.sin(rate * place / 2)]
    assert abs(shown_quaternion(page) @ truth) == pytest.approx(1, abs=1e-5)


def test_a_speed_that_would_alias_gets_a_notice(page, show, spin):
    show(spin([0, 0, 377], 1, 1001))
    assert page.get("#too-fast", "hidden")
    page.choose("#speed", "1.0", "change")
    assert not page.get("#too-fast", "hidden")


def test_rows_that_cannot_be_joined_are_called_snapshots(page, show, tumble):
    show(replace(tumble, t=tumble.t * 100))
    assert "snapshots" in page.get("#coarse")


def test_one_row_has_nothing_to_play(page, show, spin):
    show(spin([0, 0, 0], 0, 1))
    assert page.get("#play", "disabled")
    assert shown_quaternion(page).tolist() == [1, 0, 0, 0]


def test_users_text_stays_text_and_fits_a_phone(page, show, tumble):
    event = {"name": MARKUP, "time": 3.0, "direction": "rising", "stop": True}
    texts = {"name": MARKUP, "description": "W" * 300, "warnings": [MARKUP], "events": [event]}
    show(replace(tumble, summary=tumble.summary | texts), width=360)
    assert page.get("h1") == page.get("td") == MARKUP
    assert page.evaluate("document.images.length") == 0
    assert page.get("html", "scrollWidth") <= 360


def test_a_study_page(page, tmp_path):
    Image.new("RGB", (1400, 600)).save(tmp_path / "figure.png")
    write_study_report(
        tmp_path / "report.html",
        title=MARKUP,
        description=MARKUP,
        verdict=[MARKUP],
        tables=[(MARKUP, [MARKUP] * 6, [[MARKUP] * 6])],
        figures=[(MARKUP, tmp_path / "figure.png")],
    )
    page.open(tmp_path / "report.html", width=360)
    assert page.get(".headline") == page.get("th") == page.get("img", "alt") == MARKUP
    assert page.get("img", "naturalWidth") == 1400
    assert page.get("html", "scrollWidth") <= 360
