"""A torque given as a Python function: traced on to the tape, or else called back."""

from __future__ import annotations

import ctypes
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attsim import rotations
from attsim.engine import graph, opcodes as op, vectors
from attsim.errors import InputError
from attsim.models import Body, Initial, Integrator, Problem, Time
from attsim.models.state import State
from attsim.models.torques.torque import Torque
from attsim.simulation.rows import signals_at

TorqueFunction = Callable[[Any, Any, Any], Any]

_KERNEL = ctypes.CFUNCTYPE(
    ctypes.c_int64, ctypes.POINTER(ctypes.c_double), ctypes.c_int64, ctypes.c_int64
)
_PROBES = 4


@dataclass(frozen=True, eq=False)
class Traced(Torque):
    function: TorqueFunction
    is_users_formula = True

    def in_body(self, state: State) -> vectors.Vector:
        x, y, z = self.function(state.t, state.q.copy(), state.w.copy())
        return graph.array_of([x, y, z])


@dataclass(frozen=True, eq=False)
class CalledBack(Torque):
    function: TorqueFunction
    is_users_formula = True

    def in_body(self, state: State) -> vectors.Vector:
        operands = vectors.in_memory(state.w), (graph.ATTITUDE_NODE, 0), (graph.TIME_NODE, 0)
        return graph.Node(op.CALLBACK, operands, rough="jump").results(3)


class Callback:
    """What a kernel calls. An exception cannot cross the kernel, so it waits in `error`."""

    def __init__(self, function: TorqueFunction) -> None:
        self.function = function
        self.error: BaseException | None = None
        self._kernel = _KERNEL(self._call)
        self.address = ctypes.cast(self._kernel, ctypes.c_void_p).value

    def _call(self, memory: Any, rate: int, result: int) -> int:
        try:
            if self.error is None:
                q, w = memory[op.ATTITUDE : op.ATTITUDE + 4], memory[rate : rate + 3]
                torque = _torque_from(self.function, memory[op.TIME], np.array(q), np.array(w))
                memory[result], memory[result + 1], memory[result + 2] = torque
        except BaseException as error:
            self.error = error
        return 0


def _torque_from(function: TorqueFunction, t: float, q: np.ndarray, w: np.ndarray) -> list[float]:
    returned = function(t, q, w)
    try:
        return np.asarray(returned, dtype=float).reshape(3).tolist()
    except (TypeError, ValueError):
        raise InputError(
            f"torque(t, q, w) must return three numbers, in N m and body axes, not {returned!r}"
        ) from None


def with_torque(problem: Problem, function: TorqueFunction | None) -> Problem:
    if function is None:
        return problem
    if not callable(function):
        raise InputError("torque must be a function of (t, q, w) that returns the body torque")
    model = Traced(function) if _traces_faithfully(function, problem) else CalledBack(function)
    return checked(replace(problem, torques=(*problem.torques, model)))


def checked(problem: Problem) -> Problem:
    if conflicts := problem.conflicts():
        raise InputError("\n".join(f"{key}: {message}" for key, message in conflicts))
    return problem


def callback_of(problem: Problem) -> Callback | None:
    last = problem.torques[-1] if problem.torques else None
    return Callback(last.function) if isinstance(last, CalledBack) else None


def _traces_faithfully(function: TorqueFunction, problem: Problem) -> bool:
    """A trace would freeze noise or a counter, so it must match plain calls at a few states."""
    random = np.random.default_rng(0)
    q_start, w_start = problem.start
    t = problem.time.duration * np.linspace(0, 0.9, _PROBES)
    q = rotations.normalize(q_start + 0.1 * random.normal(size=(_PROBES, 4)))
    w = w_start + 0.1 * (np.abs(w_start).max() or 1) * random.normal(size=(_PROBES, 3))
    alone = Problem(Time(1.0), Body(np.eye(3)), Initial(), (Traced(function),), Integrator("exact"))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            blueprint = alone.blueprint
            called = [_torque_from(function, *at) for at in zip(t, q.copy(), w.copy(), strict=True)]
        except Exception:  # whatever it is, plain calls will show it if it is a real fault
            return False
        traced = signals_at(blueprint, t, q, w).T
        size = np.abs(np.nan_to_num(called)).max()
        return np.allclose(traced, called, rtol=0, atol=1e-13 * size, equal_nan=True)
