"""An inertia that changes, as in a deployment or when fuel is spent."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, combinations_with_replacement
from typing import TYPE_CHECKING, Any

import numpy as np

from attsim.engine.symbolic import elementary, vectors
from attsim.engine.symbolic.elementary import divide
from attsim.engine.symbolic.graph import Scalar, array_of, scalar
from attsim.engine.symbolic.vectors import Vector
from attsim.models.body.moments import NO_TRIANGLE
from attsim.models.craft import ENERGIES, MOMENTA, Craft
from attsim.models.declarations import Choice, key
from attsim.models.formulas.scope import constant
from attsim.models.formulas.shapes import DIAGONAL_OR_TENSOR
from attsim.models.frozen import frozen
from attsim.models.keys.inertia import AddedInertia
from attsim.models.model import Checks, Model, Use, needed

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_ENTRIES = {
    f"i{'xyz'[row]}{'xyz'[column]}": (row, column)
    for row, column in combinations_with_replacement(range(3), 2)
}
_AS_GOOD_AS_ZERO = 1e-10  # of the least moment of `body.inertia`
_ASYMMETRY = 1e-6  # of the trace: a tensor that was printed is symmetric only to its digits
_ROUNDING = 1e-12  # so that a flat plate stays physical


@frozen
class ChangingInertia(Model):
    """What is added to the body's inertia as the run goes on."""

    add: Any = key(
        AddedInertia(),
        "Three expressions for the diagonal, three rows of three, or one for either, in kg m^2.",
    )
    momentum: str = key(
        Choice("kept", "carried_away"),
        "`kept` if the mass stays on board, as in a deployment, or `carried_away` if it leaves "
        "with its momentum, as fuel does.",
    )

    @property
    def _is_in_rows(self) -> bool:
        return not isinstance(self.add[0], str)

    def formulas(self, problem: Problem) -> Iterator[Use]:
        # With momentum kept, the rate follows from the inertia, and so cannot decide it.
        sees = ("q", *problem.states) if self.momentum == "kept" else None
        if not self._is_in_rows:
            length = DIAGONAL_OR_TENSOR if isinstance(self.add, str) else 3
            yield Use("add", self.add, length, sees, decides="inertia")
            return
        for row, column in np.ndindex(3, 3):
            mirror = (f"add.{column}.{row}", self.add[column][row]) if row > column else None
            written = self.add[row][column]
            yield Use(f"add.{row}.{column}", written, None, sees, mirror, decides="inertia")

    def checks(self, problem: Problem) -> Checks:
        method = problem.integrator.method
        yield "", bool(problem.motion), "`motion` takes the place of dynamics; remove this key"
        is_unable = method == "exact" or (self.momentum == "kept" and "splitting" in method)
        yield (
            "/integrator.method",
            is_unable,
            f"{method} is for a constant inertia; use auto",
        )

    def place(self, craft: Craft) -> None:
        """With momentum kept, the state is the momentum, scaled to start as the rate.

        That needs no derivative of the inertia, and holds through its jumps.
        """
        if self.momentum == "kept":
            problem, system = craft.problem, craft.system
            start = {"t": scalar(problem.initial.time), "q": vectors.vector(problem.start[0])}
            start |= {name: constant(state.initial) for name, state in problem.states.items()}
            at_start = craft.scope.overriding({n: lambda v=v: v for n, v in start.items()})
            first = craft.inertia + self._added(at_start)
            self._change(craft)
            momentum = vectors.computed(first @ system.own_rate)
            craft.w = system.rate = _solved(craft.inertia, momentum)
            craft.rate_slope = lambda torque: _solved(
                first, torque + vectors.cross(momentum, craft.w)
            )

    def contribute(self, craft: Craft) -> None:
        craft.unconserved |= {*ENERGIES}
        if self.momentum == "carried_away":
            self._change(craft)
            craft.unconserved |= {*MOMENTA}
            craft.rate_slope = lambda torque: _solved(
                craft.inertia, torque + vectors.cross(craft.inertia @ craft.w, craft.w)
            )
        whole = craft.scope.evaluated.get(self.add)
        is_one_matrix = isinstance(whole, np.ndarray) and whole.ndim == 2
        for name, place in _ENTRIES.items():
            craft.report(name, craft.inertia[place], section="final_inertia")
            if self._is_in_rows or is_one_matrix or place[0] == place[1]:
                craft.log({name: craft.inertia[place]}, "Inertia", "kg m^2")
        if is_one_matrix:
            _end_when_asymmetric(craft, np.asarray(whole))
        _end_when_unphysical(craft)

    def _added(self, scope: Any) -> np.ndarray:
        added = vectors.zeros(9).reshape(3, 3)
        if not self._is_in_rows:
            if (value := scope.value(self.add)).ndim == 2:
                return (value + value.T) * 0.5
            added[np.diag_indices(3)] = value
            return added
        for row, column in _ENTRIES.values():
            added[row, column] = added[column, row] = scope.value(self.add[row][column])
        return added

    def _change(self, craft: Craft) -> None:
        total = craft.inertia + self._added(craft.scope)
        craft.inertia = vectors.computed(total.ravel()).reshape(3, 3)


def _is_diagonal(tensor: np.ndarray) -> bool:
    return all(tensor[place].is_zero for place in combinations(range(3), 2))


def _cofactors(tensor: np.ndarray) -> np.ndarray:
    return np.stack([vectors.cross(tensor[row - 2], tensor[row - 1]) for row in range(3)])


def _solved(tensor: np.ndarray, v: Vector) -> Vector:
    if _is_diagonal(tensor):
        return array_of(list(map(divide, v, tensor.diagonal())))
    cofactors = _cofactors(tensor)
    return array_of([divide(each, cofactors[0] @ tensor[0]) for each in cofactors @ v])


def _positive_if_definite(tensor: np.ndarray, shift: Scalar) -> list[Scalar]:
    """Three numbers that are all positive just if `tensor + shift * I` is positive definite.

    The determinant alone would not change its sign if two eigenvalues passed zero together.
    """
    tensor = tensor + np.eye(3) * array_of([shift] * 3)
    if _is_diagonal(tensor):
        return list(tensor.diagonal())
    cofactors = _cofactors(tensor)
    return [tensor.trace(), cofactors.trace(), cofactors[0] @ tensor[0]]


def _end_when_asymmetric(craft: Craft, added: np.ndarray) -> None:
    """Whether a formula such as `r @ m @ transpose(r)` is symmetric shows only in its values."""
    gaps = array_of([added[a, b] - added[b, a] for a, b in combinations(range(3), 2)])
    allowed = craft.inertia.trace() * _ASYMMETRY
    is_symmetric = 1 + elementary.side(allowed * allowed - gaps @ gaps, "corner")
    poison = elementary.where(is_symmetric, 0, math.nan)
    craft.system.acceleration = craft.system.acceleration + poison
    craft.report("is_symmetric", is_symmetric, section="symmetry")
    craft.reviews.append(lambda sections: sections.pop("symmetry", None))
    fault = "`body.changing_inertia.add` gives a matrix that is not symmetric."
    craft.verdicts.append(lambda results: None if results["is_symmetric"] else fault)


def _end_when_unphysical(craft: Craft) -> None:
    """Ends the run when the inertia becomes unphysical, by making the equations NaN from then.

    The NaN lies behind a switch, so that the engine locates that time exactly.
    """
    system, inertia = craft.system, craft.inertia
    least, middle, most = np.sort(system.moments).T
    margins = _positive_if_definite(inertia, scalar(-_AS_GOOD_AS_ZERO * least))
    if not needed(craft.problem.body).allow_unphysical:
        slack = scalar(np.maximum(most - least - middle, 0)) + inertia.trace() * _ROUNDING
        margins += _positive_if_definite(-inertia, inertia.trace() / 2 + slack)
    sides = [1 + elementary.side(margin, "corner") for margin in margins]
    poison = sum(elementary.where(is_above, 0, math.nan) for is_above in sides)
    system.acceleration = system.acceleration + poison
    craft.report("is_positive", elementary.truth(math.prod(sides[:3])), section="final_inertia")
    craft.report("is_physical", elementary.truth(math.prod(sides)), section="final_inertia")
    craft.verdicts.append(_verdict)


def _verdict(results: Mapping[str, float]) -> str | None:
    tensor = np.empty((3, 3))
    for name, (row, column) in _ENTRIES.items():
        tensor[row, column] = tensor[column, row] = results[name]
    if not np.isfinite(tensor).all():
        return "`body.changing_inertia` has no finite value there."
    if results["is_physical"]:
        return None
    moments = ", ".join(f"{moment:.6g}" for moment in np.linalg.eigvalsh(tensor))
    fault = NO_TRIANGLE if results["is_positive"] else "must all be above zero"
    return f"The inertia is no longer physical: its principal moments ({moments}) {fault}."
