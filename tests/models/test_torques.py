"""Each torque model against the same formula in NumPy, integrated by SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import attsim

INERTIA = np.array([[2, 0.2, -0.1], [0.2, 3, 0.3], [-0.1, 0.3, 4]])
Q, W = [0.8, 0.4, 0.2, -0.4], [0.5, -0.3, 0.6]
V = np.array([0.3, -0.1, 0.2])
KNOTS, VALUES = [0.5, 1, 2, 2.5], np.array([[1, 0, 0], [0, 1, 0], [0.5, 0, -1], [0, 0, 1]]) / 4
DAMPING = np.array([[0.3, 0.1, 0], [0, 0.2, 0], [0.05, 0, 0.1]])
# A small, quick and very eccentric orbit, so that three seconds see all of it.
POSITION, VELOCITY, MU = [1, 0.2, 0], [-0.3, 0.9, 0.8], 2.5
DIPOLE = {"strength": 0.1, "radius": 0.8, "tilt": 0.2, "longitude": 1, "rotation_rate": 0.7}
TABLE = {"type": "table", "times": KNOTS, "values": VALUES.tolist()}

_flight = solve_ivp(
    lambda t, y: [*y[3:], *(-MU * y[:3] / np.linalg.norm(y[:3]) ** 3)],
    (0, 3),
    POSITION + VELOCITY,
    "DOP853",
    rtol=3e-14,
    atol=1e-15,
    dense_output=True,
).sol


def to_body(q, v):
    return Rotation.from_quat(q, scalar_first=True).apply(v, inverse=True)


def within_table(t, torque):
    return torque * (KNOTS[0] <= t < KNOTS[-1])


def gravity_gradient(t, q, w):
    r = to_body(q, _flight(t)[:3])
    return 3 * MU / np.linalg.norm(r) ** 5 * np.cross(r, INERTIA @ r)


def dipole_field(t):
    r = _flight(t)[:3]
    moment = -Rotation.from_euler("ZY", [1 + 0.7 * t, 0.2]).apply([0, 0, 1])
    return 0.1 * (0.8 / np.linalg.norm(r)) ** 3 * (3 * (moment @ r) * r / (r @ r) - moment)


ORBIT = {"orbit": {"position": POSITION, "velocity": VELOCITY, "mu": MU}}
MODELS = {
    "constant": (
        {"type": "constant", "torque": V.tolist(), "start": 1, "stop": 2},
        {},
        lambda t, q, w: V * (1 <= t < 2),
    ),
    "world": (
        {"type": "constant", "torque": V.tolist(), "frame": "world"},
        {},
        lambda t, q, w: to_body(q, V),
    ),
    "sine": (
        {"type": "sine", "amplitude": V.tolist(), "period": 2, "phase": 0.4, "frame": "world"},
        {},
        lambda t, q, w: to_body(q, V) * np.sin(np.pi * t + 0.4),
    ),
    "hold": (
        {**TABLE, "interpolation": "hold"},
        {},
        lambda t, q, w: within_table(t, VALUES[np.searchsorted(KNOTS, t, "right") - 1]),
    ),
    "linear": (
        {**TABLE, "interpolation": "linear", "frame": "world"},
        {},
        lambda t, q, w: within_table(
            t, to_body(q, [np.interp(t, KNOTS, column) for column in VALUES.T])
        ),
    ),
    "cubic": (
        {**TABLE, "interpolation": "cubic"},
        {},
        lambda t, q, w: within_table(t, CubicSpline(KNOTS, VALUES)(t)),
    ),
    "damping": (
        {"type": "damping", "coefficient": DAMPING.tolist()},
        {},
        lambda t, q, w: -DAMPING @ w,
    ),
    "gravity_gradient": ({"type": "gravity_gradient"}, ORBIT, gravity_gradient),
    "uniform": (
        {"type": "magnetic", "dipole": V.tolist()},
        {"magnetic_field": {"model": "uniform", "field": [0, 1, 0.5]}},
        lambda t, q, w: np.cross(V, to_body(q, [0, 1, 0.5])),
    ),
    "dipole": (
        {"type": "magnetic", "dipole": V.tolist()},
        {**ORBIT, "magnetic_field": {"model": "dipole", **DIPOLE}},
        lambda t, q, w: np.cross(V, to_body(q, dipole_field(t))),
    ),
}
INTEGRATORS = [
    {"method": "taylor"},
    {"method": "dop853", "representation": "two_columns"},
    {"method": "gauss6", "step": 0.007},
    {"method": "splitting4", "step": 0.0007},
]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_acts_and_is_logged_as_its_formula_says(simulate, by_scipy, angle, name):
    model, sections, formula = MODELS[name]
    times = np.linspace(0, 3, 7)
    q, w = by_scipy(INERTIA, Q, W, formula, times)
    for integrator in INTEGRATORS:
        run = simulate(
            body={"inertia": INERTIA.tolist()},
            initial={"attitude": {"quaternion_wxyz": Q}, "rate": W},
            torques=[model],
            time={"duration": 3, "sample": 0.5},
            integrator=integrator,
            **sections,
        )
        assert angle(run.q, q).max() < 1e-10 and np.abs(run.w - w).max() < 1e-10, integrator
        logged = np.column_stack([run.columns[column] for column in ("tx", "ty", "tz")])
        assert logged == pytest.approx(np.array(list(map(formula, times, q, w))), abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "impulse"),
    [
        ("t % 10 < 0.02", 0.2),
        ("floor(t - 37) - floor(t - 37.001)", 0.1),
        ("max(0, 1 - 1e4*(t - 37.03)**2)", 0.04 / 3),
        ("1/(1 + exp(100*(t - 10)))", 10),
        ("1/cosh(20*(t - 50))", np.pi / 20),
    ],
)
def test_brief_and_steep_formulas_deliver_their_impulse(formula, impulse):
    scenario = {
        "body": {"inertia": [1, 1, 1]},
        "torques": [{"type": "expression", "torque": ["0", "0", formula]}],
        "time": {"duration": 100},
    }
    run = attsim.simulate(scenario, estimate_error=True)
    assert run.w[-1, 2] == pytest.approx(impulse, abs=1e-11)
    assert run.summary["attitude_error_estimate"] < 1e-8
