"""The unit in the header of a column that may measure anything, such as `mag_x_uT`."""

from __future__ import annotations

import re

from attsim.formats.messages import shown
from attsim.formats.table import column_names
from attsim.units import KINDS, factors_of_any_kind

# These often stand for other things: `ms` for m/s, `g` for gravity, `min` for the least.
_DOUBTFUL = {"g", "mg", "h", "ms", "min", "day", "lb", "kph", "mph", "kmh"}
_NO_UNITS = {"t", "in", "m/m"}
_ELECTRICAL = [prefix + unit for prefix in "muk" for unit in "AVW"]
# By their spelling inside a name, which has no spaces or powers.
_UNITS = {
    re.sub("[ ^]", "", unit): unit
    for offered in (*KINDS.values(), _ELECTRICAL)
    for unit in offered
    if unit not in _DOUBTFUL | _NO_UNITS
}
_PER = {"s": "/s", "sec": "/s", "s2": "/s^2", "min": "/min", "h": "/h", "hr": "/h"}


def unit_of_any_kind(header: str, notes: list[str]) -> str | None:
    """A word that only may be a unit is not applied, and gets a note."""
    if header.strip().lower() == "hz":  # the last of hx, hy and hz, and not hertz
        return None
    stated = (column_names.stated_unit(header, kind) for kind in ("torque", "rate"))
    if unit := next(filter(None, stated), None):
        return unit
    plain = re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", header)
    words = [word for word in re.split(r"[_\s]+", plain)[1:] if word != "per"]
    for at, word in enumerate(words):
        per = _PER.get("".join(words[at + 1 : at + 2]), "")
        # One letter amid a name is more likely a label, as in `motor_m_left`.
        if word in _UNITS and (len(word) > 1 or per or at == len(words) - 1):
            return _UNITS[word] + per
    if words and _may_be_a_unit(words[-1]):
        notes.append(
            f"took {shown(header)} as it stands, though {words[-1]!r} may be its unit; "
            "give `unit`, which is 1 if the numbers are in SI"
        )
    return None


def _may_be_a_unit(word: str) -> bool:
    """One in other letter case counts too, unless it would change nothing."""
    alike = (unit for spelt, unit in _UNITS.items() if spelt.lower() == word.lower())
    return word in _DOUBTFUL or any(factors_of_any_kind(unit) != {1.0} for unit in alike)
