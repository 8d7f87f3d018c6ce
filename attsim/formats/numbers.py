"""Numbers as text, in both directions."""

from __future__ import annotations

import math
import re
import unicodedata
from contextlib import suppress
from fractions import Fraction
from itertools import chain

import numpy as np
import orjson

from attsim.errors import InputError
from attsim.units import factor

_SPELLINGS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-") | {",": "."})
_NUMBER = re.compile(
    r"[-+\u2212\u2010-\u2013]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[ed][-+\u2212]?\d+)?|nan|inf)",
    re.IGNORECASE,
)
_DIGITS = r"(?:\d{1,30}(?:[.,]\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,2})?"
_FACTOR = re.compile(rf"\s*([-+]?{_DIGITS})(?:\s*/\s*({_DIGITS}))?[\s*]*(.*?)\s*", re.ASCII | re.S)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def plain_number(cell: str) -> str:
    """Without a decimal comma, a typographic minus or Fortran's D for the exponent."""
    text = unicodedata.normalize("NFKC", cell).strip().translate(_SPELLINGS)
    return text.replace("D", "e").replace("d", "e")


def number(cell: str) -> float:
    """The finite number in a cell."""
    if not cell.strip():
        raise InputError("the cell is empty")
    try:
        value = float(plain_number(cell))
    except ValueError:
        grouped = re.search(r"\d[,.'\s]\d{3}(?:[,.'\s]\d|$)", cell[:40].strip())
        advice = "; save the numbers without thousands separators" if grouped else ""
        raise InputError(f"{cell.strip()[:40]!r} is not a number{advice}") from None
    if not math.isfinite(value):
        raise InputError(f"{cell.strip()[:40]!r} is not a finite number")
    return value


def number_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        try:
            return float(plain_number(cell))
        except ValueError:
            return np.nan


def numbers(cells: list[str]) -> list[float]:
    """`number` of each cell, quickly where they are all plain."""
    with suppress(ValueError):
        values = list(map(float, cells))
        if math.isfinite(sum(values)):
            return values
    return list(map(number, cells))


def split_factor(text: str) -> tuple[Fraction | None, str]:
    """`1/131 deg/s` as its number, if it begins with one, and the rest."""
    match = _FACTOR.fullmatch(text) if len(text) < 200 else None
    divisor = match and Fraction(plain_number(match[2] or "1"))
    if not match or not divisor:
        return None, text.strip()
    return Fraction(plain_number(match[1])) / divisor, match[3]


def unit_factor(unit: str, kind: str) -> float:
    """The size in SI of a unit that may carry a factor. That of a `quaternion` is only a factor."""
    count, name = split_factor(unit)
    if count == 0 or (kind == "quaternion" and (count is None or name)):
        raise InputError(f"{unit[:40]!r} needs a factor other than zero, such as 0.001 or 1/16384")
    if kind == "quaternion":
        return float(count or 1)
    return (
        float(count) * factor(name, kind) if count and name[:1] not in "/" else factor(unit, kind)
    )


def parse_plain_rows(text: str, width: int) -> np.ndarray | None:
    """(n, width) from whole lines of nothing but numbers and commas; None for any other text.

    Such lines are almost JSON, and orjson reads and writes floats exactly and several times
    faster than NumPy does.
    """
    content = text.encode(errors="replace")
    if content.translate(None, b"0123456789+-.eE, \n"):
        return None
    try:
        rows = orjson.loads(b"[[%b]]" % content.removesuffix(b"\n").replace(b"\n", b"],["))
    except orjson.JSONDecodeError:
        return None
    if set(map(len, rows)) != {width}:
        return None
    return np.fromiter(chain.from_iterable(rows), float, len(rows) * width).reshape(-1, width)


def format_rows(values: np.ndarray, separator: bytes = b",") -> bytes:
    """A line for each row of (n, k), in the fewest digits that read back to the same floats."""
    values = np.ascontiguousarray(values, dtype=float)
    if np.isinf(values).any():  # JSON has one word, null, for these and for NaN
        nested = repr(values.tolist()).replace(" ", "").encode()
    else:
        nested = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)
        if np.isnan(values).any():
            nested = nested.replace(b"null", b"nan")
    lines = nested[2:-2].replace(b"],[", b"\n") + b"\n"
    return lines if separator == b"," else lines.replace(b",", separator)
