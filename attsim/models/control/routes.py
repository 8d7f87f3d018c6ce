"""The names of the modes, and which mode can lead to which. A mode is known by its place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from attsim.models.declarations import Formula, Named, Text
from attsim.models.keys.faults import each_by_key, listed, nearest, refuse, shown
from attsim.models.keys.kind import Context, Definitions, Schema

if TYPE_CHECKING:
    from attsim.models.control.controller import Controller
    from attsim.models.problem import Problem

_LONGEST_NAME = 60


class ModeName(Text):
    """Any short line of text. It has no dot, since it becomes a step of dotted paths."""

    def read(self, value: Any, context: Context) -> str:
        name = super().read(value, context).strip()
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or "." in name:
            refuse(
                f"{shown(value)} cannot be a mode's name; use one line of up to {_LONGEST_NAME} "
                "characters, with no dot"
            )
        return name


class Conditions(Named):
    """A mapping from the names of modes to formulas, in the order in which they are tried."""

    def __init__(self) -> None:
        super().__init__(Formula())

    def read(self, value: Any, context: Context) -> dict[str, str]:
        if not isinstance(value, dict):
            example = '{safe: "norm(w) > 0.1"}'
            refuse(f"expected modes with their conditions, as in {example}, not {shown(value)}")
        return each_by_key(value.items(), lambda _, written: self.item.read(written, context))

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "object", "additionalProperties": self.item.schema(definitions)}


class Exit(NamedTuple):
    """to: the place of the next mode. One past the last means that control ends."""

    to: int
    condition: str


def controllers_of(problem: Problem) -> tuple[Controller, ...]:
    control = problem.control
    return control if isinstance(control, tuple) else (control,) if control else ()


class Routes:
    """exits: those of each mode, in the order in which they are tried."""

    def __init__(self, controllers: Sequence[Controller]) -> None:
        self._controllers = controllers
        self.names = [each.name or f"mode {place}" for place, each in enumerate(controllers)]
        self.has_go_to = any(each.go_to for each in controllers)
        self.exits: list[list[Exit]] = []
        self._after: dict[int, set[int]] = {}
        for place, controller in enumerate(controllers):
            known = [(name, text) for name, text in controller.go_to.items() if name in self.names]
            exits = [Exit(self.names.index(name), text) for name, text in known]
            if controller.until is not None:
                exits.append(Exit(place + 1, controller.until))
            self.exits.append(exits)

    def after(self, place: int) -> set[int]:
        """The modes that can follow this one, soon or late. It is among them if it can return."""
        if place in self._after:
            return self._after[place]
        found, waiting = self._after.setdefault(place, set()), [place]
        while waiting:
            for to, _ in self.exits[waiting.pop()]:
                if to not in found and to < len(self.exits):
                    found.add(to)
                    waiting.append(to)
        return found

    def before(self, place: int) -> list[int]:
        """The other modes that can have been in charge before this one."""
        return [each for each in range(len(self.exits)) if each != place in self.after(each)]

    @property
    def steps_back(self) -> bool:
        """Whether a mode can lead straight to itself, or to one that is earlier in the list."""
        return any(to <= place for place, exits in enumerate(self.exits) for to, _ in exits)

    def faults(self, place: int) -> Iterator[tuple[str, str]]:
        """(key, message) for one controller."""
        controller, name = self._controllers[place], self.names[place]
        others = [at for at, other in enumerate(self.names) if other == name and at != place]
        if controller.name and any(at < place or not self._controllers[at].name for at in others):
            yield "name", f"`control.{others[0]}` is already called {shown(name)}; choose another"
        for unknown in (each for each in controller.go_to if each not in self.names):
            yield f"go_to.{unknown}", f"no mode is called {shown(unknown)}; {self._advice(unknown)}"
        if not self.has_go_to:
            if controller.until is None and place + 1 < len(self.names):
                reason = "is missing, so the next controller would never take over"
                yield "until", f"{reason}; give it, or `go_to`"
        elif self._are_names_sound and place and place not in self.after(0):
            yield (
                "name" if controller.name else "",
                f"nothing leads from the first mode to {shown(name)}; name it in the `go_to` of a "
                "mode that is reached, or remove it",
            )

    @property
    def _are_names_sound(self) -> bool:
        """Otherwise a mode may seem out of reach only for a slip that has its own message."""
        used = {name for controller in self._controllers for name in controller.go_to}
        return len(set(self.names)) == len(self.names) and used <= set(self.names)

    def _advice(self, unknown: str) -> str:
        given = [each.name for each in self._controllers if each.name]
        if close := nearest(unknown, given):
            return f"did you mean {shown(close)}?"
        return f"use {listed(given)}" if given else "give that controller a `name`"
