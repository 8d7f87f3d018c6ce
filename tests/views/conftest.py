import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from attsim import Trajectory

MOMENTS = np.array([2.0, 3.0, 4.0])


def steady_spin(rate, duration, rows, **fields):
    t = np.linspace(0, duration, rows)
    q = Rotation.from_rotvec(np.outer(t, rate)).as_quat(scalar_first=True)
    return Trajectory(t, q, np.tile(np.array(rate, float), (rows, 1)), **fields)


@pytest.fixture(scope="session")
def spin():
    """Makes a steady spin about a fixed axis, from its closed form."""
    return steady_spin


def euler_equations(t, state):
    s, v, w = state[0], state[1:4], state[4:]
    return [-v @ w / 2, *(s * w + np.cross(v, w)) / 2, *np.cross(MOMENTS * w, w) / MOMENTS]


def held(values):
    change = np.abs(values - values[0]).max()
    return {
        "initial": values[0],
        "final": values[-1],
        "max_change": change,
        "max_relative_change": change / values[0],
        "conserved": True,
    }


@pytest.fixture(scope="session")
def tumble():
    """A free tumble with the columns and summary of a run, integrated by SciPy."""
    t = np.linspace(0, 40, 401)
    start = [1, 0, 0, 0, 0.05, 1, 0.05]
    states = solve_ivp(euler_equations, t[[0, -1]], start, "DOP853", t, rtol=1e-9, atol=1e-9).y.T
    turn, w = Rotation.from_quat(states[:, :4], scalar_first=True), states[:, 4:]
    h, energy = turn.apply(MOMENTS * w), w**2 @ MOMENTS / 2
    columns = {"energy": energy, "hx": h[:, 0], "hy": h[:, 1], "hz": h[:, 2]}
    columns |= dict.fromkeys(("tx", "ty", "tz"), 0 * t)
    columns["constraint_error"] = np.abs(np.linalg.norm(states[:, :4], axis=1) - 1)
    summary = {
        "name": "tumble",
        "description": "A brick spun near its middle axis.",
        "status": "ok",
        "method": "dop853",
        "tolerance": 1e-9,
        "steps": 61,
        "attitude_error_estimate": 3.2e-8,
        "drift": {"energy": held(energy), "momentum_size": held(np.linalg.norm(h, axis=1))},
        "events": [{"name": "flip", "time": 11.5, "direction": "falling", "stop": False}],
        "body": {"inertia": np.diag(MOMENTS).tolist(), "parts": []},
    }
    return Trajectory(t, turn.as_quat(scalar_first=True), w, columns, "tumble", summary=summary)


def made_up_mission(tumble, rows=601):
    """Two orbits with every kind of column. The Sun is along world y, and the field along -x."""
    t = np.linspace(0, 12_000, rows)
    run = steady_spin([0, 0, 0.002], t[-1], rows)
    to_body, aimed = run.rotation.inv(), np.where(t >= 3000, 1, np.nan)
    wave = np.sin(t / 500)
    vectors = {
        "sun_": to_body.apply([0, 1, 0]),
        "b": to_body.apply([-3e-5, 0, 0]),
        **{name: np.outer(wave, [1, 2, 3]) for name in ("ball_", "damper1_w", "command_")},
        **{name: np.outer(wave, [1e-7, 2e-7, 0]) for name in ("drag_", "gravity_gradient_")},
    }
    columns = {p + axis: v[:, i] for p, v in vectors.items() for i, axis in enumerate("xyz")}
    target = Rotation.from_rotvec([0.7, 0, 0]).as_quat(scalar_first=True)
    columns |= {f"target_q{letter}": q * aimed for letter, q in zip("wxyz", target, strict=True)}
    columns |= {
        "mode": 1.0 * (t >= 3000) + (t >= 9000),
        "sunlight": 1.0 * (t % 6000 < 4000),
        "pointing_error": aimed * np.exp(-t / 3000),
        **{f"thruster{n}_force": 1.0 * (np.sin(t / 300 + n) > 0.9) for n in range(1, 9)},
        **{f"wheel1_{part}": wave for part in ("momentum", "torque", "speed")},
        **{f"cmg1_{part}": wave for part in ("angle", "rate")},
        **{"cmg_singularity": wave**2, "rod1_flux": wave, "rod2_flux": -wave, "turned": t},
        **{f"gain_{n}": n * wave for n in range(2)},
    }
    sources = {
        "gravity_gradient": {"peak": 4e-8, "rms": 2e-8, "momentum_per_orbit": 9e-5},
        "drag": {"peak": 2.2e-7, "rms": 1.6e-7, "momentum_per_orbit": 3e-5},
    }
    summary = {
        **{key: tumble.summary[key] for key in ("status", "method", "body")},
        "name": "mission",
        "events": [{"name": "slow", "time": 1500.0, "direction": "falling", "stop": False}],
        "control": {"total_impulse": 12.5, "handovers": [2995.0, 8990.0], "fuel_left": 0.25},
        "column_groups": [{"title": "Rods", "unit": "T", "columns": ["rod1_flux", "rod2_flux"]}],
        "torque_budget": {"period": 6000.0, "sources": sources},
        "notes": ["The method moved to radau."],
    }
    return Trajectory(t, run.q, run.w, columns, "mission", summary=summary)


@pytest.fixture(scope="session")
def mission(tumble):
    return made_up_mission(tumble)
