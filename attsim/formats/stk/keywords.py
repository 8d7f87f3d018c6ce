"""The keywords above the rows, and the kind of rows that they announce."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import about, nearest, shown
from attsim.formats.time import dates


class Kind(NamedTuple):
    name: str
    attitude: str | None
    width: int  # of the attitude
    has_rates: bool = False


_KINDS = {
    f"attitudetime{kind.name.lower()}": kind
    for kind in (
        Kind("Quaternions", "scalar last", 4),
        Kind("QuatScalarFirst", "scalar first", 4),
        Kind("QuatAngVels", "scalar last", 4, True),
        Kind("EulerAngles", "euler", 3),
        Kind("EulerAnglesAndRates", "euler", 3, True),
        Kind("EulerAngleRates", "euler", 0, True),
        Kind("YPRAngles", "ypr", 3),
        Kind("YPRAnglesAndRates", "ypr", 3, True),
        Kind("YPRAngleRates", "ypr", 0, True),
        Kind("DCM", "matrix", 9),
        Kind("DCMAngVels", "matrix", 9, True),
        Kind("AngVels", None, 0, True),
    )
}
_KNOWN = """BEGIN END WrittenBy MessageLevel ScenarioEpoch CentralBody CoordinateAxes
CoordinateAxesEpoch InterpolationMethod InterpolationOrder InterpolationSamplesM1
NumberOfAttitudePoints AttitudeDeviations BlockingFactor Sequence InitialQuaternion
InitialEulerAngle InitialYPRAngle TimeFormat RepeatPattern TrendingControlStep""".split()  # noqa: SIM905


class Keywords:
    """Reads up to the line that names the kind of rows. Letter case does not count."""

    def __init__(self, source: InputFile, lines: Iterator[tuple[int, str]]) -> None:
        self._source = source
        self._found: dict[str, tuple[int, str]] = {}
        offered = ", ".join(f"AttitudeTime{kind.name}" for kind in _KINDS.values())
        for number, line in lines:
            word, *rest = line.partition("#")[0].split()
            if word.lower() in _KINDS:
                self.kind = _KINDS[word.lower()]
                return
            if word.lower().startswith(("attitudetime", "ephemeris")):
                raise source.error(number, f"{shown(word)} cannot be read; use one of {offered}")
            if re.fullmatch(r"[^\W\d]\w*", word):
                self._add(number, word, " ".join(rest).strip('"'))
        raise InputError(
            f"{source.path}: no line names the kind of rows; expected one of {offered}"
        )

    def _add(self, line: int, word: str, value: str) -> None:
        if word.lower() in map(str.lower, _KNOWN):
            self._found[word.lower()] = line, value
        elif len(self._source.notes) < 10:
            near = nearest(word, _KNOWN)
            self._source.notes.append(
                f"line {line}: ignored {shown(word)}, which is not a keyword that attsim knows"
                + (f"; did you mean {near}?" if near else "")
            )

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._found

    def get(self, name: str, default: str = "") -> str:
        return self._found.get(name.lower(), (0, default))[1]

    def line(self, name: str) -> int:
        return self._found[name.lower()][0]

    def error(self, name: str, fault: str) -> InputError:
        return self._source.error(self.line(name), f"{name} {shown(self.get(name))} {fault}")

    def epoch(self, name: str) -> int | None:
        if name not in self:
            return None
        with about(f"{self._source.path}, line {self.line(name)}"):
            return dates.parse_epoch(self.get(name))

    def declared_rows(self) -> int | None:
        if "NumberOfAttitudePoints" not in self:
            return None
        text = self.get("NumberOfAttitudePoints")
        if count := re.fullmatch(r"0*([1-9][0-9]{0,15})(\.0*)?", text):  # scripts print it with %f
            return int(count[1])
        raise self.error("NumberOfAttitudePoints", "is not a count of rows")
