"""A torque written as formulas."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Scalar, scalar
from attsim.lazy import cached_property
from attsim.models.craft import Craft
from attsim.models.declarations import Formulas, key
from attsim.models.formulas.syntax import Written, texts_of
from attsim.models.formulas.templates import Template, name_for_number, template_of
from attsim.models.frozen import frozen
from attsim.models.model import Use
from attsim.models.torques.repeatable import Repeatable
from attsim.models.torques.torque import frame_key

if TYPE_CHECKING:
    from attsim.models.problem import Problem


@frozen
class Expression(Repeatable):
    """A torque written as formulas."""

    TYPE = "expression"
    is_users_formula = True

    torque: Written = key(Formulas("torque"), "Three expressions, or one for the vector, in N m.")
    frame: str = frame_key()

    def formulas(self, problem: Problem) -> Iterator[Use]:
        yield Use("torque", self.torque, 3)

    @cached_property
    def _templates(self) -> list[Template]:
        return [template_of(text) for text in texts_of(self.torque)]

    def family(self) -> Hashable:
        return self.frame, *(template.fixed for template in self._templates)

    def settings(self) -> tuple[float, ...]:
        return tuple(value for template in self._templates for value in template.values)

    def in_body_with(self, craft: Craft, settings: vectors.Vector) -> vectors.Vector:
        """The numbers that change from turn to turn are given names."""
        names: dict[str, Callable[[], Scalar]] = {}
        texts, rest = [], iter(settings)
        for template in self._templates:
            words = list(template.numbers)
            for at, setting in zip(range(len(words)), rest, strict=False):
                if setting.terms:
                    words[at] = name_for_number(len(names))
                    names[words[at]] = partial(scalar, setting)
            texts.append(template.filled_with(words))
        written = texts[0] if isinstance(self.torque, str) else tuple(texts)
        return craft.to_body(craft.scope.overriding(names).value(written), self.frame)

    def in_body(self, craft: Craft) -> vectors.Vector:
        return craft.to_body(craft.scope.value(self.torque), self.frame)
