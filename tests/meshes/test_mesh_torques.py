"""The torque on meshes, against the laws of the faces and against rays."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import attsim
from attsim.engine.runtime.evaluation import Evaluator
from attsim.models.craft import Craft

SIZE = np.array([0.2, 0.1, 0.34])
FINISH = {"specular": 0.3, "diffuse": 0.4}
PRESSURE = 1361 / 299_792_458
LIGHT = {
    "body": {"inertia": [0.1, 0.13, 0.06]},
    "sun": {"direction": [1, 0, 0], "flux": 1361},
    "torques": [{"type": "solar_pressure"}],
    "time": {"duration": 1},
}
AIR = {
    "body": LIGHT["body"],
    "orbit": {"altitude": "300 km", "inclination": 0},
    "atmosphere": {"model": "constant", "density": 1e-10, "rotating": False},
    "torques": [{"type": "drag"}],
    "time": LIGHT["time"],
}
SOURCES = {"light": (LIGHT, [1, 0, 0]), "air": (AIR, [0, 1, 0])}


def directions(count):
    """A third are nearly in a plane of the axes, and a third nearly along an axis."""
    rng = np.random.default_rng(5)
    found = rng.normal(size=(count, 3))
    found[::3] *= rng.permuted(np.tile([1, 1, 0.01], (len(found[::3]), 1)), axis=1)
    found[1::3] *= rng.permuted(np.tile([1, 0.03, 0.03], (len(found[1::3]), 1)), axis=1)
    return np.vstack([np.eye(3), found / np.linalg.norm(found, axis=1, keepdims=True)])


def torques(surfaces, toward, law="light"):
    """With the Sun, or the body's velocity, along each of these directions in body axes."""
    scenario, source = SOURCES[law]
    toward = np.array(toward, float)
    q = np.column_stack([1 + toward @ source, np.cross(toward, source)])
    q /= np.linalg.norm(q, axis=1, keepdims=True)
    craft = Craft(attsim.load(scenario | {"surfaces": surfaces}).problem).assemble()
    return Evaluator(craft.system, list(craft.torque))(np.zeros(len(q)), q, np.zeros((len(q), 3))).T


def share_of_peak(found, expected):
    return np.linalg.norm(found - expected, axis=1).max() / np.linalg.norm(expected, axis=1).max()


@pytest.mark.parametrize("law", SOURCES)
@pytest.mark.parametrize("cuts", [0, 5])
def test_a_box_of_triangles_has_the_torques_of_a_box(box, saved, cuts, law):
    keys = FINISH | {"position": [0.01, -0.02, 0.03], "drag_coefficient": 2.5}
    triangles, toward = box(SIZE, cuts=cuts), directions(3000)
    assert len(triangles) == [12, 12_288][cuts > 0]
    expected = torques([{"type": "box", "size": SIZE} | keys], toward, law)
    assert share_of_peak(torques([saved(triangles, **keys)], toward, law), expected) < 0.01


def test_position_and_attitude_are_those_of_the_files_origin_and_axes(box, saved):
    in_file, turn = Rotation.from_rotvec([0.3, 0.5, -1]), Rotation.from_rotvec([1, -0.4, 0.2])
    centre, origin = np.array([3.0, -2.0, 1.0]), np.array([-2.5, -0.3, 2.8])
    triangles = 1000 * (in_file.apply(box(SIZE).reshape(-1, 3)) + centre)
    placing = {"position": origin, "attitude": {"rotation_vector": turn.as_rotvec()}}
    same = {
        "position": origin + turn.apply(centre),
        "attitude": {"rotation_vector": (turn * in_file).as_rotvec()},
    }
    toward = directions(1000)
    found = torques([saved(triangles, unit="mm", **placing, **FINISH)], toward)
    expected = torques([{"type": "box", "size": SIZE} | same | FINISH], toward)
    assert share_of_peak(found, expected) < 0.01


@pytest.mark.parametrize("law", SOURCES)
def test_a_sheet_is_two_plates_even_when_it_is_seen_edge_on(saved, law):
    square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]) - [0.5, 0.5, 0]
    keys, toward = FINISH | {"position": [0.05, 0, 0.3]}, directions(3000)
    plates = [{"type": "plate", "area": 1, "normal": [0, 0, z]} | keys for z in (1, -1)]
    found = torques([saved(square[[[0, 1, 2], [0, 2, 3]]], **keys)], toward, law)
    assert share_of_peak(found, torques(plates, toward, law)) < 0.01


@pytest.mark.parametrize("law", SOURCES)
def test_a_box_behind_another_is_in_its_shade(box, saved, law):
    places = np.array([[0.5, 0.3, 0.2], [-0.5, 0.3, 0.2]])
    meshes = [saved(box(SIZE), position=place, **FINISH) for place in places]
    boxes = [{"type": "box", "size": SIZE, "position": place} | FINISH for place in places]
    along, across = [[1, 0, 0]], [[0, 1, 0], [0, 0, 1]]
    assert share_of_peak(torques(meshes, along, law), torques(boxes[:1], along, law)) < 0.01
    assert share_of_peak(torques(meshes, across, law), torques(boxes, across, law)) < 0.01


def test_a_distant_box_casts_its_shade_and_a_plain_box_casts_none(box, saved):
    near, line = np.array([0.1, 0.2, 0.0]), np.array([2, 3, 6]) / 7
    boxes = [{"type": "box", "size": SIZE, "position": near + far * line} for far in (12, 0)]
    both = saved(box(SIZE), box(SIZE, 12 * line), position=near)
    peak = np.linalg.norm(torques(boxes, directions(100)), axis=1).max()
    one = torques(boxes[:1], [line])
    assert np.linalg.norm(torques([both], [line]) - one) < 0.01 * peak
    mixed = [boxes[0], saved(box(SIZE), name="one.obj", position=near)]
    np.testing.assert_allclose(torques(mixed, [line]), 2 * one, rtol=1e-3, atol=1e-12)


def by_rays(boxes, s, count=250_000):
    """Light on boxes that lie along the axes, from a lattice of rays through the whole view."""
    corners = np.concatenate([trimesh.bounds.corners([c - h, c + h]) for c, h, *_ in boxes])
    axes = np.linalg.svd([s])[2][1:]
    low, high = (corners @ axes.T).min(axis=0), (corners @ axes.T).max(axis=0)
    steps = np.arange(count) + 0.5
    starts = (low + (high - low) * np.column_stack([steps / count, steps * 0.618034 % 1])) @ axes
    depth, forces = np.full(count, -np.inf), np.zeros((count, 3))
    for centre, half, specular, diffuse in boxes:
        middle, reach = (centre - starts) / s, half / np.abs(s)
        entry = (middle + reach).min(axis=1)
        hits = (entry > (middle - reach).max(axis=1)) & (entry > depth)
        depth[hits] = entry[hits]
        normals = np.diag(np.sign(s))[(middle + reach)[hits].argmin(axis=1)]
        along_normal = 2 * (diffuse / 3 + specular * normals @ s)[:, None] * normals
        forces[hits] = -((1 - specular) * s + along_normal)
    points = starts + np.nan_to_num(depth, neginf=0)[:, None] * s
    return np.cross(points, forces).sum(axis=0) * PRESSURE * np.prod(high - low) / count


def test_bodies_that_cut_through_and_shade_each_other_agree_with_rays(box, saved):
    bus = np.array([0.02, 0.01, -0.03]), SIZE / 2, 0.2, 0.3
    wing = np.array([0.15, 0.0, 0.0]), np.array([0.3, 0.002, 0.1]), 0.6, 0.1
    boom = np.array([0.0, 0.1, 0.1]), np.array([0.01, 0.3, 0.01]), 0.0, 0.9
    surfaces = [
        saved(box(2 * half), name=f"{at}.obj", position=centre, specular=mirrors, diffuse=scatters)
        for at, (centre, half, mirrors, scatters) in enumerate([bus, wing, boom])
    ]
    toward = directions(21)[3:]
    expected = np.array([by_rays([bus, wing, boom], s, 100_000) for s in toward])
    assert share_of_peak(torques(surfaces, toward), expected) < 0.01


def test_a_sphere_with_another_inside_shows_one_disc(saved):
    """What is absorbed depends on the outline alone, whatever is hidden within it."""
    outer, inner = (trimesh.creation.icosphere(4, radius).triangles for radius in (0.5, 0.3))
    position, toward = np.array([0.1, 0.0, 0.05]), directions(300)
    found = torques([saved(outer, inner + 0.1, position=position)], toward)
    assert share_of_peak(found, np.cross(position, -toward) * PRESSURE * np.pi / 4) < 0.01


def test_a_table_that_falls_short_says_so(box, saved, monkeypatch):
    monkeypatch.setattr("attsim.meshes.table._MOST_DIRECTIONS", 0)
    monkeypatch.setattr("attsim.engine.codegen.cache._folder", lambda: None)
    pair = saved(box(SIZE), box(SIZE, (0.777, 0, 0)), position=[0, 0.1, 0])
    (warning,) = attsim.simulate(LIGHT | {"surfaces": [pair]}).summary["warnings"]
    assert "torque from light may be off by" in warning


def test_a_solid_that_faces_inward_is_turned_though_it_shares_a_face(box, saved):
    cube, slab = box((1, 1, 1)), box((0.125, 1, 1), (0.5625, 0, 0))[:, ::-1]
    part = saved(cube, slab, mass=12)
    run = attsim.simulate({"body": {"parts": [part]}, "time": {"duration": 1}})
    assert np.diag(run.summary["body"]["inertia"]) == pytest.approx([2, *[1 + 1.125**2] * 2])
    assert "faced inward" in run.summary["warnings"][0]


def test_a_hole_that_another_mesh_covers_is_not_filled(box, saved):
    """A black box has one face, a mirror, in a file of its own."""
    whole = box((1, 0.8, 0.6), (0.1, 0.5, 0))
    is_lid = (whole[..., 0] > 0.5).all(axis=1)
    rest = saved(whole[~is_lid], name="rest.obj", specular=0, diffuse=0)
    lid = saved(whole[is_lid], name="lid.obj", specular=1, diffuse=0)
    for surfaces in [rest, lid], [lid, rest]:
        found = torques(surfaces, [[1, 0, 0]])[0] / PRESSURE
        assert found == pytest.approx([0, 0, 2 * 0.48 * 0.5], abs=2e-3)


def test_an_inward_strut_with_buried_ends_is_no_cavity(box, saved):
    ring = np.array(trimesh.creation.annulus(0.7, 1.2, 0.5, sections=12).triangles)
    strut = box((1.9, 0.3, 0.2))
    outward, inward = (
        attsim.load({"body": {"parts": [saved(ring, each, mass=7)]}, "time": {"duration": 1}})
        for each in (strut, strut[:, ::-1])
    )
    assert inward.problem.body.tensor == pytest.approx(outward.problem.body.tensor, abs=1e-12)
