"""Meshes in runs, ensembles, fits and saved results."""

import json
import pickle
import shutil
from itertools import pairwise

import jsonschema
import numpy as np
import pytest
import yaml

import attsim
from attsim.cli import main
from attsim.ensemble.fingerprint import fingerprint
from attsim.meshes import stored
from attsim.scenario import json_schema
from attsim.views.data.body_shape import body_shape

SIZE = [0.2, 0.1, 0.34]
KEYS = {"position": [0.05, -0.04, 0.06], "specular": 0.2, "diffuse": 0.3}
# The light is so strong that it turns the body by radians.
TUMBLE = {
    "body": {"inertia": [0.1, 0.13, 0.06]},
    "initial": {"rate": [0.2, -0.1, 0.3]},
    "sun": {"direction": [1, 0, 0], "flux": 1e8},
    "torques": [{"type": "solar_pressure"}],
    "time": {"duration": 20, "sample": 1},
}


@pytest.fixture
def tumble(box, saved):
    return TUMBLE | {"surfaces": [saved(box(SIZE), **KEYS)]}


@pytest.fixture
def pair(box, saved):
    return TUMBLE | {"surfaces": [saved(box(SIZE), position=[x, 0.3, 0]) for x in (0.3, -0.3)]}


@pytest.mark.parametrize("integrator", [{"method": "dop853"}, {"method": "rk4", "step": 0.01}])
def test_methods_agree_to_their_own_accuracy(tumble, angle, integrator):
    taylor, other = attsim.simulate(tumble), attsim.simulate(tumble | {"integrator": integrator})
    assert angle(taylor.q, other.q).max() < 1e-8


def test_the_estimate_covers_the_tables_error_and_names_it(tumble, angle):
    rough = attsim.load(tumble, {"surfaces.0.tolerance": 0.1, "surfaces.0.diffuse": 0.8})
    run = attsim.simulate(rough, estimate_error=True)
    exact = TUMBLE | {"surfaces": [{"type": "box", "size": SIZE} | KEYS | {"diffuse": 0.8}]}
    error = angle(run.q, attsim.simulate(exact).q).max()
    assert error > 1e-3
    assert error / 2 < run.summary["attitude_error_estimate"] < 2 * error
    (warning,) = run.summary["warnings"]
    assert "table" in warning and "`tolerance`" in warning


def test_a_long_step_is_not_blamed_on_the_table(tumble):
    euler = tumble | {"integrator": {"method": "euler", "step": 0.5}}
    warnings = attsim.simulate(euler, estimate_error=True).summary["warnings"]
    assert any("Shorten the step" in warning for warning in warnings)


def test_the_budget_and_a_controller_see_what_they_see_with_a_box(box, saved):
    held = {
        "body": TUMBLE["body"],
        "orbit": {"altitude": "300 km", "inclination": 0},
        "initial": {"frame": "lvlh"},  # so the wind is along an edge of the table's cells
        "atmosphere": {"model": "constant", "density": 1e-10},
        "torques": [{"type": "drag"}],
        "control": {"type": "pd", "kp": 0.01, "kd": 0.05, "period": 1, "target": "nadir"},
        "time": {"duration": 300},
    }
    mesh, plain = (
        attsim.simulate(held | {"surfaces": [surface]}).summary["torque_budget"]["sources"]["drag"]
        for surface in (saved(box(SIZE), **KEYS), {"type": "box", "size": SIZE} | KEYS)
    )
    assert mesh == pytest.approx(plain, rel=1e-4)


def test_a_member_gets_what_it_would_alone(tumble):
    sweep = {
        "surfaces.0.position.0": [0.0, 0.05, 0.4],
        "surfaces.0.specular": [0.0, 0.5],
        "surfaces.0.attitude.rotation_vector.2": [0.0, 1.0],
    }
    tumble["surfaces"][0]["attitude"] = {"rotation_vector": [0, 0, 0]}
    result = attsim.simulate_ensemble(tumble | {"ensemble": {"sweep": sweep}})
    alone = []
    for x, specular, turn in np.stack(np.meshgrid(*sweep.values(), indexing="ij"), -1).reshape(
        -1, 3
    ):
        keys = {"position": [x, -0.04, 0.06], "specular": specular}
        keys["attitude"] = {"rotation_vector": [0, 0, turn]}
        alone.append(attsim.simulate(TUMBLE | {"surfaces": [tumble["surfaces"][0] | keys]}).w[-1])
    np.testing.assert_allclose(result.w, alone, atol=1e-9)


def test_one_mesh_among_several_can_be_swept_but_not_drawn_or_fitted(pair):
    path = "surfaces.1.position.1"
    result = attsim.simulate_ensemble(pair | {"ensemble": {"sweep": {path: [0.3, 0.35]}}})
    alone = [attsim.simulate(attsim.load(pair, {path: y})).w[-1] for y in (0.3, 0.35)]
    np.testing.assert_allclose(result.w, alone, atol=1e-9)
    drawn = {"ensemble": {"runs": 5, "vary": {path: {"normal": 0.01}}}}
    for section in drawn, {"fit": {"free": [path]}}:
        with pytest.raises(attsim.InputError, match=r"moves the shade.*`sweep`"):
            attsim.load(pair | section)


def test_a_fit_finds_a_share_and_the_centre_of_mass(tumble, tmp_path):
    attsim.write_trajectory(attsim.simulate(tumble), tmp_path / "log.csv")
    free = ["surfaces.0.specular", "surfaces.0.position.0"]
    guess = dict(zip(free, [0.25, 0.055], strict=True))
    sections = {"reference": {"file": str(tmp_path / "log.csv")}, "fit": {"free": free}}
    found = attsim.fit(attsim.load(tumble | sections, guess)).parameters
    assert [found[path]["value"] for path in free] == pytest.approx([0.2, 0.05], rel=1e-3)


def test_a_table_is_made_once_and_found_again_by_content(tumble, box, saved, monkeypatch):
    first = attsim.simulate(tumble)
    stored._tables.clear()
    monkeypatch.delattr(stored, "tabulated")
    moved = TUMBLE | {"surfaces": [saved(box(SIZE), name="copy.obj", **KEYS)]}
    np.testing.assert_array_equal(attsim.simulate(moved).q, first.q)


def test_a_campaign_knows_a_mesh_by_content_and_pickles_it(tumble, box, saved):
    def digests(size, name):
        surfaces = [saved(box(size), name=name, **KEYS)]
        scenario = attsim.load(TUMBLE | {"surfaces": surfaces, "ensemble": {"runs": 2}})
        scenario = pickle.loads(pickle.dumps(scenario))
        return fingerprint(scenario.problem, scenario.ensemble)

    assert digests(SIZE, "a.obj") == digests(SIZE, "b.obj") != digests([0.2, 0.1, 0.3], "a.obj")


def test_the_resolved_scenario_runs_and_notices_another_file(tumble, box, saved, tmp_path):
    tumble["surfaces"][0]["file"] = "body.obj"
    tumble["body"] = {"parts": [{"type": "mesh", "file": "body.obj", "unit": "m", "mass": 10}]}
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(tumble))
    assert (
        main(["run", str(tmp_path / "case.yaml"), "-o", str(tmp_path / "out"), "--no-plots"]) == 0
    )
    resolved = tmp_path / "out/scenario.yaml"
    jsonschema.validate(yaml.safe_load(resolved.read_text()), json_schema())
    again = attsim.simulate(resolved)
    np.testing.assert_allclose(again.q, attsim.read_trajectory(tmp_path / "out").q, atol=1e-12)
    assert again.summary["warnings"] == []
    saved(box([0.2, 0.1, 0.3]))
    (note,) = attsim.load(resolved).notes
    assert "body.obj: it has changed" in note


def area_and_volume(faces):
    fans = [(face[0], *pair) for face in faces for pair in pairwise(face[1:])]
    a, b, c = np.moveaxis(fans, 1, 0)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2, np.vdot(a, np.cross(b, c)) / 6


def test_the_views_draw_meshes_boxes_and_plates(box, saved):
    surfaces = [
        saved(box([1, 1, 1], cuts=4), position=[0.5, 0.5, 1.5]),
        {"type": "box", "size": [1, 1, 0.5]},
        *({"type": "plate", "area": 0.25, "normal": [0, y, 0]} for y in (1, -1)),
    ]
    summary = attsim.simulate(TUMBLE | {"surfaces": surfaces, "torques": []}).summary
    summary = json.loads(json.dumps(summary))
    shape, radius = body_shape(summary["body"], summary["surfaces"]), np.sqrt(6)
    drawn = area_and_volume([face * radius for face in shape.faces])
    assert drawn == pytest.approx((6 + 4 + 0.5, 1 + 0.5))
    assert shape.caption == "the body's surfaces"
    lines = sum(
        np.linalg.norm(np.roll(face, -1, axis=0) - face, axis=1) @ has_line
        for face, has_line in zip(shape.faces, shape.lines, strict=True)
        if len(face) == 3
    )
    assert lines * radius == pytest.approx(2 * 12)  # the cube's edges, from both their faces


def test_the_stored_sample_repeats_its_run_and_is_drawn(root, angle):
    folder = root / "tests/samples/v1-additions/meshes"
    before, now = attsim.read_trajectory(folder / "run"), attsim.simulate(folder / "winged.yaml")
    assert angle(now.q, before.q).max() < 1e-4  # a later table may differ within its tolerance
    assert body_shape(before.summary["body"], before.summary["surfaces"]).lines


def test_a_damaged_sketch_is_bad_input(root, tmp_path, capsys):
    folder = shutil.copytree(root / "tests/samples/v1-additions/meshes/run", tmp_path / "run")
    summary = json.loads((folder / "summary.json").read_bytes())
    summary["surfaces"][0]["sketch"]["faces"] = "AAA"
    (folder / "summary.json").write_text(json.dumps(summary))
    assert main(["plot", str(folder), "--animate", str(tmp_path / "a.gif")]) == 2
    assert "is damaged" in capsys.readouterr().err
