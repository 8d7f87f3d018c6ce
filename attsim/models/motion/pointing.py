"""The attitude that a target of two vectors asks for, as a motion with no controller."""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from attsim.engine.codegen import machine_code
from attsim.engine.runtime.evaluation import Evaluator
from attsim.engine.symbolic import vectors
from attsim.models.caution import Caution, Results
from attsim.models.control import two_vectors
from attsim.models.control.directions import FormulaDirection
from attsim.models.control.two_vectors import Aim
from attsim.models.craft import Craft
from attsim.models.declarations import Nested, key
from attsim.models.environment.triad import triad_motion, unit
from attsim.models.formulas import syntax
from attsim.models.frozen import frozen
from attsim.models.model import Checks
from attsim.models.motion.motion import Prescribed, Samples

if TYPE_CHECKING:
    from attsim.models.problem import Problem

# The sections that give the names and functions which a direction may use.
_SURROUNDINGS = ("orbit", "sun", "moon", "magnetic_field", "places", "tables")
_SIGNED = {"qw", "qx", "qy", "qz", "q"}
_SIGN_BLIND = ("rotate", "qlog", "abs")  # functions that give the same for q and -q

# The search for the time at which the two directions are most nearly in line, or one reverses.
_FEWEST_LOOKS, _LOOKS_PER_RADIAN_OF_ORBIT = 1024, 32
_LOOKS_AT_ONCE = 2**16  # over all members
_CLOSER_LOOKS, _ROUNDS_OF_CLOSER_LOOKS = 16, 5
_REVERSED = -0.9  # the cosine of a turn, between the closest looks, that counts as a reversal


@frozen
class PointingMotion(Prescribed):
    """One body vector is on a direction, and a second is as near to another as it can be."""

    TYPE = "pointing"
    IS_FITTED = True

    align: Aim = key(Nested(Aim), "The body vector that points exactly, and at what.")
    constrain: Aim = key(
        Nested(Aim), "It settles the turn about `align`, as in {body: [1, 0, 0], with: velocity}."
    )

    def checks(self, problem: Problem) -> Checks:
        return two_vectors.checks_of(self.align, self.constrain)

    def notes_in(self, problem: Problem) -> Iterator[str]:
        from attsim.models.formulas import checking  # which imports this file

        for use in checking.uses_of(problem, list(problem.models(nested=True))):
            if isinstance(use.written, str) and _may_need_the_sign(use.written):
                yield (
                    f"`{use.key}` reads the quaternion of a `pointing` motion, whose sign may "
                    "jump between q and -q; write it so that the sign does not matter"
                )

    def directions(self, craft: Craft) -> tuple[vectors.Vector, vectors.Vector]:
        """The motion is placed before other models have given their names, so it asks for them."""
        users_names = dict(craft.names)
        for path, model in craft.problem.inner_models:
            if path.partition(".")[0] in _SURROUNDINGS:
                model.declare(craft)
        craft.names.update(users_names)
        return self.align.direction(craft), self.constrain.direction(craft)

    def traced(self, craft: Craft) -> tuple[vectors.Vector, vectors.Vector]:
        first, second = self.directions(craft)
        across = vectors.cross(first, second)
        is_apart = across @ across > two_vectors.IN_LINE**2
        second = vectors.where(is_apart, second, two_vectors.any_across(first))
        bodies = unit(vectors.vector(self.align.body)), vectors.vector(self.constrain.body)
        q, rate = triad_motion(craft.system, bodies, (first, second))
        return q, vectors.computed(vectors.to_body(q, rate))

    def samples(self, problem: Problem, t: np.ndarray) -> Samples:
        found = _profile_of(problem, self).at(t)
        return found[..., :4], found[..., 4:7], found[..., 7:10]

    def contribute(self, craft: Craft) -> None:
        for aim in self.align, self.constrain:
            if isinstance(aim.with_, FormulaDirection):  # so that it is checked as it is written
                aim.with_.seen_in(craft)
        craft.report("end", craft.t, "pointing")
        craft.reviews.append(lambda sections: sections.pop("pointing"))
        craft.cautions.append(partial(self._sudden_turns, craft.problem))

    def _sudden_turns(self, problem: Problem, results: Results) -> Iterator[Caution]:
        profile, end = _profile_of(problem, self), np.atleast_1d(results["end"])
        with np.errstate(all="ignore"):
            sine, time = profile.least(profile.sine_among, end)
        angle = np.arcsin(np.minimum(sine, 1))
        for which, (name, aim) in enumerate([("align", self.align), ("constrain", self.constrain)]):
            if isinstance(aim.with_, FormulaDirection):
                cosine, when = profile.least(partial(profile.turn_among, which), end)
                yield Caution(
                    cosine <= _REVERSED,
                    "The direction of `motion.{name}` passes through zero, or reverses at once, at "
                    "t = {time:.6g} s. The body flips over there, which its rate does not show.",
                    name=name,
                    time=when,
                )
        yield Caution(
            angle < two_vectors.WORTH_A_WARNING,
            "The motion's two directions came within {angle:.2g} deg of being in line at "
            "t = {time:.6g} s. It swings quickly about the first as they pass, which the rows may "
            "not show, and that turn is arbitrary while they are in line.",
            angle=np.degrees(angle),
            time=time,
        )


def _may_need_the_sign(text: str) -> bool:
    """Whether it computes with the quaternion, other than inside a function that ignores that."""
    blind: set[ast.expr] = set()
    for node, operands in reversed(syntax.parse(text).steps):  # each before its operands
        is_blind = isinstance(node, ast.Call) and syntax.function_name(node) in _SIGN_BLIND
        if is_blind or node in blind:
            blind.update(operands)
        elif isinstance(node, ast.Name) and node.id in _SIGNED and text != "q":
            return True
    return False


class _Profile:
    """Generated code for the attitude, rate and acceleration, and the two directions."""

    def __init__(self, problem: Problem, motion: PointingMotion) -> None:
        self._problem, self._craft = problem, (craft := Craft(problem))
        q, w = motion.traced(craft)
        first, second = motion.directions(craft)
        values = [*q, *w, *craft.system.time_derivative(w), *first, *second]
        self._evaluator = Evaluator(craft.system, values, problem.member_count)

    def at(self, t: np.ndarray) -> np.ndarray:
        """(*t.shape, values), for times (n,) or (members, n) that rise."""
        found = np.swapaxes(self._evaluator.of_members(t), 1, 2)
        return found[0] if t.ndim == 1 and len(found) == 1 else found

    def least(
        self, among: Callable[[np.ndarray], np.ndarray], end: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each member, the least value until `end`, and its time.

        among: given times, finds the least value, its time, and two times that it lies between.
        """
        problem, members = self._problem, self._problem.member_count
        end = np.broadcast_to(end, members)[:, None]
        turned = np.max(problem.orbit.fastest_rate * end[:, 0]) if problem.orbit else 0.0
        looks = max(_FEWEST_LOOKS, math.ceil(turned * _LOOKS_PER_RADIAN_OF_ORBIT))
        looks = max(looks, problem.time.rows) if members == 1 else looks
        at_once = max(_LOOKS_AT_ONCE // members, _CLOSER_LOOKS)
        best = np.full((4, members), np.inf)
        for first in range(0, looks, at_once):
            shares = np.arange(max(first - 1, 0), min(first + at_once, looks) + 1) / looks
            found = among(end * shares)
            best = np.where(found[0] < best[0], found, best)
        best[2:] = np.nan_to_num(best[2:], posinf=0.0)
        for _ in range(_ROUNDS_OF_CLOSER_LOOKS):
            best = among(np.linspace(best[2], best[3], _CLOSER_LOOKS, axis=-1))
        return best[0], best[1]

    def turn_among(self, which: int, t: np.ndarray) -> np.ndarray:
        """For `least`: the cosine of one direction's turn from a time to the next but one.

        The time between may be the very one at which the direction has no value.
        """
        direction = np.split(self.at(t)[..., -6:], 2, axis=-1)[which]
        cosines = np.nan_to_num((direction[:, :-2] * direction[:, 2:]).sum(-1), nan=np.inf)
        found = np.array([cosines, t[:, 1:-1], t[:, :-2], t[:, 2:]])
        return found[:, np.arange(len(t)), cosines.argmin(axis=1)]

    def sine_among(self, t: np.ndarray) -> np.ndarray:
        """For `least`: the sine between the two directions.

        The cross product is smooth where its length is not, so it is taken to go straight from
        each time to the next.
        """
        directions = np.split(self.at(t)[..., -6:], 2, axis=-1)
        across = np.cross(directions[0], directions[1])
        start, move = across[:, :-1], np.diff(across, axis=1)
        share = np.nan_to_num(-(start * move).sum(-1) / (move * move).sum(-1)).clip(0, 1)
        for each in directions:  # a reversal changes the product's sign without passing zero
            share[(each[:, :-1] * each[:, 1:]).sum(-1) <= _REVERSED] = 0
        sines = np.nan_to_num(np.linalg.norm(start + share[..., None] * move, axis=-1), nan=np.inf)
        found = np.array([sines, t[:, :-1] + share * np.diff(t), t[:, :-1], t[:, 1:]])
        return found[:, np.arange(len(t)), sines.argmin(axis=1)]


def _profile_of(problem: Problem, motion: PointingMotion) -> _Profile:
    """It is kept on the problem, whose copies and pickles leave it out."""
    with machine_code.lock:  # threads may share a problem
        if "_profile" not in vars(problem):
            vars(problem)["_profile"] = _Profile(problem, motion)
        return vars(problem)["_profile"]
