"""One frame of the animation: the page's 3D view, drawn with Pillow."""

from __future__ import annotations

import textwrap
from itertools import accumulate, compress, pairwise
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from attsim import rotations
from attsim.views.data.colors import COLORS, GRID, INK, MUTED, NOTICE
from attsim.views.data.scene import AXIS_LENGTH, AZIMUTH, ELEVATION, HALF_WIDTH, Scene

_SIDE = 440  # pixels
_ZOOM = 2  # Pillow draws hard edges, so frames are drawn larger and then reduced.
_HALF_WIDTH = HALF_WIDTH + 0.15  # with room for the captions
_LIGHT = np.array([-0.35, 0.6, 0.72])
_FACE, _EDGE = np.array([160, 178, 200]), (52, 68, 88, 170)
_OPACITY = 205  # of 255
# Rows: the camera's right, up and toward the viewer, in world axes.
_CAMERA = rotations.matrix_from_euler([AZIMUTH, -ELEVATION, 0], "ZYX", "intrinsic").T[[1, 2, 0]]


class FramePainter:
    def __init__(self, scene: Scene, caption: str) -> None:
        self._scene = scene
        font = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
        self._font, self._small_font = (ImageFont.truetype(font, n * _ZOOM) for n in (14, 11))
        faces = scene.shape.faces
        normals = np.array([np.cross(face[1] - face[0], face[2] - face[1]) for face in faces])
        self._normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        self._centres = np.array([face.mean(axis=0) for face in faces])
        self._corners, self._starts = np.concatenate(faces), [0, *accumulate(map(len, faces))]
        self._palette = _palette()
        self._backdrop = self._draw_backdrop(caption)

    def draw(self, time: float, clock: str, q: np.ndarray, trace: np.ndarray) -> Image.Image:
        image = self._backdrop.copy()
        pen = ImageDraw.Draw(image, "RGBA")
        from_body = _CAMERA @ rotations.matrix_from_quaternion(q)
        arrows = self._arrows(time, from_body)
        pen.line(_pixels(trace @ _CAMERA.T), COLORS[self._scene.traced_axis] + "88", _ZOOM)
        for label, color, tip in arrows:
            (_draw_arrow if label else _draw_target)(pen, tip, color)
        self._draw_faces(image, from_body)
        for label, color, tip in arrows:
            if tip[2] > 0:
                (_draw_arrow if label else _draw_target)(pen, tip, color)
            side = -0.15 if label in "xyz" else 0.15  # A rate often lies along a body axis.
            beside = tip[:2] + side * np.array([-tip[1], tip[0]]) / (np.hypot(*tip[:2]) or 1)
            pen.text(_pixels(beside)[0], label, color, self._font, anchor="mm")
        pen.text(((_SIDE - 10) * _ZOOM, 8 * _ZOOM), clock, INK, self._font, anchor="ra")
        return image.reduce(_ZOOM).quantize(palette=self._palette, dither=Image.Dither.NONE)

    def _draw_backdrop(self, caption: str) -> Image.Image:
        image = Image.new("RGB", (_SIDE * _ZOOM, _SIDE * _ZOOM), "white")
        pen = ImageDraw.Draw(image)
        angles = np.linspace(0, 2 * np.pi, 73)
        ring = AXIS_LENGTH * np.column_stack([np.cos(angles), np.sin(angles)]) @ _CAMERA.T[:2]
        pen.line(_pixels(ring), GRID, _ZOOM)
        corner = np.array([0.45 - _HALF_WIDTH, 0.7 - _HALF_WIDTH, 0])
        for letter, axis in zip("XYZ", _CAMERA.T, strict=True):
            pen.line(_pixels(np.array([corner, corner + 0.28 * axis])), MUTED, _ZOOM)
            pen.text(_pixels(corner + 0.39 * axis)[0], letter, MUTED, self._small_font, anchor="mm")
        name = textwrap.shorten(self._scene.trajectory.name, 200)[:28]
        pen.text((10 * _ZOOM, 8 * _ZOOM), name, INK, self._font)
        bottom_left = (10 * _ZOOM, (_SIDE - 6) * _ZOOM)
        pen.text(bottom_left, textwrap.fill(caption, 72), NOTICE, self._small_font, anchor="ld")
        return image

    def _arrows(self, time: float, from_body: np.ndarray) -> list[tuple[str, str, np.ndarray]]:
        """Label, colour and tip as the camera sees it. The target's axes have no label."""
        t, arrows = self._scene.trajectory.t, []
        for arrow in self._scene.arrows:
            vector = np.array([np.interp(time, t, values) for values in arrow.values.T])
            if np.linalg.norm(vector) > 0.02:
                tip = (from_body if arrow.in_body else _CAMERA) @ vector
                arrows.append((arrow.label, arrow.color, tip))
        return [*arrows, *zip("xyz", COLORS, AXIS_LENGTH * from_body.T, strict=False)]

    def _draw_faces(self, image: Image.Image, from_body: np.ndarray) -> None:
        """Translucent triangles would show their seams, so a mesh is drawn solid, then faded."""
        lines = self._scene.shape.lines
        layer = image.copy() if lines else image
        pen, opacity = ImageDraw.Draw(layer, "RGBA"), 255 if lines else _OPACITY
        normals, points = self._normals @ from_body.T, _pixels(self._corners @ from_body.T)
        shades = (_FACE + 52 * (normals @ _LIGHT)[:, None]).astype(int).tolist()
        order = np.argsort(self._centres @ from_body[2])
        for index in order[normals[order, 2] > 0].tolist():
            corners = points[self._starts[index] : self._starts[index + 1]]
            pen.polygon(corners, (*shades[index], opacity))
            rim = [*corners, corners[0]]
            for part in compress(pairwise(rim), lines[index]) if lines else [rim]:
                pen.line(part, _EDGE, _ZOOM)
        if lines:
            image.paste(Image.blend(image, layer, _OPACITY / 255))


def _palette() -> Image.Image:
    """One for every frame, so that nothing flickers: the shades of a face, and each ink fading."""
    white = np.full(3, 255)
    faces = 0.8 * np.linspace(_FACE - 52, _FACE + 52, 48) + 0.2 * white
    inks = [ImageColor.getrgb(ink) for ink in (*COLORS[:6], INK, MUTED, NOTICE)]
    fades = [
        np.linspace(ink, ground, 6, endpoint=False)
        for ink in (*inks, _EDGE[:3])
        for ground in (white, faces[16], faces[-4])
    ]
    image = Image.new("P", (1, 1))
    image.putpalette(np.concatenate([[white], faces, *fades]).astype(np.uint8).tobytes())
    return image


def _pixels(points: np.ndarray) -> list[tuple[float, float]]:
    flat = (np.atleast_2d(points)[:, :2] * [1, -1] / _HALF_WIDTH + 1) * _SIDE * _ZOOM / 2
    return [(x, y) for x, y in flat.tolist()]


def _draw_target(pen: ImageDraw.ImageDraw, tip: np.ndarray, color: str) -> None:
    for start in np.arange(0, 0.95, 0.08):
        pen.line(_pixels(np.outer([start, start + 0.04], tip)), color, _ZOOM)
    pen.circle(_pixels(tip)[0], 5 * _ZOOM, outline=color, width=_ZOOM)


def _draw_arrow(pen: ImageDraw.ImageDraw, tip: np.ndarray, color: str) -> None:
    tip = tip[:2]
    head = tip * 0.14 / max(np.hypot(*tip), 0.14)
    back, side = tip - head, 0.38 * np.array([-head[1], head[0]])
    pen.line(_pixels(np.array([[0, 0], back])), color, 5 * _ZOOM // 2)
    pen.polygon(_pixels(np.array([tip, back + side, back - side])), color)
