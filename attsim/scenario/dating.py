"""Gives a scenario that needs the date its Earth, its Sun and the name of its frame."""

from dataclasses import replace

import numpy as np

from attsim.models import OrbitElements, OrbitState, Problem
from attsim.models.environment.central_bodies import EARTH
from attsim.models.environment.earth import Earth
from attsim.models.environment.moon import Moon
from attsim.models.environment.orbit_tle import OrbitTle
from attsim.models.environment.sun import Sun
from attsim.models.formulas import checking
from attsim.models.keys.kind import Context
from attsim.models.model import dotted

Conflicts = list[tuple[str, str]]

_FRAME = "GCRS"
# Within 0.03 arcseconds of it.
SAME_AXES = (_FRAME, "GCRF", "ICRF", "ICRS", "EME2000", "J2000")
FIRST_NS, LAST_NS = (year * 31_556_952 * 10**9 for year in (1000 - 1970, 3000 - 1970))


def earth_at(epoch_ns: int, system: str | None) -> Earth:
    from attsim.formats.time.systems import convert_epoch

    return Earth(*(convert_epoch(epoch_ns, system, each) for each in ("TAI", "UTC")))


def dated(problem: Problem, context: Context) -> tuple[Problem, Conflicts]:
    models = list(problem.models(nested=True))
    askers = [
        dotted(path, model.TAG * bool(model.TYPE)) for path, model in models if model.is_dated
    ]
    needs = [(dotted(path, key), part) for path, model in models for key, part in model.needs()]
    needs += checking.needs(problem, models)
    if problem.sun is None:
        askers += [key for key, section in needs if section == "sun"]
    if of_the_moon := [key for key, section in needs if section == "moon"]:
        problem, askers = replace(problem, moon=Moon()), of_the_moon + askers
    if problem.orbit and problem.orbit.body is not EARTH and context.epoch_ns is not None:
        askers.append("orbit.around")  # or its pole would move when something else asked
    if not askers:
        return problem, []
    from attsim.formats.time import systems

    problem = replace(problem, sun=problem.sun or Sun())
    if not systems.can_convert(system := context.time_system):
        choices = ", ".join(systems.CONVERTIBLE)
        return problem, [("time.system", f"must be one of {choices}, to place the Earth and Sun")]
    if context.epoch_ns is None and (at_epoch := getattr(problem.orbit, "at_epoch", None)):
        system = _take_the_epoch(at_epoch, context)
    if context.epoch_ns is None:
        message = "this needs the date of t = 0, such as `time.epoch: 2026-03-20T12:00:00`"
        is_sun = not any(model.is_dated for _, model in models if not isinstance(model, Sun))
        return problem, [
            (askers[0], message + (is_sun and not of_the_moon) * ", or a fixed `sun.direction`")
        ]
    if not FIRST_NS < context.epoch_ns < LAST_NS:
        return problem, [("time.epoch", "must be in the years 1000 to 3000, to place the Sun")]
    earth = earth_at(context.epoch_ns, system)
    return with_earth(problem, earth), _name_the_frame(context, askers[0])


def _take_the_epoch(of_orbit: Earth, context: Context) -> str | None:
    """Gives the scenario the date of its orbit's file, and returns its time system."""
    from attsim.formats.time import systems

    if systems.standard_name(context.time_system) != "UTC":
        context.epoch_ns = systems.convert_epoch(of_orbit.tai_ns, "TAI", context.time_system)
    elif systems.convert_epoch(of_orbit.utc_ns, "UTC", "TAI") == of_orbit.tai_ns:
        context.epoch_ns = of_orbit.utc_ns
    else:  # it is inside a leap second, which an epoch in UTC cannot hold
        context.epoch_ns, context.time_system = of_orbit.tai_ns, "TAI"
    return context.time_system


def with_earth(problem: Problem, earth: Earth) -> Problem:
    """The problem on that date: with the Moon's or Mars's pole, or the nearest element set.

    Members with dates of their own must agree in that set.
    """
    orbit = problem.orbit
    if isinstance(orbit, OrbitTle) and orbit.sets:
        orbit = orbit.on_date(earth.utc_ns + 1e9 * np.ravel(earth.utc_shift)[0])
    if isinstance(orbit, OrbitElements | OrbitState) and orbit.body is not EARTH:
        orbit = replace(orbit, pole=earth.at_start(orbit.body.pole))
    return replace(problem, earth=earth, orbit=orbit)


def _name_the_frame(context: Context, asker: str) -> Conflicts:
    context.world_frame = context.world_frame or _FRAME
    if context.world_frame.upper() in SAME_AXES:
        return []
    from attsim.formats.frames import ccsds_name

    if context.frame_file and not ccsds_name(context.world_frame, None):  # such as a bag's `map`
        context.notes.append(
            f"took the frame {context.world_frame} of {context.frame_file} for the {_FRAME}, "
            f"since {asker} needs the date"
        )
        context.world_frame = _FRAME
        return []
    return [("frames.world", f"is the {_FRAME}, since {asker} needs the date; remove this key")]
