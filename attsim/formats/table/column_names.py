"""What the name of a column says: its quantity, its axis and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from attsim.formats.column_groups import KIND_OF_GROUP
from attsim.units import is_unit

TIME_SYSTEMS = ("utc", "tai", "tt", "gps", "tdb", "ut1")
_LONGEST = 120
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_NOT_UNITS = {"", "-", "1", "body", "b", "iso", "iso8601", "iso 8601", "gmt", "unix", *TIME_SYSTEMS}
# The degree and micro signs of other code pages, as they look when taken for Windows-1252.
_MISREAD_DEGREE = re.compile("\xa1[\xe3\xc6]|\ufffd\u2039|(?<=[(\\[ ])[\xf8\xa1](?=[/)\\]]|$)")
_MISREAD_MICRO = re.compile("(?<=[(\\[ ])(?:\xe6|\xa6\xcc|\u0192\xca)(?=s|rad|N)")
_SUBSCRIPT_MARKUP = re.compile(r"<sub>(\w+)</sub>|_\{(\w+)\}")
_SUBSCRIPTS = str.maketrans("\u1d6a\u1d67\u1d22", "xyz")  # Unicode has no subscript y or z
_SYMBOLS = str.maketrans(
    {"\u03c9": "w", "\u03c4": "tau", "\u03bc": "u", "\u00b0": "_deg"}
    | {"\u03c6": "phi", "\u03b8": "theta", "\u03c8": "psi"}
)

# Units as they are spelt inside a name, such as `time_ms`, `gyroX_dps` or `rate_deg_s_Roll`.
_ANGLE = r"(?P<angle>[mu]?(?:deg|rad)|c(?:enti)?deg|arcsec|arcmin|rev)(?:ree|ian)?"
_UNITS_IN_NAMES = {
    kind: re.compile(f"_(?:in_)?(?:{pattern})(?=_)")
    for kind, pattern in {
        "time": r"(?P<unit>[mun]?s(?:ec)?|(?:milli|micro|nano)?second|milli|micro|nano|min|minute"
        r"|hr?|hour|day|m?jd)s?",
        "angle": rf"{_ANGLE}s?",
        "rate": rf"(?P<unit>rpm|m?dps|hz)|{_ANGLE}s?"
        r"(?:_?(?:per|p)?_?(?P<per>s|sec|second|min|hr?))?",
        "torque": r"(?P<unit>[muk]?_?n_?[cm]?m|(?:ft|in)_?(?:lb|oz)f?|(?:lb|oz)f?_?(?:ft|in))",
    }.items()
}

_TIMES = [  # the likeliest first
    re.compile(pattern)
    for pattern in (
        "time",
        "t",
        "time_?stamp",
        r"(elapsed|sim|simulation|rel|relative|mission|unix|utc|gps|epoch|date|sample)_?(time|t)",
        rf"(time|t|time_?stamp|date_?time|epoch)_({'|'.join(TIME_SYSTEMS)}|unix|elapsed|iso)",
        r"(.*_)?(elapsed|[a-z0-9]*gregorian)|utcg|(.*_)?(time)?stamp|ts|tout|elapsed|epoch|utc|met|date|time_boot|x_value"
        "|zeit|temps|tiempo|tempo|tijd|czas|\u0432\u0440\u0435\u043c\u044f|[\u6642\u65f6][\u9593\u95f4]",
    )
]
_DAY_COUNTS = {
    "gmat": re.compile("(.*_)?(a1|tai|utc|tt|tdb)_?mod_julian"),
    "mjd": re.compile("mod(ified)?_?(julian(_date|_day)?|jdate)"),
    "jd": re.compile(f"julian(_date|_day)?|jdate|jd({'|'.join(TIME_SYSTEMS)})"),
    "matlab": re.compile("datenum"),
}
_COUNTER = re.compile(
    "(packet|frame|sample|scan|row|record|seq|sequence)s?_?(counter|count|number|num|no|index|id)?"
    "|counter|count|cnt|index|idx"
)
_AXIS = r"_?(?P<axis>[xyz]|\d)"
_NAMED_AXIS = r"(?P<axis>[xyz]|roll|pitch|yaw)"
_QUALIFIER = r"(?:(?:_[a-z]+){1,2}(?=_))?"
_LAST_WORD = re.compile(
    "_(b|body|true|truth|ref|reference|est|estimated?|meas|measured|sim|raw|cal)$"
)
_MEMBERS = {
    group: [re.compile(pattern) for pattern in patterns]
    for group, patterns in {
        "quaternion": [
            r"(?P<family>(?:.*_)?(?:q|quat|quaternion|orientation|attitude|att|rot|rotation|pose)"
            rf"{_QUALIFIER})_?(?P<axis>[wxyzscrijk]|scalar|real|\d)",
            "(?P<axis>[wxyz])_?(?P<family>|element|quat|quaternion)",
            "(?P<family>e|beta)_?(?P<axis>[0-4])",
        ],
        "matrix": [
            r"(?P<family>r|m|c|a|dcm|rot|rotm|mat|matrix|rotation|rotation_matrix)"
            r"_?(?P<axis>\d_?\d|[xyz]{2})"
        ],
        "ypr": [
            r"(?P<family>(?:(?:euler|angles?|attitude|att)_)*)(?:(?:phi|theta|psi)_)?"
            "(?P<axis>yaw|heading|pitch|roll)(?:_angle)?(?:_(?:phi|theta|psi))?"
        ],
        "euler": [
            rf"(?P<family>euler|angle|euler_angles?){_AXIS}",
            "(?P<family>)(?P<axis>phi|theta|psi)",
        ],
        "rotation vector": [
            rf"(?P<family>(?:.*_)?(?:rot(?:ation)?_?vec(?:tor)?|helical|rodrigues|rvec)){_AXIS}"
        ],
        "bare rotation vector": ["(?P<family>(?:.*_)?r)_?(?P<axis>[xyz])"],
        "rate": [
            r"(?P<family>(?:wb?|angular|(?:.*_)?(?:omega|gyro?|gyroscope|ang(?:ular)?_?(?:vel|velocity|rate)"
            rf"|twist_angular|(?:body|rotation)_?rates?)|rates?){_QUALIFIER})"
            r"_?(?P<axis>[xyz]|\d|roll|pitch|yaw)",
            "(?P<axis>roll|pitch|yaw)_?(?P<family>speed)",
            f"{_NAMED_AXIS}_?(?P<family>rate|gyro|omega)",
            "(?P<family>g)_?(?P<axis>[xyz])",
            "(?P<family>)(?P<axis>[pqr])",
        ],
        "torque": [
            rf"(?P<family>[tmn]|(?:.*_)?(?:tau|torque|moment|trq){_QUALIFIER}){_AXIS}",
            f"{_NAMED_AXIS}_?(?P<family>torque|moment)",
        ],
        "increment": [rf"(?P<family>d|(?:d|delta)_?(?:th|theta|ang|angle)|inc|increment){_AXIS}"],
        "vector": [f"(?P<family>){_NAMED_AXIS}(?:_axis)?", "(?P<family>)(?P<axis>[lmn])"],
    }.items()
}
# Columns that are about a quantity without being it.
_DERIVED = re.compile(
    "(^|_)(bias|cov|covariance|std|sigma|var|err|error|dot|reset|cmd|command|target|setpoint"
    "|desired|wheel|lvlh|acc|accel|integral)(_|$)"
)
_NOT_BODY_AXES = re.compile("(^|(?<!wrt)_)(world|inertial|eci|ecef|ned|enu|global)(_|$)")


class Member(NamedTuple):
    """One of a set of columns: `gyro_x` has the family `gyro` and the axis `x`."""

    family: str
    axis: str


def bare(header: str) -> str:
    """The name without its unit or punctuation, in lower-case words joined by `_`."""
    return _parts(header)[0]


def bracketed(header: str) -> tuple[str, ...]:
    """What the name has in brackets, but for an index and for marks that stand for no unit."""
    return tuple(text for text in _parts(header)[1] if text not in ("", "-"))


def stated_unit(header: str, kind: str) -> str | None:
    """The unit that a header gives in brackets or in its name. It may not be a valid one."""
    if kind == "time" and (days := _day_count(header)):
        return days
    units = [unit for unit in _parts(header)[1] if unit.lower() not in _NOT_UNITS]
    # `in deg/s` is a phrase, but `in lbf` is a unit.
    units = [unit if is_unit(unit, kind) else re.sub("(?i)^in +", "", unit) for unit in units]
    if units and kind == "time":  # STK's reports count EpSec or EpMin from their epoch
        return re.sub("(?i)^ep(?=sec|min|hr|day)", "", units[-1])
    return units[-1] if units else _without_unit(header, kind)[1]


def stated_time_system(header: str) -> str | None:
    words = re.findall("[a-z0-9]+", re.sub(r"gregorian|modjulian|g\b|\bjd", " ", header.lower()))
    return next((word.upper() for word in words if word in TIME_SYSTEMS), None)


def time_rank(header: str) -> int | None:
    """How surely this is the time, 0 being the surest; None if it is not."""
    name, unit = _without_unit(header, "time")
    if header == "t":
        return 0
    if (unit and not name and len(header) > 1) or _day_count(header):  # `seconds`, `millis`
        return len(_TIMES) + 1
    if name.replace("_", "") == "sampletimefine":  # Xsens's ticks
        return len(_TIMES) + 2
    return next((rank for rank, form in enumerate(_TIMES, 1) if form.fullmatch(name)), None)


def is_counter(header: str) -> bool:
    return _COUNTER.fullmatch(bare(header)) is not None


def is_derived(header: str) -> bool:
    return _DERIVED.search(bare(header)) is not None


def has_rate_unit(header: str) -> bool:
    """In brackets or spelt out: a bare `deg` in a name is taken for deg/s only on a known rate."""
    return is_unit(stated_unit(header, "rate") or "", "rate") and not has_angle_unit(header)


def has_angle_unit(header: str) -> bool:
    return is_unit(stated_unit(header, "angle") or "", "angle") and "/" not in header


def _day_count(header: str) -> str | None:
    return next((unit for unit, form in _DAY_COUNTS.items() if form.fullmatch(bare(header))), None)


def nanoseconds_beside(headers: Sequence[str], column: int) -> int | None:
    """ROS splits a stamp into whole seconds and nanoseconds: the column of the second part."""
    whole = re.fullmatch("(|.*_)(secs?|seconds)", bare(headers[column]))
    fine = whole and {whole[1] + unit + end for unit in ("n", "nano") for end in (whole[2], "sec")}
    return next((at for at, name in enumerate(headers) if fine and bare(name) in fine), None)


def member(header: str, group: str) -> Member | None:
    kind = KIND_OF_GROUP.get(group)
    name = _without_unit(header, kind)[0] if kind else bare(header)
    if group == "torque":  # a commanded torque is the one to apply
        name = re.sub("_(cmd|command)(?=_|$)", "", name)
    if _DERIVED.search(name) or (group in ("rate", "increment") and in_other_axes(header)):
        return None
    stem = _LAST_WORD.sub("", name)
    for form in _MEMBERS[group]:
        if (match := form.fullmatch(stem)) and (match["family"] or stem == name):
            return Member(match["family"] + name[len(stem) :], match["axis"].replace("_", ""))
    return None


def holds_motion(headers: Iterable[str]) -> bool:
    """Whether some names look like the four parts of a quaternion, or the three of a rate."""
    names = list(headers)[:200]
    for group, size in (("quaternion", 4), ("rate", 3)):
        found = Counter(each.family for name in names if (each := member(name, group)))
        if any(family and count == size for family, count in found.items()):
            return True
    return False


def in_other_axes(header: str) -> bool:
    """Whether the name says that a vector is not in the body's axes."""
    name, brackets = _parts(header)
    words = "_".join([name, *brackets]).lower().replace(" ", "_")
    return _NOT_BODY_AXES.search(words) is not None


@lru_cache(maxsize=1024)
def is_known(header: str) -> bool:
    return time_rank(header) is not None or any(member(header, group) for group in _MEMBERS)


@lru_cache(maxsize=1024)
def _parts(header: str) -> tuple[str, tuple[str, ...]]:
    text = _MISREAD_DEGREE.sub("\u00b0", header[:_LONGEST].replace("\u00ba", "\u00b0"))
    text = _SUBSCRIPT_MARKUP.sub(r"_\1\2", text).translate(_SUBSCRIPTS)
    text = unicodedata.normalize("NFKC", _MISREAD_MICRO.sub("u", text))
    text = re.sub(r"(?<=\S)[\[(](\d)(?:, ?(\d))?[\])]", r"_\1\2", text)  # an index, not a unit
    units = tuple(unit.strip() for unit in _BRACKETS.findall(text))
    name = re.sub(r"s\^?[-\u2212]1\b", "s", _BRACKETS.sub(" ", text))
    name = re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower().translate(_SYMBOLS)
    return "_".join(re.findall(r"[^\W_]+", name)), units


def _without_unit(header: str, kind: str) -> tuple[str, str | None]:
    name = f"_{bare(header)}_"
    match = _UNITS_IN_NAMES[kind].search(name)
    if not match:
        return name.strip("_"), None
    found = match.groupdict()
    unit = (found.get("unit") or found["angle"]).replace("_", "")
    unit = re.sub("^c(enti)?deg", "0.01 deg", unit)
    if kind == "rate" and found["angle"]:
        unit += f"/{found['per'] or 's'}"
    elif unit in ("milli", "micro", "nano"):
        unit += "s"
    return (name[: match.start()] + name[match.end() :]).strip("_"), unit
