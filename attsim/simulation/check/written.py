"""Finds all that the user wrote in a craft, and pairs it with the generated code's values."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from attsim.engine.runtime.instants import Instants, Probe
from attsim.engine.symbolic import calculus, cells
from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import Node, Scalar, dependencies, following, scalar
from attsim.lazy import cached_property
from attsim.models.craft import Craft
from attsim.models.formulas import syntax
from attsim.models.formulas.own_functions import OwnFunction, own_functions
from attsim.models.formulas.plain import Jittered, Plain
from attsim.models.formulas.scope import COMPONENTS, Scope
from attsim.models.formulas.shapes import Place, place_of
from attsim.models.member_axis import select_members
from attsim.models.motion.formulas_of_time import FormulasOfTime
from attsim.simulation.check.keys import Keys

_JITTERED_DRAWS = 4
_ROUND_OFF_OF_A_FUNCTION = 1e-12  # of its largest value, since its inner results cannot be seen


class Part(Protocol):
    """Something that the user wrote. Arrays have a row for each symbol and a column an instant.

    inputs, outputs: what it reads and what it gives, as symbols.
    """

    inputs: list[Scalar]
    outputs: list[Scalar]

    def plain(self, inputs: np.ndarray) -> np.ndarray:
        """The outputs, worked out with no generated code. NaN where it cannot tell."""

    def round_off(
        self, inputs: np.ndarray, outputs: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """How far the outputs could be off if the arithmetic were done in another order."""


def _components(value: Scalar | np.ndarray) -> list[Scalar]:
    return [value] if isinstance(value, Scalar) else list(value.flat)


class _Names:
    """Numbers, vectors and matrices by name, laid out as the rows of one array."""

    def __init__(self, values: Mapping[str, Scalar | np.ndarray]) -> None:
        self.symbols: list[Scalar] = []
        self._places: dict[str, Place] = {}
        for name, value in values.items():
            self._places[name] = place_of(value, len(self.symbols))
            self.symbols += _components(value)

    def of(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return {name: rows[place] for name, place in self._places.items()}


class Formulas:
    """The formulas that one scope has worked out, each after the definitions that it uses.

    texts: for each output, its formula.
    """

    def __init__(self, scope: Scope, functions: Mapping[str, OwnFunction]) -> None:
        self._define, self._functions, self.keys = scope.define, functions, scope.keys
        self._values = {
            text: each for text, each in scope.evaluated.items() if _needs_checking(text)
        }
        used = ["t", *syntax.names_in(tuple(self._values))]
        wholes = (COMPONENTS[name][0] if name in COMPONENTS else name for name in used)
        given = [name for name in dict.fromkeys(wholes) if name not in (*scope.define, "pi")]
        self._names = _Names({name: scope[name] for name in given} | scope.drawn)
        self.inputs, self.outputs = self._names.symbols, _Names(self._values).symbols
        self.texts = [text for text, value in self._values.items() for _ in _components(value)]

    def scope_at(self, inputs: np.ndarray, members: np.ndarray | int = 0) -> Plain:
        """`members` says whose each instant is."""
        functions: dict[str, Callable[[np.ndarray], np.ndarray]] = {
            name: select_members(each, members).on_numbers for name, each in self._functions.items()
        }
        return Plain(self._names.of(inputs), self._define, functions)

    def outputs_in(self, scope: Plain) -> np.ndarray:
        values = (scope.value(text, self.keys[text]) for text in self._values)
        return np.vstack([value.reshape(-1, value.shape[-1]) for value in values])

    def plain(self, inputs: np.ndarray) -> np.ndarray:
        return self.outputs_in(self.scope_at(inputs))

    def round_off(
        self, inputs: np.ndarray, outputs: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        self.outputs_in(exact := self.scope_at(inputs))
        draws = [self.outputs_in(Jittered(exact, random)) for _ in range(_JITTERED_DRAWS)]
        return np.abs(draws - outputs).max(axis=0)


def _needs_checking(text: str) -> bool:
    """A bare number leaves nothing to check."""
    return not isinstance(syntax.parse(text).steps[-1][0], ast.Constant)


class Function:
    """A Python torque that was traced."""

    def __init__(self, craft: Craft) -> None:
        assert craft.traced
        result, read, self._call = craft.traced
        self._names = _Names({name: craft.names[name]() for name in read})
        self.inputs, self.outputs = self._names.symbols, list(result)

    def plain(self, inputs: np.ndarray) -> np.ndarray:
        outputs = np.full((len(self.outputs), inputs.shape[1]), np.nan)
        for instant, numbers in enumerate(inputs.T):
            try:
                outputs[:, instant] = self._call(self._names.of(numbers))
            except Exception:  # it has no value there: where NumPy gives NaN, `math` raises
                continue
        return outputs

    def round_off(
        self, inputs: np.ndarray, outputs: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        peak = np.abs(outputs[np.isfinite(outputs)]).max(initial=0.0)
        return np.full(outputs.shape, _ROUND_OFF_OF_A_FUNCTION * peak)


class AsWritten:
    """The parts of one set of equations. Code for them is generated when it is first needed."""

    def __init__(self, craft: Craft, equations: Equations) -> None:
        self.craft, self.equations, problem = craft, equations, craft.problem
        self._keys = Keys(problem)
        for _, model in problem.models(nested=True):
            if isinstance(model, FormulasOfTime):  # it works its own out, without the craft
                craft.scope.value(getattr(model, model.FORMULAS[0]))
        functions = {name: model for name, (_, model) in own_functions(problem.models()).items()}
        formulas = (Formulas(scope, functions) for scope in (craft.scope, *craft.scope.offspring))
        self.formulas = [each for each in formulas if each.outputs]
        self.parts: list[Part] = [*self.formulas, *([Function(craft)] if craft.traced else [])]

    def _probe(self, values: Sequence[Scalar]) -> Probe:
        return Probe(self.equations, values, self.craft.problem.member_count)

    @cached_property
    def _of_parts(self) -> Probe:
        return self._probe([each for part in self.parts for each in (*part.inputs, *part.outputs)])

    def generated(self, part: Part, instants: Instants) -> tuple[np.ndarray, np.ndarray]:
        """A part's inputs and outputs, as the generated code has them."""
        earlier = self.parts[: self.parts.index(part)]
        first = sum(len(each.inputs) + len(each.outputs) for each in earlier)
        values = self._of_parts(instants)[first : first + len(part.inputs) + len(part.outputs)]
        return values[: len(part.inputs)], values[len(part.inputs) :]

    @cached_property
    def slopes(self) -> Probe:
        """Of the states, and last of the quaternion. Not for equations that call Python back."""
        return self._probe([node.value for node in self.equations.slopes])

    @cached_property
    def _of_switches(self) -> Probe:
        equations, system = self.equations, self.equations.system
        functions = [side.operands[0].value for side in equations.sliding.flags]
        states = [*system.slopes, *map(system.graph.node_of, system.q)]
        motion = {state: slope.value for state, slope in zip(states, equations.slopes, strict=True)}
        motion[system.graph.node_of(system.t)] = scalar(1)
        rates = calculus.derivatives(functions, motion if equations.has_series else {})
        return self._probe([*functions, *rates])

    def switch_functions(self, instants: Instants) -> tuple[np.ndarray, np.ndarray]:
        """For each switch that can slide, its function and how fast the motion changes that."""
        functions, rates = np.split(self._of_switches(instants), 2)
        return functions, rates

    @cached_property
    def _outer_switches(self) -> list[Node]:
        """Those whose functions hold a switch that can slide, the inner ones first."""
        flags, switches = self.equations.sliding.flags, self.equations.switches
        moved = following(flags, dependencies(switches))
        return [switch for switch in switches if switch.operands[0] in moved]

    @cached_property
    def _of_outer_switches(self) -> Probe:
        return self._probe([cells.function_of(switch) for switch in self._outer_switches])

    def on_side(self, instants: Instants, place: int, side: float | np.ndarray) -> Instants:
        """With one switch on another side, and those around it where their functions then are."""
        moved = instants.holding(place, side)
        if not self._outer_switches:
            return moved
        probe = self._of_outer_switches
        for index, (outer, before) in enumerate(
            zip(self._outer_switches, probe(instants), strict=True)
        ):
            value, own = probe(moved)[index], probe.program.places[outer]
            found = np.sign(value) if outer.op == "side" else np.floor(value + 0.5)
            moved = moved.holding(own, np.where(value == before, moved.held[:, own], found))
        return moved

    @cached_property
    def switch_places(self) -> list[tuple[int, int]]:
        """Where the side and the flag of each switch that can slide are among the held numbers."""
        places, node_of = self._of_switches.program.places, self.equations.system.graph.node_of
        flags = self.equations.sliding.flags.items()
        return [(places[side], places[node_of(flag)]) for side, flag in flags]

    def reach_of_rest(self, switch: Node, instants: Instants) -> np.ndarray:
        """Zero unless the motion is at the switch's `sliding.Rest`, where no side moves it."""
        if not (rest := self.equations.sliding.rests.get(switch)):
            return np.zeros(len(instants))
        places, node_of = self._of_switches.program.places, self.equations.system.graph.node_of
        sense, reach = (
            instants.held[:, places[node_of(each)]] for each in (rest.sense, rest.reach)
        )
        return np.abs(sense) * reach

    def acts(self, part: Part, output: int, t: float, member: int) -> bool:
        """Whether the motion depends directly on this output then."""
        if isinstance(part, Formulas):
            return self._keys.acting(part.texts[output], t, member) is not None
        return True

    def name_of(self, part: Part, output: int, t: float, member: int = 0) -> str:
        if isinstance(part, Formulas):
            return f"`{self._keys.likeliest(part.texts[output], t, member)}`"
        return "the torque function"

    def author_of(self, switch: Node, t: float) -> str:
        """What to call the formula, the function or the model that a switch is in."""
        for part in self.parts:
            for index, output in enumerate(part.outputs):
                if switch in dependencies(output.terms):
                    return self.name_of(part, index, t)
        paths = (path for made, path in self.craft.authors if switch.serial < made)
        return f"`{next(paths, 'body')}`"
