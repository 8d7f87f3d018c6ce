"""Reading and mending meshes. A solid's inertia shows whether one came out right."""

import struct
import sys

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import attsim
from attsim import limits
from attsim.meshes.loading import load_mesh
from attsim.meshes.solid import solid_of

SIZE = np.array([0.25, 0.125, 0.5])
TIME = {"time": {"duration": 1}}


def box_inertia(size, mass):
    return mass / 12 * np.diag(np.sum(np.square(size)) - np.square(size))


def as_part(keys, *others):
    return attsim.load({"body": {"parts": [keys | {"mass": 4}, *others]}} | TIME)


def as_surface(keys):
    return attsim.load({"body": {"inertia": [1, 1, 1]}, "surfaces": [keys]} | TIME)


def named(path):
    return {"type": "mesh", "file": str(path), "unit": "m"}


def assert_is_the_box(scenario):
    np.testing.assert_allclose(scenario.problem.body.tensor, box_inertia(SIZE, 4), atol=1e-15)


@pytest.mark.parametrize("cuts", [0, 5])
def test_a_box_has_its_inertia_to_round_off(box, saved, cuts):
    scenario = as_part(saved(1000 * box(SIZE, (3, -2, 1), cuts), unit="mm"))
    assert_is_the_box(scenario)
    assert scenario.notes == ()


def test_a_part_lies_as_in_its_file_unless_its_centre_is_given(box, saved):
    turn, centre = Rotation.from_rotvec([0.3, 1, -0.5]), np.array([0.3, 0.2, -0.1])
    attitude, point = (
        {"attitude": {"rotation_vector": turn.as_rotvec()}},
        {"type": "point", "mass": 1},
    )
    for given, position in ({}, turn.apply(centre)), ({"position": [1, 2, 3]}, [1, 2, 3]):
        mesh = as_part(saved(box(SIZE, centre), **attitude, **given), point)
        plain = as_part({"type": "box", "size": SIZE, "position": position} | attitude, point)
        np.testing.assert_allclose(mesh.problem.body.tensor, plain.problem.body.tensor, atol=1e-14)


def test_a_ring_has_the_inertia_that_trimesh_finds(saved):
    ring = trimesh.creation.torus(1, 0.3).apply_transform(np.eye(4) + 0.3 * np.eye(4, k=1))
    tensor = as_part(saved(ring.triangles)).problem.body.tensor
    np.testing.assert_allclose(tensor, ring.moment_inertia * 4 / ring.mass, atol=1e-13)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "ply", "off", "glb"])
def test_each_kind_of_file(tmp_path, kind):
    path = tmp_path / f"body.{kind[:3].upper()}"
    content = trimesh.creation.box(SIZE).export(file_type=kind)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_is_the_box(as_part(named(path)))


TEXT_STL = trimesh.creation.box(SIZE).export(file_type="stl_ascii")
BINARY_STL = trimesh.creation.box(SIZE).export(file_type="stl")


@pytest.mark.parametrize(
    "content",
    [
        TEXT_STL.encode("utf-16"),
        TEXT_STL.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT_STL.replace(".", ",").replace("\n", "\r").encode(),
        b"solid by a careless writer".ljust(80) + BINARY_STL[80:],
        BINARY_STL[:80] + bytes(4) + BINARY_STL[84:],
        BINARY_STL + b"\r\n",
    ],
    ids=["utf-16", "windows", "commas", "solid", "no count", "padded"],
)
def test_the_spellings_of_stl(tmp_path, content):
    (tmp_path / "body.stl").write_bytes(content)
    assert_is_the_box(as_part(named(tmp_path / "body.stl")))


def test_obj_polygons_need_not_be_convex(tmp_path):
    outline = [(3, 1), (1, 1), (1, 3), (0, 3), (0, 0), (3, 0)]
    lines = [f"v {x} {y} {z} 0.5 0.5 0.5" for z in (0, 2) for x, y in outline]
    lines += ["g ends", "vn 0 0 1", "f 6//1 5//1 4//1 \\", " 3//1 2//1 1//1", "f -6 -5 -4 -3 -2 -1"]
    lines += [f"f {a} {a % 6 + 1} {a % 6 + 7} {a + 6}  # a wall" for a in range(1, 7)]
    (tmp_path / "angle.obj").write_text("\n".join(lines))
    loaded = load_mesh(tmp_path / "angle.obj", 1.0)
    found = trimesh.Trimesh(loaded.mesh.vertices, loaded.mesh.faces)
    assert (found.area, found.volume) == pytest.approx((2 * 5 + 12 * 2, 5 * 2))
    assert loaded.notes == ()


def turned(triangles, which):
    triangles = triangles.copy()
    triangles[which] = triangles[which, ::-1]
    return triangles


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda t: turned(t, slice(None)), "turned 48 triangles that faced inward"),
        (lambda t: turned(t, [3, 17, 40]), "turned 3 triangles"),
        (lambda t: turned(t, slice(5, None)), "turned 43 triangles"),
        (lambda t: np.vstack([t, t[:5]]), "left out 5 triangles given twice"),
        (lambda t: np.vstack([t[:1, ::-1], t]), "left out 1 triangle given twice"),
        (lambda t: np.vstack([t, t[:2, [0, 1, 1]]]), "left out 2 triangles with no area"),
        (lambda t: np.vstack([t, [[t[0, 0], t[0, 1], t[0, :2].mean(0)]]]), "1 triangle with no"),
    ],
)
def test_what_is_mended_is_noted(box, saved, spoil, note):
    scenario = as_part(saved(spoil(box(SIZE, cuts=1))))
    assert_is_the_box(scenario)
    assert note in scenario.notes[0]


def test_faces_need_not_meet_corner_to_corner(box, saved):
    coarse, fine = box(SIZE), box(SIZE, cuts=2)
    on_top = [(each[..., 2] > 0.24).all(axis=1) for each in (coarse, fine)]
    assert_is_the_box(as_part(saved(coarse[~on_top[0]], fine[on_top[1]])))


@pytest.mark.parametrize(("cuts", "missing"), [(0, [4]), (3, [4, 300, 700])])
def test_holes_are_filled_in_a_surface_and_refused_in_a_solid(box, saved, cuts, missing):
    keys = saved(np.delete(box(SIZE, cuts=cuts), missing, axis=0))
    scenario = as_surface(keys)
    assert f"filled {len(missing)} hole" in scenario.notes[0]
    assert solid_of(scenario.problem.surfaces[0].mesh).volume == pytest.approx(SIZE.prod())
    with pytest.raises(
        attsim.InputError, match=rf"parts.0.file: .*closed.*{3 * len(missing)} edges"
    ):
        as_part(keys)


def test_a_dish_stays_open_and_gets_two_sides(saved):
    ball = trimesh.creation.icosphere(2).triangles
    scenario = as_surface(saved(ball[ball[:, :, 2].min(axis=1) > 0]))
    assert "as a sheet with two sides" in scenario.notes[0]
    assert scenario.problem.surfaces[0].mesh.two_sided.all()


@pytest.mark.parametrize("which", [[], slice(None)])
def test_a_cavity_is_no_inward_body(box, saved, which):
    hollow = turned(np.vstack([box(SIZE), box(SIZE / 2)[:, ::-1]]), which)
    expected = box_inertia(SIZE, 4 * 8 / 7) - box_inertia(SIZE / 2, 4 / 7)
    np.testing.assert_allclose(as_part(saved(hollow)).problem.body.tensor, expected, atol=1e-15)


@pytest.mark.parametrize("offset", [(1, 0, 0), (0.25, 0.125, 0)], ids=["apart", "on an edge"])
def test_one_of_two_bodies_may_be_inside_out(box, saved, offset):
    mesh = as_part(saved(box(SIZE), box(SIZE, offset)[:, ::-1]))
    halves = [{"type": "box", "size": SIZE, "mass": 2, "position": at} for at in ([0] * 3, offset)]
    plain = attsim.load({"body": {"parts": halves}} | TIME)
    np.testing.assert_allclose(mesh.problem.body.tensor, plain.problem.body.tensor, atol=1e-14)
    assert "turned 12" in mesh.notes[0] and "2 closed shells" in mesh.notes[1]


def test_two_halves_that_share_a_face_are_the_whole(box, saved):
    half = box(SIZE * [1, 1, 0.5], (0, 0, 0.125))
    assert_is_the_box(as_part(saved(half, (half * [1, 1, -1])[:, ::-1])))


@pytest.mark.parametrize(
    ("scale", "unit", "likely"), [(1e3, "m", "0.5 m in mm"), (1, "mm", "in m")]
)
def test_an_unlikely_size_is_noted(box, saved, scale, unit, likely):
    (note,) = as_surface(saved(box(SIZE) * scale, unit=unit)).notes
    assert f"is its `unit` really {unit}?" in note and likely in note


def test_a_mesh_far_from_the_centre_of_mass_is_noted(box, saved):
    (note,) = as_surface(saved(box(SIZE, (2.125, 0, 0)))).notes
    assert "centre of mass is 2 m outside" in note


NOT_A_NUMBER = BINARY_STL[:196] + struct.pack("<f", np.nan) + BINARY_STL[200:]
CORNERS = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stl", b"", "has no triangles"),
        ("a.stl", BINARY_STL[:-70], "promises 12 triangles.*cut short"),
        ("a.stl", NOT_A_NUMBER, "triangle 3 has a corner that is no finite number"),
        ("a.stl", "solid\nfacet\nouter loop\nvertex 0 nan 0\n", "line 4: a vertex needs three"),
        ("a.stl", "solid\nfacet\nouter loop\nvertex 0 0 0\n", "line 4: .*cut short"),
        ("a.stl", "solid\nfacet\nvertex 0 0 0\nendfacet\n", "line 4: a facet needs three"),
        ("a.stl", "version https://example.org/spec/v1\n", "line 1: expected a word of STL"),
        ("a.obj", CORNERS + "f 1 2 4\nf 1 2 3\n", "line 4: a face names vertex 4"),
        ("a.obj", CORNERS + "f 0 1 2\n", "line 4: .*count from 1"),
        ("a.obj", CORNERS + "f 1 2\n", "line 4: a face needs three"),
        ("a.obj", CORNERS + "f 1 2 2\n", "none of its triangles has an area"),
        ("a.obj", CORNERS + "v 1e300 0 0\nf 1 2 4\n", "coordinate of 1e"),
        ("a.obj", BINARY_STL, "line 1: this is not text"),
        ("a.ply", "ply\nnonsense", "trimesh cannot read"),
        ("a.step", "ISO-10303-21;", "must end in .stl"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_a_refusal_has_the_file_the_line_the_key_and_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    case = tmp_path / "case.yaml"
    case.write_text(
        "body: {inertia: [1, 1, 1]}\ntime: {duration: 1}\n"
        f"surfaces: [{{type: mesh, file: {name}, unit: m}}]\n"
    )
    with pytest.raises(attsim.InputError, match=f"line 3: surfaces.0.file: .*{name}.*{cause}"):
        attsim.load(case)


@pytest.mark.parametrize(("unit", "cause"), [(None, "has no value"), ("kg", "length")])
def test_the_unit_is_required(box, saved, unit, cause):
    with pytest.raises(attsim.InputError, match=f"surfaces.0.unit: .*{cause}"):
        as_surface(saved(box(SIZE), unit=unit))


@pytest.mark.parametrize("content", [BINARY_STL, TEXT_STL.encode()], ids=["binary", "text"])
def test_the_limit_on_triangles(tmp_path, monkeypatch, content):
    monkeypatch.setattr(limits, "MESH_TRIANGLES", 11)
    (tmp_path / "a.stl").write_bytes(content)
    with pytest.raises(attsim.InputError, match="limit of 11 triangles"):
        as_surface(named(tmp_path / "a.stl"))


def test_only_other_kinds_of_file_need_trimesh(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    for name in "a.stl", "a.ply":
        (tmp_path / name).write_bytes(BINARY_STL)
    assert_is_the_box(as_part(named(tmp_path / "a.stl")))
    with pytest.raises(attsim.InputError, match=r"pip install 'attsim\[meshes\]'"):
        as_part(named(tmp_path / "a.ply"))
