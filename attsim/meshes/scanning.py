"""Kernels that find the shaded parts of the faces that are turned toward a source.

The view from the source is cut into parallel lines. Along a line each triangle is a span, and what
hides what is worked out exactly. Across the lines the midpoint rule is used, so the error falls
with the square of their spacing, where a depth buffer's falls little faster than its pixel's size.

In a view, x runs along the lines, y across them in units of their spacing, and z to the source.
"""

import math

from attsim.engine.kernel_language import Floats, Ints, Struct, shifted
from attsim.meshes.sums import (
    AREA,
    MIRRORED_NORMAL,
    MIRRORED_TURNING,
    MOMENT,
    NORMAL,
    SUMS,
    TURNING,
)

MOST_LINES = 4096

_EDGE_ON = 1e-7  # a face with a smaller cosine shows no area to speak of
_TOUCHING = 1e-9  # of the scene's size: spans that overlap by less are neighbours
_LEAST_PIECE = 1e-6  # of the scene's size: no shorter piece of a line is cut at a crossing
_NONE = -1


class Seen(Struct):
    """A triangle in the view. Its edges are x = at + slope y, and its plane gives z likewise."""

    left: float  # its span on the present line
    right: float
    depth: float  # z on the present line, where x is zero
    depth_by_x: float
    depth_at: float
    depth_by_y: float
    long_at: float  # the edge from its lowest corner to its highest
    long_slope: float
    lower_at: float
    lower_slope: float
    upper_at: float
    upper_slope: float
    middle: float  # the y at which the upper edge takes over from the lower
    top: float
    hidden: float  # the length that is shaded on all lines, and its moments in x and in y
    hidden_x: float
    hidden_y: float
    face: int
    next_to_start: int  # another that starts on the same line


class Scene(Struct):
    vertices: Floats
    vertex_count: int
    faces: Ints
    normals: Floats
    owners: Ints  # each face's mesh
    face_count: int
    mesh_count: int
    size: float
    spacing: float  # the widest that lines may be apart
    least_lines: int
    views: Floats  # (view_count, 3, 3): the axes x, y and z of each, as rows
    view_count: int
    sums: Floats  # (view_count, mesh_count, SUMS), of what is shaded
    work: int  # counts the faces and spans that are handled
    # Room to work in.
    projected: Floats
    seen: list[Seen]
    first_to_start: Ints
    on_line: Ints
    lefts: Floats
    covering: Ints


def _dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _project(s: Scene, axes: Floats) -> tuple[float, float, int]:
    """Gives the height of line zero, the spacing of the lines, and how many there are."""
    low, high = math.inf, -math.inf
    for index in range(s.vertex_count):
        vertex, point = shifted(s.vertices, 3 * index), shifted(s.projected, 2 * index)
        point[0], point[1] = _dot(vertex, axes), _dot(vertex, shifted(axes, 3))
        low, high = min(low, point[1]), max(high, point[1])
    extent = max(high - low, _LEAST_PIECE * s.size)
    lines = int(min(max(extent / s.spacing, s.least_lines), MOST_LINES))
    spacing = extent / lines
    for index in range(s.vertex_count):
        s.projected[2 * index + 1] = (s.projected[2 * index + 1] - low) * (1 / spacing) - 0.5
    return low + spacing / 2, spacing, lines


def _edge(low: Floats, high: Floats) -> tuple[float, float]:
    slope = (high[0] - low[0]) / max(high[1] - low[1], _TOUCHING)
    return low[0] - slope * low[1], slope


def _list_seen(s: Scene, axes: Floats, bottom: float, spacing: float, lines: int) -> int:
    """Lists the triangles that face the source and meet a line, by their first line."""
    for line in range(lines):
        s.first_to_start[line] = _NONE
    count = 0
    for face in range(s.face_count):
        normal, corners = shifted(s.normals, 3 * face), shifted(s.faces, 3 * face)
        cosine = _dot(normal, shifted(axes, 6))
        if cosine < _EDGE_ON:
            continue
        a, b = shifted(s.projected, 2 * corners[0]), shifted(s.projected, 2 * corners[1])
        c = shifted(s.projected, 2 * corners[2])
        first_line = math.floor(min(a[1], b[1], c[1])) + 1
        if first_line > max(a[1], b[1], c[1]) or first_line >= lines:
            continue
        if a[1] > b[1]:
            a, b = b, a
        if b[1] > c[1]:
            b, c = c, b
        if a[1] > b[1]:
            a, b = b, a
        seen = s.seen[count]
        seen.long_at, seen.long_slope = _edge(a, c)
        seen.lower_at, seen.lower_slope = _edge(a, b)
        seen.upper_at, seen.upper_slope = _edge(b, c)
        seen.middle, seen.top, seen.face = b[1], c[1], face
        offset, tilt = _dot(normal, shifted(s.vertices, 3 * corners[0])), -1 / cosine
        across = _dot(normal, shifted(axes, 3))
        seen.depth_by_x, seen.depth_by_y = _dot(normal, axes) * tilt, across * spacing * tilt
        seen.depth_at = (across * bottom - offset) * tilt
        seen.hidden = seen.hidden_x = seen.hidden_y = 0.0
        seen.next_to_start = s.first_to_start[int(first_line)]
        s.first_to_start[int(first_line)] = count
        count += 1
    return count


def _move_to_line(s: Scene, line: int, count: int) -> int:
    """Updates the `count` spans of the line before, and adds new ones. Gives the new count."""
    starting = s.first_to_start[line]
    while starting != _NONE:
        s.on_line[count], count = starting, count + 1
        starting = s.seen[starting].next_to_start
    y, kept = float(line), 0
    for place in range(count):
        seen = s.seen[s.on_line[place]]
        one = seen.long_at + seen.long_slope * y
        lower, upper = seen.lower_at + seen.lower_slope * y, seen.upper_at + seen.upper_slope * y
        other = lower if y <= seen.middle else upper
        seen.left, seen.right = min(one, other), max(one, other)
        seen.depth = seen.depth_at + seen.depth_by_y * y
        s.on_line[kept], s.lefts[kept] = s.on_line[place], seen.left
        kept += y <= seen.top
    return kept


def _sort_spans(s: Scene, count: int) -> None:
    """Shell's sort. They are nearly in order from the line before, so few gaps are needed."""
    gap = count // 32 | 1
    while gap:
        for place in range(gap, count):
            left, span, at = s.lefts[place], s.on_line[place], place
            while at >= gap and s.lefts[at - gap] > left:
                s.lefts[at], s.on_line[at] = s.lefts[at - gap], s.on_line[at - gap]
                at -= gap
            s.lefts[at], s.on_line[at] = left, span
        gap = gap // 5 | 1 if gap > 1 else 0


def _depth(seen: Seen, x: float) -> float:
    return seen.depth + seen.depth_by_x * x


def _add_hidden(seen: Seen, y: float, start: float, end: float) -> None:
    """With the ends exchanged, it takes that piece away."""
    seen.hidden += end - start
    seen.hidden_x += (end - start) * (start + end) / 2
    seen.hidden_y += (end - start) * y


def _overtakes_at(s: Scene, seen: Seen, front: Seen, start: float, end: float) -> float:
    """Where a span first lies before the front one, as where bodies cut each other. Else `end`."""
    stop, touching = min(seen.right, end), _TOUCHING * s.size
    just_inside = min(start + _LEAST_PIECE * s.size, stop)
    first_lead = _depth(seen, just_inside) - _depth(front, just_inside)
    last_lead = _depth(seen, stop) - _depth(front, stop)
    if first_lead > touching:
        return start
    if last_lead <= touching:
        return end
    return max(stop - (stop - just_inside) * last_lead / (last_lead - first_lead), just_inside)


def _find_front(s: Scene, x: float, covering: int) -> tuple[int, int]:
    """Drops the spans that have ended. Gives the nearest just after x, and how many are left."""
    front, highest, kept, touching = _NONE, -math.inf, 0, _TOUCHING * s.size
    for place in range(covering):
        span = s.covering[place]
        if s.seen[span].right > x + touching:
            s.covering[kept], kept = span, kept + 1
            depth = _depth(s.seen[span], x + _LEAST_PIECE * s.size)
            if kept == 1 or depth > highest + touching:
                front, highest = span, depth
    return front, kept


def _shade_line(s: Scene, y: float, count: int) -> None:
    """Counts each span as hidden, and then sweeps from left to right, taking away what is lit.

    The spans that have begun are searched only when the one in front ends or is overtaken.
    """
    for place in range(count):
        seen = s.seen[s.on_line[place]]
        _add_hidden(seen, y, seen.left, seen.right)
    touching, x = _TOUCHING * s.size, -math.inf
    waiting = covering = 0
    while waiting < count or covering:
        x = x if covering else max(x, s.lefts[waiting])
        while waiting < count and s.lefts[waiting] <= x + touching:
            s.covering[covering] = s.on_line[waiting]
            covering, waiting = covering + 1, waiting + 1
        nearest, covering = _find_front(s, x, covering)
        if not covering:
            continue
        front = s.seen[nearest]
        end = front.right
        for place in range(covering):
            if s.covering[place] != nearest:
                end = _overtakes_at(s, s.seen[s.covering[place]], front, x, end)
        end = max(end, min(x + _LEAST_PIECE * s.size, front.right))
        s.work += covering
        while waiting < count and s.lefts[waiting] < end - touching:
            end = _overtakes_at(s, s.seen[s.on_line[waiting]], front, s.lefts[waiting], end)
            s.covering[covering] = s.on_line[waiting]
            covering, waiting = covering + 1, waiting + 1
        _add_hidden(front, y, end, x)
        x = end


def _add_shaded(
    s: Scene, seen: Seen, axes: Floats, bottom: float, spacing: float, sums: Floats
) -> None:
    x, line = seen.hidden_x / seen.hidden, seen.hidden_y / seen.hidden
    y, z = bottom + spacing * line, seen.depth_at + seen.depth_by_x * x + seen.depth_by_y * line
    normal, centre = shifted(s.normals, 3 * seen.face), s.lefts
    shown, cosine = seen.hidden * spacing, _dot(normal, shifted(axes, 6))
    for axis in range(3):
        centre[axis] = x * axes[axis] + y * axes[3 + axis] + z * axes[6 + axis]
    sums[AREA] += shown
    for axis in range(3):
        after, before = (axis + 1) % 3, (axis + 2) % 3
        turning = centre[after] * normal[before] - centre[before] * normal[after]
        sums[MOMENT + axis] += shown * centre[axis]
        sums[NORMAL + axis] += shown * normal[axis]
        sums[TURNING + axis] += shown * turning
        sums[MIRRORED_NORMAL + axis] += shown * cosine * normal[axis]
        sums[MIRRORED_TURNING + axis] += shown * cosine * turning


def scan_views(s: Scene) -> int:
    for view in range(s.view_count):
        axes = shifted(s.views, 9 * view)
        bottom, spacing, lines = _project(s, axes)
        seen_count, on_line = _list_seen(s, axes, bottom, spacing, lines), 0
        for line in range(lines):
            on_line = _move_to_line(s, line, on_line)
            s.work += on_line
            _sort_spans(s, on_line)
            _shade_line(s, float(line), on_line)
        s.work += s.face_count
        for index in range(seen_count):
            seen = s.seen[index]
            if seen.hidden > _TOUCHING * s.size:
                sums = shifted(s.sums, SUMS * (view * s.mesh_count + s.owners[seen.face]))
                _add_shaded(s, seen, axes, bottom, spacing, sums)
    return 0
