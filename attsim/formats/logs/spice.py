"""SPICE's attitude kernel, the CK, through SpiceyPy. SPICE itself evaluates every row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import about, choices, extra_module, shown
from attsim.formats.row_checks import noted
from attsim.formats.span import Span, span_of, within_span
from attsim.formats.time import dates
from attsim.text import counted
from attsim.trajectory import Trajectory, segment_starts

if TYPE_CHECKING:
    from attsim.formats.logs.ck_rows import Pointing
    from attsim.formats.logs.ck_segments import Segment, Stretch

_J2000_NS = 946_728_000 * 10**9
_KERNELS = "pass its clock and the leap seconds, as in --kernel clock.tsc --kernel naif0012.tls"


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith((b"DAF/CK", b"NAIF/DAF"))


def read(source: InputFile) -> Trajectory:
    from attsim.formats.logs.spice_kernels import loaded_ck

    spice = extra_module("spiceypy", "spice", f"{source.path}: a SPICE CK")
    try:
        with loaded_ck(spice, source.path, source.options.kernel) as handle:
            trajectory = _trajectory(spice, source, handle)
    except spice.SpiceyError as error:
        reason = " ".join((error.long or error.message).split())[:300]
        is_missing = error.short in ("SPICE(KERNELVARNOTFOUND)", "SPICE(MISSINGTIMEINFO)")
        fault = (
            f"this CK needs more kernels; {_KERNELS}" if is_missing else "SPICE cannot read this"
        )
        raise InputError(f"{source.path}: {fault}. SPICE says: {reason!r}") from None
    # Only the span was evaluated. To cut it out again would count from the wrong first row.
    source.options = replace(source.options, start=None, stop=None)
    return trajectory


def _trajectory(spice: ModuleType, source: InputFile, handle: int) -> Trajectory:
    from attsim.formats.logs.ck_rows import Pointing
    from attsim.formats.logs.ck_segments import coverage, segments_of

    with about(source.path):
        segments = _of_one_instrument(spice, source, segments_of(spice, handle))
        instrument, frame = segments[0].instrument, spice.frmnam(segments[-1].frame)
        if not frame:
            raise InputError(
                f"SPICE has no name for its frame {segments[-1].frame}; "
                "pass the mission's frames too, as in --kernel frames.tf"
            )
        stretches, records = coverage(spice, handle, segments)
    pointing = Pointing(spice, instrument, frame, spice.ckmeta(instrument, "SCLK"))
    ends = pointing.seconds([stretches[0].start, stretches[-1].stop])
    outline = Trajectory(
        ends - ends[0],
        epoch_ns=_J2000_NS + dates.nanoseconds(dates.EXACT.create_decimal(ends[0])),
        time_system="TDB",
        world_frame=shown(frame),
        body_frame=shown(spice.frmnam(instrument)) or None,
        object_id=str(instrument),
    )
    span = span_of(outline, source)
    with about(source.path):
        rows = _rows(source, pointing, stretches, records, outline, span)
    return within_span(rows, source, span)


def _rows(
    source: InputFile,
    pointing: Pointing,
    every_stretch: Sequence[Stretch],
    records: np.ndarray,
    outline: Trajectory,
    span: Span,
) -> Trajectory:
    """Those in the span, and a few around it. If it has no coverage, the outline's own."""
    from attsim.formats.logs.ck_rows import even_ticks, own_ticks
    from attsim.formats.logs.refinement import refined

    origin = pointing.seconds([every_stretch[0].start])[0]
    earliest, latest = _in_ticks(pointing, span, origin)
    stretches = [each for each in every_stretch if each.stop >= earliest and each.start <= latest]
    if not stretches or span.start > span.stop:
        return outline
    pointing = replace(pointing, has_rates=all(each.segment.has_rates for each in stretches))
    interval = source.options.interval
    if interval:
        in_tdb = (origin + span.start, origin + span.stop)
        ticks, segments = even_ticks(pointing, every_stretch, stretches, float(interval), in_tdb)
    else:
        ticks, segments = own_ticks(pointing, stretches, records)
    near = slice(max(np.searchsorted(ticks, earliest) - 1, 0), np.searchsorted(ticks, latest) + 1)
    ticks, segments = ticks[near], segments[near]
    t = pointing.seconds(ticks) - origin
    q, w = pointing.at(ticks)
    kept, notes = _usable(t, q)
    rows = replace(
        outline,
        t=t[kept],
        q=q[kept],
        w=w[kept] if pointing.has_rates else None,
        segment_starts=segment_starts((segments + np.cumsum(np.isnan(q[:, 0])))[kept]),
    )
    rows = refined(
        rows,
        lambda times: pointing.at(pointing.ticks(origin + times)),
        (span.start, span.stop),
        _resolution(ticks, origin + t),
        adds_rows=not interval,
    )
    return noted(rows, *notes, *_about_segments(pointing, stretches, origin))


def _of_one_instrument(
    spice: ModuleType, source: InputFile, segments: list[Segment]
) -> list[Segment]:
    wanted = source.options.object
    chosen = [
        segment
        for segment in segments
        if wanted is None
        or wanted.upper() in (str(segment.instrument), spice.frmnam(segment.instrument))
    ]
    if len({segment.instrument for segment in chosen}) == 1:
        return chosen
    ids = dict.fromkeys(str(segment.instrument) for segment in segments)
    fault = "several instruments" if chosen else f"no instrument {shown(wanted or '')}".strip()
    advice = f"; pass {choices('--object', ids)}" * bool(ids)
    raise InputError(f"the CK has {fault}{advice}")


def _in_ticks(pointing: Pointing, span: Span, origin: float) -> tuple[float, float]:
    """A little wider than the span, for rounding. The clock may not reach beyond the file."""
    slack = 8 * np.spacing(abs(origin) + abs(span.last))

    def tick(time: float) -> float:
        if time < span.first or time > span.last:
            return np.copysign(np.inf, time - span.first)
        return pointing.ticks([origin + time])[0]

    return tick(span.start - slack), tick(span.stop + slack)


def _usable(t: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Where a clock is set back, SPICE takes a date to mean the later of its two readings."""
    is_absent, notes = np.isnan(q[:, 0]), []
    advice = "if its segments are against several frames, pass the kernels that link them"
    if is_absent.all():
        raise InputError(f"SPICE finds no attitude at the times that this CK covers; {advice}")
    if is_absent.any():
        notes.append(
            f"SPICE finds no attitude at {counted(int(is_absent.sum()), 'record')}, from "
            f"t = {t[is_absent][0]:.9g} s; {advice}"
        )
    next_time = np.append(np.minimum.accumulate(t[::-1])[-2::-1], np.inf)
    if (is_overtaken := t > next_time).any():
        notes.append(
            f"the clock's kernel steps back near t = {next_time[is_overtaken][0]:.9g} s; dropped "
            f"{counted(int(is_overtaken.sum()), 'row')} whose time comes again after the step"
        )
    return ~is_absent & (t < next_time), notes


def _resolution(ticks: np.ndarray, seconds: np.ndarray) -> float:
    """How far a time may be off after it has been rounded both as a date and in ticks."""
    tick = np.ptp(seconds) / np.ptp(ticks) if len(ticks) > 1 else 0.0
    return 2 * float(np.spacing(abs(seconds).max()) + tick * np.spacing(abs(ticks).max()))


def _about_segments(pointing: Pointing, stretches: Sequence[Stretch], origin: float) -> list[str]:
    notes = []
    without_rates = [each for each in stretches if not each.segment.has_rates]
    if 0 < len(without_rates) < len(stretches):
        ends = pointing.seconds([without_rates[0].start, without_rates[-1].stop]) - origin
        notes.append(
            f"ignored the rates, since segments between t = {ends[0]:.9g} and {ends[1]:.9g} s have "
            "none; for those of the others, read them alone with --start and --stop"
        )
    if instants := sum(each.segment.type == 1 for each in stretches):
        notes.append(
            "a CK of type 1 has no attitude between its records, so a segment of one row stands "
            f"for each ({instants:,} in all)"
        )
    return notes
