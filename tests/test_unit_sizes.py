"""The size of every unit, against SciPy's table of the published definitions."""

import math

import pytest
from scipy import constants

from attsim import units

OUNCE_FORCE = constants.ounce * constants.g

# A kind, spellings of one unit, and its size in SI.
SIZES = [
    ("mass", "kg, kilogram, kilograms", 1),
    ("mass", "g, gram, grams", constants.gram),
    ("mass", "t, tonne, tonnes", constants.metric_ton),
    ("mass", "lb, lbs, lbm, pound, pounds", constants.pound),
    ("mass", "oz", constants.ounce),
    ("mass", "slug, slugs", constants.slug),
    ("length", "m, meter, meters, metre, metres", 1),
    ("length", "km", constants.kilo),
    ("length", "cm", constants.centi),
    ("length", "mm", constants.milli),
    ("length", "ft, foot, feet", constants.foot),
    ("length", "in, inch, inches", constants.inch),
    ("time", "s, sec, secs, second, seconds", 1),
    ("time", "ms, msec, millis, millisecond, milliseconds", constants.milli),
    ("time", "us, usec, micros, microsecond, microseconds", constants.micro),
    ("time", "ns, nsec, nanos, nanosecond, nanoseconds", constants.nano),
    ("time", "min, mins, minute, minutes", constants.minute),
    ("time", "h, hr, hrs, hour, hours", constants.hour),
    ("time", "d, day, days", constants.day),
    ("angle", "rad, radian, radians", 1),
    ("angle", "mrad", constants.milli),
    ("angle", "urad", constants.micro),
    ("angle", "nrad", constants.nano),
    ("angle", "deg, degree, degrees", constants.degree),
    ("angle", "mdeg", constants.milli * constants.degree),
    ("angle", "arcmin", constants.arcmin),
    ("angle", "arcsec", constants.arcsec),
    ("angle", "rev, revs, revolution, revolutions, turn, turns", math.tau),
    ("rate", "rpm", math.tau / constants.minute),
    ("rate", "dps", constants.degree),
    ("rate", "mdps", constants.milli * constants.degree),
    ("acceleration", "g0, g", constants.g),
    ("force", "N, newton, newtons", 1),
    ("force", "kN", constants.kilo),
    ("force", "mN", constants.milli),
    ("force", "uN", constants.micro),
    ("force", "nN", constants.nano),
    ("force", "dyn, dyne", constants.dyne),
    ("force", "kgf", constants.kgf),
    ("force", "gf", constants.milli * constants.kgf),
    ("force", "lbf, lb, lbs", constants.lbf),
    ("force", "ozf, oz", OUNCE_FORCE),
    ("torque", "oz in, ozf in", OUNCE_FORCE * constants.inch),
    ("inertia", "oz in^2", constants.ounce * constants.inch**2),
    ("inertia", "oz in s^2", OUNCE_FORCE * constants.inch),
    ("torque", "J", 1),
    ("dipole", "m^2 A, J/T", 1),
    ("dipole", "mA m^2", constants.milli),
    ("flux", "W m^-2", 1),
    ("flux", "kW m^-2", constants.kilo),
    ("flux", "mW m^-2, mV A m^-2", constants.milli),
    ("flux", "V uA m^-2", constants.micro),
    ("magnetic_tensor", "m^4 S", 1),
    ("angle_random_walk", "rad / rts, rad / rtsec, rad / rtsecond, rad/s / rtHz", 1),
    ("angle_random_walk", "rad / rth, rad / rthr, rad / rthour", constants.hour**-0.5),
    ("share", "%", constants.centi),
    ("share", "ppm", constants.micro),
    # The gauss and the oersted are those of the CGS system.
    ("field_strength", "Oe", 1000 / (4 * math.pi)),
    ("magnetic_field", "G, gauss", 1e-4),
    ("magnetic_field", "T, tesla", 1),
    ("magnetic_field", "mT", constants.milli),
    ("magnetic_field", "uT", constants.micro),
    ("magnetic_field", "nT", constants.nano),
]


@pytest.mark.parametrize(("kind", "spellings", "size"), SIZES)
def test_a_unit_has_its_defined_size(kind, spellings, size):
    for unit in spellings.split(", "):
        assert units.factor(unit, kind) == pytest.approx(size, rel=1e-14, abs=0), unit


def test_no_symbol_is_left_out_of_the_sizes():
    tested = {word for _, spellings, _ in SIZES for word in spellings.replace(",", "").split()}
    known = {name for sizes in units._SYMBOLS.values() for names in sizes for name in names.split()}
    assert known - tested == set()
