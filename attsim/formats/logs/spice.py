"""SPICE's attitude kernel, the CK, through SpiceyPy. SPICE itself evaluates every row."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from attsim import rotations
from attsim.errors import InputError
from attsim.formats.input_file import InputFile
from attsim.formats.messages import choices, extra_module, shown
from attsim.formats.time import dates
from attsim.limits import OUTPUT_ROWS
from attsim.trajectory import Trajectory, segment_starts

_J2000_NS = 946_728_000 * 10**9
_PACKET_SIZES = (8, 4, 14, 7)  # by the subtype of a segment of type 5
_KERNELS = "pass its clock and the leap seconds, as in --kernel clock.tsc --kernel naif0012.tls"


class _Segment(NamedTuple):
    start: float  # in ticks of the spacecraft's clock
    stop: float
    instrument: int
    frame: int
    type: int
    has_rates: int
    first_word: int
    last_word: int


def recognizes(source: InputFile) -> bool:
    return source.magic.startswith((b"DAF/CK", b"NAIF/DAF"))


def read(source: InputFile) -> Trajectory:
    spice = extra_module("spiceypy", "spice", f"{source.path}: a SPICE CK")
    try:
        with ExitStack() as loaded:  # SPICE's pool is global, and may hold a user's own kernels
            for kernel in (*source.options.kernel, source.path):
                if not kernel.is_file():
                    raise InputError(f"{kernel}: no such file")
                loaded.callback(spice.unload, str(kernel))
                spice.furnsh(str(kernel))
            return _trajectory(spice, source)
    except spice.SpiceyError as error:
        reason = " ".join((error.long or error.message).split())[:300]
        is_missing = error.short in ("SPICE(KERNELVARNOTFOUND)", "SPICE(MISSINGTIMEINFO)")
        fault = (
            f"this CK needs more kernels; {_KERNELS}" if is_missing else "SPICE cannot read this"
        )
        raise InputError(f"{source.path}: {fault}. SPICE says: {reason!r}") from None


def _trajectory(spice: Any, source: InputFile) -> Trajectory:
    handle = spice.kinfo(str(source.path))[2]
    segments = _of_one_instrument(spice, source, _segments(spice, handle))
    instrument, frame = segments[0].instrument, spice.frmnam(segments[-1].frame)
    if not frame:
        raise InputError(
            f"{source.path}: SPICE has no name for its frame {segments[-1].frame}; "
            "pass the mission's frames too, as in --kernel frames.tf"
        )
    clock = spice.ckmeta(instrument, "SCLK")
    window = spice.cell_double(2 * (sum(s.last_word - s.first_word for s in segments) + 2))
    covered = np.array(
        spice.ckcov(str(source.path), instrument, False, "INTERVAL", 0, "SCLK", window)[:]
    )
    if source.options.interval:
        ticks = _sampled_ticks(spice, source, clock, covered.reshape(-1, 2))
    else:
        ticks = np.concatenate([covered, *(_own_ticks(spice, source, handle, s) for s in segments)])
    ticks = np.unique(ticks)
    if not ticks.size:
        raise InputError(f"{source.path}: the CK covers no time")
    times = np.array([spice.sct2e(clock, tick) for tick in ticks])
    has_rates = all(segment.has_rates for segment in segments)
    states = [(spice.ckgpav if has_rates else spice.ckgp)(instrument, x, 0, frame) for x in ticks]
    to_body = np.array([state[0] for state in states])
    q = rotations.quaternion_from_matrix(to_body.transpose(0, 2, 1))
    return Trajectory(
        times - times[0],
        rotations.continuous_signs(q),
        np.einsum("nij,nj->ni", to_body, [state[1] for state in states]) if has_rates else None,
        epoch_ns=_J2000_NS + dates.nanoseconds(dates.EXACT.create_decimal(times[0])),
        time_system="TDB",
        world_frame=shown(frame),
        body_frame=shown(spice.frmnam(instrument)) or None,
        segment_starts=()
        if all(s.type == 1 for s in segments)
        else segment_starts(np.searchsorted(covered[::2], ticks, side="right")),
        object_id=str(instrument),
    )


def _segments(spice: Any, handle: int) -> list[_Segment]:
    segments = []
    spice.dafbfs(handle)
    while spice.daffna():
        doubles, integers = spice.dafus(spice.dafgs(5), 2, 6)
        segments.append(_Segment(*doubles.tolist(), *integers.tolist()))
    return segments


def _of_one_instrument(spice: Any, source: InputFile, segments: list[_Segment]) -> list[_Segment]:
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
    raise InputError(f"{source.path}: the CK has {fault}{advice}")


def _own_ticks(spice: Any, source: InputFile, handle: int, segment: _Segment) -> np.ndarray:
    """The times of a segment's records. They follow the records themselves."""
    first, last = segment.first_word, segment.last_word
    if segment.type == 2:  # ten words a record, its start and stop among them, and a directory
        count, size = (100 * (last - first + 1) + 100) // 1001, 8
    elif segment.type in (1, 3):
        count, size = int(spice.dafgda(handle, last, last)[0]), 4 + 3 * segment.has_rates
    elif segment.type == 5:
        subtype, _, _, packets = spice.dafgda(handle, last - 3, last)
        count, size = int(packets), _PACKET_SIZES[int(subtype) % 4]
    else:
        raise InputError(
            f"{source.path}: a CK of type {segment.type} has no plain rows; "
            "pass the time between the rows to take from it, as in --interval 10"
        )
    if not 0 < count * (size + 1) <= last - first + 1:
        raise InputError(f"{source.path}: the CK is damaged: a segment miscounts its records")
    ticks = spice.dafgda(handle, first + count * size, first + count * (size + 1) - 1)
    return ticks[(ticks >= segment.start) & (ticks <= segment.stop)]


def _sampled_ticks(spice: Any, source: InputFile, clock: int, covered: np.ndarray) -> np.ndarray:
    interval = float(source.options.interval or 1)
    ticks: list[float] = []
    for start, stop in covered:
        first, last = spice.sct2e(clock, start), spice.sct2e(clock, stop)
        count = int((last - first + 1e-6) / interval) + 1
        if len(ticks) + count > OUTPUT_ROWS:
            raise InputError(f"{source.path}: that interval gives over {OUTPUT_ROWS:,} rows")
        ticks += [
            min(max(spice.sce2c(clock, first + n * interval), start), stop) for n in range(count)
        ]
    return np.array(ticks)
