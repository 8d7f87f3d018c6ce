"""When a CK has an attitude, and which of its segments gives it. All times are ticks of its clock.

SPICE evaluates a CK, but has no call that lists its records or the places where it may jump. They
are read here from the arrays that the toolkit's writers, CKW01 to CKW06, lay out. Each list of
times in them is followed by a directory, which repeats every hundredth of the times.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np

from attsim.errors import InputError

_DIRECTORY_STEP = 100
_PACKET_SIZES = (8, 4, 14, 7)  # by the subtype of a segment of type 5 or 6
_PACKET_DIRECTORY = 7  # where a generic segment's closing words begin to describe its packets
_UNCOVERED = -1


class Segment(NamedTuple):
    start: float
    stop: float
    instrument: int
    frame: int
    type: int
    has_rates: int
    first_word: int
    last_word: int


class Stretch(NamedTuple):
    """A time in which one interpolation interval of one segment gives the attitude.

    At an end that is open, the instant itself belongs to the stretch that it touches.
    """

    start: float
    stop: float
    is_open_at_start: bool
    is_open_at_stop: bool
    segment: Segment


class _Layout(NamedTuple):
    """The times of the records, and the intervals. Where two touch, the one listed later holds."""

    records: np.ndarray
    starts: np.ndarray
    stops: np.ndarray


class _Words:
    """A part of the file. Its words count from 0, or from its end if negative."""

    def __init__(self, spice: ModuleType, handle: int, first: int, last: int) -> None:
        self._spice, self._handle, self._first = spice, handle, first
        self.size = last - first + 1

    def part(self, start: int, count: int) -> _Words:
        start += self.size * (start < 0)
        if not 0 <= start < start + count <= self.size:
            raise _miscounted()
        first = self._first + start
        return _Words(self._spice, self._handle, first, first + count - 1)

    def read(self, start: int, count: int) -> np.ndarray:
        first = self.part(start, count)._first
        return np.asarray(self._spice.dafgda(self._handle, first, first + count - 1))

    def counts(self, start: int, count: int) -> list[int]:
        values = self.read(start, count)
        if not (abs(values) < 2**31).all():
            raise _miscounted()
        return values.astype(int).tolist()


def segments_of(spice: ModuleType, handle: int) -> list[Segment]:
    segments = []
    spice.dafbfs(handle)
    while spice.daffna():
        doubles, integers = spice.dafus(spice.dafgs(5), 2, 6)
        segments.append(Segment(*doubles.tolist(), *integers.tolist()))
    return segments


def coverage(
    spice: ModuleType, handle: int, segments: Sequence[Segment]
) -> tuple[list[Stretch], np.ndarray]:
    """The stretches in order of time, and the sorted times of all the records.

    A later segment masks an earlier one, which shows through in its gaps.
    """
    layouts = [_layout(spice, handle, segment) for segment in segments]
    records, starts, stops = (np.concatenate(parts) for parts in zip(*layouts, strict=True))
    if not starts.size:
        raise InputError("the CK covers no time")
    owners = np.repeat(np.arange(len(segments)), [len(layout.starts) for layout in layouts])
    # Time is cut into cells: each edge is an even cell, and what lies between two is an odd one.
    edges = np.union1d(starts, stops)
    cells = np.full(2 * len(edges) - 1, _UNCOVERED)
    reaches = 2 * np.searchsorted(edges, np.column_stack([starts, stops]))
    for interval, (first, last) in enumerate(reaches.tolist()):
        cells[first : last + 1] = interval
    firsts = np.flatnonzero(np.diff(cells, prepend=_UNCOVERED - 1))
    lasts = np.append(firsts[1:], len(cells)) - 1
    stretches = [
        Stretch(
            edges[first // 2],
            edges[(last + 1) // 2],
            first % 2 == 1,
            last % 2 == 1,
            segments[owners[cells[first]]],
        )
        for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)
        if cells[first] != _UNCOVERED
    ]
    return stretches, np.unique(records)


def _layout(spice: ModuleType, handle: int, segment: Segment) -> _Layout:
    """Within the times that the segment's summary gives, which may be fewer than it holds."""
    if segment.type not in _LAYOUTS:
        raise InputError(f"a segment of this CK is of type {segment.type}; the types are 1 to 6")
    words = _Words(spice, handle, segment.first_word, segment.last_word)
    records, starts, stops = _LAYOUTS[segment.type](words, 4 + 3 * bool(segment.has_rates))
    starts, stops = np.maximum(starts, segment.start), np.minimum(stops, segment.stop)
    inside = (records >= segment.start) & (records <= segment.stop)
    return _Layout(records[inside], starts[starts <= stops], stops[starts <= stops])


def _instants(words: _Words, record_size: int) -> _Layout:
    """Type 1: records, their times, and their number."""
    (count,) = words.counts(-1, 1)
    times = words.read(count * record_size, count)
    return _Layout(times, times, times)


def _constant_rates(words: _Words, _: int) -> _Layout:
    """Type 2: records of eight words, their starts, and their stops. No word counts them."""
    count = (_DIRECTORY_STEP * (words.size + 1)) // (10 * _DIRECTORY_STEP + 1)
    starts, stops = words.read(8 * count, 2 * count).reshape(2, -1)
    return _Layout(starts, starts, stops)


def _linear(words: _Words, record_size: int) -> _Layout:
    """Type 3: records, their times, the starts of the intervals, and the numbers of both."""
    intervals, count = words.counts(-2, 2)
    return _with_intervals(words, count, record_size, intervals)


def _chebyshev(words: _Words, _: int) -> _Layout:
    """Type 4: a generic segment, each of whose packets begins with its middle and its radius."""
    (size,) = words.counts(-1, 1)
    directory, _, _, base, count = words.counts(-size + _PACKET_DIRECTORY, 5)
    packets = [words.read(base + place - 1, 2) for place in words.counts(directory, count)]
    middles, radii = np.transpose(packets)
    return _Layout(middles - radii, middles - radii, middles + radii)


def _polynomial(words: _Words, _: int) -> _Layout:
    """Type 5: as type 3, with the subtype and the size of the window ahead of the two numbers."""
    subtype, _, intervals, count = words.counts(-4, 4)
    return _with_intervals(words, count, _packet_size(subtype), intervals)


def _mini_segments(words: _Words, _: int) -> _Layout:
    """Type 6: small segments, their bounds, their places, which holds at a bound, their number."""
    later_holds, count = words.counts(-2, 2)
    places = words.counts(-2 - (count + 1), count + 1)
    bounds = words.read(places[-1] - 1, count + 1)
    records, stops = [], []
    for number in range(count):
        part = words.part(places[number] - 1, places[number + 1] - places[number])
        subtype, _, packets = part.counts(-3, 3)
        times = part.read(packets * _packet_size(subtype), packets)
        records.append(times[(times >= bounds[number]) & (times <= bounds[number + 1])])
        stops.append(min(times[-1], bounds[number + 1]))
    order = slice(None, None, 1 if later_holds > 0 else -1)
    return _Layout(np.concatenate(records), bounds[:-1][order], np.array(stops)[order])


def _with_intervals(words: _Words, count: int, record_size: int, intervals: int) -> _Layout:
    """An interval ends at the last record before the next one starts."""
    times = words.read(count * record_size, count)
    starts = words.read(count * (record_size + 1) + (count - 1) // _DIRECTORY_STEP, intervals)
    stops = times[np.append(np.searchsorted(times, starts[1:]), count) - 1]
    return _Layout(times, starts, stops)


def _packet_size(subtype: int) -> int:
    if not 0 <= subtype < len(_PACKET_SIZES):
        raise InputError(f"a segment of this CK is of subtype {subtype}; the subtypes are 0 to 3")
    return _PACKET_SIZES[subtype]


def _miscounted() -> InputError:
    return InputError("the CK is damaged: a segment miscounts its records")


_LAYOUTS: dict[int, Callable[[_Words, int], _Layout]] = {
    1: _instants,
    2: _constant_rates,
    3: _linear,
    4: _chebyshev,
    5: _polynomial,
    6: _mini_segments,
}
