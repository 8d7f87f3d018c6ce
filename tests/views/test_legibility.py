"""What a reader needs of every figure: text that can be read, and curves that can be told apart."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Text

from attsim.views.data.colors import COLORS, INK, SIZE
from attsim.views.data.overlay import overlay
from attsim.views.data.panel import Display
from attsim.views.figures.run import draw_figures
from attsim.views.figures.style import styled

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
EYES = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


@pytest.fixture(scope="module")
def crowded(tumble):
    """A run with too much to say."""
    times = {"first": 0.0, "a moment later": 0.01, "the last of them all, at length": 40.0}
    summary = tumble.summary | {
        "status": "failed",
        "message": "The run diverged, and there is much to say about why. " * 9,
        "events": [{"name": name, "time": time} for name, time in times.items()],
        "drift": {name: {"conserved": False} for name in ("energy", "momentum")},
    }
    return replace(tumble, name="a very long name " * 9, summary=summary)


def drawn_texts(figure, monkeypatch):
    boxes, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        # The box of a slanted label, as on 3D axes, is mostly empty.
        if text.get_visible() and text.get_text() and text.get_rotation() % 90 == 0:
            box = text.get_window_extent(renderer).frozen()
            boxes[text.get_text(), box.bounds] = box

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.draw_without_rendering()
    return boxes


@pytest.mark.parametrize(("overlaid", "steady"), [(0, False), (3, False), (0, True)])
def test_no_text_covers_other_text_or_leaves_the_figure(
    crowded, spin, monkeypatch, overlaid, steady
):
    if steady:  # Its tick labels are long, and its polhode is seen from below.
        crowded = replace(crowded, q=None, w=1e-10 * crowded.w - [7e-5, 0, 1e-3], columns={})
    others = [spin([0, 0, 9000], 40, 101, name="another long name " * 9)] * overlaid
    with styled():
        for stem, figure in draw_figures(overlay([crowded, *others], Display()), Display()):
            boxes = drawn_texts(figure, monkeypatch)
            pairs = combinations(boxes.items(), 2)
            covered = [(a[0], b[0]) for (a, x), (b, y) in pairs if x.padded(-1).overlaps(y)]
            assert covered == [], stem
            assert [a for a, x in boxes.items() if not inside(x, figure)] == []


def inside(box, figure):
    return all(figure.bbox.contains(*corner) for corner in box.corners())


def test_every_event_is_named_clear_of_the_curves(crowded):
    figure = dict(draw_figures(overlay(replace(crowded, q=None, columns={}), Display()), Display()))
    (ax,) = figure["rates"].axes
    ax.figure.draw_without_rendering()
    lowest = ax.transData.transform((0, np.degrees(crowded.w.min())))[1]
    assert len(ax.texts) == 3
    assert all(text.get_window_extent().y1 < lowest for text in ax.texts)


@pytest.mark.parametrize("eye", EYES)
def test_curves_that_share_axes_differ_to_colour_blind_eyes(eye):
    linear = np.array([to_rgb(color) for color in (*COLORS[:3], INK, SIZE)]) ** 2.2
    seen = np.clip(linear @ np.transpose(EYES[eye]), 0, 1) ** (1 / 2.2)
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 0.25


def test_room_for_event_names_adds_no_negative_tick_to_an_energy(crowded):
    columns = crowded.columns | {"energy": np.exp(-crowded.t)}
    with styled():
        figures = dict(
            draw_figures(overlay([replace(crowded, columns=columns)], Display()), Display())
        )
    energy, rate = figures["invariants"].axes[0], figures["rates"].axes[0]
    assert "(J)" in energy.get_ylabel() and energy.get_ylim()[0] < -0.25
    assert min(energy.get_yticks()) == 0 and min(rate.get_yticks()) < 0
