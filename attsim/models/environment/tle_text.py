"""Reading two-line element sets.

The numbers are read here, by their columns. The compiled reader of `sgp4` takes anything for a
number, and misreads blanks that stand for zeros.
"""

import math
import re
from calendar import isleap
from collections.abc import Iterator, Sequence
from datetime import date

from attsim.errors import InputError

_WIDTH = 69
_NEEDED = {1: 61, 2: 63}  # characters of each line, up to the end of its last element
_MARKS = {  # by their places in each line, from 0
    1: {8: " ", 23: ".", 32: " ", 43: " ", 61: " "},
    2: dict.fromkeys((7, 16, 25, 33, 42, 51), " ") | dict.fromkeys((11, 20, 37, 46, 54), "."),
}
_LAST_DIGIT_NS = 864_000  # a TLE gives its day to eight decimals, and this is 1e-8 days
_FIRST_YEAR = 1957
_SLOWEST, _FASTEST = 1e-8, 100  # turns a day: all that a TLE's field can hold
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # as the first digit of a number, these are 10 to 33
# The drag term has a point before its five digits. A long exponent pushes them one column left.
_DRAG = re.compile(r" ([-+ \d])([ \d]{5})([-+ \d][ \d])|([-+ ])([ \d]{5})([-+]\d\d)")
_OUT_OF_COLUMNS = (
    "has a field that is out of its columns, or is not a possible number; "
    "copy the lines exactly, with all their spaces"
)


def sets_in(text: str) -> list[tuple[int, list[str]]]:
    """The lines of each set, unchecked, with the number of the first. A name may come first."""
    lines = enumerate((line.strip() for line in text.replace("\xa0", " ").split("\n")), 1)
    kept = [(number, line) for number, line in lines if line and not line.startswith("#")]
    firsts = [place for place, (_, line) in enumerate(kept) if _is_line(line, 1)]
    if not firsts or (len(firsts) == 1 and len(kept) <= 3):
        return [(kept[0][0] if kept else 1, [line for _, line in kept])]
    found = []
    for first in firsts:
        has_name = first > 0 and not any(_is_line(kept[first - 1][1], n) for n in (1, 2))
        found.append((kept[first][0], [line for _, line in kept[first - has_name : first + 2]]))
    return found


def identity(lines: Sequence[str]) -> tuple[str, str, str]:
    """The name, the international designator and the catalogue number, from unchecked lines."""
    place = next((place for place, line in enumerate(lines) if _is_line(line, 1)), None)
    if place is None:
        return "", "", ""
    name = lines[0].removeprefix("0 ").strip() if place else ""
    return name, lines[place][9:17].strip(), catalogue_number(lines[place][2:7])


def catalogue_number(text: str) -> str:
    """In plain digits, if it is one. From 100,000 on, a TLE writes a letter for the first two."""
    text = text.strip().upper()
    if re.fullmatch(f"[{_ALPHA_5}][0-9]{{4}}", text):
        return f"{10 + _ALPHA_5.index(text[0])}{text[1:]}"
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def checked_lines(lines: Sequence[str]) -> tuple[str, str]:
    """The two lines of one set."""
    if len(lines) not in (2, 3):
        raise InputError(f"needs two lines, or three with the name first, not {len(lines)}")
    first, second = (_checked(line, number) for number, line in enumerate(lines[-2:], 1))
    if catalogue_number(first[2:7]) != catalogue_number(second[2:7]):
        raise InputError(f"has lines of two satellites, {first[2:7]} and {second[2:7]}")
    if not 0 <= _decimal(first[20:32]) < 367:
        raise InputError(f"has its epoch on day {first[20:32]} of the year")
    return first, second


def doubts(lines: Sequence[str]) -> Iterator[str]:
    """What to tell the user about two checked lines."""
    first = lines[0]
    if first[62:63] == "4":
        yield (
            "the TLE is an SGP4-XP set (it has a 4 in column 63), and attsim has only SGP4: its "
            "elements and its drag term mean something else, so the orbit is wrong; use a set "
            "for SGP4"
        )
    if any(len(line) < _WIDTH for line in lines):
        yield "the TLE has no checksum, so a slip in copying it would go unseen"
    year, day = _year(first), _decimal(first[20:32])
    if not 1 <= day < 366 + isleap(year):
        read = year + 1 if day > 1 else year - 1
        yield f"the TLE's epoch is on day {day:g} of {year}, which is read as a day of {read}"


def epoch_of(lines: Sequence[str]) -> int:
    """In nanoseconds from 1970-01-01, UTC. Day 1 is the first of January, and day 0 its eve."""
    days = (date(_year(lines[0]), 1, 1) - date(1970, 1, 1)).days - 1
    return days * 86400 * 10**9 + round(_decimal(lines[0][20:32]) * 1e8) * _LAST_DIGIT_NS


def mean_elements(lines: Sequence[str]) -> dict[str, float]:
    first, second = lines
    if not (drag := _DRAG.fullmatch(first[52:61].ljust(9))):
        raise InputError(_OUT_OF_COLUMNS)
    sign, digits, exponent = (part for part in drag.groups() if part is not None)
    power = int(exponent[0] + exponent[1:].replace(" ", "0"))
    return in_si(
        mean_motion=_decimal(second[52:63]),
        eccentricity=_decimal(f".{second[26:33]}"),
        inclination=_decimal(second[8:16]),
        raan=_decimal(second[17:25]),
        argument_of_periapsis=_decimal(second[34:42]),
        mean_anomaly=_decimal(second[43:51]),
        bstar=_decimal(f"{sign}.{digits}") * 10.0**power,
    )


def in_si(
    mean_motion: float, eccentricity: float, bstar: float, **angles: float
) -> dict[str, float]:
    """From turns a day and degrees, rounded as `sgp4` does. `bstar` stays per Earth radius."""
    if not _SLOWEST <= mean_motion < _FASTEST:
        raise InputError(f"has a mean motion of {mean_motion:g} turns a day, which is no orbit's")
    if not 0 <= eccentricity < 1:
        raise InputError("needs an eccentricity from 0 to below 1")
    per_minute = mean_motion / (1440 / math.tau)
    plain = {"bstar": bstar, "eccentricity": eccentricity, "mean_motion": per_minute / 60}
    return plain | {name: math.radians(angle) for name, angle in angles.items()}


def _is_line(line: str, number: int) -> bool:
    return line.startswith(f"{number} ") and len(line) >= _NEEDED[1]


def _year(first: str) -> int:
    if not (digits := first[18:20].replace(" ", "0")).isdecimal():
        raise InputError(_OUT_OF_COLUMNS)
    return _FIRST_YEAR + (int(digits) - _FIRST_YEAR) % 100


def _decimal(field: str) -> float:
    """Blanks stand for zeros."""
    if not (match := re.fullmatch(r" *([-+]?)([ \d]*\.[ \d]*)", field)):
        raise InputError(_OUT_OF_COLUMNS)
    return float(f"{match[1]}0{match[2].replace(' ', '0')}")


def _checked(line: str, number: int) -> str:
    if not line.startswith(f"{number} "):
        raise InputError(f"line {number} must start with `{number} `, not `{line[:8]}`")
    if not line.isascii():
        raise InputError(f"line {number} has a character that is not ASCII, such as a long dash")
    is_in_columns = all(line.ljust(_WIDTH)[at] == mark for at, mark in _MARKS[number].items())
    is_short = len(line) < _NEEDED[number] or (len(line) < _WIDTH and not is_in_columns)
    if is_short or line[_WIDTH : _WIDTH + 1].strip():
        raise InputError(
            f"line {number} has {len(line)} characters, not {_WIDTH}; "
            "copy it exactly, with all its spaces and its last digit"
        )
    line = line[:_WIDTH].rstrip()
    if len(line) == _WIDTH:
        _check_sum(line, number)
    if not is_in_columns:
        raise InputError(_OUT_OF_COLUMNS)
    return line


def _check_sum(line: str, number: int) -> None:
    from sgp4.io import compute_checksum

    if line[-1] != str(checksum := compute_checksum(line)):
        raise InputError(
            f"line {number} ends in the checksum {line[-1]}, but its digits give "
            f"{checksum}; it has been changed or miscopied"
        )
