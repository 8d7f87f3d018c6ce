"""Writes into the machines the address of each kernel and routine that they need.

Asking for an address compiles the code or loads it from the cache. So a run pays only for the parts
of the engine that it uses.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from attsim.engine import machine
from attsim.engine.codegen.cache import kernel_address
from attsim.engine.integrators.methods import METHODS, REPRESENTATIONS, Method
from attsim.engine.machine import Stepper
from attsim.engine.runtime.memory import MachineTable
from attsim.engine.symbolic.cells import is_cell

if TYPE_CHECKING:
    from attsim.engine.runtime.blueprint import Blueprint

STAND_INS = {machine.FALLBACK: METHODS["dop853"], machine.STIFF: METHODS["radau"]}
_PACKED_ROUTINES = "slopes", "rate", "update", "outputs"
_PARTS = {"taylor": 4, "dop853": 2}  # into which these methods' long steps are cut, for peak rates


def link(blueprint: Blueprint) -> None:
    settings, equations, table = blueprint.settings, blueprint.equations, blueprint.table
    method, system = settings.method, blueprint.system
    table.update(_kernels(method, settings.representation))
    kernels, routines = {}, ["outputs"] if blueprint.program.routines["outputs"] else []
    routines += ["finals"] if blueprint.outputs.finals else []
    routines += [] if system.rate is system.principal_rate else ["rate"]
    if system.schedules or system.updates:
        kernels["change"] = "runtime.changes.change"
    if method.module:
        routines += ["slopes", *(["kicks"] if method.module == "splitting" else [])]
        routines += ["update"] if system.updates else []
        if settings.may_turn_stiff:
            kernels["stiffness.review"] = "integrators.stiffness.review"
        if equations.switches:
            has_cells = any(map(is_cell, equations.switches))
            kernels["watch.settle"] = f"runtime.{'cells' if has_cells else 'switches'}.settle"
            kernels["switches.search"] = "runtime.switch_search.search"
        may_stall_on_guard = system.has_users_formula and any(
            not each.least for each in equations.guards
        )
        if equations.switches or system.events or (blueprint.has_series and may_stall_on_guard):
            routines.append("watched")
            kernels["watch.survey"] = "runtime.survey.survey"
            kernels["watch.attend"] = "runtime.ranges.attend"
        link_stepper(blueprint, table, machine.CHOSEN)
    if blueprint.has_series:
        kernels["taylor.log_rows"] = "runtime.rows.log_series"
    if blueprint.packed:
        _link_pack(blueprint, routines)
        routines = [name for name in routines if name != "update"]  # a pack makes all its changes
    elif blueprint.has_series:
        table["taylor.series"] = blueprint.generated.address("series")
    table.update({field: kernel_address(name) for field, name in kernels.items()})
    table.update({f"equations.{name}": blueprint.generated.address(name) for name in routines})


def _link_pack(blueprint: Blueprint, routines: list[str]) -> None:
    fields = {"series": "taylor.series"} | {
        name: f"equations.{name}" for name in routines if name in _PACKED_ROUTINES
    }
    for name, field in fields.items():
        blueprint.packed_routines[field] = blueprint.generated.address(f"packed_{name}")


@cache
def _kernels(method: Method, representation_name: str) -> dict[str, int]:
    representation = REPRESENTATIONS[representation_name]
    attitude = f"integrators.representations.{representation.module}"
    names = {
        "rows.log": "runtime.rows.log",
        "measures.follow": "runtime.measures.follow",
        "attitude.to_quaternion": f"{attitude}.to_quaternion",
    }
    if method.module:
        names["between_steps"] = "runtime.driver.between_steps"
        names["equations.derivative"] = "integrators.slopes.derivative"
        names.update({f"attitude.{n}": f"{attitude}.{n}" for n in ("kinematics", "renormalize")})
    if method.control == "step":
        names["tableau.advance"] = f"integrators.{method.module}.advance"
        if not method.feedback:
            names["attitude.turn"] = f"{attitude}.turn"
    if method.name == "taylor":
        names["taylor.verify"] = "integrators.taylor_check.verify"
    if representation.singularity:
        names["attitude.check_singularity"] = f"{attitude}.check_singularity"
    return {field: kernel_address(name) for field, name in names.items()}


def link_stepper(blueprint: Blueprint, table: MachineTable, position: int) -> None:
    """A stand-in is linked only when a machine asks for it, as few runs do."""
    method = STAND_INS.get(position, blueprint.settings.method)
    module = f"integrators.{'fixed_step' if method.control == 'step' else method.module}"
    code = [kernel_address(f"{module}.{name}") for name in ("step", "interpolate")]
    table.part("method.steppers", Stepper)[:, position] = (*code, _PARTS.get(method.name, 1))
    equations = blueprint.equations
    if blueprint.packed and position != machine.CHOSEN and blueprint.system.updates:
        table["equations.update"] = blueprint.generated.address("update")
    guards_samples = method.control == "tolerance" and any(
        g.binds_samples for g in equations.guards
    )
    if method.name != "taylor" and (
        equations.switches or blueprint.system.events or guards_samples
    ):
        table["equations.watched"] = blueprint.generated.address("watched")
        table["watch.survey"] = kernel_address("runtime.survey.survey")
        table["watch.attend"] = kernel_address("runtime.ranges.attend")
        table["watch.sample"] = kernel_address("runtime.sampling.sample")
