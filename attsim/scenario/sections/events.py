"""The expression of an event."""

import ast
from typing import Any

from attsim.models.expression import STATE_NAMES
from attsim.scenario.reading.faults import (
    refuse,
    shown,
)
from attsim.scenario.reading.section import (
    Context,
)
from attsim.scenario.reading.values import Formula


class Crossing(Formula):
    """A comparison is 0 or 1, so it would never cross zero."""

    def __init__(self) -> None:
        super().__init__(STATE_NAMES)

    def read(self, value: Any, context: Context) -> str:
        text = super().read(value, context)
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
        if isinstance(tree, ast.Compare):
            difference = ast.unparse(ast.BinOp(tree.left, ast.Sub(), tree.comparators[0]))
            direction = "rising" if isinstance(tree.ops[0], ast.Gt | ast.GtE) else "falling"
            refuse(
                "an event is where an expression crosses zero, which a comparison never does; "
                f"write {shown(difference)}, with `direction: {direction}`"
            )
        return text
