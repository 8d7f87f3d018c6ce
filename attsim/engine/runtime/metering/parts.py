"""The structures of a meter. Arrays of samples have a row of `MOST_NODES` for each function."""

from functools import cache
from typing import Annotated

import numpy as np

from attsim.engine.codegen.at_nodes import FEW_NODES, MOST_NODES
from attsim.engine.kernel_language import Code, Floats, Ints, Struct
from attsim.engine.machine import Guard, Polynomials

# Kinds of gauge, and then the further kinds of tally.
INTEGRAL, LARGEST, FIRST_TIME, TIME_TRUE, SQUARES, FINAL, PERCENTILE = range(7)
ROUND_OFF = 2e-15  # of a function's size, in its series
# A vector is measured by five gauges. They read four rows: its square, and it in world axes.
VECTOR_GAUGES, VECTOR_ROWS = 5, 4


class Rule(Struct):
    """Chebyshev's extreme points on [-1, 1], and what to multiply the values there by.

    weights: for the mean.
    last, before_last: for those terms of the series. Either alone can vanish by symmetry.
    to_series: for each node, its share in each term of the Chebyshev series.
    """

    count: int
    nodes: Annotated[Floats, MOST_NODES]
    weights: Annotated[Floats, MOST_NODES]
    last: Annotated[Floats, MOST_NODES]
    before_last: Annotated[Floats, MOST_NODES]
    to_series: Annotated[Floats, MOST_NODES * MOST_NODES]


class Gauge(Struct):
    """One measure, as far as the run has got."""

    kind: int
    output: int
    condition: int  # or -1
    value: float
    doubt: float  # what round-off in the output, or a piece that was given up on, may have cost
    time_without_value: float


class Span(Struct):
    """A piece that a window covers, as Chebyshev series on [-1, 1].

    integral, area: from the start and over all of it, without the series' constant term.
    size, spread: bounds on the series, with that term and without it.
    """

    start: float
    stop: float
    scale: float  # from time to the series' variable
    count: int
    area: float
    size: float
    spread: float
    error: float
    has_integral: int  # a pack leaves it out until it is needed
    series: Annotated[Floats, MOST_NODES]
    integral: Annotated[Floats, MOST_NODES + 1]


class Window(Struct):
    """Spans are numbered from the time when the measure's condition last became true."""

    length: float  # or zero, if there is none
    subtracts: int
    ring: int  # the address of room for `room` spans, which is a power of two
    room: int
    has_overflowed: int
    count: int
    trailing: int  # the spans under its trailing end and its centre
    centre: int
    reached: float  # where its leading end is, or will be once it is whole
    anchor: float  # areas count from this level, so that an offset costs no digits
    between: float  # the area from the start of the trailing span to that of the newest
    error: float  # a bound on the error in its area
    size: float
    fresh_until: int  # the trailing span at which the last four are worked out again


class Bin(Struct):
    """A density is a time for each unit of the value, from chords that pass right through."""

    time: float  # of the chords that end in it
    density_below: float  # of those that begin here, for the bins nearer to zero
    density_ended: float  # of those from further out that come no nearer than this


class Histogram(Struct):
    share: float  # of the time, that the value spends below the percentile
    pages: int  # the address of a list of the pages' addresses
    is_out_of_memory: int
    spare: Bin  # takes what has no page then
    time_positive: float
    time_negative: float
    lowest: float
    highest: float
    stray: float  # the most that a chord has missed by near zero
    widest_stray: float  # and anywhere
    doubt: float
    chord_ends: Annotated[Floats, FEW_NODES]  # scratch


class Tally(Struct):
    """A measure that needs more than a gauge. The first six are as for one."""

    kind: int
    output: int
    condition: int
    value: float
    doubt: float
    time_without_value: float
    has_counted: int
    time: float  # that has counted
    window: Window
    values: Annotated[Floats, MOST_NODES]  # scratch
    histogram: Histogram


class Account(Struct):
    """A vector that is a weighted sum of the ledger's shapes, from `start` to `stop`."""

    start: float
    stop: float
    amounts: Floats
    gauges: list[Gauge]  # `VECTOR_GAUGES` of them


class Ledger(Struct):
    """accounts: in the order of their starts, of which the first `begun` have come.
    places: for each shape, the rows of its components in body axes and then in world axes.
    """

    accounts: list[Account]
    count: int
    begun: int
    open: Ints
    open_count: int
    places: Ints
    shape_count: int


class Together(Struct):
    """What the lanes of a pack share. Each number of its arrays is a vector of lanes."""

    routine: Code
    weight_count: int
    sole_gauges: Ints  # for each function, its gauge if only its maximum is wanted, or else -1
    seated: Ints  # the address of the meter whose weights and peaks each lane holds
    reached: Floats  # when those were copied: a step that is measured elsewhere outdates them
    weights: Floats
    peaks: Floats
    windows: Floats
    degrees: Floats
    values: Floats  # a copy of each gauge's
    advanced: Floats  # the same with the step in hand
    inputs: Floats
    samples: Floats
    means: Floats
    ceilings: Floats  # no function gets above its own
    series: Floats  # of each function
    maxima: Floats  # of the functions that only rise or fall; NaN for the others
    add_spans: Code  # compiled only where there are windows
    window_rows: Floats  # its scratch


class Meter(Struct):
    """The measures of one machine. The members of a batch share the scratch at the end."""

    next: int  # the address of another meter of this machine, or null
    follow_before: Code  # what followed each step before any meter was attached, or null
    ledger: Ledger
    reached: float
    routine: Code
    width: int
    weights: Floats
    rules: list[Rule]  # with few nodes, and with most
    used_states: Ints
    used_count: int
    fit_degree: int  # of the polynomial that stands for a step that has no series
    tolerance: float
    finest: float  # the least that `shortest` may be
    guards: list[Guard]
    guards_at: int  # the corners come before them
    outputs_at: int
    function_count: int
    gauges: list[Gauge]
    gauge_count: int
    tallies: list[Tally]
    tally_count: int
    is_over: int  # the tallies have given their memory back
    # These two kernels are compiled only where there are tallies.
    add_span: Code
    settle: Code
    allocate: Code
    release: Code
    windows: Floats  # for each function, the shortest window of its tallies; zero if it has none
    peaks: Floats  # about how large each function has been
    piece_length: float
    longest_piece: float  # for the sake of a window
    short_step: float  # the longest on which few nodes are worth a try
    misses: int  # in a pack, the steps since the fewest nodes last did
    shortest: float  # the share of a step below which no piece is halved
    least_cut: float  # how near to its start a piece may be cut at a corner
    time_given_up: float
    # Scratch.
    together: list[Together]  # one, in a pack
    states: Polynomials
    time_scale: float  # from the time since the step began to the variable of `states`
    fitted: Floats
    y: Floats
    inputs: Floats
    samples: Floats
    shaken: Floats  # samples from inputs that were changed in their last digits
    errors: Floats  # for each function, what is known of its error beyond the tolerance
    has_errors: int
    series: Annotated[Floats, MOST_NODES]
    derivative: Annotated[Floats, MOST_NODES]
    slopes: Annotated[Floats, MOST_NODES]


@cache
def rules() -> np.ndarray:
    both = np.zeros(2, Rule.dtype)
    for rule, count in zip(both, (FEW_NODES, MOST_NODES), strict=True):
        orders, angles = np.arange(count), np.linspace(np.pi, 0, count)
        to_series = np.linalg.inv(np.cos(np.outer(angles, orders)))
        rule["count"], rule["nodes"][:count] = count, np.cos(angles)
        rule["weights"][:count] = 1 / (1 - orders[::2] ** 2) @ to_series[::2]
        rule["before_last"][:count], rule["last"][:count] = to_series[-2:]
        rule["to_series"].reshape(MOST_NODES, -1)[:count, :count] = to_series.T
    return both
