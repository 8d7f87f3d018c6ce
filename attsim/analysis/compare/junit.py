"""The outcome of `attsim check` as JUnit XML, which CI systems display."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from attsim.analysis.compare.regression import Outcome
from attsim.files import atomic_write

_ELEMENTS = {"failed": "failure", "invalid": "error", "stopped": "error", "skipped": "skipped"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    cases = [case for outcome in outcomes for case in _cases_of(outcome)]
    kinds = [_ELEMENTS.get(outcome.status) for _, outcome in cases]
    totals = {
        "tests": str(len(cases)),
        "failures": str(kinds.count("failure")),
        "errors": str(kinds.count("error")),
        "skipped": str(kinds.count("skipped")),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", {"name": "attsim check", **totals})
    suite.extend(_case(name, outcome) for name, outcome in cases)
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


def _cases_of(outcome: Outcome) -> list[tuple[str, Outcome]]:
    """By name: the file's own case or its reference's, and one for each limit."""
    path = outcome.path
    if not outcome.limits:
        return [(path.stem, outcome)]
    cases = [(path.stem, outcome.reference)] if outcome.reference else []
    for name, is_met, _, sentence in outcome.limits:
        verdict = Outcome(path, "passed" if is_met else "failed", sentence)
        cases.append((f"{path.stem}.{name}", verdict))
    return [(name, replace(case, seconds=outcome.seconds / len(cases))) for name, case in cases]


def _case(name: str, outcome: Outcome) -> ElementTree.Element:
    case = ElementTree.Element(
        "testcase",
        name=_legal(name),
        classname=_legal(".".join(["attsim", *outcome.path.resolve().parent.parts[-1:]])),
        file=_legal(str(outcome.path)),
        time=f"{outcome.seconds:.3f}",
    )
    if kind := _ELEMENTS.get(outcome.status):
        verdict = ElementTree.SubElement(case, kind, message=_legal(outcome.headline))
        verdict.text = _legal("\n".join(outcome.details))
    else:
        output = ElementTree.SubElement(case, "system-out")
        output.text = _legal("\n".join([outcome.headline, *outcome.details]))
    return case


def _legal(text: str) -> str:
    return _NOT_XML.sub("?", text)
