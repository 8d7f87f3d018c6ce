"""The Orbit Mean-Elements Message as KVN or XML, and the catalogues' CSV and JSON forms of it.

All four have the same keywords. A `Record` is only read as far as to name its object until it is
wanted, since a catalogue holds tens of thousands.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from attsim.errors import InputError
from attsim.formats.ccsds import kvn, xml
from attsim.formats.frames import spelling
from attsim.formats.input_file import InputFile
from attsim.formats.messages import nearest, shown
from attsim.formats.numbers import number
from attsim.formats.table.lines import holds_no_row, split
from attsim.units import factor

# With the kind of each and the standard's unit for it.
_ELEMENTS = {
    "MEAN_MOTION": ("rate", "rev/day"),
    "ECCENTRICITY": None,
    "INCLINATION": ("angle", "deg"),
    "RA_OF_ASC_NODE": ("angle", "deg"),
    "ARG_OF_PERICENTER": ("angle", "deg"),
    "MEAN_ANOMALY": ("angle", "deg"),
    "BSTAR": None,
}
_IDENTITY = ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")
# What SGP4 takes for granted. The catalogues leave these keywords out of their CSV and JSON.
_ASSUMED = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME_OF_DATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "SGP4/SDP4", "TLE"),
}
_WITH_UNIT = re.compile(r"(.*)\[([^\[\]]*)\]")
_ONCE_A_SET = {"EPOCH", *_ELEMENTS, *_IDENTITY, *_ASSUMED}


class Record(NamedTuple):
    """One set of elements: where it is, such as "line 3", and its values as they were written."""

    place: str
    values: dict[str, str]

    @property
    def identity(self) -> tuple[str, ...]:
        """Its name, international designator and catalogue number, where it has them."""
        name, designator, catalogued = (shown(self.values.get(key, "")) for key in _IDENTITY)
        return name, designator, catalogued.removesuffix(".0")  # as a data frame saves it

    @property
    def epoch(self) -> str:
        return self._required("EPOCH")

    @property
    def made(self) -> str:
        """Its date of creation, as text that sorts by time. Empty if it has none."""
        return self.values.get("CREATION_DATE", "")

    def elements(self) -> dict[str, float]:
        """In the standard's units, by keyword. They must be meant for SGP4."""
        theory = spelling(self.values.get("MEAN_ELEMENT_THEORY", ""))
        if "XP" in theory or self.values.get("EPHEMERIS_TYPE") in ("4", "4.0"):
            raise InputError(
                "this set is for SGP4-XP, which attsim does not have; use one for SGP4"
            )
        for key, allowed in _ASSUMED.items():
            if (value := self.values.get(key)) and spelling(value) not in allowed:
                raise InputError(
                    f"{key} is {shown(value)}, and only elements for SGP4 can be flown, whose "
                    f"{key} is {allowed[0]}; export an OEM"
                )
        return {key: self._number(key) for key in _ELEMENTS}

    def lines(self) -> tuple[str, ...]:
        """All that matters of it, as KVN."""
        named = [(key, value) for key, value in zip(_IDENTITY, self.identity, strict=True) if value]
        pairs = *named, ("EPOCH", self.epoch), *self.elements().items()
        return "CCSDS_OMM_VERS = 2.0", *(f"{key} = {value}" for key, value in pairs)

    def _required(self, key: str) -> str:
        if not (value := self.values.get(key)):
            near = nearest(key, (k for k in self.values.keys() - _ONCE_A_SET if "DOT" not in k))
            guess = f"; is {shown(near)} a misspelling of it?" if near else ""
            raise InputError(f"the set has no {key}, which SGP4 needs{guess}")
        return value

    def _number(self, key: str) -> float:
        text, unit = self._required(key), ""
        if match := _WITH_UNIT.fullmatch(text):
            text, unit = match[1], match[2].strip()
        try:
            if unit and (standard := _ELEMENTS[key]) and unit.lower() != standard[1]:
                return number(text) * factor(unit, standard[0]) / factor(standard[1], standard[0])
            return number(text)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None


def read(source: InputFile) -> list[Record]:
    if xml.recognizes(source):
        records = _XmlRecords(source).records()
    elif re.search(r'(?i)\A\s*[\[{]|"MEAN_MOTION"\s*:', source.opening):
        records = list(_from_json(source))
    elif re.search(r"(?im)^[ \t]*(CCSDS_OMM_VERS|EPOCH|MEAN_MOTION)[ \t]*=", source.opening):
        records = _from_kvn(source)
    else:
        records = list(_from_csv(source))
    if not records:
        raise InputError(f"{source.path}: there is no set of mean elements in it")
    return records


def _from_kvn(source: InputFile) -> list[Record]:
    records: list[Record] = []
    for line, statement in kvn.statements(source):
        key, equals, value = statement.partition("=")
        key = spelling(key)
        if key in ("META_START", "META_STOP"):  # not in the standard, but some writers add them
            continue
        if not equals:
            raise source.error(line, f"expected KEYWORD = value, not {shown(statement)!r}")
        is_again = records and key in _ONCE_A_SET and key in records[-1].values
        if not records or key == "CCSDS_OMM_VERS" or is_again:
            records.append(Record(f"line {line}", {}))
        records[-1].values[key] = value.strip()
    return records


class _XmlRecords(xml.XmlReader):
    def records(self) -> list[Record]:
        self._records: list[Record] = []
        self.parse()
        return [record for record in self._records if record.values]

    def opened(self, name: str) -> None:
        if name == "segment" and "omm" in self._open:
            self._records.append(Record(f"line {self._line}", {}))

    def closed(self, name: str, text: str) -> None:
        if text and self._records and "omm" in self._open and "segment" in self._open:
            values, unit = self._records[-1].values, self._attributes.get("units")
            if name in _ONCE_A_SET and name in values:
                self._refuse(f"{name} is given twice in this segment")
            values[name] = f"{text} [{unit}]" if unit else text


def _from_json(source: InputFile) -> Iterator[Record]:
    text = re.sub("(?m)^```.*", "", "".join(piece for _, piece in source.pieces()))
    try:  # numbers stay text, as they are in the other forms
        waiting = [json.loads(text, parse_float=str, parse_int=str, parse_constant=str)]
    except json.JSONDecodeError as error:
        raise source.error(
            error.lineno, f"the JSON is malformed or cut short: {error.msg}"
        ) from None
    except RecursionError:
        raise source.error(1, "the JSON is nested too deeply") from None
    count = 0
    while waiting:  # a service may wrap its sets in other objects
        node = waiting.pop()
        if isinstance(node, list):
            waiting += reversed(node)
        elif isinstance(node, dict):
            values = {key.upper(): item.strip() for key, item in node.items() if type(item) is str}
            if values.keys() & _ELEMENTS.keys():
                yield Record(f"set {(count := count + 1)}", values)
            else:
                waiting += reversed(node.values())


def _from_csv(source: InputFile) -> Iterator[Record]:
    names: list[str] = []
    separator = ","
    rows = (row for first, block in source.blocks() for row in enumerate(block.split("\n"), first))
    for line, text in rows:  # they are not stripped, since an empty cell may lie before a tab
        if re.search("(?i)MEAN[_ ]MOTION", text):  # files that were joined repeat the header
            separator = max(",;\t|", key=text.count)
            names = [spelling(name) for name in split(text, separator)]
            if twice := [name for name in _ONCE_A_SET if names.count(name) > 1]:
                raise source.error(line, f"two columns are headed {min(twice)}")
        elif names and not holds_no_row(text):
            cells = [cell.strip() for cell in split(text, separator)]
            if any(cells[len(names) :]) or _ONCE_A_SET.intersection(names[len(cells) :]):
                fault = f"the row has {len(cells)} cells, and the header {len(names)}"
                raise source.error(line, fault)
            yield Record(f"line {line}", dict(zip(names, cells, strict=False)))
