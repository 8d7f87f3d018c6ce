"""Units: a closed set of symbols, and the dimension that each kind of quantity must have."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from attsim.errors import InputError


class _Unit(NamedTuple):
    """A size in SI, exact so that `g cm^2` is 1e-7, and the powers of kg, m, s, A and rad."""

    size: Fraction
    powers: tuple[float, ...]

    def times(self, other: _Unit, power: int = 1) -> _Unit:
        powers = tuple(a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return _Unit(self.size * other.size**power, powers)


# The units that messages offer. Any unit with the dimension of one of them is accepted.
# Angle counts as a dimension, which is what keeps Hz from passing for rad/s.
KINDS: dict[str, tuple[str, ...]] = {
    "time": ("s", "ms", "us", "ns", "min", "h", "day"),
    "angle": ("rad", "deg", "mrad", "arcmin", "arcsec", "rev"),
    "rate": ("rad/s", "deg/s", "rpm", "deg/h", "rev/s"),
    "angular_acceleration": ("rad/s^2", "deg/s^2", "rpm/s"),
    "inertia": ("kg m^2", "g cm^2", "kg mm^2", "slug ft^2", "lb in^2"),
    "torque": ("N m", "mN m", "uN m", "lbf ft", "lbf in", "ozf in"),
    "torque_rate": ("N m/s", "mN m/s"),
    "force": ("N", "mN", "uN", "kN", "lbf"),
    "mass": ("kg", "g", "t", "lb", "slug"),
    "length": ("m", "km", "cm", "mm", "ft", "in"),
    "velocity": ("m/s", "km/s", "km/h", "ft/s"),
    "acceleration": ("m/s^2", "ft/s^2", "g0"),
    "momentum": ("N m s", "mN m s", "kg m^2/s", "lbf ft s", "kg m^2 rad/s"),
    "damping": ("N m s/rad", "N m s/deg", "mN m s/rad", "N m s"),
    "stiffness": ("N m/rad", "N m/deg", "mN m/rad", "N m"),
    "dipole": ("A m^2", "mA m^2", "J/T"),
    "magnetic_field": ("T", "mT", "uT", "nT", "gauss"),
    "gravitational_parameter": ("m^3/s^2", "km^3/s^2", "ft^3/s^2"),
    "inverse_time": ("1/s", "1/min", "1/h"),
    "area": ("m^2", "cm^2", "ft^2"),
    "volume": ("m^3", "cm^3", "mm^3"),
    "density": ("kg/m^3", "g/cm^3", "kg/km^3"),
    "flux": ("W/m^2", "kW/m^2"),
    "field_strength": ("A/m", "Oe"),
    "magnetic_tensor": ("S m^4",),
    "angle_random_walk": ("rad/sqrt(s)", "deg/sqrt(h)", "deg/s/sqrt(Hz)"),
    "rate_random_walk": ("rad/s/sqrt(s)", "deg/h/sqrt(h)", "deg/s^2/sqrt(Hz)"),
    "share": ("m/m", "%", "ppm"),
}

_PI = Fraction(math.pi)
_FOOT, _POUND, _GRAVITY = Fraction("0.3048"), Fraction("0.45359237"), Fraction("9.80665")
_POUND_FORCE = _POUND * _GRAVITY

# Powers, then the spellings of each size. `lb`, `oz` and `g` stand twice: the kind settles them.
_SYMBOLS: dict[tuple[float, ...], dict[str, Fraction | str | int]] = {
    (1, 0, 0, 0, 0): {
        "kg kilogram kilograms": 1,
        "g gram grams": "1e-3",
        "t tonne tonnes": 1000,
        "lb lbs lbm pound pounds": _POUND,
        "oz": _POUND / 16,
        "slug slugs": _POUND_FORCE / _FOOT,
    },
    (0, 1, 0, 0, 0): {
        "m meter meters metre metres": 1,
        "km": 1000,
        "cm": "1e-2",
        "mm": "1e-3",
        "ft foot feet": _FOOT,
        "in inch inches": _FOOT / 12,
    },
    (0, 0, 1, 0, 0): {
        "s sec secs second seconds": 1,
        "ms msec millis millisecond milliseconds": "1e-3",
        "us usec micros microsecond microseconds": "1e-6",
        "ns nsec nanos nanosecond nanoseconds": "1e-9",
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
    },
    # The roots that data sheets use for noise. `_plain` brings their many spellings to these.
    (0, 0, 0.5, 0, 0): {"rts rtsec rtsecond": 1, "rth rthr rthour": 60},
    (0, 0, -0.5, 0, 0): {"rtHz": 1},
    (0, 0, 0, 0, 0): {"%": "1e-2", "ppm": "1e-6"},
    (0, 0, 0, 1, 0): {"A": 1, "mA": "1e-3", "uA": "1e-6"},
    (0, 0, 0, 0, 1): {
        "rad radian radians": 1,
        "mrad": "1e-3",
        "urad": "1e-6",
        "nrad": "1e-9",
        "deg degree degrees": _PI / 180,
        "mdeg": _PI / 180_000,
        "arcmin": _PI / 10_800,
        "arcsec": _PI / 648_000,
        "rev revs revolution revolutions turn turns": 2 * _PI,
    },
    (0, 0, -1, 0, 1): {"rpm": _PI / 30, "dps": _PI / 180, "mdps": _PI / 180_000},
    (0, 1, -2, 0, 0): {"g0 g": _GRAVITY},
    (1, 1, -2, 0, 0): {
        "N newton newtons": 1,
        "kN": 1000,
        "mN": "1e-3",
        "uN": "1e-6",
        "nN": "1e-9",
        "dyn dyne": "1e-5",
        "kgf": _GRAVITY,
        "gf": _GRAVITY / 1000,
        "lbf lb lbs": _POUND_FORCE,
        "ozf oz": _POUND_FORCE / 16,
    },
    (1, 2, -2, 0, 0): {"J": 1},
    (1, 2, -3, 0, 0): {"W": 1, "kW": 1000, "mW": "1e-3"},
    (1, 2, -3, -1, 0): {"V": 1, "mV": "1e-3"},
    (-1, -2, 3, 2, 0): {"S": 1},
    (0, -1, 0, 1, 0): {"Oe": 250 / _PI},
    (1, 0, -2, -1, 0): {"T tesla": 1, "mT": "1e-3", "uT": "1e-6", "nT": "1e-9", "G gauss": "1e-4"},
}
# Where no kind settles what is meant, these take any of the prefixes, and their letter case counts.
_PREFIXES = {"n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6}
_PREFIXED = {name: name for name in ("m", "N", "J", "W", "V", "A", "T", "G")} | {"H": "V s/A"}
_PREFIXED_PRODUCTS = {"Ns": "N s", "Js": "J s", "As": "A s", "Ah": "A h", "Wh": "W h"}
# In this field they mean a newton metre and an hour more often than a nanometre and a henry.
_USUALLY_MISSPELT = re.compile(r"\bnm\b|^\s*H\s*$")
_ONE = _Unit(Fraction(1), (0, 0, 0, 0, 0))
_LONGEST, _MOST_SYMBOLS = 40, 6
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u03bc": "u", "\u00b0": "deg", "\u2215": "/", "\u2044": "/"}
    | dict.fromkeys("\u00b7\u22c5\u2219\u00d7", "*")
)
_ROOT = re.compile(r"(?:\b(?:sqrt|root|rt)|\u221a)[ -]*(?:\((\w+)\)|(\w+))", re.IGNORECASE)
_HALF_POWER = re.compile(r"(\w+)\^[({]?(?:(0?\.5|1/2)|1\.5|3/2)[)}]?(?!\d)")
_POWER = re.compile(r"(?:\s*\^\s*[({]?([-+]?\d)[)}]?|(-?[1-9]))(?!\d)")
_BRACKETED_POWER = re.compile(rf"\(([^()]+(?:\([^()]+\))?)\){_POWER.pattern}")


def factor(unit: str, kind: str) -> float:
    """What a value in `unit` is multiplied by to give SI. `kind` is one of `KINDS`."""
    size = _size(unit, kind)
    if size is None:
        what = kind.replace("_", " ")
        hint = " (Hz could mean rad/s or rev/s)" if kind == "rate" and "hz" in unit.lower() else ""
        raise InputError(
            f"{unit[:_LONGEST]!r} is not a unit of {what}{hint}; use {', '.join(KINDS[kind])}"
        )
    return float(size)


def is_unit(unit: str, kind: str) -> bool:
    return _size(unit, kind) is not None


def factors_of_any_kind(unit: str) -> set[float]:
    """One for each meaning."""
    if len(unit) > _LONGEST:
        return set()
    if raised := _BRACKETED_POWER.fullmatch(_plain(unit)):
        sizes = (Fraction(size) for size in factors_of_any_kind(raised[1]))
        return _usable(size ** int(raised[2] or raised[3]) for size in sizes)
    strict = _strict_reading(unit)
    return _usable([strict.size]) if strict else _lenient_factors(unit)


def kinds_of(unit: str) -> list[str]:
    """What a unit measures, where nothing else says."""
    if strict := _strict_reading(unit):
        return [kind for kind in KINDS if strict.powers in _dimensions(kind)]
    return _lenient_kinds(unit)


def other_factor(unit: str) -> float | None:
    """What a unit of any kind might be taken for, and is not: `Ns` for `ns`, say."""
    spelt = _as_si_spells(unit)
    if not spelt or not (_strict_reading(unit) or _USUALLY_MISSPELT.search(unit)):
        return None
    if len(lenient := _lenient_factors(unit)) != 1:
        return None
    return min({*lenient, float(spelt.size)} - factors_of_any_kind(unit), default=None)


def _strict_reading(unit: str) -> _Unit | None:
    """SI's reading, unless a lenient one is the likelier, as it is of `deg/H` and of `nm`."""
    if not (spelt := _as_si_spells(unit)):
        return None
    if _USUALLY_MISSPELT.search(unit) and len(_lenient_factors(unit)) == 1:
        return None
    is_usual = unit.isalpha() or any(spelt.powers in _dimensions(kind) for kind in KINDS)
    return spelt if is_usual or not _lenient_kinds(unit) else None


@lru_cache(maxsize=256)
def _as_si_spells(unit: str) -> _Unit | None:
    """Of a unit that has a prefixed word that `_SYMBOLS` lacks."""
    text, whole, is_needed = _plain(unit), _ONE, False
    if len(unit) > _LONGEST or text.count("/") > 2:
        return None
    for place, part in enumerate(text.removeprefix("1").split("/")):
        for word in re.findall(r"[^ *.]+", part):
            name = word.rstrip("^+-123456789")
            power = _POWER.fullmatch(word[len(name) :] or "1")
            known = [each for symbol, each in _symbols(False) if symbol == name]
            is_needed |= not known
            known = known or _prefixed(name, has_power=name != word)
            if len(known) != 1 or not power:
                return None
            whole = whole.times(known[0], int(power[1] or power[2]) * (-1 if place else 1))
    return whole if is_needed else None


def _prefixed(word: str, *, has_power: bool) -> list[_Unit]:
    """A power after a product, as in `kNs^2`, belongs to its last symbol alone."""
    bases = _PREFIXED if has_power else _PREFIXED | _PREFIXED_PRODUCTS
    return [
        _readings(bases[base], fold=False)[0].times(_Unit(Fraction(10) ** exponent, _ONE.powers))
        for prefix, exponent in _PREFIXES.items()
        if word.startswith(prefix) and (base := word[len(prefix) :]) in bases
    ]


def _lenient_kinds(unit: str) -> list[str]:
    """Those that messages offer come first: `T` is a tesla, not a tonne."""
    kinds = [kind for kind, offered in KINDS.items() if unit in offered]
    return kinds or [kind for kind in KINDS if is_unit(unit, kind)]


def _lenient_factors(unit: str) -> set[float]:
    """Symbols may run together, and be in any letter case if that makes a unit of some kind."""
    if kinds := _lenient_kinds(unit):
        return {factor(unit, kind) for kind in kinds}
    # One symbol is not several: `mA` is no metre ampere.
    whole = [known for symbol, known in _symbols(False) if symbol == _plain(unit)]
    return _usable(reading.size for reading in whole or _readings(_plain(unit), fold=False))


def _usable(sizes: Iterable[Fraction]) -> set[float]:
    return {float(size) for size in sizes if 1e-100 < size < 1e100}


def are_alike(one: str, other: str) -> bool:
    """Whether two units can measure the same thing."""
    return bool(_meanings(one) & _meanings(other))


def _meanings(unit: str) -> set[str | tuple[float, ...]]:
    """The kinds that it may be of, and the dimensions that it may have."""
    if strict := _strict_reading(unit):
        return {*kinds_of(unit), strict.powers}
    kinds = (kind for kind in KINDS if is_unit(unit, kind))
    return {*kinds, *(each.powers for each in _readings(_plain(unit), fold=False))}


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("\u00ba", "deg")).translate(_SPELLINGS)
    text = _ROOT.sub(lambda root: f" rt{root[1] or root[2]}", text.replace("**", "^"))
    text = _HALF_POWER.sub(lambda half: f"{'' if half[2] else half[1]} rt{half[1]}", text)
    return re.sub(r"\bper\b", "/", text, flags=re.IGNORECASE).strip()


@lru_cache(maxsize=256)
def _size(unit: str, kind: str) -> Fraction | None:
    if unit == KINDS[kind][0]:
        return Fraction(1)
    if len(unit) > _LONGEST:
        return None
    text = _plain(unit)
    # Letter case counts only where it could tell mega from milli.
    any_case = kind in ("time", "angle", "rate") or not re.search("M[NTAW]", text) or text.isupper()
    for fold in (False, True) if any_case else (False,):
        sizes = {
            reading.size
            for reading in _readings(text.lower() if fold else text, fold)
            if reading.powers in _dimensions(kind)
        }
        if sizes:
            return sizes.pop() if len(sizes) == 1 else None
    return None


@lru_cache
def _dimensions(kind: str) -> frozenset[tuple[float, ...]]:
    # The fewest symbols come first, so `ms` is read here as a time.
    return frozenset(_readings(_plain(unit), fold=False)[0].powers for unit in KINDS[kind])


def _readings(text: str, fold: bool) -> list[_Unit]:
    """Every way to read a unit. `a/b/c` divides twice, and `a/(b/c)` is understood."""
    grouped = re.fullmatch(r"([^/]+)/\s*\(([^()/]+)/([^()/]+)\)", text)
    above, *below = (f"{grouped[1]} {grouped[3]}", grouped[2]) if grouped else text.split("/")
    if len(below) > 2:
        return []
    bare = below and above.strip() in ("", "1")
    readings = [_ONE] if bare else list(_products(above, fold))
    for divisor in below:
        readings = [a.times(b, -1) for a in readings for b in _products(divisor, fold)]
    return readings


def _products(text: str, fold: bool, room: int = _MOST_SYMBOLS) -> Iterator[_Unit]:
    """Every way to cut text such as `mNms` or `kg.m^2` into symbols with powers."""
    text = text.lstrip(" *._-(")
    if not room:
        return
    for symbol, unit in _symbols(fold):
        if not text.startswith(symbol):
            continue
        rest = text[len(symbol) :]
        if power := _POWER.match(rest):
            unit, rest = _ONE.times(unit, int(power[1] or power[2])), rest[power.end() :]
        if rest.strip(" .)"):
            yield from (unit.times(other) for other in _products(rest, fold, room - 1))
        else:
            yield unit


@lru_cache
def _symbols(fold: bool) -> list[tuple[str, _Unit]]:
    symbols = [
        (name.lower() if fold else name, _Unit(Fraction(size), powers))
        for powers, sizes in _SYMBOLS.items()
        for names, size in sizes.items()
        for name in names.split()
    ]
    return sorted(symbols, key=lambda entry: -len(entry[0]))
