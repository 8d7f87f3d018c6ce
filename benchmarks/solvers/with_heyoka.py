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


def system(equations: Equations) -> list[tuple[Any, Any]]:
    state = heyoka.make_vars(*(f"y{k}" for k in range(len(equations.start))))
    motors = [heyoka.par[k] for k in range(3)]
    names = {name: getattr(heyoka, name) for name in ("sin", "cos", "exp", "tanh", "sqrt")}
    return list(zip(state, equations.slope(names | {"t": heyoka.time})(state, motors), strict=True))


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
    integrator = heyoka.taylor_adaptive(
        system(equations), equations.start, fp_type=np.longdouble, compact_mode=True
    )
    return _propagate(integrator, equations).astype(float)


@cache
def _prepare(workload: Workload, tolerance: float) -> Run:
    equations = Equations(workload)
    integrator = heyoka.taylor_adaptive(system(equations), equations.start, tol=tolerance)
    return partial(_propagate, integrator, equations)


def _propagate(integrator: Any, equations: Equations) -> np.ndarray:
    state, parameters = integrator.state, integrator.pars
    integrator.time, state[:] = equations.number(0), equations.start
    if not equations.workload.control:
        return integrator.propagate_grid(equations.times)[-1][:, :4]
    period = equations.number(equations.workload.control.period)

    def advance(_: np.ndarray, motors: Sequence[float]) -> np.ndarray:
        parameters[:] = motors
        integrator.propagate_for(period)
        return state

    return equations.under_control(advance)[:, :4]
