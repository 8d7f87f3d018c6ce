"""Air and light on many plates and boxes, against sums over their faces in NumPy."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import attsim
from attsim.simulation.setup import setup_of

INERTIA = np.array([2.0, 3.0, 4.0])
SUN = np.array([2.0, -1.0, 2.0]) / 3
PRESSURE = 0.01  # in N/m^2, so that the light turns the body in seconds
RATE = [0.1, -0.2, 0.3]


def plates(count, seed=1):
    random = np.random.default_rng(seed)
    return [
        {
            "type": "plate",
            "area": random.uniform(10, 30) / count**0.5,
            "normal": random.normal(size=3).tolist(),
            "position": random.normal(size=3).tolist(),
            "specular": random.uniform(0, 0.5),
            "diffuse": random.uniform(0, 0.5),
            "drag_coefficient": random.uniform(2, 3),
        }
        for _ in range(count)
    ]


def in_sunlight(surfaces, duration=10, **more):
    return {
        "body": {"inertia": INERTIA.tolist()},
        "initial": {"rate": RATE},
        "sun": {"direction": SUN.tolist(), "flux": PRESSURE * 299_792_458},
        "surfaces": surfaces,
        "torques": [{"type": "solar_pressure"}],
        "time": {"duration": duration},
        **more,
    }


class Plates:
    def __init__(self, plates):
        self.normal, self.position, self.area, self.specular, self.diffuse, self.cd = (
            np.array([plate.get(key, 0.0) for plate in plates], float).reshape(len(plates), -1)
            for key in ("normal", "position", "area", "specular", "diffuse", "drag_coefficient")
        )
        self.normal /= np.linalg.norm(self.normal, axis=1, keepdims=True)

    def light(self, sun):
        cosine = np.maximum(self.normal @ sun, 0)[:, None]
        recoil = 2 * (self.specular * cosine + self.diffuse / 3) * self.normal
        force = -PRESSURE * self.area * cosine * ((1 - self.specular) * sun + recoil)
        return np.cross(self.position, force).sum(axis=0)

    def drag(self, velocity, density):
        shown = self.area * np.maximum(self.normal @ velocity, 0)[:, None]
        return np.cross(self.position, -density / 2 * self.cd * shown * velocity).sum(axis=0)


def sun_in_body(q):
    return Rotation.from_quat(q, scalar_first=True).inv().apply(SUN)


def vectors(run, prefix):
    return np.column_stack([run.columns[prefix + axis] for axis in "xyz"])


@pytest.fixture(scope="module")
def by_scipy():
    """The final attitude and rate under 60 plates. SciPy steps through their corners."""
    faces = Plates(plates(60))

    def slopes(t, y):
        q, w = y[:4], y[4:]
        turning = np.append(-q[1:] @ w, q[0] * w + np.cross(q[1:], w)) / 2
        return np.append(
            turning, (faces.light(sun_in_body(q)) - np.cross(w, INERTIA * w)) / INERTIA
        )

    return solve_ivp(slopes, (0, 4), [1, 0, 0, 0, *RATE], rtol=1e-12, atol=1e-13).y[:, -1]


@pytest.mark.parametrize(
    "integrator",
    [
        "taylor",
        "dop853",
        "radau",
        {"method": "rk4", "step": 0.01},
        {"method": "rk4", "step": 0.01, "representation": "matrix"},
        {"method": "splitting4", "step": 0.01},
    ],
    ids=str,
)
def test_every_method_follows_many_plates(by_scipy, integrator):
    run = attsim.simulate(in_sunlight(plates(60), 4, integrator=integrator))
    assert np.append(run.q[-1], run.w[-1]) == pytest.approx(by_scipy, abs=1e-9)


def ring(count):
    """Plates round the z axis, which are all edge-on at once to a Sun along it."""
    angles = np.arange(count) * 2 * np.pi / count
    normals = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]).tolist()
    return [
        plate | {"normal": normal} for plate, normal in zip(plates(count), normals, strict=True)
    ]


@pytest.mark.parametrize("surfaces", [plates(5), plates(13), plates(2000), ring(1501)], ids=len)
@pytest.mark.parametrize("integrator", ["taylor", {"tolerance": 1e-4}, "dop853"], ids=str)
def test_each_row_has_the_torque_of_the_faces_that_are_lit(surfaces, integrator):
    run, faces = attsim.simulate(in_sunlight(surfaces, 20, integrator=integrator)), Plates(surfaces)
    wanted = np.array([faces.light(sun) for sun in sun_in_body(run.q[::10])])
    allowed = 1e-7 if isinstance(integrator, dict) else 1e-11
    assert vectors(run, "t")[::10] == pytest.approx(wanted, abs=allowed)


@pytest.mark.parametrize("rate", [[0, 0, 0], [0, 0, 0.3], [0.2, 0, 0]], ids=str)
def test_plates_that_are_all_edge_on_at_once(rate):
    scenario = in_sunlight(ring(701), 20, initial={"rate": rate})
    scenario["sun"]["direction"] = [0, 0, 1]
    run, faces = attsim.simulate(scenario), Plates(scenario["surfaces"])
    wanted = np.array([faces.light(sun) for sun in vectors(run, "sun_")[::10]])
    assert vectors(run, "t")[::10] == pytest.approx(wanted, abs=1e-13)


def test_a_huge_plate_in_the_dark_leaves_no_round_off():
    huge = {"type": "plate", "area": 1e12, "normal": [1, 0, 0], "position": [1, 2, 3]}
    for small in plates(3), plates(40):
        scenario = in_sunlight([huge, *small], 30, body={"inertia": [1e16] * 3})
        run, faces = attsim.simulate(scenario), Plates(small)
        suns = vectors(run, "sun_")
        is_dark = suns[:, 0] < 0
        assert is_dark.any() and not is_dark[0]
        wanted = np.array([faces.light(sun) for sun in suns[is_dark]])
        assert vectors(run, "t")[is_dark] == pytest.approx(wanted, abs=1e-14)


def test_drag_on_many_boxes_is_that_on_their_faces():
    random, boxes, sides = np.random.default_rng(3), [], []
    for turn in Rotation.from_rotvec(random.normal(size=(20, 3))):
        size, centre = random.uniform(0.5, 2, 3), random.normal(size=3)
        attitude = {"rotation_vector": turn.as_rotvec().tolist()}
        boxes.append(
            {
                "type": "box",
                "size": size.tolist(),
                "position": centre.tolist(),
                "attitude": attitude,
            }
        )
        for normal, depth in zip(
            [*turn.as_matrix().T, *-turn.as_matrix().T], [*size] * 2, strict=True
        ):
            face = {"normal": normal, "position": centre + normal * depth / 2}
            sides.append(face | {"area": size.prod() / depth, "drag_coefficient": 2.2})
    air = {"orbit": {"altitude": "300 km"}, "atmosphere": {"model": "constant", "density": 1e-11}}
    scenario = in_sunlight(boxes, 30, **air, output={"columns": ["torques", "wind_body"]})
    run = attsim.simulate(scenario | {"torques": [{"type": "drag"}]})
    faces = Plates(sides)
    wanted = np.array([faces.drag(-wind, 1e-11) for wind in vectors(run, "wind_body_")[::10]])
    assert vectors(run, "drag_")[::10] == pytest.approx(wanted, abs=1e-12 * abs(wanted).max())


@pytest.mark.parametrize("varied", [1, 14])
def test_members_with_plates_of_their_own_move_as_they_do_alone(varied):
    sweep = {"surfaces.0.normal": [[0, 0, 2], [3, 4, 0], [-1, 1, 1]], "surfaces.0.area": [1, 5]}
    sweep |= {"surfaces.1.position": [[0, 0, 1], [2, 0, 0]]}
    sweep |= {f"surfaces.{at}.area": [2.5] for at in range(2, varied)}
    scenario = in_sunlight(plates(70))
    members = attsim.simulate_ensemble({**scenario, "ensemble": {"sweep": sweep}})
    for index in 0, 5, 11:
        alone = attsim.simulate(members.member(index))
        final = [members.members[f"w{axis}"][index] for axis in "xyz"]
        assert final == pytest.approx(alone.w[-1], abs=1e-11)


@pytest.mark.parametrize("count", [20, 300])
def test_faces_are_followed_through_ticks_alone_and_in_a_pack(count):
    control = {
        "type": "pd",
        "kp": 1,
        "kd": 2,
        "period": 0.05,
        "target": {"rotation_vector": [1, 2, 0]},
    }
    scenario = in_sunlight(plates(count), 15, control=control, output={"columns": ["torques"]})
    sweep = {"control.kp": np.linspace(0.5, 1.5, 11).tolist()}
    members = attsim.simulate_ensemble({**scenario, "ensemble": {"sweep": sweep}})
    alone, faces = attsim.simulate(members.member(9)), Plates(scenario["surfaces"])
    wanted = np.array([faces.light(sun) for sun in sun_in_body(alone.q)])
    assert vectors(alone, "solar_pressure_") == pytest.approx(wanted, abs=1e-11)
    final = [members.members[f"w{axis}"][9] for axis in "xyz"]
    assert final == pytest.approx(alone.w[-1], abs=1e-11)

    by_itself = attsim.simulate_ensemble(
        {**scenario, "ensemble": {"sweep": {"control.kp": sweep["control.kp"][9:10]}}}
    )
    assert [by_itself.members[f"w{axis}"][0] for axis in "xyz"] == final


def test_a_saved_simulator_goes_on_with_its_lit_faces():
    simulator = attsim.Simulator(in_sunlight(plates(60)))
    simulator.step(3)
    simulator = pickle.loads(pickle.dumps(simulator))
    simulator.step(7)
    assert simulator.w == pytest.approx(attsim.simulate(in_sunlight(plates(60))).w[-1], abs=1e-11)


def test_any_number_of_plates_share_their_code():
    few, many = (setup_of(attsim.load(in_sunlight(plates(n))).problem) for n in (20, 500))
    assert few.blueprint.program.structure == many.blueprint.program.structure
