"""A torque given as a Python function: traced into the equations, or else called back."""

from __future__ import annotations

import contextlib
import inspect
import pickle
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from attsim import rotations
from attsim.engine.runtime.evaluation import Evaluator
from attsim.engine.symbolic.graph import array_of
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.craft import Craft, Traced
from attsim.models.torques.torque import Torque
from attsim.simulation.repeatability import is_repeatable, traces_alike
from attsim.simulation.tracing import trace

TorqueFunction = Callable[..., Any]

_PROBES = 4
_UNREPEATABLE = (
    "torque gave different values for the same arguments. Randomness or a memory in it "
    "cannot be integrated: use the `noise` torque for a random one, or step a Simulator"
)


class State:
    """What a function of one argument gets: every name that a formula could use."""

    def __init__(self, values: Mapping[str, Callable[[], Any]]) -> None:
        self.__values = values

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self.__values:
            known = "" if name.startswith("_") else f"; it has {', '.join(self.__values)}"
            raise AttributeError(f"this scenario has no {name!r}{known}")
        value = self.__values[name]()
        return value.copy() if isinstance(value, np.ndarray) else value

    def __dir__(self) -> list[str]:
        return list(self.__values)


class _Call:
    """The function, called on symbols or on numbers."""

    def __init__(self, function: TorqueFunction, craft: Craft) -> None:
        self._function, self._craft = function, craft
        self._takes_state = _takes_one_argument(function)
        self._places: dict[str, int | slice] = {}
        self.names_read = {"t": None}

    def _on(self, values: Mapping[str, Callable[[], Any]]) -> Any:
        state = State(values)
        return self._function(*([state] if self._takes_state else [state.t, state.q, state.w]))

    def traced(self) -> Vector:
        def read(name: str) -> Any:
            self.names_read[name] = None
            return self._craft.names[name]()

        def on_symbols() -> Vector:
            x, y, z = self._on({name: partial(read, name) for name in self._craft.names})
            return array_of([x, y, z])

        return trace(self._craft.system.graph, on_symbols)

    def arguments(self) -> list[Any]:
        """The symbols whose values `on_numbers` takes."""
        symbols: list[Any] = []
        for name in self._craft.names if self._takes_state else ("t", "q", "w"):
            value, first = self._craft.names[name](), len(symbols)
            symbols += list(value) if np.ndim(value) else [value]
            self._places[name] = slice(first, len(symbols)) if np.ndim(value) else first
        return symbols

    def on_numbers(self, numbers: Sequence[float]) -> list[float]:
        return self.on_values({name: numbers[place] for name, place in self._places.items()})

    def on_values(self, values: Mapping[str, Any]) -> list[float]:
        def read(name: str) -> Any:
            value = values[name]
            return float(value) if isinstance(value, float) else np.array(value)

        returned = self._on({name: partial(read, name) for name in values})
        try:
            return np.asarray(returned, dtype=float).reshape(3).tolist()
        except (TypeError, ValueError):
            raise InputError(
                f"torque must return three numbers, in N m and body axes, not {returned!r}"
            ) from None


@dataclass(frozen=True, eq=False)
class PythonTorque(Torque):
    TYPE = "python"
    is_users_formula = True

    function: TorqueFunction
    is_traced: bool

    def in_body(self, craft: Craft) -> Vector:
        call = _Call(self.function, craft)
        if self.is_traced:
            craft.traced = Traced(call.traced(), list(call.names_read), call.on_values)
            return craft.traced.torque
        craft.called_back = call.on_numbers
        return craft.system.call_back(call.arguments(), 3)


def _takes_one_argument(function: TorqueFunction) -> bool:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return False
    for count in (3, 1):
        try:
            signature.bind(*[None] * count)
        except TypeError:
            continue
        return count == 1
    raise InputError("torque must be a function of (t, q, w), or of one argument, the state")


def with_torque(problem: Problem, function: TorqueFunction | None) -> Problem:
    if function is None:
        return problem
    if not callable(function):
        raise InputError("torque must be a function of (t, q, w) that returns the body torque")
    # An ensemble's member has its function already, and must not get it twice.
    own = tuple(torque for torque in problem.torques if not isinstance(torque, PythonTorque))
    problem = replace(problem, torques=own)
    added = checked(replace(problem, torques=(*own, PythonTorque(function, True))))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if _traces_faithfully(function, problem):
            return added
    if problem.integrator.method == "taylor":
        raise InputError(
            "integrator.method: taylor needs a function that can be traced, and this one can "
            "only be called back; use auto or dop853"
        )
    return replace(problem, torques=(*problem.torques, PythonTorque(function, False)))


def portable(problem: Problem) -> Problem:
    """If its function cannot be pickled, the problem with one that asks to be given it again."""
    if not (problem.torques and isinstance(last := problem.torques[-1], PythonTorque)):
        return problem
    with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
        pickle.dumps(last.function)
        return problem
    return replace(problem, torques=(*problem.torques[:-1], PythonTorque(_left_behind, True)))


def _left_behind(state: State) -> None:
    raise InputError("the torque function could not be copied with this result; pass it as torque=")


def checked(problem: Problem) -> Problem:
    if conflicts := problem.conflicts():
        raise InputError("\n".join(f"{key}: {message}" for key, message in conflicts))
    return problem


def _traces_faithfully(function: TorqueFunction, problem: Problem) -> bool:
    """The trace must match plain calls at a few states, and those must match themselves."""
    craft = Craft(problem).assemble()
    call, traced = _Call(function, craft), []
    arguments = call.arguments()
    with contextlib.suppress(Exception):  # plain calls will show it, if it is a real fault
        traced = list(call.traced())
    values = Evaluator(craft.system, [*arguments, *traced])(*_probes(problem)).T
    probes, called = values[:, : len(arguments)].tolist(), []
    for probe in list(probes):
        try:
            called.append(call.on_numbers(probe))
        except Exception:  # the motion may never come to this state
            probes.remove(probe)
    if called and not is_repeatable(function, lambda index: call.on_numbers(probes[index]), called):
        raise InputError(_UNREPEATABLE)
    if traced and not traces_alike(function, call.traced, traced):
        raise InputError(_UNREPEATABLE)
    if not traced or len(called) < len(values):
        return False
    size = np.abs(np.nan_to_num(called)).max()
    return np.allclose(values[:, -3:], called, rtol=0, atol=1e-13 * size, equal_nan=True)


def _probes(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    random, (q, w) = np.random.default_rng(0), problem.start
    return (
        problem.time.duration * np.linspace(0, 0.9, _PROBES),
        rotations.normalize(q + 0.1 * random.normal(size=(_PROBES, 4))),
        w + 0.1 * (np.abs(w).max() or 1) * random.normal(size=(_PROBES, 3)),
    )
