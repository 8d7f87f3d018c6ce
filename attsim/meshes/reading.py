"""Reads the triangles of a file as they are, with no mending.

STL and OBJ are read here, so that a fault is refused with its line. trimesh reads the other kinds.
"""

from __future__ import annotations

import io
import math
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, NoReturn

import numpy as np

from attsim import files, limits
from attsim.errors import InputError
from attsim.meshes.polygons import triangles_of

_READ_BY_TRIMESH = (".ply", ".off", ".glb")

_STL_HEADER_BYTES = 84  # 80 of any content, and the count of triangles
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_STL_WITHOUT_EFFECT = {"solid", "facet", "outer", "color"}
# Textures, normals, groups, materials, lines and points, none of which has an area.
_OBJ_WITHOUT_EFFECT = {
    *("vt", "vn", "vp", "g", "o", "s", "mg", "l", "p"),
    *("usemtl", "mtllib", "usemap", "maplib"),
}


class Triangles(NamedTuple):
    """In the file's own unit. `notes` are sentences about the file."""

    vertices: np.ndarray
    faces: np.ndarray
    notes: list[str]


class _BadLine(Exception):
    """The reader adds the file's name and the number of the line."""


def read_triangles(path: Path) -> Triangles:
    suffix = path.suffix.lower()
    with files.open_bytes(path) as stream:
        if suffix == ".stl":
            found = _read_stl(stream, path)
        elif suffix == ".obj":
            found = _read_text(stream, path, _Obj())
        elif suffix in _READ_BY_TRIMESH:
            found = _read_with_trimesh(stream, path)
        else:
            raise InputError(
                f"{path}: a mesh's name must end in .stl, .obj, {', '.join(_READ_BY_TRIMESH)}; "
                "export it as one of those"
            )
    if not len(found.faces):
        raise InputError(f"{path}: the file has no triangles")
    _check_count(len(found.faces), path)
    is_bad = ~np.isfinite(found.vertices).all(axis=1)[found.faces].all(axis=1)
    if is_bad.any():
        raise InputError(
            f"{path}: triangle {is_bad.argmax() + 1} has a corner that is no finite number"
        )
    return found


def _check_count(count: int, path: Path) -> None:
    if count > limits.MESH_TRIANGLES:
        raise InputError(
            f"{path}: the mesh has more than the limit of {limits.MESH_TRIANGLES:,} triangles; "
            "export it more coarsely"
        )


def _read_stl(stream: BinaryIO, path: Path) -> Triangles:
    """A binary file may begin with `solid` as a text does, so its size decides."""
    head, size = stream.read(files.SNIFF_BYTES), path.stat().st_size
    stated = int.from_bytes(head[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    held, spare = divmod(size - _STL_HEADER_BYTES, _STL_TRIANGLE.itemsize)
    is_binary = (held, spare) == (stated, 0) or "\0" in files.decoded(io.BytesIO(head), head).read()
    if not is_binary:
        return _read_text(stream, path, _TextStl())
    notes = []
    if stated == 0 and held > 0 and not spare:
        notes.append(f"its header gives no count, so all its {held:,} triangles are read")
    elif held != stated:
        raise InputError(
            f"{path}: the header promises {stated:,} triangles, and the file has room for "
            f"{max(held, 0):,}; it is {'cut short' if held < stated else 'damaged'}, or is no STL"
        )
    _check_count(held, path)
    stream.seek(_STL_HEADER_BYTES)
    records = np.frombuffer(stream.read(held * _STL_TRIANGLE.itemsize), _STL_TRIANGLE)
    with np.errstate(invalid="ignore"):  # a NaN is refused later
        vertices = records["corners"].astype(float).reshape(-1, 3)
    return Triangles(vertices, np.arange(3 * held).reshape(-1, 3), notes)


class _TextFormat:
    """Is given the words of each line, and then makes the triangles."""

    def __init__(self) -> None:
        self.coordinates = array("d")
        self.triangle_count = 0
        self.notes: dict[str, None] = {}

    def take(self, keyword: str, words: list[str], line: int) -> None:
        raise NotImplementedError

    def finish(self) -> Triangles:
        raise NotImplementedError

    def add_vertex(self, words: list[str]) -> None:
        try:
            x, y, z = map(float, words)
        except ValueError:
            x, y, z = self._with_decimal_commas(words)
        if not math.isfinite(x + y + z):
            _refuse_vertex(words)
        self.coordinates.extend((x, y, z))

    def _with_decimal_commas(self, words: list[str]) -> tuple[float, float, float]:
        """Some exporters follow the language of the computer."""
        try:
            x, y, z = (float(word.replace(",", ".")) for word in words)
        except ValueError:
            _refuse_vertex(words)
        self.notes["its commas are read as decimal points"] = None
        return x, y, z

    def vertices(self) -> np.ndarray:
        return np.frombuffer(self.coordinates).reshape(-1, 3)


def _refuse_vertex(words: list[str]) -> NoReturn:
    raise _BadLine(f"a vertex needs three finite numbers, not {_quoted(words)}")


def _quoted(words: list[str]) -> str:
    return repr(" ".join(words)[:60])


class _TextStl(_TextFormat):
    def __init__(self) -> None:
        super().__init__()
        self._corners, self._has_ended = 0, False

    def take(self, keyword: str, words: list[str], line: int) -> None:
        if keyword == "vertex":
            self.add_vertex(words[1:])
            self._corners += 1
        elif keyword == "endfacet":
            if self._corners != 3:
                raise _BadLine(f"a facet needs three vertices, and this has {self._corners}")
            self._corners, self._has_ended = 0, False
            self.triangle_count += 1
        elif keyword in ("endsolid", "end"):
            self._has_ended = True
        elif keyword not in _STL_WITHOUT_EFFECT and keyword != "endloop":
            raise _BadLine(f"expected a word of STL, such as `facet`, not {_quoted(words)}")

    def finish(self) -> Triangles:
        if self._corners:
            raise _BadLine("the file ends inside a facet, so it is cut short")
        if self.triangle_count and not self._has_ended:
            self.notes["it lacks its `endsolid`, and so may be cut short"] = None
        faces = np.arange(3 * self.triangle_count).reshape(-1, 3)
        return Triangles(self.vertices(), faces, list(self.notes))


class _Obj(_TextFormat):
    def __init__(self) -> None:
        super().__init__()
        self._corners, self._sizes = array("q"), array("q")
        self._highest = self._line_of_highest = 0
        self._has_unknown = False

    def take(self, keyword: str, words: list[str], line: int) -> None:
        if keyword == "v":
            # A weight or a colour may follow, but five numbers are a sign of something else.
            self.add_vertex(words[1:4] if len(words) in (5, 7, 8) else words[1:])
        elif keyword in ("f", "fo"):
            self._add_face(words[1:], line)
        elif keyword == "surf":
            raise _BadLine("curved patches cannot be read; export the model as polygons")
        elif keyword not in _OBJ_WITHOUT_EFFECT and not self._has_unknown:
            self._has_unknown = True
            self.notes[f"lines such as line {line}, {_quoted(words)}, are left out"] = None

    def _add_face(self, words: list[str], line: int) -> None:
        try:
            numbers = [int(word.partition("/")[0]) for word in words]
        except ValueError:
            numbers = []
        if len(numbers) < 3:
            raise _BadLine(f"a face needs three or more vertices' numbers, not {_quoted(words)}")
        if len(numbers) > limits.POLYGON_CORNERS:
            raise _BadLine(f"a face may have {limits.POLYGON_CORNERS:,} corners; export triangles")
        if min(numbers) < 1:  # these count back from the latest vertex
            so_far = len(self.coordinates) // 3
            numbers = [number + so_far + 1 if number < 0 else number for number in numbers]
        if min(numbers) < 1 or max(numbers) > limits.MESH_BYTES:
            raise _BadLine(f"{_quoted(words)} names no vertex; they count from 1")
        if max(numbers) > self._highest:
            self._highest, self._line_of_highest = max(numbers), line
        self._corners.extend(numbers)
        self._sizes.append(len(numbers))
        self.triangle_count += len(numbers) - 2

    def finish(self) -> Triangles:
        vertices = self.vertices()
        if self._highest > len(vertices):
            message = f"a face names vertex {self._highest}, and the file has {len(vertices)}"
            raise _BadLine(message, self._line_of_highest)
        corners = np.frombuffer(self._corners, np.int64) - 1
        faces = triangles_of(vertices, corners, np.frombuffer(self._sizes, np.int64))
        return Triangles(vertices, faces, list(self.notes))


def _read_text(stream: BinaryIO, path: Path, reader: _TextFormat) -> Triangles:
    stream.seek(0)
    head = stream.read(files.SNIFF_BYTES)
    stream.seek(0)
    text = files.decoded(stream, head)
    text.reconfigure(newline=None)
    line = 0
    try:
        for line, words in _statements(text):
            reader.take(words[0].lower(), words, line)
            if reader.triangle_count > limits.MESH_TRIANGLES:
                _check_count(reader.triangle_count, path)
        return reader.finish()
    except _BadLine as bad:
        message, at = (*bad.args, line)[:2]
        raise InputError(f"{path}, line {at}: {message}") from None


def _statements(text: io.TextIOWrapper) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line, without comments. A backslash carries a line on."""
    number, carried = 0, list[str]()
    while line := text.readline(limits.LINE_CHARACTERS):
        number += 1
        if len(line) == limits.LINE_CHARACTERS or len(carried) > limits.LINE_CHARACTERS:
            raise _BadLine(f"a line may have {limits.LINE_CHARACTERS:,} characters", number)
        if "\0" in line:
            raise _BadLine("this is not text", number)
        if not line.isascii() or line[-1] != "\n":
            line = files.plain_lines(line)
        words = line.partition("#")[0].split()
        if carried:
            words, carried = carried + words, []
        if words and words[-1] == "\\":
            carried = words[:-1]
        elif words:
            yield number, words
    if carried:
        yield number, carried


def _read_with_trimesh(stream: BinaryIO, path: Path) -> Triangles:
    try:
        import trimesh
    except ImportError:
        raise InputError(
            f"{path}: this kind of file needs trimesh: pip install 'attsim[meshes]'. "
            "STL and OBJ need nothing more"
        ) from None
    kind = path.suffix.lower()[1:]
    try:
        # From bytes, so that the file cannot have other files read.
        mesh = trimesh.load_mesh(io.BytesIO(stream.read()), kind, process=False)
        vertices = np.array(mesh.vertices, float).reshape(-1, 3)
        faces = np.array(mesh.faces, np.int64).reshape(-1, 3)
    except Exception as error:  # its readers raise whatever a damaged file leads them into
        raise InputError(f"{path}: trimesh cannot read this as {kind}: {error!r:.200}") from None
    if len(faces) and not 0 <= faces.min() <= faces.max() < len(vertices):
        raise InputError(f"{path}: a face names a vertex that the file does not have")
    return Triangles(vertices, faces, [])
