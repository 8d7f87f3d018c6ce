"""YAML text to plain values, with the line of every key.

PyYAML finds the structure. Scalars are read here, because its rules make `1e-3` text, `010` eight
and `1:30` ninety.
"""

import re
from dataclasses import dataclass, field
from typing import Any, NoReturn

import yaml

from attsim import limits
from attsim.models.keys.faults import Fault, Faults, Key, shown
from attsim.models.keys.quantities import NUMBER

# Under these keys `010` or `1.10` is a name, not a number.
TEXT_KEYS = ("name", "description", "file", "epoch")
TOO_DEEP = f"nested deeper than the limit of {limits.SCENARIO_DEPTH} levels"
TOO_MANY = (
    f"more than the limit of {limits.SCENARIO_NODES:,} values, with aliases expanded; "
    "keep a long table in a file of its own"
)

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NUMBER = re.compile(NUMBER)
_INTEGER = re.compile(r"[-+]?[0-9]{1,40}")
_WORDS = {"true": True, "false": False} | {
    word: float(word.replace(".", "")) for word in (".inf", "+.inf", "-.inf", ".nan")
}
_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")}
_TAB_WIDTHS = (2, 4, 8)

# What word processors and web pages put in the place of plain characters.
TYPESET_SPACES = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u200b\ufeff")
_TYPESET_BULLET = re.compile(r"^([ \t]*)[\u2212\u2013](?=[ \t])", re.MULTILINE)
_TYPESET_QUOTES = re.compile("\u201c([^\u201d]*)\u201d|\u2018([^\u2019]*)\u2019")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass
class Parsed:
    """Aliases in `value` still share their objects. `faults` are keys that were given twice."""

    value: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


def parse(text: str) -> Parsed:
    text = _TYPESET_BULLET.sub(r"\1-", text.translate(TYPESET_SPACES))
    if text.lstrip().startswith("```"):  # pasted from a page of Markdown
        text = _FENCE.sub("", text)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        _stop(f"the character U+{ord(control[0]):04X} has no place in YAML text", line)
    try:
        return _Parser(text).document()
    except yaml.MarkedYAMLError as error:
        if "\t" not in text:
            raise Faults([_syntax_fault(error, text)]) from None
    return _parse_with_tabs(text)


def _parse_with_tabs(text: str) -> Parsed:
    """YAML forbids indenting by tabs. They are taken if their width makes no difference."""
    readings, faults = [], []
    for width in _TAB_WIDTHS:
        try:
            readings.append(_Parser(text.expandtabs(width)).document())
        except yaml.MarkedYAMLError as error:
            faults.append(_syntax_fault(error, text))
    if not readings:
        raise Faults([max(faults, key=lambda fault: fault.line or 0)])
    for other in readings[1:]:
        if differing := readings[0].lines.items() ^ other.lines.items():
            _stop(
                "tabs and spaces are mixed, so the nesting depends on the width of a tab; "
                "indent with spaces",
                min(line for _, line in differing),
            )
    return readings[0]


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> Fault:
    problem, context = error.problem or "", error.context or ""
    line = error.problem_mark.line + 1 if error.problem_mark else None
    opened = error.context_mark.line + 1 if error.context_mark else line
    if "nesting depth" in problem:  # PyYAML's scanner reads ahead, and may get there first
        return Fault((), TOO_DEEP, line)
    if "flow" in context or "quoted" in context:
        extent = f" from here to line {line}" if line != opened and "\n" in text.strip() else ""
        advice, line = f"check the brackets, commas and quotes{extent}", opened
    elif "simple key" in context:
        advice, line = "write `key: value`, with a space after the colon", opened
    elif "mapping values" in problem:
        advice = (
            "check the indentation and the colons here and on the line before, "
            "and put quotes round text that holds a colon"
        )
    else:
        advice = "check the indentation, and put quotes round text that starts with a symbol"
    return Fault((), f"not valid YAML ({problem}); {advice}", line)


def _stop(message: str, line: int) -> NoReturn:
    raise Faults([Fault((), message, line)])


def _unquoted(text: str) -> str:
    quoted = _TYPESET_QUOTES.fullmatch(text)
    return quoted[0][1:-1] if quoted else text


def _scalar(event: yaml.ScalarEvent, key: Key) -> Any:
    text = event.value
    if event.style or (event.tag or "").endswith("str"):
        return text
    if text in _NULLS:
        return None
    if key and key[-1] in TEXT_KEYS:
        return text if key[-1] == "description" else _unquoted(text)
    if _NUMBER.fullmatch(text):
        return int(text) if _INTEGER.fullmatch(text) else float(text)
    return _WORDS.get(text.lower(), _unquoted(text))


class _Parser:
    """Builds values from PyYAML's events, and stops as soon as a limit is passed."""

    def __init__(self, text: str) -> None:
        self.events = yaml.parse(text, Loader=_LOADER)
        self.parsed = Parsed()
        self.anchors: dict[str, Any] = {}
        self.nodes = 0

    def document(self) -> Parsed:
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.node(event, ())
                if value is None:
                    continue
                if self.parsed.value is not None:
                    _stop("a second document starts here; a file holds one scenario", _line(event))
                self.parsed.value = value
        return self.parsed

    def node(self, event: Any, key: Key) -> Any:
        self.count(1, event)
        if len(key) > limits.SCENARIO_DEPTH:
            _stop(TOO_DEEP, _line(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                name = shown(event.anchor)
                _stop(f"the alias {name} has no complete anchor (&name) before it", _line(event))
            return self.anchors[str(event.anchor)]
        if event.tag is not None and event.tag not in _TAGS:
            _stop(f"the tag {shown(event.tag)} is not supported; remove it", _line(event))
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(key)
        else:
            value = self.mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def count(self, nodes: int, event: Any) -> None:
        self.nodes += nodes
        if self.nodes > limits.SCENARIO_NODES:
            _stop(TOO_MANY, _line(event))

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            here = (*key, len(items))
            self.parsed.lines[here] = _line(event)
            items.append(self.node(event, here))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                _stop("a key must be a plain name", _line(event))
            name = _unquoted(event.value)
            here = (*key, name)
            if name in entries:
                self.repeated(here, _line(event))
            self.parsed.lines[here] = _line(event)
            entries[name] = self.node(next(self.events), here)
        return self.merged(entries.pop("<<"), event) | entries if "<<" in entries else entries

    def repeated(self, key: Key, line: int) -> None:
        message = f"given twice, on line {self.parsed.lines[key]} and on line {line}; keep one"
        self.parsed.faults.append(Fault(key, message, line))

    def merged(self, sources: Any, event: Any) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for source in reversed(sources if isinstance(sources, list) else [sources]):
            if not isinstance(source, dict):
                _stop("`<<` merges a mapping, or a list of mappings", _line(event))
            self.count(len(source) + 1, event)
            entries |= source
        return entries


def _line(event: Any) -> int:
    return event.start_mark.line + 1
