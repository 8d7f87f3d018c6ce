"""How a model describes its columns and its figures, in its own file.

Making a `Plot`, a `Figure` or a `Metric` at the top of that file is all it takes: each adds itself
to a list here. The views, the ensembles and the findings look names up in those lists. So a file
that any release saved is described as today's runs are, even without its summary.
"""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, Literal, Self, get_args

import numpy as np

from attsim.errors import ModelError, check_choice
from attsim.findings import Finding, Summary
from attsim.findings.of_run import run_findings

# The figure of a run that a plot belongs to.
Topic = Literal["rates", "control", "estimator", "states", "environment"]

_USUAL_RANK = 50  # Lower ranks come first, so they are for what is most telling.
_NUMBER = "{n}"  # in a name or a title, stands for a number from 1
_NAME = "{name}"  # after a dot at the end of a name, and in a title, stands for a user's own name
_VALUES_LISTED = 8

_plots: list[Plot] = []
_figures: dict[str, Figure] = {}


class Plot:
    """Columns that share axes, and are known by their names.

    columns: a regular expression. Its groups, if it has any, make each curve's label.
    quantity, unit: for the axis. Radians are shown in the reader's unit unless it `keeps_radians`.
    one_for_each: what the craft has as many of as there are such columns.
    notice: given a column's name and all the columns, what the plot must say of it, if anything.
    """

    def __init__(
        self,
        columns: str,
        title: str,
        quantity: str,
        unit: str,
        topic: Topic | None = "states",
        *,
        rank: int = _USUAL_RANK,
        keeps_radians: bool = False,
        one_for_each: str = "",
        notice: Callable[[str, Mapping[str, np.ndarray]], str] | None = None,
    ) -> None:
        check_choice(topic, (None, *get_args(Topic)), f"The topic of the plot {title!r}")
        self.columns, self.title, self.quantity, self.unit = columns, title, quantity, unit
        self.topic, self.rank, self.keeps_radians = topic, rank, keeps_radians
        self.one_for_each, self.notice = one_for_each, notice
        _plots.append(self)

    def check_covers(self, names: Iterable[str]) -> None:
        for name in names:
            if not re.fullmatch(self.columns, name):
                raise ModelError(
                    f"The column `{name}` would have no title: it does not match `{self.columns}`, "
                    f"the columns of the plot {self.title!r}."
                )

    @classmethod
    def of_its_own(cls, columns: str, title: str) -> Plot:
        """For columns that the views work something else out from, and never draw as they are."""
        return cls(columns, title, "", "", topic=None)


def plots() -> list[Plot]:
    return sorted(_plots, key=lambda plot: plot.rank)


class Figure:
    """A number for `summary[section][name]`, in SI. A run's findings give it under its title.

    unit: radians are shown in degrees.
    label: a shorter title, for a run's findings.
    is_quiet_at_zero: the findings leave it out when it is zero.
    finding: in place of its title and value, words it from its whole section, or says nothing.
    """

    def __init__(
        self,
        name: str,
        title: str,
        unit: str,
        section: str,
        *,
        rank: int = _USUAL_RANK,
        label: str = "",
        is_quiet_at_zero: bool = False,
        finding: Callable[[Summary], Finding | None] | None = None,
    ) -> None:
        if not title:
            raise ModelError(f"The figure `{name}` needs a title.")
        self.title: str = title
        if name in _figures and _figures[name].title != title:
            raise ModelError(f"There is already a figure called `{name}`; choose another name.")
        self.name, self.section, self.rank = name, section, rank
        self.unit, self.scale = unit, 1.0
        if unit in ("rad", "rad/s"):
            self.unit, self.scale = unit.replace("rad", "deg"), math.degrees(1)
        self.label, self.is_quiet_at_zero, self._finding = label, is_quiet_at_zero, finding
        self.number = 0
        _figures[name] = self

    def numbered(self, number: int) -> Self:
        """One of a series, whose name and title have `{n}` in them."""
        one = copy.copy(self)
        one.name, one.title = (text.format(n=number) for text in (self.name, self.title))
        one.number = number
        return one

    def named(self, name: str) -> Self:
        """One of a family, whose name and title have `{name}` in them."""
        one = copy.copy(self)
        one.name, one.title = (text.replace(_NAME, name) for text in (self.name, self.title))
        return one

    def finding(self, section: Summary) -> Finding | None:
        if self._finding:
            return self._finding(section)
        value = section[self.name]
        if value is None or (self.is_quiet_at_zero and not value):
            return None
        text = _written(value, self.scale)
        sentence = f"{text} {self.unit}".strip() if text else "none"
        return Finding("info", self.label or self.title, sentence)


class Metric(Figure):
    """A figure that an ensemble keeps for every member, with its percentiles and its drivers.

    worse: which way the worst members lie, or None if they are not to be listed.
    reached: if a member without a value has done worst of all, what the others did: "settled".
    in_ensemble: given the metric and the successful members' values, what to say of them.
    """

    def __init__(
        self,
        name: str,
        title: str,
        unit: str,
        section: str,
        *,
        worse: Literal["larger", "smaller"] | None,
        reached: str = "",
        in_ensemble: Callable[[Metric, np.ndarray], Finding | None] | None = None,
        **as_a_figure: Any,
    ) -> None:
        check_choice(worse, ("larger", "smaller", None), f"`worse` of the metric `{name}`")
        super().__init__(name, title, unit, section, **as_a_figure)
        self.worse, self.reached, self.in_ensemble = worse, reached, in_ensemble


def no_finding(section: Summary) -> None:
    """For a figure that another's sentence gives, or that only the summary need have."""


def figure_named(name: str) -> Figure | None:
    if name in _figures:
        return _figures[name]
    stem, _, own = name.partition(".")
    if own and (family := _figures.get(f"{stem}.{_NAME}")):
        return family.named(own)
    if (digits := re.search("[0-9]+", name)) and (
        series := _figures.get(name.replace(digits[0], _NUMBER, 1))
    ):
        return series.numbered(int(digits[0]))
    return None


def findings_of(summary: Summary) -> list[Finding]:
    """All the findings of a run. Everything that shows them calls this, or shows what it gave."""
    return run_findings(summary, _of_models(summary))


def _of_models(summary: Summary) -> Iterator[Finding]:
    """A figure that nothing describes, as from a later release, is shown under its own name."""
    ranked: list[tuple[int, Finding | None]] = []
    for key in dict.fromkeys(figure.section for figure in _figures.values()):
        section = summary.get(key)
        for name, value in section.items() if isinstance(section, Mapping) else ():
            if (figure := figure_named(name)) and figure.section == key:
                ranked.append((figure.rank, figure.finding(section)))  # type: ignore[arg-type]
            elif value is not None:
                title = name.replace("_", " ").capitalize()
                ranked.append((_USUAL_RANK, Finding("info", title, _written(value) or "none")))
    yield from (finding for _, finding in sorted(ranked, key=lambda pair: pair[0]) if finding)


def _written(value: Any, scale: float = 1.0) -> str:
    if isinstance(value, list | tuple):
        more = f", ... ({len(value):,} in all)" if len(value) > _VALUES_LISTED else ""
        return ", ".join(_written(each, scale) for each in value[:_VALUES_LISTED]) + more
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return f"{value * scale:.6g}" if is_number else str(value)
