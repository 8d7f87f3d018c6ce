"""Tells which kind of orbit a text holds, by its contents alone."""

from __future__ import annotations

import io
import re
from pathlib import Path

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.options import ReadOptions

_OPENING = 100_000  # characters, within which a message shows its kind
_DECLARED = re.compile(r"(?:CCSDS|CIC)_([A-Z]{3})_VERS|<(?:\w+:)?([ao][pemc]m)\b", re.IGNORECASE)
_ADVICE = {
    "OPM": "which holds one state: give it as `position` and `velocity`, with its `time.epoch`",
    "OCM": "which cannot be read: export its trajectory as an OEM",
}


def kind_of(text: str) -> str:
    """OMM or OEM, or else TLE. A combined message may hold other kinds beside them."""
    if not text.strip():
        raise InputError("it is empty")
    opening = text[:_OPENING]
    kinds = [(kvn or xml).upper() for kvn, xml in _DECLARED.findall(opening)]
    if wanted := [kind for kind in kinds if kind in ("OMM", "OEM")]:
        return wanted[0]
    if kinds:
        advice = _ADVICE.get(kinds[0], "but an orbit needs a TLE, an OMM or an OEM")
        raise InputError(f"this is a CCSDS {kinds[0]}, {advice}")
    if re.search("(?i)MEAN[_ ]MOTION", opening) and not re.search(r"(?m)^\s*1 .{58}", opening):
        return "OMM"
    if re.search(r"(?im)^\s*META_START", opening):
        return "OEM"
    if re.match(r"\s*[<\[{]", opening) and not re.search(r"(?m)^\s*1 .{58}", opening):
        raise InputError("this holds no element set or ephemeris; did its download fail?")
    return "TLE"


def source_of(text: str, name: Path) -> InputFile:
    """For the readers, whose messages begin with this name."""
    stream: io.BufferedReader = io.BufferedReader(io.BytesIO(text.encode(errors="replace")))
    return InputFile(name, stream, ReadOptions())
