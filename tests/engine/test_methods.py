"""What holds for every integrator. The cases come from the registry, so a new one is covered."""

import numpy as np
import pytest

import attsim
from attsim.engine.integrators.methods import METHODS

FIXED = [method for method in METHODS.values() if method.control == "step"]
ADAPTIVE = [method.name for method in METHODS.values() if method.control == "tolerance"]
FREE = {"body": {"inertia": [2, 3, 4]}, "initial": {"rate": [0.4, 1, 0.3]}}


def integrator(name, step):
    return {"method": name} | ({"step": step} if METHODS[name].control == "step" else {})


def invariants(run):
    momentum = run.w * FREE["body"]["inertia"]
    return (
        (momentum * run.w).sum(axis=1),
        np.linalg.norm(momentum, axis=1),
        run.rotation.apply(momentum),
    )


@pytest.mark.parametrize(
    ("method", "representation"),
    [pytest.param(m, name, id=f"{m.name}-{name}") for m in FIXED for name in m.representations],
)
def test_the_fitted_order_is_the_registered_one(simulate, angle, tumbler, method, representation):
    steps = {1: 0.01, 2: 0.05}.get(method.order, 0.25) / np.array([1, 2, 4])
    chosen = {"method": method.name, "representation": representation}
    runs = [simulate(**tumbler.sections, integrator={**chosen, "step": h}) for h in steps.tolist()]
    errors = [angle(run.q, tumbler.q).max() for run in runs]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(method.order, abs=0.3)


def test_dop853_has_its_order_when_its_steps_are_capped(simulate, angle, tumbler):
    sections = {**tumbler.sections, "time": {"duration": 16, "sample": 16}}  # past its first steps
    steps, loose = [1, 0.5, 0.25, 0.125], {"method": "dop853", "tolerance": 0.5}
    truth = simulate(**sections, integrator={"method": "taylor", "tolerance": 1e-16}).q[-1]
    errors = [
        angle(simulate(**sections, integrator={**loose, "max_step": h}).q[-1], truth) for h in steps
    ]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(
        METHODS["dop853"].order, abs=0.3
    )


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize(
    ("method", "representation"),
    [(name, each) for name in ADAPTIVE for each in METHODS[name].representations],
)
def test_a_short_run_is_within_its_tolerance(
    simulate, angle, tumbler, method, representation, tolerance
):
    chosen = {"method": method, "representation": representation, "tolerance": tolerance}
    run = simulate(**tumbler.sections, integrator=chosen)
    assert angle(run.q, tumbler.q).max() < 2 * tolerance
    assert np.abs(run.w - tumbler.w).max() < 2 * tolerance


@pytest.mark.parametrize("name", METHODS)
def test_the_rows_do_not_change_the_solution(simulate, name):
    ends = [
        simulate(
            **FREE, time={"duration": 10, "sample": sample}, integrator=integrator(name, 0.1)
        ).q[-1]
        for sample in (10, 0.37, 0.01)
    ]
    assert np.array_equal(ends[0], ends[1]) and np.array_equal(ends[0], ends[2])


@pytest.mark.parametrize("speed", [1e-6, 1, 1e4])
@pytest.mark.parametrize("mass", [1e-9, 1e9])
@pytest.mark.parametrize("name", [*ADAPTIVE, "gauss6"])
def test_no_scale_is_special(simulate, angle, tumbler, name, mass, speed):
    given, moment = tumbler.sections, mass * speed**2
    gravity, sine, damping = given["torques"]
    run = simulate(
        body={"inertia": (mass * np.array(given["body"]["inertia"])).tolist()},
        initial={**given["initial"], "rate": [speed * w for w in given["initial"]["rate"]]},
        torques=[
            {**gravity, "mass": moment},
            {**sine, "amplitude": [moment * a for a in sine["amplitude"]], "period": 2 / speed},
            {**damping, "coefficient": 0.1 * mass * speed},
        ],
        time={"duration": 2 / speed, "sample": 0.5 / speed},
        integrator=integrator(name, 0.02 / speed),
    )
    assert angle(run.q, tumbler.q).max() < 1e-12
    assert np.abs(run.w / speed - tumbler.w).max() < 1e-12


@pytest.mark.parametrize("name", ["midpoint", "gauss4", "gauss6"])
def test_collocation_holds_the_quadratic_invariants(simulate, name):
    chosen = {"method": name, "step": 0.25, "renormalize": "none"}
    run = simulate(**FREE, time={"duration": 2500, "sample": 25}, integrator=chosen)
    energy, size, _ = invariants(run)
    assert np.ptp(energy) < 1e-13 * energy[0] and np.ptp(size) < 1e-13 * size[0]
    assert run.columns["constraint_error"].max() < 1e-13


@pytest.mark.parametrize("name", ["splitting2", "splitting4"])
def test_splitting_holds_momentum_and_bounds_energy(simulate, name):
    run = simulate(**FREE, time={"duration": 10000, "sample": 1}, integrator=integrator(name, 0.25))
    energy, size, momentum = invariants(run)
    assert np.abs(momentum - momentum[0]).max() < 1e-12 * size[0]
    assert np.ptp(energy) < 1.01 * np.ptp(energy[:1000])


@pytest.mark.parametrize(
    ("name", "drifts"), [("splitting2", False), ("splitting4", False), ("rk4", True)]
)
def test_splitting_bounds_the_energy_of_a_heavy_top(simulate, name, drifts):
    weight = {"type": "gravity", "mass": 1, "center_of_mass": [0, 0, 1], "acceleration": [0, 0, -2]}
    run = simulate(
        body={"inertia": [3, 3, 1]},
        initial={"attitude": {"rotation_vector": [0.5, 0, 0]}, "rate": [0, 0.1, 8]},
        torques=[weight],
        time={"duration": 1000, "sample": 0.25},
        integrator=integrator(name, 0.05),
    )
    energy = run.w**2 @ [1.5, 1.5, 0.5] + 2 * run.rotation.apply([0, 0, 1])[:, 2]
    assert (np.ptp(energy) > 1.5 * np.ptp(energy[:400])) == drifts


@pytest.mark.parametrize("name", ["midpoint", "gauss4", "gauss6"])
def test_an_iteration_that_fails_says_so(simulate, name):
    with pytest.raises(attsim.SimulationError, match=f"iteration of {name} did not converge"):
        simulate(**FREE, time={"duration": 100}, integrator=integrator(name, 50))


def test_exact_and_taylor_agree_on_random_bodies(simulate, angle):
    random, worst, count = np.random.default_rng(3), 0.0, 0
    while count < 200:
        squares, w = random.uniform(0.1, 1, 3), random.normal(size=3) / 2
        moments = squares.sum() - squares
        from_separatrix = (moments**2 @ w**2) / (moments @ w**2 * np.median(moments)) - 1
        if abs(from_separatrix) > 0.01:
            sections = {"body": {"inertia": moments.tolist()}, "initial": {"rate": w.tolist()}}
            exact, taylor = (
                simulate(
                    **sections, time={"duration": 1000, "sample": 50}, integrator={"method": name}
                )
                for name in ("exact", "taylor")
            )
            worst, count = max(worst, angle(exact.q, taylor.q).max()), count + 1
    print(f"largest difference {worst:.2g} rad")
    assert worst < 1e-9
