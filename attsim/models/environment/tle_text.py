"""Reading a two-line element set."""

from typing import Any

from attsim.errors import InputError
from attsim.models.environment.earth import JULIAN_DATE_OF_1970

_WIDTH = 69
_MINUTE = 60
_LAST_DIGIT_NS = 864_000  # a TLE gives its day to eight decimals, and this is 1e-8 days


def checked_lines(text: str) -> tuple[str, str]:
    """The two lines of the one element set in a text. A line with its name may come first."""
    lines = [line.strip() for line in text.replace("\xa0", " ").splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    if (sets := sum(line.startswith("1 ") and len(line) > 60 for line in lines)) > 1:
        raise InputError(f"holds {sets} element sets; keep only the one that you want")
    if len(lines) not in (2, 3):
        raise InputError(f"needs two lines, or three with the name first, not {len(lines)}")
    first, second = (_checked(line, number) for number, line in enumerate(lines[-2:], 1))
    if first[2:7] != second[2:7]:
        raise InputError(f"has lines of two satellites, {first[2:7]} and {second[2:7]}")
    from sgp4 import earth_gravity, io

    try:  # the compiled reader takes anything for a number; this one does not
        io.twoline2rv(first, second, earth_gravity.wgs72)
    except (ValueError, ArithmeticError, TypeError):
        raise InputError(
            "has a field that is out of its columns, or is not a possible number; "
            "copy the lines exactly, with all their spaces"
        ) from None
    if not 1 <= float(first[20:32]) < 367:
        raise InputError(f"has its epoch on day {first[20:32]} of the year")
    return first, second


def epoch_of(lines: tuple[str, ...]) -> int:
    """In nanoseconds from 1970-01-01, UTC."""
    satellite = _read(lines)
    days = round(satellite.jdsatepoch - JULIAN_DATE_OF_1970)
    return days * 86400 * 10**9 + round(satellite.jdsatepochF * 1e8) * _LAST_DIGIT_NS


def mean_elements(lines: tuple[str, ...]) -> dict[str, float]:
    """In SI units, but for `bstar`, which is per Earth radius."""
    satellite = _read(lines)
    return {
        "bstar": satellite.bstar,
        "eccentricity": satellite.ecco,
        "argument_of_periapsis": satellite.argpo,
        "inclination": satellite.inclo,
        "mean_anomaly": satellite.mo,
        "mean_motion": satellite.no_kozai / _MINUTE,
        "raan": satellite.nodeo,
    }


def _read(lines: tuple[str, ...]) -> Any:
    from sgp4.api import Satrec

    return Satrec.twoline2rv(*lines)


def _checked(line: str, number: int) -> str:
    from sgp4.io import compute_checksum

    if not line.startswith(f"{number} "):
        raise InputError(f"line {number} must start with `{number} `, not `{line[:8]}`")
    if not line.isascii():
        raise InputError(f"line {number} has a character that is not ASCII, such as a long dash")
    if len(line) < _WIDTH or line[_WIDTH : _WIDTH + 1].strip():
        raise InputError(
            f"line {number} has {len(line)} characters, not {_WIDTH}; "
            "copy it exactly, with all its spaces and its last digit"
        )
    if line[_WIDTH - 1] != str(checksum := compute_checksum(line)):
        raise InputError(
            f"line {number} ends in the checksum {line[_WIDTH - 1]}, but its digits give "
            f"{checksum}; it has been changed or miscopied"
        )
    return line[:_WIDTH]
