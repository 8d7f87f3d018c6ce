"""Finds the formula that made a run fail, and the operation in it that had no value."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.instants import Instants, present
from attsim.models.formulas import syntax
from attsim.models.formulas.plain import Plain
from attsim.models.formulas.scope import SOLVERS
from attsim.models.formulas.shapes import described, length_of
from attsim.models.member_axis import of_member
from attsim.simulation.check.written import AsWritten, Formulas, Part

# A run stops just short of the point that it cannot pass. So the formulas are tried where it stands
# and a little ahead, by these shares of the time reached. A fixed step is tried to its end too.
_SHARES_AHEAD = (0.0, 1e-13, 1e-11, 1e-9, 1e-7)
_SHARES_OF_A_STEP = (0.5, 1.0)
# No sound formula changes by this share of its size within the longest of those shares of the time.
_ABRUPT = 0.5
_NOTABLE = 1e-6  # of the largest formula; less may be mere round-off, which is always abrupt
_MOST_SHOWN = 16  # entries of a matrix
_AT_A_TIME = 1024  # members, which bounds the memory
_EARLIEST = 1e-6  # near the start, the time reached counts as this share of the run


def formulas_at_fault(written: AsWritten, batch: Batch, members: np.ndarray) -> dict[int, str]:
    """For those of these failed members that a formula has stopped, a sentence that names it."""
    found: dict[int, str] = {}
    with np.errstate(all="ignore"):
        for first in range(0, len(members) if written.parts else 0, _AT_A_TIME):
            here = present(batch, members[first : first + _AT_A_TIME])
            ahead = _ahead(written, here, batch.table.each("method.step_size"))
            for instants in ahead:
                for part in written.parts:
                    _name_those_without_value(written, part, instants.unheld(), found)
            for part in written.parts if written.craft.problem.integrator.step is None else ():
                _name_abrupt_ones(written, part, here, ahead[len(_SHARES_AHEAD) - 1], found)
    return found


def _ahead(written: AsWritten, here: Instants, steps: np.ndarray) -> list[Instants]:
    spans = [
        share * np.maximum(here.t, _EARLIEST * _durations(written, here)) for share in _SHARES_AHEAD
    ]
    if written.craft.problem.integrator.step is not None:
        spans += [share * steps[here.member] for share in _SHARES_OF_A_STEP]
    slopes = np.zeros((len(here), here.y.shape[1] + 4))
    if written.equations.has_series:
        slopes = np.nan_to_num(written.slopes(here).T, nan=0.0, posinf=0.0, neginf=0.0)
    return [
        replace(here, t=here.t + span, y=here.y + span[:, None] * slopes[:, :-4]).with_attitude(
            here.q + span[:, None] * slopes[:, -4:]
        )
        for span in spans
    ]


def _durations(written: AsWritten, instants: Instants) -> np.ndarray:
    return np.asarray(of_member(written.craft.duration, instants.member))


def _suspects(
    written: AsWritten,
    part: Part,
    is_suspect: np.ndarray,
    instants: Instants,
    found: dict[int, str],
) -> Iterator[tuple[int, int, str]]:
    """(output, instant, key) of the suspects that act on a member with no cause yet."""
    for instant, output in zip(*np.nonzero(is_suspect.T), strict=True):
        member, t = int(instants.member[instant]), instants.t[instant]
        if member not in found and written.acts(part, output, t, member):
            yield output, instant, written.name_of(part, output, t, member)


def _name_those_without_value(
    written: AsWritten, part: Part, instants: Instants, found: dict[int, str]
) -> None:
    inputs, outputs = written.generated(part, instants)
    scope = part.scope_at(inputs, instants.member) if isinstance(part, Formulas) else None
    for output, instant, key in _suspects(written, part, ~np.isfinite(outputs), instants, found):
        detail = ""
        if isinstance(part, Formulas) and scope:
            text = part.texts[output]
            detail = _first_without_value(scope, text, part.keys[text], instant)
        found[int(instants.member[instant])] = f"{_opening(key)} has no finite value there{detail}."


def _first_without_value(scope: Plain, text: str, key: str, instant: int) -> str:
    """Follows the lack of a value inward, through definitions, to where it begins."""

    operands_of: dict[ast.expr, list[ast.expr]] = {}
    texts: dict[str, syntax.Parsed] = {}

    def whole_of(text: str) -> ast.expr:
        operands_of.update(steps := texts.setdefault(text, syntax.parse(text)).steps)
        return steps[-1][0]

    def at(node: ast.expr) -> np.ndarray:
        return scope.results[node][..., instant]

    def inner(node: ast.expr) -> list[ast.expr]:
        if isinstance(node, ast.Name) and node.id in scope.define:
            return list(map(whole_of, syntax.texts_of(scope.define[node.id])))
        operands = operands_of[node]
        if isinstance(node, ast.Call) and syntax.function_name(node) == "where":
            taken = at(operands[0]) != 0  # the branch that is not taken does no harm
            return list(compress(operands, [True, taken.any(), not taken.all()]))
        return operands

    def lacking(nodes: list[ast.expr]) -> ast.expr | None:
        return next((node for node in nodes if not np.isfinite(at(node)).all()), None)

    if text not in scope.evaluated:
        scope.value(text, key)
    node = whole_of(text)
    while deeper := lacking(inner(node)):
        node = deeper
    if not lacking([node]):  # as where a comparison has hidden it
        return ""
    if isinstance(node, ast.Name):
        return f", since `{node.id}` has none"
    if (
        isinstance(node, ast.Call)
        and syntax.function_name(node) in SOLVERS - scope.functions.keys()
    ):
        holder = next(each for each, parsed in texts.items() if node in dict(parsed.steps))
        where = f" of `{scope.keys[holder]}`" if holder != text else ""
        matrix = _shown(at(inner(node)[0]))
        return f": the matrix in {syntax.quoted(node)}{where} is singular, being {matrix}"
    given = " and ".join(_shown(at(each)) for each in inner(node))
    return f": {syntax.quoted(node)} is taken of {given}"


def _name_abrupt_ones(
    written: AsWritten, part: Part, here: Instants, ahead: Instants, found: dict[int, str]
) -> None:
    """Those with a pole, or with a jump that is no switch, as w/norm(w) has at rest."""
    # The switches keep their held sides, or each ordinary jump would count.
    before, after = (written.generated(part, each)[1] for each in (here, ahead))
    sizes = np.maximum(np.abs(before), np.abs(after))
    is_suspect = np.abs(after - before) > _ABRUPT * sizes
    is_suspect &= sizes > _NOTABLE * sizes.max(axis=0)
    for output, instant, key in _suspects(written, part, is_suspect, here, found):
        found[int(here.member[instant])] = (
            f"{_opening(key)} is singular there: it goes from {before[output, instant]:.3g} to "
            f"{after[output, instant]:.3g} within {ahead.t[instant] - here.t[instant]:.1g} s. "
            "Either the rate grows without bound, or it has a pole, or a jump that is no switch, "
            "as w/norm(w) has at rest."
        )


def _opening(key: str) -> str:
    return key[0].upper() + key[1:]


def _shown(value: np.ndarray) -> str:
    if value.ndim == 2 and value.size > _MOST_SHOWN:
        return described(length_of(value))
    return f"[{', '.join(map(_shown, value))}]" if value.ndim else f"{value:.15g}"
