"""`attsim.simulate` on a loaded scenario."""

from functools import cache, partial
from typing import Any

import attsim
from benchmarks.formulas import as_text
from benchmarks.solvers import TOLERANCES, Ladder, Run, Setting
from benchmarks.workloads import Workload


def scenario(workload: Workload, **sections: Any) -> dict[str, Any]:
    described: dict[str, Any] = {
        "name": workload.name,
        "body": {"inertia": list(workload.moments)},
        "initial": {
            "attitude": {"quaternion_wxyz": list(workload.attitude)},
            "rate": list(workload.rate),
        },
        "time": {"duration": workload.duration},
    }
    if weight := workload.weight_moment:
        arm = {"mass": 1, "center_of_mass": [0, 0, 1]}
        described["torques"] = [{"type": "gravity", **arm, "acceleration": [0, 0, -weight]}]
    if orbit := workload.orbit:
        state = {"position": list(orbit.position), "velocity": list(orbit.velocity)}
        described["orbit"] = {**state, "mu": orbit.mu}
        described["torques"] = [{"type": "gravity_gradient"}]
    if control := workload.control:
        described["wheels"] = [
            {"axis": axis, "momentum": momentum, "max_torque": control.max_torque}
            for axis, momentum in zip(
                ([1, 0, 0], [0, 1, 0], [0, 0, 1]), control.momenta, strict=True
            )
        ]
        gains = {"kp": control.kp, "kd": control.kd, "period": control.period}
        described["control"] = {"type": "pd", **gains, "target": {"quaternion_wxyz": [1, 0, 0, 0]}}
    if workload.torque:
        described["torques"] = [{"type": "expression", "torque": as_text(workload.torque)}]
    if workload.damper:
        described["dampers"] = [dict(zip(("inertia", "coefficient"), workload.damper, strict=True))]
    return described | sections


def ladders(workload: Workload, package: Any = attsim, name: str = "attsim") -> list[Ladder]:
    def setting(label: str, **integrator: Any) -> Setting:
        return Setting(name, label, partial(_prepare, package, workload, **integrator))

    taylor = [setting(f"taylor, tol {tol:g}", method="taylor", tolerance=tol) for tol in TOLERANCES]
    if not workload.control:
        return [taylor]
    step = workload.control.period
    return [taylor, [setting(f"rk4, step {step:g}", method="rk4", step=step)]]


def automatic_ladder(workload: Workload) -> Ladder:
    return [
        Setting("attsim", f"auto, tol {tol:g}", partial(_prepare, attsim, workload, tolerance=tol))
        for tol in TOLERANCES
    ]


@cache
def _prepare(package: Any, workload: Workload, **integrator: Any) -> Run:
    loaded = package.load(scenario(workload, integrator=integrator))
    package.simulate(loaded)  # compiles the engine, or loads it
    return lambda: package.simulate(loaded).q
