"""A torque given as a Python function: traced into the equations, or else called back."""

from __future__ import annotations

import contextlib
import inspect
import math
import operator
import pickle
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from attsim import limits, rotations
from attsim.engine.runtime.evaluation import Evaluator
from attsim.engine.symbolic.graph import array_of
from attsim.engine.symbolic.traced import applying, as_traced, settled
from attsim.engine.symbolic.vectors import Vector
from attsim.errors import InputError
from attsim.models import Problem
from attsim.models.craft import Craft, Traced
from attsim.models.formulas.shapes import Place, place_of
from attsim.models.torques.torque import Torque
from attsim.simulation.function_memory import Memory, lock
from attsim.simulation.repeatability import Examination, Habit
from attsim.simulation.tracing import NoSuchNameError, exceptions_in, trace
from attsim.simulation.watched_function import HAS_A_MEMORY, WatchedFunction

TorqueFunction = Callable[..., Any]

# Before the run, the function is tried at this many states near the initial one. They are scattered
# by this share of its size, and their times go up to this share of the run.
_PROBES, _PROBE_SCATTER, _LAST_PROBE = 4, 0.1, 0.9
_SAME_TORQUE = 1e-13  # a trace must match the plain calls to this share of the largest torque
# An adaptive method can still follow a torque that jitters by this many times the tolerance.
_JITTER_IN_TOLERANCES = 100
_UNREPEATABLE = (
    "torque keeps giving different values for the same arguments. Randomness, or a count of its "
    "calls, cannot be integrated to a tolerance: use the `noise` torque, step a Simulator, or "
    "choose a method with a fixed step, such as rk4"
)
_NOT_BY_TAYLOR = (
    "The torque function does not do with symbols what it does with numbers, so it was called "
    "back, and dop853 ran in place of taylor."
)


class State:
    """What a function of one argument gets: every name that a formula could use."""

    def __init__(self, values: Mapping[str, Callable[[], Any]]) -> None:
        self.__values = values

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self.__values:
            known = "" if name.startswith("_") else f"; it has {', '.join(self.__values)}"
            raise NoSuchNameError(f"this scenario has no {name!r}{known}")
        value = self.__values[name]()
        return value.copy() if isinstance(value, np.ndarray) else value

    def __dir__(self) -> list[str]:
        return list(self.__values)


class _Call:
    """The function, called on symbols or on numbers."""

    def __init__(self, function: TorqueFunction, craft: Craft) -> None:
        self._function, self._craft = function, craft
        self._takes_state = _takes_one_argument(function)
        self._places: dict[str, Place] = {}
        self.names_read = {"t": None}

    def _on(self, values: Mapping[str, Callable[[], Any]], table: Callable[[str], Any]) -> Any:
        tables = {name: partial(table, name) for name in self._craft.problem.tables}
        state = State({**values, **tables})
        return self._function(*([state] if self._takes_state else [state.t, state.q, state.w]))

    def on_symbols(self) -> Vector:
        """One path through the function, which `trace` chooses."""

        def read(name: str) -> Any:
            self.names_read[name] = None
            return as_traced(self._craft.names[name]())

        def table(name: str) -> Any:
            return applying(self._craft.scope.functions[name])

        x, y, z = self._on({name: partial(read, name) for name in self._craft.names}, table)
        return array_of([settled(x), settled(y), settled(z)])

    def traced(self, afresh: Callable[[Callable[[], Vector]], Vector]) -> Vector:
        """`afresh` makes each call, and then puts the function's memory back."""
        return trace(self._craft.system.graph, partial(afresh, self.on_symbols))

    def arguments(self) -> list[Any]:
        """The symbols whose values `on_numbers` takes."""
        symbols: list[Any] = []
        for name in self._craft.names if self._takes_state else ("t", "q", "w"):
            value = self._craft.scope.shown(name)
            self._places[name] = place_of(value, len(symbols))
            symbols += list(np.ravel(value))
        return symbols

    def on_numbers(self, numbers: Sequence[float]) -> list[float]:
        if not self._takes_state:  # the usual form needs no State, which is slow to make
            t, q, w = numbers[0], np.array(numbers[1:5]), np.array(numbers[5:8])
            return _three_numbers(self._function(t, q, w))
        given = np.array(numbers)
        return self.on_values({name: given[place] for name, place in self._places.items()})

    def on_values(self, values: Mapping[str, Any]) -> list[float]:
        def read(name: str) -> Any:
            value = values[name]
            return float(value) if isinstance(value, float) else np.array(value)

        def table(name: str) -> Any:
            return self._craft.problem.tables[name].at_one_number

        return _three_numbers(self._on({name: partial(read, name) for name in values}, table))


def _three_numbers(returned: Any) -> list[float]:
    try:
        return np.asarray(returned, dtype=float).reshape(3).tolist()
    except (TypeError, ValueError):
        raise InputError(
            f"torque must return three numbers, in N m and body axes, not {returned!r}"
        ) from None


@dataclass(frozen=True, eq=False)
class PythonTorque(Torque):
    """writes: whether the function is known to change its memory. doubts: warnings for the run."""

    TYPE = "python"
    is_users_formula = True

    function: TorqueFunction
    is_traced: bool
    writes: bool = False
    doubts: tuple[str, ...] = ()

    def in_body(self, craft: Craft) -> Vector:
        call = _Call(self.function, craft)
        craft.warnings += self.doubts
        if not self.is_traced:
            craft.called_back = WatchedFunction(craft, self.function, call.on_numbers, self.writes)
            return craft.system.call_back(call.arguments(), 3)
        if self.writes:
            with lock():
                torque = call.traced(Memory(self.function).kept_through)
        else:
            torque = call.traced(operator.call)
        craft.traced = Traced(torque, list(call.names_read), call.on_values)
        return torque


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
    checked(replace(problem, torques=(*own, PythonTorque(function, True))))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        found = _examine(function, problem)
    if found.habit is Habit.CHANCE and problem.integrator.step is None:
        raise InputError(_UNREPEATABLE)
    is_traced = found.trace_agrees and found.habit is Habit.NOTHING
    doubts = [HAS_A_MEMORY] if found.habit >= Habit.A_MEMORY else []
    if doubts and problem.integrator.method == "auto":
        # `auto` would mistake the effects of a memory for stiffness and move to radau, whose
        # Jacobian the memory would spoil.
        problem = _by_dop853(problem)
    if problem.integrator.method == "taylor" and not is_traced:
        if not found.has_trace:
            raise InputError(
                "integrator.method: taylor needs a function that can be traced, and this one can "
                "only be called back; use auto or dop853"
            )
        problem = _by_dop853(problem)
        doubts.append(_NOT_BY_TAYLOR)
    torque = PythonTorque(function, is_traced, found.writes, tuple(doubts))
    return replace(problem, torques=(*own, torque))


def _by_dop853(problem: Problem) -> Problem:
    return replace(problem, integrator=replace(problem.integrator, method="dop853"))


def portable(problem: Problem) -> Problem:
    """A problem that can be pickled.

    If its torque function cannot be, a stand-in takes its place, which asks to be given it again.
    """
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


class _Findings(NamedTuple):
    """has_trace: it ran on symbols. trace_agrees: and did what it does on numbers."""

    has_trace: bool
    trace_agrees: bool
    habit: Habit
    writes: bool


def _examine(function: TorqueFunction, problem: Problem) -> _Findings:
    """Finds out whether the function can be traced, and whether it has a memory.

    At a few states, the trace must match plain calls, and repeating either must change nothing.
    """
    craft = Craft(problem).assemble()
    call, habit = _Call(function, craft), Habit.NOTHING
    arguments, traced = call.arguments(), array_of([])
    with lock():
        examination = Examination(function)
        if examination.is_suspect:
            start = Evaluator(craft.system, arguments)(*_probes(problem))[:, 0].tolist()
            examination.note_first_call(partial(call.on_numbers, start))
        before = len(craft.system.graph.nodes)
        # Plain calls will show an exception again, if it is a real fault.
        with exceptions_in(set(examination.memory.codes)) as caught, contextlib.suppress(Exception):
            traced = call.traced(examination.afresh)
    is_long = len(craft.system.graph.nodes) - before > limits.TRACED_OPERATIONS
    if is_long and problem.integrator.method != "taylor":
        traced = array_of([])
    values = Evaluator(craft.system, [*arguments, *traced])(*_probes(problem)).T
    calls, called = [], []
    with lock():
        for probe in values[:, : len(arguments)].tolist():
            with contextlib.suppress(Exception):  # the motion may never come to this state
                called.append(examination.afresh(at_probe := partial(call.on_numbers, probe)))
                calls.append(at_probe)
        if calls:
            followed = _JITTER_IN_TOLERANCES * (problem.resolved_integrator.tolerance or math.inf)
            habit = examination.of_calls(calls, called, followed)
        is_whole = len(traced) > 0 and not caught
        if is_whole and habit is Habit.NOTHING:
            habit = examination.of_traces(craft.system.graph, call.on_symbols, traced)
        was_altered = examination.was_altered()
    habit = max(habit, Habit.A_MEMORY) if was_altered else habit
    agrees = is_whole and len(called) == len(values)
    if agrees:
        size = np.abs(np.nan_to_num(called)).max()
        agrees = np.allclose(
            values[:, -3:], called, rtol=0, atol=_SAME_TORQUE * size, equal_nan=True
        )
    return _Findings(len(traced) > 0, agrees, habit, examination.writes)


def _probes(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    random, (q, w) = np.random.default_rng(0), problem.start
    return (
        problem.time.first + problem.time.length * np.linspace(0, _LAST_PROBE, _PROBES),
        rotations.normalize(q + _PROBE_SCATTER * random.normal(size=(_PROBES, 4))),
        w + _PROBE_SCATTER * (np.abs(w).max() or 1) * random.normal(size=(_PROBES, 3)),
    )
