"""The derivatives of the operations on whole matrices that the engine does in loops."""

from collections.abc import Callable

import numpy as np

from attsim.analysis.linear.duals import Dual, chained, stacked
from attsim.engine.symbolic.elimination import solved
from attsim.engine.symbolic.loops import Loop, Source

_OF_ENTRIES: dict[str, Callable[..., Dual]] = {
    "add": lambda a, b: chained(a.value + b.value, [(1, a), (1, b)]),
    "subtract": lambda a, b: chained(a.value - b.value, [(1, a), (-1, b)]),
    "multiply": lambda a, b: chained(a.value * b.value, [(b.value, a), (a.value, b)]),
    "divide": lambda a, b: chained(
        ratio := np.float64(a.value) / b.value,
        [(1 / np.float64(b.value), a), (-ratio / b.value, b)],
    ),
    "where": lambda condition, a, b: a if condition.value else b,
}


def worked_out(loop: Loop, entry: Callable[[Source | None], Dual]) -> list[Dual]:
    """The numbers of a loop's result, given those of its arguments."""
    arguments = [list(map(entry, each.sources)) for each in loop.arguments]
    if loop.kind in _OF_ENTRIES:
        spread = (each * (loop.size // len(each)) for each in arguments)
        return list(map(_OF_ENTRIES[loop.kind], *spread))
    gradients = (each.gradient for own in arguments for each in own)
    width = next((len(each) for each in gradients if each is not None), 0)
    # The changes have a first axis for the unknowns.
    (a, a_change), (b, b_change) = (
        (values.reshape(argument.shape), changes.T.reshape(width, *argument.shape))
        for argument, own in zip(loop.arguments, arguments, strict=True)
        for values, changes in [stacked(own, width)]
    )
    if loop.kind == "product":
        return _duals(a @ b, a_change @ b + a @ b_change)
    inverse, solution, is_singular = solved(a, b)
    changes = [-inverse @ a_change @ inverse, inverse @ (b_change - a_change @ solution)]
    found = _duals(np.hstack([inverse, solution]), np.concatenate(changes, axis=-1))
    return [*found, Dual(float(is_singular))]


def _duals(values: np.ndarray, changes: np.ndarray) -> list[Dual]:
    gradients = changes.reshape(len(changes), values.size).T
    return [
        Dual(value, gradient if gradient.any() else None)
        for value, gradient in zip(values.flat, gradients, strict=True)
    ]
