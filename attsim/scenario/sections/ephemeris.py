"""An orbit from an OEM: its segments as arcs, in world axes and on one clock."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from attsim.errors import InputError
from attsim.formats.frames import spelling
from attsim.formats.input_file import InputFile
from attsim.formats.orbits import oem
from attsim.models.environment.central_bodies import BODIES
from attsim.models.environment.earth import Earth, turned_back
from attsim.models.environment.ephemeris_path import NO_GAP, Arc
from attsim.models.environment.orbit_ephemeris import OrbitEphemeris
from attsim.models.keys.kind import Context, FileSamples
from attsim.models.keys.model_section import ModelSection
from attsim.scenario.dating import SAME_AXES, earth_at
from attsim.scenario.sections.objects import of_one_object
from attsim.scenario.sections.recordings import file_keys
from attsim.text import counted

# The moons of Mars move its centre by under a metre.
_CENTRES = {name.upper(): name for name in BODIES} | {"MARS_BARYCENTER": "mars", "LUNA": "moon"}
_OTHER_NAMES = {"EARTHMJ2000EQ": "EME2000", "MJ2000EQ": "EME2000", "MEME2000": "EME2000"}
_OF_DATE = re.compile("(TEME|TOD|MOD)(_?OF_?(DATE|EPOCH)|_EARTH)?")
_OBLIQUITY_OF_2000 = np.radians(84381.448 / 3600)  # which defines SPICE's ECLIPJ2000

# Rows are missing from a step that is this many times the usual one, and in which the satellite
# moves by this share of its distance.
_LONG_STEP, _LONG_WAY = 3, 0.5
# They are also missing from one that is this many times both the usual step and its neighbours.
_LONE_STEP = 4.5
_DOUBTFUL = 1e-4  # of the distance: an interpolation that errs by more gets a note
_MOST_CHECKED = 2000  # steps of an arc
_FEW_ROWS = 3  # With no more, two polynomials may agree and both be wrong.
_CUT_SHORT = 1.5  # steps from the last row to STOP_TIME
_SHORT_STEP = 0.2  # of the longer step beside it


class Ephemeris(ModelSection):
    """Only writes the orbit. `tle.Tle` reads its keys, since the file decides which kind it is."""

    @classmethod
    def written(cls, model: Any, sources: Sequence[FileSamples]) -> dict[str, Any]:
        return file_keys(model.arcs[0].states, sources)


def ephemeris_of(source: InputFile, wanted: str | None, context: Context) -> OrbitEphemeris:
    segments = of_one_object([(each.identity, each) for each in oem.read(source)], wanted)
    centre, origin_ns = _centre(segments), segments[0].epoch_ns
    with np.errstate(all="ignore"):
        arcs = [arc for segment in segments for arc in _arcs(segment, origin_ns)]
        if not arcs:
            fault = "no segment has two rows, with no gap between them, within its useable times"
            raise InputError(f"{source.path}: {fault}")
        source.notes += _accuracy_notes(arcs, BODIES[centre].mu)
    arcs.sort(key=lambda arc: arc.start)
    start_ns = round(arcs[0].start * 10**9)
    arcs = [_later(arc, -arcs[0].start) for arc in arcs]
    source.notes += _jump_notes(arcs)
    context.notes += [f"{Path(source.path).name}: {note}" for note in source.notes]
    keys = {"file": str(source.path)} | ({} if wanted is None else {"object": wanted})
    context.sources.append(FileSamples(arcs[0].states, keys))
    at_epoch = earth_at(origin_ns + start_ns, "TAI")
    return OrbitEphemeris(tuple(arcs), at_epoch, centre, BODIES[centre].mu)


def _centre(segments: list[oem.Segment]) -> str:
    found = []
    for segment in segments:
        name = segment.require("CENTER_NAME", "the origin of the positions")
        found.append(_CENTRES.get(spelling(name).replace("CENTRE", "CENTER"), ""))
        if not found[-1]:
            fault = f"CENTER_NAME is {name}; export the states about the Earth, the Moon or Mars"
            raise segment.error("CENTER_NAME", fault)
        if found[-1] != found[0]:
            fault = f"CENTER_NAME changes to {name}, and a run has one central body; split the file"
            raise segment.error("CENTER_NAME", fault)
    return found[0]


def _arcs(segment: oem.Segment, origin_ns: int) -> Iterator[Arc]:
    """Its rows are parted at gaps, and where a time comes twice."""
    t, states = segment.rows()
    distance, speed = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
    states, (is_hermite, points) = _in_world_axes(segment, t, states), segment.interpolation()
    start, stop = (segment.time_of(f"USEABLE_{end}_TIME") for end in ("START", "STOP"))
    start, stop = -np.inf if start is None else start, np.inf if stop is None else stop
    if len(t) < 2:
        return
    steps = np.diff(t)
    is_gap = _are_gaps(steps, speed / distance)
    if (segment.time_of("STOP_TIME") or 0) > t[-1] + _CUT_SHORT * max(np.median(steps), steps[-1]):
        segment.source.notes.append(
            f"the rows of the segment at line {segment.line} end before its STOP_TIME, so the "
            "file may have been cut short"
        )
    alone = []
    for first, after in pairwise([0, *np.flatnonzero(is_gap | (steps == 0)) + 1, len(t)]):
        span = max(start, t[first]), min(stop, t[after - 1])
        if after - first == 1 and start <= t[first] <= stop and (t == t[first]).sum() == 1:
            alone.append(t[first])
        if span[0] < span[1]:
            arc = Arc(t[first:after], states[first:after], *span, points, is_hermite)
            yield _later(arc, (segment.epoch_ns - origin_ns) / 10**9)
    if alone:
        segment.source.notes.append(
            f"left out {counted(len(alone), 'row')} of the segment at line {segment.line}, too far "
            f"apart from the others to interpolate, starting {alone[0]:.9g} s into it"
        )


def _are_gaps(steps: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Which steps have rows missing. One that only lengthens toward apoapsis has none.

    rates: at each row, the speed over the distance.
    """
    usual, padded = np.quantile(steps, 0.5, method="lower"), np.pad(steps, 1)
    stands_out = steps > _LONE_STEP * np.maximum(np.maximum(padded[:-2], padded[2:]), usual)
    goes_far = steps * np.minimum(rates[1:], rates[:-1]) > _LONG_WAY
    return stands_out | (goes_far & (steps > _LONG_STEP * usual))


def _later(arc: Arc, seconds: float) -> Arc:
    return replace(arc, t=arc.t + seconds, start=arc.start + seconds, stop=arc.stop + seconds)


def _in_world_axes(segment: oem.Segment, t: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Axes of date turn by 1e-11 rad/s, which is left out of the velocity."""
    import erfa

    written = segment.require("REF_FRAME", "the axes of the states")
    name = re.sub(r"^([IG]CRF)[-_]?\d*$", r"\1", spelling(written))
    if _OTHER_NAMES.get(name, name) in SAME_AXES:
        return states
    if name == "ECLIPJ2000":
        to_frame = erfa.rx(_OBLIQUITY_OF_2000, np.eye(3))[None]
    elif of_date := _OF_DATE.fullmatch(name):
        if spelling(segment.get("CENTER_NAME")) != "EARTH":
            fault = f"REF_FRAME {written} could follow either body's equator; export in ICRF"
            raise segment.error("REF_FRAME", fault)
        frozen_at = segment.time_of("REF_FRAME_EPOCH")
        if frozen_at is None and of_date[3] == "EPOCH":
            raise segment.error("REF_FRAME", f"REF_FRAME {written} needs a REF_FRAME_EPOCH")
        earth = earth_at(segment.epoch_ns, "TAI")
        to_frame = _axes_of_date(
            of_date[1], earth, t if frozen_at is None else np.array([frozen_at])
        )
    else:
        raise segment.error(
            "REF_FRAME",
            f"REF_FRAME is {written}, and the axes must be inertial ones that attsim knows: "
            "GCRF, ICRF, EME2000, ECLIPJ2000, TEME, TOD or MOD",
        )
    return turned_back(to_frame[:, None], states.reshape(-1, 2, 3)).reshape(-1, 6)


def _axes_of_date(name: str, earth: Earth, t: np.ndarray) -> np.ndarray:
    """Matrices from world axes to those."""
    import erfa

    if name == "TEME":
        return earth.to_teme(t)
    if name == "MOD":
        return erfa.pmat06(*earth.terrestrial(t))
    return earth.slowly(_true_of_date, t, slice(0, 9)).reshape(-1, 3, 3)


def _true_of_date(earth: Earth, t: np.ndarray) -> np.ndarray:
    import erfa

    return erfa.pnm06a(*earth.terrestrial(t)).reshape(-1, 9)


def _jump_notes(arcs: list[Arc]) -> Iterator[str]:
    """Where one arc takes over from another. A manoeuvre changes only the velocity."""
    jumps, holding = [], arcs[0]
    for before, arc in pairwise(arcs):
        holding = before if before.stop + NO_GAP >= arc.start else holding
        if holding.stop + NO_GAP >= arc.start:
            old, new = (each.at(np.array([arc.start]))[0, :3] for each in (holding, arc))
            if (metres := float(np.linalg.norm(new - old))) > _DOUBTFUL * np.linalg.norm(new):
                jumps.append((metres, arc.start))
    if jumps:
        metres, t = max(jumps)
        yield (
            f"the position jumps by {metres / 1000:.3g} km between segments, {t:.9g} s after the "
            "OEM's start" + f" (the greatest of {len(jumps):,} jumps)" * (len(jumps) > 1)
        )


def _second_opinion(arc: Arc) -> Arc:
    """Of two rows that are very close it has one, since it would magnify their rounding."""
    steps = np.diff(arc.t)
    padded = np.pad(steps, 1)
    short = np.flatnonzero(steps < _SHORT_STEP * np.maximum(padded[:-2], padded[2:]))
    inner = np.maximum(short, 1)
    apart = replace(arc, t=np.delete(arc.t, inner), states=np.delete(arc.states, inner, axis=0))
    other = replace(apart, is_hermite=not arc.is_hermite, points=10 if arc.is_hermite else 4)
    if (rows := len(apart.t)) < other.points and arc.is_hermite:  # too few for Lagrange's to judge
        return replace(apart, points=rows if arc.points < rows else max(rows - 1, 2))
    return other


def _miss_on_a_circle(arc: Arc, mu: float) -> float:
    """The remainder of Hermite's polynomial through n rows, midway along the longest step.

    It is the derivative of order 2n, over (2n)!, times the squared times to the rows. On a circle
    that derivative is the radius times the rate to that power.
    """
    radius = np.linalg.norm(arc.states[:, :3], axis=1).mean()
    longest = np.diff(arc.t).argmax()
    angles = (arc.t - arc.t[longest : longest + 2].mean()) * np.sqrt(mu / radius**3)
    return radius * min(np.prod(angles**2) / math.factorial(2 * len(angles)), 2.0)


def _accuracy_notes(arcs: list[Arc], mu: float) -> Iterator[str]:
    """Midway between rows, the polynomial that was asked for is held against one of another kind.

    The two differ where rows are too far apart, and where velocities do not fit the positions.
    """
    worst, metres = _DOUBTFUL, 0.0
    for arc in arcs:
        middles = (arc.t[1:] + arc.t[:-1]) / 2
        middles = middles[(middles > arc.start) & (middles < arc.stop)]
        if len(middles := middles[:: len(middles) // _MOST_CHECKED + 1]):
            position = arc.at(middles)[:, :3]
            misses = np.linalg.norm(_second_opinion(arc).at(middles)[:, :3] - position, axis=1)
            if len(arc.t) <= _FEW_ROWS:
                misses = np.maximum(misses, _miss_on_a_circle(arc, mu))
            if (share := (misses / np.linalg.norm(position, axis=1)).max()) > worst:
                worst, metres = share, misses.max()
    if metres:
        yield (
            f"between its rows, the position may be off by {metres / 1000:.2g} km: they are too "
            "far apart for its INTERPOLATION, or its velocities do not fit its positions"
        )
