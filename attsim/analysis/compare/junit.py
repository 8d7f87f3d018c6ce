"""The outcome of `attsim check` as JUnit XML, which CI systems display."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from attsim.analysis.compare.regression import Outcome
from attsim.files import atomic_write

_ELEMENTS = {"failed": "failure", "invalid": "error", "stopped": "error", "skipped": "skipped"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    kinds = [_ELEMENTS.get(outcome.status) for outcome in outcomes]
    totals = {
        "tests": str(len(outcomes)),
        "failures": str(kinds.count("failure")),
        "errors": str(kinds.count("error")),
        "skipped": str(kinds.count("skipped")),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", {"name": "attsim check", **totals})
    suite.extend(_case(outcome) for outcome in outcomes)
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


def _case(outcome: Outcome) -> ElementTree.Element:
    case = ElementTree.Element(
        "testcase",
        name=_legal(outcome.path.stem),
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
