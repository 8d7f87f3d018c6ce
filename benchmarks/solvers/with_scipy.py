"""SciPy's `solve_ivp` on a right-hand side in plain floats: its quickest form."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.equations import Equations
from benchmarks.solvers import TOLERANCES, Ladder, Run, Setting
from benchmarks.workloads import Workload


def ladders(workload: Workload, method: str = "DOP853") -> list[Ladder]:
    # A control tick takes one step, whatever the tolerance.
    tolerances = TOLERANCES[:1] if workload.control else TOLERANCES
    return [
        [
            Setting(
                "SciPy",
                f"{method}, tol {tolerance:g}",
                partial(prepare, workload, tolerance, method),
            )
            for tolerance in tolerances
        ]
    ]


def prepare(workload: Workload, tolerance: float, method: str) -> Run:
    equations = Equations(workload)
    slope, times = equations.slope(), equations.times

    def solve(state: np.ndarray, end: float, motors: Sequence[float], **options: object):
        return solve_ivp(
            lambda t, y: slope(y.tolist(), motors),
            (0, end),
            state,
            method=method,
            rtol=tolerance,
            atol=tolerance,
            **options,
        ).y.T

    if not workload.control:
        return lambda: solve(equations.start, times[-1], (), t_eval=times)[:, :4]
    period = workload.control.period

    def advance(state: np.ndarray, motors: Sequence[float]) -> np.ndarray:
        return solve(state, period, motors, first_step=period)[-1]

    return lambda: equations.under_control(advance)[:, :4]
