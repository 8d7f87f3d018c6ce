from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from attsim import InputError
from attsim.views.animation.gif import frame_times, write_animation
from attsim.views.data.body_shape import body_shape
from attsim.views.data.scene import build_scene
from attsim.views.data.thinning import thin


def x_axis_side(image):
    """How far right of the centre the vermilion x axis lies, in pixels."""
    distance = np.abs(np.asarray(image.convert("RGB"), float) - [213, 94, 0]).sum(axis=2)
    return np.nonzero(distance < 60)[1].mean() - image.width / 2


def test_the_film_shows_the_half_turn(spin, tmp_path):
    with Image.open(write_animation(spin([0, 0, np.pi], 1, 11), tmp_path / "turn.gif")) as film:
        assert film.n_frames == 120
        assert x_axis_side(film) < -30  # The camera stands between +x and +y.
        film.seek(film.n_frames - 1)
        assert x_axis_side(film) > 30


@pytest.mark.parametrize("rate", [0.1, 10, 1e4])
def test_frames_are_close_enough_for_the_eye(spin, rate):
    times = frame_times(build_scene(thin(spin([0, 0, rate], 10, 101))))
    assert len(times) <= 360
    assert np.degrees(np.diff(times).max() * rate) <= 25


def test_rows_that_cannot_be_joined_are_shown_as_they_are(spin, tmp_path):
    run = replace(spin([0, 0, 3], 4, 5), w=None)
    assert "snapshots" in build_scene(thin(run)).notice
    with Image.open(write_animation(run, tmp_path / "rows.gif")) as film:
        assert film.n_frames == 5


def test_one_row_gives_one_frame(spin, tmp_path):
    with Image.open(write_animation(spin([0, 0, 1], 0, 1), tmp_path / "still.gif")) as film:
        assert film.n_frames == 1


def test_what_cannot_be_animated_is_refused(tumble, tmp_path):
    with pytest.raises(InputError, match="no attitude"):
        write_animation(replace(tumble, q=None), tmp_path / "a.gif")
    with pytest.raises(InputError, match=r"\.gif"):
        write_animation(tumble, tmp_path / "a.mp4")


def test_the_box_has_the_bodys_inertia():
    inertia = np.array([[3, 0.4, 0], [0.4, 2, -0.3], [0, -0.3, 4]])
    corners = np.concatenate(body_shape({"inertia": inertia}).faces)
    spread = corners.T @ corners  # A box's second moments are in proportion to its corners'.
    of_box = np.trace(spread) * np.eye(3) - spread
    np.testing.assert_allclose(of_box / np.trace(of_box), inertia / 9, atol=1e-14)


@pytest.mark.parametrize(
    "part",
    [
        {"type": "box", "size": [1, 2, 0]},
        {"type": "cylinder", "radius": 1, "height": 3},
        {"type": "sphere", "radius": 2},
    ],
)
def test_faces_of_a_part_look_outward(part):
    placed = {**part, "position": [0, 0, 0], "attitude": [0.5, 0.5, 0.5, 0.5]}
    for face in body_shape({"parts": [placed]}).faces:
        assert np.cross(face[1] - face[0], face[2] - face[1]) @ face[0] > 0
