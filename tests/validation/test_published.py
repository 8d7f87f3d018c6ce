"""Results that other people published, reproduced through the public interface."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attsim

ADAPTIVE = ("taylor", "dop853")
EARTH_RATE = 7.292115e-5
EUROC_BIAS = [-0.002153, 0.020744, 0.075806]

# From NASA's NESC 6-DOF check-cases (NESC-RP-12-00770), atmospheric case 2, simulator 01, as
# carried by nasa/simupy-flight. Each row has the time and the longitude, then yaw, pitch and
# roll, then the body rates, in s and deg.
NESC_BRICK = [
    (
        [10, 2.12654e-6],
        [-4.3213363679, 3.7413374739, -66.0190032438],
        [-2.4189022218, -23.5525695195, 28.1285926300],
    ),
    (
        [20, 1.701662e-5],
        [-6.3696938240, 4.0598297680, 4.1383179965],
        [-5.4227346799, 22.7159305765, 28.6082817472],
    ),
    (
        [30, 5.745522e-5],
        [-4.2893550393, -3.8196549205, -56.1513075966],
        [12.6183907757, -17.3974747618, 31.1195888868],
    ),
]

JEOD_ORBIT = {
    "position": [-4292653.41, 955168.47, 5139356.57],
    "velocity": [109.649663, -7527.726490, 1484.521489],
    "mu": 3.986004415e14,
}
JEOD_10A_ATTITUDE = [
    0.2949554834573937,
    0.3013397571377722,
    -0.5879739300516263,
    0.6902769524808207,
]
JEOD_10A_STARTS = {
    "world": {
        "attitude": {"quaternion_wxyz": JEOD_10A_ATTITUDE},
        "rate": [-1.979895708397457e-05, -0.0011342814916699576, 0],
    },
    "lvlh": {
        "frame": "lvlh",
        "attitude": {
            "euler": {"sequence": "XYZ", "axes": "intrinsic", "angles": [0, "85 deg", "1 deg"]}
        },
    },
}


def nesc_attitude(t, longitude, local):
    """NASA's yaw, pitch and roll are from the turning local frame."""
    turned = Rotation.from_rotvec(np.outer(EARTH_RATE * t + np.radians(longitude), [1, 0, 0]))
    return turned * Rotation.from_euler("ZYX", np.column_stack(local), degrees=True)


def read_nesc(path):
    """Time, attitude and rate in deg/s."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    local = [table[f"eulerAngle_deg_{axis}"] for axis in ("Yaw", "Pitch", "Roll")]
    attitude = nesc_attitude(table["time"], table["longitude_deg"], local)
    rate = [table[f"bodyAngularRateWrtEi_deg_s_{axis}"] for axis in ("Roll", "Pitch", "Yaw")]
    return table["time"], attitude, np.column_stack(rate)


@pytest.fixture(scope="module")
def brick(root):
    return attsim.simulate(attsim.load(root / "scenarios" / "nasa_brick.yaml"))


@pytest.mark.parametrize(
    ("simulator", "rate_bound", "angle_bound"),
    # NASA's simulator 06 is itself this far from simulator 01.
    [("01", 1e-8, 1e-7), ("06", 6e-3, 2e-2)],
)
def test_nesc_brick(brick, data, within, simulator, rate_bound, angle_bound):
    t, attitude, rate = read_nesc(data / "nesc" / f"Atmos_02_sim_{simulator}.csv")
    np.testing.assert_allclose(brick.t, t, rtol=0, atol=1e-9)
    within(np.linalg.norm(np.degrees(brick.w) - rate, axis=1), rate_bound, "deg/s")
    within(np.degrees((attitude.inv() * brick.rotation).magnitude()), angle_bound, "deg")


def test_nesc_brick_without_the_files(brick, within):
    t, longitude, *rest = np.array([np.concatenate(row) for row in NESC_BRICK]).T
    rows = np.searchsorted(brick.t, t - 1e-6)
    within(np.linalg.norm(np.degrees(brick.w[rows]).T - rest[3:], axis=0), 1e-8, "deg/s")
    published = nesc_attitude(t, longitude, rest[:3])
    within(np.degrees((published.inv() * brick.rotation[rows]).magnitude()), 1e-7, "deg")


@pytest.mark.parametrize("method", ADAPTIVE)
def test_jeod_9a(simulate, angle, within, method):
    tensor = [[1.02e8, -6.96e6, -5.48e6], [-6.96e6, 0.91e8, 5.9e5], [-5.48e6, 5.9e5, 1.64e8]]
    start = [0.23681063652375567, -0.7173117043670278, 0.6140880728910786, -0.22864925090672153]
    end = [0.7519599906623781, 0.1381383235762205, -0.01275190192580681, -0.6444465571324457]
    run = simulate(
        body={"inertia": tensor},
        initial={"attitude": {"quaternion_wxyz": start}},
        torques=[{"type": "constant", "torque": [10, 0, 0], "start": 1000, "stop": 2000}],
        time={"duration": 28800},
        integrator={"method": method},
    )
    within(angle(run.q[-1], end), 1e-10, "rad")


@pytest.mark.parametrize("frame", JEOD_10A_STARTS)
@pytest.mark.parametrize("method", ADAPTIVE)
def test_jeod_10a(simulate, angle, within, method, frame):
    end = [-0.08088465634744321, -0.6544148616587985, 0.7285587498795035, -0.1854750904614061]
    run = simulate(
        body={"inertia": [500, 12250, 12250]},
        orbit=JEOD_ORBIT,
        initial=JEOD_10A_STARTS[frame],
        torques=[{"type": "gravity_gradient"}],
        time={"duration": 28800},
        integrator={"method": method},
    )
    assert angle(run.q[0], JEOD_10A_ATTITUDE) < 1e-12
    within(angle(run.q[-1], end), 1e-9, "rad")


@pytest.mark.parametrize("method", ADAPTIVE)
def test_heavy_top_of_bruls_and_cardona(root, within, method):
    exudyn = np.array([0.12295, -0.49108, 0.35043, -0.78799])
    scenario = attsim.load(root / "scenarios" / "heavy_top.yaml", {"integrator.method": method})
    q = attsim.simulate(scenario).q[-1]
    within(np.sign(q @ exudyn) * q - exudyn, 5e-6, "in a component")  # given to five decimals


def euroc_errors(simulate, data, bias):
    """Degrees between the integrated gyro log and the ground truth, started together."""
    imu, truth = data / "euroc" / "imu.csv", data / "euroc" / "groundtruth.csv"
    run = simulate(motion={"type": "rates", "file": str(imu), "bias": bias})
    stamps = [np.loadtxt(path, np.int64, delimiter=",", usecols=0) for path in (imu, truth)]
    assert len(run) == len(stamps[0])
    shared, imu_rows, truth_rows = np.intersect1d(*stamps, return_indices=True)
    assert shared[-1] - shared[0] > 38e9
    q_true = np.loadtxt(truth, delimiter=",", usecols=(4, 5, 6, 7))[truth_rows]
    true, ours = Rotation.from_quat(q_true, scalar_first=True), run.rotation[imu_rows]
    return np.degrees((true.inv() * true[0] * ours[0].inv() * ours).magnitude())


def test_euroc_gyro_log(simulate, data, within):
    within(euroc_errors(simulate, data, EUROC_BIAS), 0.7, "deg")


def test_euroc_gyro_log_wanders_with_its_bias_left_in(simulate, data):
    assert euroc_errors(simulate, data, [0, 0, 0]).max() == pytest.approx(107, abs=1)
