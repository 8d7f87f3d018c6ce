"""What the lines above a table state about it: a sample rate, and scales for raw counts."""

from __future__ import annotations

import re
from contextlib import suppress
from fractions import Fraction

from attsim.errors import InputError
from attsim.formats.options import checked_interval

_NUMBER = r"\d{1,12}(?:\.\d{1,20})?(?:e[-+]?\d\d?)?"
_GAP = r"""[\s:=,;"']{0,20}"""
_WHAT = r"sampl(?:e|ing)|output|update|data|log(?:ging)?|frame|capture|export|record(?:ing)?"
_RATE = re.compile(
    rf"(?:(?:{_WHAT})[ _]?(?:rate|freq(?:uency)?)|sampled at|\b(?:fs|odr)\b"
    r"|(?:^|[,;\t])[\s#%/\"]{0,9}(?:rate|frequency))"
    rf"(?:[ _]?[(\[]?(?P<before>k?hz)[)\]]?)?{_GAP}(?P<number>{_NUMBER})(?![\d.])"
    r"[ ,;\t]?(?P<unit>k?hz|fps| ?(?<![,;\t])[a-z]+)?",
    re.IGNORECASE | re.MULTILINE,
)
_PERIOD = re.compile(
    rf"(?:(?:{_WHAT})[ _]?(?:period|interval)|sampl(?:e|ing)[ _]?time|time[ _]?step|\bdt)"
    rf"(?: ?[(\[](?P<before>[mu]?s)[)\]])?{_GAP}(?P<number>{_NUMBER})"
    r"[ ,;\t]?(?P<unit>[mu]?s)?(?:ec)?\b",
    re.IGNORECASE,
)
# Vicon puts the bare rate on the line below a section's title.
_BARE_RATE = re.compile(rf'^[A-Za-z "]{{1,40}}[,;\t"]*\n"?({_NUMBER})[,;\t"]*$', re.MULTILINE)
_SCALES = {"tscale": ("t", "s"), "gscale": ("rate", "rad/s")}  # as Gyroflow's logs define them
_OTHER_SCALE = re.compile(r"(?i)(?:gyro\w*|rate)[ _]?(?:scale|sensitivity|resolution)|\bLSB\b")
_OTHER_SENSOR = re.compile(
    r"(?i)\b(gps|gnss|mag(?:netometer)?|baro(?:meter)?|acc(?:el(?:erometer)?)?|video|camera|audio"
    r"|emg)\W{0,3}$"
)
_LONGEST = 20_000


def stated_interval(preamble: str, counts_frames: bool) -> Fraction | None:
    """The seconds between samples, if the text gives them and does not contradict itself."""
    text = preamble[-_LONGEST:]
    texts = [
        f"{match['number']} {match['unit'] or match['before'] or 'Hz'}"
        for match in _RATE.finditer(text)
    ]
    texts = [rate for rate in texts if rate.lower().endswith(("hz", "fps"))]
    texts += [
        f"{match['number']} {match['unit'] or match['before']}"
        for match in _PERIOD.finditer(text)
        if match["unit"] or match["before"]
    ]
    if counts_frames and not texts:
        texts = [f"{rate} Hz" for rate in _BARE_RATE.findall(text)]
    intervals = set()
    for stated in texts:
        with suppress(InputError):
            intervals.add(checked_interval(stated))
    return intervals.pop() if len(intervals) == 1 else None


def other_sensor_of_rate(preamble: str) -> str | None:
    """`GPS`, if every sample rate that is stated is like `GPS sample rate`."""
    text = preamble[-_LONGEST:].replace("_", " ")
    starts = [match.start() for form in (_RATE, _PERIOD) for match in form.finditer(text)]
    owners = [_OTHER_SENSOR.search(text[max(start - 30, 0) : start]) for start in starts]
    return owners[0][1] if owners and owners[0] and all(owners) else None


def stated_scales(preamble: str) -> dict[str, str]:
    """Units with a factor, by the names that `--unit` has for them."""
    found = re.findall(rf"(?im)^\W{{0,4}}([tg]scale){_GAP}({_NUMBER})(?![\w.])", preamble)
    scales = [(*_SCALES[key.lower()], number) for key, number in found if float(number)]
    return {name: f"{number} {unit}" for name, unit, number in scales}


def speaks_of_a_scale(preamble: str) -> bool:
    return _OTHER_SCALE.search(preamble[-_LONGEST:]) is not None
