"""heyoka's Taylor method, compiled for each problem with its constants in the code.

Its `fast_math` and `slp_vectorize` options gain nothing on these equations.
"""

from collections.abc import Sequence
from functools import cache, partial
from math import exp
from typing import Any

import heyoka
import numpy as np

from benchmarks.equations import Equations
from benchmarks.solvers import Ladder, Run, Setting
from benchmarks.workloads import Workload

# The tolerance reaches heyoka's steps only through the order, ceil(1 - ln(tolerance) / 2).
# Short steps, such as those between control ticks, do with the lowest orders.
TOLERANCE_OF_ORDER = {order: exp(3 - 2 * order) for order in range(3, 18)}


_FUNCTIONS = {name: getattr(heyoka, name) for name in ("sin", "cos", "exp", "tanh", "sqrt")}
_SIDE = heyoka.par[0]  # of a relay. A workload has that or motors.


def system(equations: Equations, relays: list[Any] | None = None) -> list[tuple[Any, Any]]:
    """`relays` gets the argument of `sign`, if there is one."""

    def sign(argument: Any) -> Any:
        assert relays == []
        relays.append(argument)
        return _SIDE

    state = heyoka.make_vars(*(f"y{k}" for k in range(len(equations.start))))
    slope = equations.slope(_FUNCTIONS | {"t": heyoka.time, "sign": sign})
    return list(zip(state, slope(state, [heyoka.par[k] for k in range(3)]), strict=True))


def _switch(integrator: Any, direction: int) -> bool:
    integrator.pars[0] = direction
    return True


def _integrator(equations: Equations, **options: Any) -> Any:
    relays: list[Any] = []
    slopes, number = system(equations, relays), {"fp_type": equations.number}
    if equations.number is np.float64:
        number = {}
    events = [heyoka.t_event(each, callback=_switch, **number) for each in relays]
    return heyoka.taylor_adaptive(slopes, equations.start, t_events=events, **number, **options)


def ladders(workload: Workload) -> list[Ladder]:
    return [
        [
            Setting("heyoka", f"order {order}", partial(_prepare, workload, tolerance))
            for order, tolerance in TOLERANCE_OF_ORDER.items()
        ]
    ]


@cache
def truth(workload: Workload) -> np.ndarray:
    """The sampled quaternions, integrated in long double."""
    if np.finfo(np.longdouble).eps >= np.finfo(float).eps:
        raise SystemExit("The benchmarks need a long double that is wider than a double.")
    equations = Equations(workload, np.longdouble)
    integrator = _integrator(equations, compact_mode=True)
    return _propagate(integrator, equations).astype(float)


@cache
def _prepare(workload: Workload, tolerance: float) -> Run:
    equations = Equations(workload)
    integrator = _integrator(equations, tol=tolerance)
    return partial(_propagate, integrator, equations)


def _propagate(integrator: Any, equations: Equations) -> np.ndarray:
    state, parameters = integrator.state, integrator.pars
    integrator.time, state[:] = equations.number(0), equations.start
    if integrator.with_events:
        parameters[0] = equations.workload.first_side
        integrator.reset_cooldowns()
    if not equations.workload.control:
        return integrator.propagate_grid(equations.times)[-1][:, :4]
    period = equations.number(equations.workload.control.period)

    def advance(_: np.ndarray, motors: Sequence[float]) -> np.ndarray:
        parameters[:] = motors
        integrator.propagate_for(period)
        return state

    return equations.under_control(advance)[:, :4]
