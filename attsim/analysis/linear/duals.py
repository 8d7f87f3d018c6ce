"""Works a graph out on numbers that carry their derivatives: forward automatic differentiation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from attsim.engine.runtime.evaluation import Evaluator
from attsim.engine.symbolic import calculus, cells
from attsim.engine.symbolic.elementary import Function
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, operation
from attsim.engine.symbolic.loops import Source
from attsim.engine.symbolic.system import System
from attsim.models.randomness import is_noise

_DIFFERENCE = 6e-6  # the relative step of a central difference: the cube root of the round-off
_LEAST_SIZE = 1e-3  # an argument that is smaller is stepped as if it had this size
_FIND_CELL = Function(cells.find_cell)

Solver = tuple[Callable[..., int], int]  # a kernel for `System.solve`, and its count of results


class Dual(NamedTuple):
    """A value, and its gradient by the unknowns. The gradient of a constant is None."""

    value: float
    gradient: np.ndarray | None = None


def chained(value: float, parts: Iterable[tuple[float, Dual]]) -> Dual:
    """The chain rule, given the derivative by each operand."""
    total = None
    for slope, (_, gradient) in parts:
        if gradient is not None and slope != 0:
            # The root of w.w has no slope at rest, but w.w does not change there either.
            term = slope * gradient
            term = term if abs(slope) < np.inf else np.where(gradient == 0, 0.0, term)
            total = term if total is None else total + term
    return Dual(value, total)


def stacked(duals: Iterable[Dual], width: int) -> tuple[np.ndarray, np.ndarray]:
    """The values (n,) and their gradients (n, width)."""
    duals = list(duals)
    rows = [np.zeros(width) if each.gradient is None else each.gradient for each in duals]
    return np.array([each.value for each in duals], float), np.reshape(rows, (len(duals), width))


class Kernels:
    """Calls the operations that exist only as compiled code, and remembers what they gave.

    Some read a system's tables by their addresses, so one of these serves one system.
    """

    def __init__(self) -> None:
        self._found: dict[tuple[object, ...], list[float]] = {}

    def results(self, kernel: Function | Solver, at: list[float]) -> list[float]:
        if (key := (kernel, *at)) not in self._found:
            system = System(np.ones(3), np.eye(3), 1.0)
            given = [system.held(float(value)) for value in at]
            if isinstance(kernel, Function):
                results = [operation("function", given, kernel)]
            else:
                results = list(system.solve(kernel[0], given, kernel[1]))
            self._found[key] = list(Evaluator(system, results)(np.zeros(1))[:, 0])
        return self._found[key]


class Instant:
    """The values of a graph at one time and state. Noise is zero.

    given: the time, the states and the held values. A switch that is among them keeps that side.
    """

    def __init__(self, given: Mapping[Node, Dual], kernels: Kernels) -> None:
        self._known, self._kernels = dict(given), kernels
        self._results: dict[Node, list[Dual]] = {}

    def of(self, values: Iterable[Scalar]) -> list[Dual]:
        values = list(values)
        self.of_nodes([node for value in values for node in value.terms])
        return [self._sum(value.terms.items(), value.offset) for value in values]

    def of_nodes(self, nodes: list[Node]) -> list[Dual]:
        known = self._known
        for node in dependencies(node for node in nodes if node not in known):
            if node not in known:
                known[node] = self._worked_out(node)
        return [known[node] for node in nodes]

    def _sum(self, terms: Iterable[tuple[Node, float]], offset: float) -> Dual:
        parts = [(weight, self._known[node]) for node, weight in terms]
        return chained(np.float64(offset) + sum(w * each.value for w, each in parts), parts)

    def _worked_out(self, node: Node) -> Dual:
        if node.op == "sum":
            return self._sum(zip(node.operands, node.detail, strict=False), node.detail[-1])
        given = [self._known[each] for each in node.operands]
        x = [np.float64(each.value) for each in given]
        match node.op:
            case "held":  # the flag of a slide, which is left off
                return Dual(0.0)
            case "product":
                return chained(x[0] * x[1], zip((x[1], x[0]), given, strict=True))
            case "quotient":
                ratio = x[0] / x[1]
                return chained(ratio, zip((1 / x[1], -ratio / x[1]), given, strict=True))
            case "choice":
                return given[1] if x[0] else given[2]
            case "side":
                return Dual(1.0 if node.detail == cells.BORDER else np.sign(x[0]))
            case "nearest" if cells.is_cell(node):
                return Dual(self._kernels.results(_FIND_CELL, [*x, 0.0])[0])
            case "nearest":
                return Dual(np.rint(x[0]))
            case "polynomial":
                curve = np.polynomial.Polynomial(x[1:])
                return chained(curve(x[0]), [(curve.deriv()(x[0]), given[0])])
            case "function":
                return self._function(node, given, x)
            case "result" | "entry":
                return self._results[node.operands[0]][node.detail]
            case "loop" | "frozen":
                self._results[node] = self._loop(node, given)
            case "kernel":
                self._results[node] = _differenced(
                    partial(self._kernels.results, node.detail), given
                )
            case _:
                raise NotImplementedError(f"the operation {node.op} has no derivative")
        return Dual(0.0)

    def _loop(self, node: Node, given: list[Dual]) -> list[Dual]:
        from attsim.analysis.linear.matrix_duals import worked_out  # which imports this file

        def entry(source: Source | None) -> Dual:
            if source is None:
                return Dual(0.0)
            if source.entry is None:
                return given[source.operand]
            return self._results[node.operands[source.operand]][source.entry]

        return worked_out(node.detail, entry)

    def _function(self, node: Node, given: list[Dual], x: list[np.float64]) -> Dual:
        function = node.detail
        if is_noise(node):
            return Dual(0.0)
        if function.source == "max":
            return given[0] if x[0] >= x[1] else given[1]
        if function.source == "floor":
            return Dual(np.floor(x[0]))

        def call(at: list[float]) -> list[float]:
            return (
                [np.float64(function.numeric(*at))]
                if function.numeric
                else self._kernels.results(function, at)
            )

        if function.numeric is np.power:
            power = x[0] ** x[1]
            slopes = x[1] * x[0] ** (x[1] - 1), power * np.log(x[0]) if power else 0.0
            return chained(power, zip(slopes, given, strict=True))
        if function.numeric is np.mod:
            return chained(x[0] % x[1], zip((1, -(x[0] // x[1])), given, strict=True))
        if not function.partials:
            return _differenced(call, given)[0]
        (value,) = call(list(x))
        if all(each.gradient is None for each in given):
            return Dual(value)
        # A derivative may be written with the function's own value, and needs no gradient.
        behind = {each: Dual(self._known[each].value) for each in dependencies(node.operands)}
        inner = Instant(behind | {node: Dual(value)}, self._kernels)
        partials = inner.of(calculus.partials(node))
        return chained(value, zip((each.value for each in partials), given, strict=True))


def _differenced(call: Callable[[list[float]], list[float]], given: list[Dual]) -> list[Dual]:
    """For code that the graph cannot see into, such as the sharing among thrusters."""
    at = np.array([each.value for each in given], float)
    slopes = []
    for index, each in enumerate(given):
        if each.gradient is not None and each.gradient.any():
            step = np.zeros(len(at))
            step[index] = _DIFFERENCE * max(abs(at[index]), _LEAST_SIZE)
            change = np.subtract(call((at + step).tolist()), call((at - step).tolist()))
            slopes.append((change / (2 * step[index]), each))
    return [
        chained(value, [(slope[index], each) for slope, each in slopes])
        for index, value in enumerate(call(at.tolist()))
    ]
