"""Moments to find in a run."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import TYPE_CHECKING

from attsim.models.craft import Craft
from attsim.models.declarations import Choice, Custom, Formula, ListOf, Text, key
from attsim.models.formulas import syntax
from attsim.models.frozen import frozen
from attsim.models.keys.containers import is_name
from attsim.models.model import ANY_LENGTH, Checks, Model, Use

if TYPE_CHECKING:
    from attsim.models.problem import Problem

_DIRECTIONS = {"any": 0, "rising": 1, "falling": -1}


@frozen
class Event(Model):
    """The moment when an expression crosses zero."""

    IS_DYNAMICS = False
    is_users_formula = True

    name: str = key(
        Text(), "Its name in the summary. Default: the expression.", default="", kw_only=True
    )
    when: str = key(Formula(), "An expression that is zero at the event.")
    direction: str = key(
        Choice("any", "rising", "falling"),
        "Which crossings of zero count. Default any.",
        default="any",
    )
    stop: int = key(
        Custom("events.Stop"),
        "True ends the run at the event, and a number at that occurrence of it. Default false.",
        default=False,
        aliases=("terminal",),
    )
    log: tuple[str, ...] = key(
        ListOf(Text()),
        "Names, such as q and w, whose values at the event go in the summary. Default: none.",
        default=(),
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or self.when)

    def formulas(self, problem: Problem) -> Iterator[Use]:
        yield Use("when", self.when)
        for at, name in enumerate(self.log):
            yield Use(f"log.{at}", name, ANY_LENGTH, sees_columns=True)

    def refusals(self) -> Iterator[tuple[str, str]]:
        if not all(map(is_name, self.log)):
            yield "log", "takes names, as in [q, w]; give a formula a name in `define`"

    def checks(self, problem: Problem) -> Checks:
        """What is 0 or 1 would never cross zero."""
        whole, define = syntax.parse(self.when).steps[-1][0], dict(problem.define)
        while isinstance(whole, ast.Name) and isinstance(text := define.pop(whole.id, None), str):
            whole = syntax.parse(text).steps[-1][0]
        never = "an event is where an expression crosses zero, which {} never does; write {}"
        if isinstance(whole, ast.Compare):
            difference = syntax.quoted(ast.BinOp(whole.left, ast.Sub(), whole.comparators[0]))
            direction = "rising" if isinstance(whole.ops[0], ast.Gt | ast.GtE) else "falling"
            is_ordered = not isinstance(whole.ops[0], ast.Eq | ast.NotEq)
            advice = difference + f", with `direction: {direction}`" * is_ordered
            yield "when", True, never.format("a comparison", advice)
        elif isinstance(getattr(whole, "op", None), ast.And | ast.Or | ast.Not):
            advice = "min(a, b) for `a > 0 and b > 0`, or max(a, b) for `or`"
            yield "when", True, never.format("a condition", advice)

    def contribute(self, craft: Craft) -> None:
        value = craft.scope.value(self.when)
        # A name may bring a schedule with it, which the run and its repeat must both have.
        for name in self.log:
            if name in craft.names:
                craft.scope.shown(name)
        craft.system.event(value, _DIRECTIONS[self.direction], int(self.stop))
