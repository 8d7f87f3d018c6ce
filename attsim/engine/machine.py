"""What Python and the kernels share: the state of one integration, and its statuses."""

from typing import Annotated

from attsim.engine.interrupts import Attention
from attsim.engine.kernel_language import SLACK, Code, Floats, Ints, Struct

(
    RUNNING,
    FINISHED,
    # These go back to Python, which attends to them and carries on.
    PAUSED,
    ROWS_FULL,
    EVENTS_FULL,
    NEEDS_PIECES,
    NEEDS_CODE,
    # A step may end in these, and is then taken again.
    RETAKE,
    NO_SERIES,
    # These are failures.
    DIVERGED,
    STALLED,
    OVER_BUDGET,
    NOT_CONVERGED,
    SINGULAR,
    CHATTERING,
    STEP_TOO_LONG,
) = range(16)

# Positions in `Method.steppers`: the chosen method, and those that stand in for it.
CHOSEN, FALLBACK, STIFF = range(3)
# Positions in `methods.REPRESENTATIONS` and `methods.POLICIES`.
QUATERNION, MATRIX, TWO_COLUMNS, ROTATION_VECTOR, MRP, GIBBS, EULER_ANGLES, AXIS_ANGLE = range(8)
NONE, PROJECT, FIRST_ORDER, GRAM_SCHMIDT, FEEDBACK = range(5)
# How far the driver has got with a step.
STARTING, READY, STEPPED, SURVEYING, LOGGING = range(5)
# Kinds of switch.
CORNER, JUMP, WHOLE_NUMBER, DIRECTION, BORDER = range(5)

FIRST_INTERVAL = 64  # steps from one look for stiffness to the next, at first
MOST_TERMS = 32  # of any series
MOST_NEAR_FACES, MOST_FACE_SUMS, FACES_PER_WORD = 512, 36, 64
# The golden section. It is far from every simple fraction, so a point this far into a step is
# unlikely to fall on a round time, or on a zero of a periodic function.
INSIDE = 0.618034
_RESOLUTION = 1e-12  # as a share of the time so far


def slack(t: float) -> float:
    """A few roundings of the time `t`. Times that differ by less are one instant."""
    return SLACK * t


def resolution(t: float) -> float:
    """The shortest span that steps may shrink to, on their way to a point that has no series."""
    return _RESOLUTION * t


class Clock(Struct):
    """The step from t to t_next, which must not pass limit."""

    t: float
    t_next: float
    limit: float
    end: float
    last_step: float
    next_change: float  # the next knot or update
    next_knot: float
    is_fresh: int  # the equations have just changed


class StateGroup(Struct):
    first: int
    count: int
    least_scale: float


class State(Struct):
    """y: the rate in principal axes, the further states, and from `attitude_at` the attitude.

    weights: one over what each number's error is measured against.
    stride: `size`, rounded up to whole vectors. Every array of states has this much room.
    """

    y: Floats
    y_next: Floats
    weights: Floats
    size: int
    stride: int
    attitude_at: int
    groups: list[StateGroup]
    group_count: int


class Parameterization(Struct):
    """How the attitude is represented, and brought back to a rotation."""

    representation: int
    policy: int
    every: int
    threshold: float
    gain: float
    departure: float  # from SO(3), as `renormalize` last found it
    step_departure: float
    max_departure: float
    singular_at: float
    nearby: Annotated[Floats, 4]  # a recent quaternion, whose sign other representations follow
    quaternion: Annotated[Floats, 4]  # scratch
    to_quaternion: Code
    kinematics: Code
    renormalize: Code
    turn: Code
    check_singularity: Code


class Equations(Struct):
    """The generated routines, and what they read."""

    numbers: Floats
    number_count: int
    held_count: int  # the numbers that change between steps come first
    slopes: Code
    kicks: Code
    rate: Code  # null if the body rate is the state's own
    watched: Code
    update: Code
    outputs: Code
    finals: Code
    callback: Code
    derivative: Code  # the kernel that adds the attitude's kinematics to `slopes`


class Stepper(Struct):
    """`step(m)` sets `t_next` and `y_next`. `interpolate(m, t, y)` gives a state between."""

    step: Code
    interpolate: Code
    parts: int  # into which a step is cut, to find the peak rate


class Method(Struct):
    steppers: list[Stepper]
    current: int
    is_adaptive: int
    tolerance: float
    step_size: float  # fixed, or what the error last allowed
    max_step: float
    dense_step: float
    forced_steps: int
    work: Floats  # scratch


class Tableau(Struct):
    """Of a fixed-step method, and for splitting the body's principal moments and axes."""

    advance: Code
    stages: int
    a: Floats
    b: Floats
    c: Floats
    kick_uses_state: int
    moments: Annotated[Floats, 3]
    axes: Annotated[Floats, 9]  # axis after axis, in body components


class Polynomials(Struct):
    """Term k of polynomial i is `terms[k * row + i]`."""

    terms: Floats
    row: int
    degree: int


class Taylor(Struct):
    """states.degree is the order of the step in hand, and `order` that of the next."""

    series: Code
    verify: Code
    log_rows: Code
    states: Polynomials
    watched: Polynomials
    tables: Floats
    order: int
    full_order: int
    least_order: int
    was_too_low: int  # how many times in a row
    patience: int  # steps to go before a lower order is tried again
    longest: float  # the step that the full order last allowed
    share_of_room: float  # the error allowed a watched function, against how far it is from acting
    verifies: int  # 2 for every step, 1 for those of a low order too, else only where in doubt


class Stiffness(Struct):
    review: Code
    next_review: int
    interval: int
    since_t: float


class Progress(Struct):
    steps: int
    attempts: int  # at the step in hand
    evaluations: int
    switchings: int
    steps_by: Annotated[Floats, 3]  # each stepper's share
    stiff_from: float
    max_steps: int
    pause_at: int
    reviewed_t: float


class Schedule(Struct):
    """A piecewise polynomial of time. The current knot and piece are copied to `held`."""

    knots: Floats
    pieces: Floats
    count: int
    passed: int
    until: float
    numbers_per_piece: int
    held: int


class Switch(Struct):
    kind: int
    side_at: int  # its place among the numbers
    sliding_at: int  # that of its flag, or zero if it cannot slide
    is_near: int  # the motion has not got clear of it since it last switched
    overshoot: float  # how far the function may be on the wrong side while near, or off a slide
    noise: float  # the round-off of the function, when it was last close to zero
    rebounds: int  # sides that have pushed the motion straight back
    is_suspended: int  # it slides, but its flag has been cleared for a moment
    counted: int  # its switchings since the time that follows
    counted_from: float
    # If it has a `symbolic.sliding.Rest`: the places of its sense and reach, and the inner switch.
    resting_at: int
    reach_at: int
    inner: int
    reach: float  # how far a direction's component may get from the number at `side_at`


class Event(Struct):
    direction: int
    until_stop: int
    side: float  # where the function was when it was last clear of zero
    crossed_at: float  # when it passed zero, if it has not yet got clear
    doubtful: int  # crossings that stayed within the run's error
    valueless: int  # pieces of steps in which the function was NaN
    swing: float  # how far the function has been from zero since it last crossed
    depth: float  # the least error in the state that could undo a crossing


class Guard(Struct):
    least: float
    ratio: float
    flat: float
    binds_samples: int


class Crossing(Struct):
    event: int
    direction: int
    time: float
    uncertainty: float
    stops: int


class Watch(Struct):
    """The watched functions are the switches', the events' and then the guards'."""

    survey: Code
    settle: Code
    attend: Code  # calls those two; see `runtime.ranges`
    ranges: Floats  # the lower and upper end, for each switch and event
    is_clear: int  # in the Taylor step in hand, every function stays inside its range
    is_unsettled: int  # nobody has looked at the switches since the last change
    sample: Code
    count: int
    series_count: int
    guards: list[Guard]
    polynomials: Polynomials  # over the piece of the step that is being surveyed
    reached: float
    piece_end: float
    piece_length: float
    pieces: int
    longest: float  # the step that the guards allow a method without a series
    samples: Floats
    samples_need_state: int  # or all that is sampled is a function of time alone
    sensitivities: Floats
    knows_sensitivities: int
    work: Floats


class Switches(Struct):
    items: list[Switch]
    count: int
    search: Code  # null without switches, which spares such a run its compiling
    span: float  # what the search has left of a piece
    due: int  # one more than the index of the switch that ends this step
    due_side: float
    due_is_rebound: int
    last_t: float
    in_a_row: int  # switchings that the clock could hardly tell apart
    push: float  # the largest jump in the acceleration on which the motion has slid
    ambiguities: int  # slidings on two switches at once that the equations did not decide
    stiff_corners: int  # times that a fixed step has been too long for a branch of a corner


class Faces(Struct):
    """Flat faces, and the held sums over those that a direction lights. See `runtime.facings`."""

    normals: Floats
    weights: Floats  # for each face, what its front adds to each sum, and then what its back does
    count: int
    sum_count: int
    sums_at: int  # their place among the numbers
    first_switch: int  # of the three that watch the direction
    first_word: int  # in `Facings.lit`


class Facing(Struct):
    """What is noted of one `Faces` as the run goes on."""

    is_summed: int
    rests: Annotated[Floats, MOST_FACE_SUMS]  # what the sums have lost to rounding
    crossing: int  # the face that was found to cross next
    direction: Annotated[Floats, 3]  # at that crossing
    last_crossed: int
    # No face but these can cross while the direction is within the radius of the centre.
    near: Annotated[Floats, MOST_NEAR_FACES]
    near_count: int
    centre: Annotated[Floats, 3]
    radius: float
    radius_share: float  # of the direction's length, for the next list
    uses_near: int


class Facings(Struct):
    search: Code
    cross: Code
    faces: list[Faces]
    items: list[Facing]
    count: int
    lit: Ints  # a bit for each face
    span: float  # what a search leaves of the span that it was given
    due: int
    # Where crossings come thick and fast, steps are limited to a few times their distance.
    crossed_at: float
    mean_gap: float
    is_pacing: int
    given_max_step: float  # `Method.max_step` as it is otherwise


class Events(Struct):
    items: list[Event]
    count: int
    found: list[Crossing]
    found_count: int
    found_room: int
    are_listed: int
    stopped: int
    stop_uncertainty: float


class Followed(Struct):
    """One to three outputs that make a quantity. Its change and peak are kept as squares."""

    at: int
    count: int
    first: Annotated[Floats, 3]
    last: Annotated[Floats, 3]
    change: float
    peak: float


class Rows(Struct):
    """The last block ends with a spare row, whose time is infinite."""

    log: Code
    times: Floats
    next: int
    count: int
    q: Floats
    w: Floats
    departures: Floats
    columns: Floats  # column after column
    column_count: int
    is_aligned: int  # each quaternion's sign follows the one before
    last_q: Annotated[Floats, 4]  # before it was multiplied by `sign`
    sign: float
    logged: int
    next_time: float  # kept only in a pack, for which reading `times` is a gather


class Measures(Struct):
    """What is followed along the motion."""

    follow: Code
    follow_step: Code
    follow_pack: Code  # if not null, it takes the place of `follow_step` for most steps of a pack
    are_taken: int  # if not, the outputs are left for later
    outputs: Floats  # scratch
    followed: list[Followed]
    followed_count: int
    has_begun: int
    rate_is_given: int  # by a formula, so that the state does not tell its size
    max_rate: float  # squared
    peak_t: float
    peak_y: Floats
    meter: int  # the address of a `metering.parts.Meter`, if one is attached
    finals: Floats


class Snapshots(Struct):
    """See `runtime.snapshots`. `take` is null unless the run is to be checked."""

    take: Code
    times: Floats
    next: int  # among the times
    after_changes: int
    records: Floats
    record_size: int
    count: int


class Machine(Struct):
    """One integration, whole: it can stop at any status and carry on later."""

    status: int
    phase: int
    outcome: int  # of the step just taken
    clock: Clock
    state: State
    between: Floats  # scratch, for five states
    method: Method
    attitude: Parameterization
    equations: Equations
    taylor: Taylor
    tableau: Tableau
    stiffness: Stiffness
    progress: Progress
    schedules: list[Schedule]
    schedule_count: int
    watch: Watch
    switches: Switches
    facings: Facings
    events: Events
    rows: Rows
    measures: Measures
    snapshots: Snapshots
    attention: list[Attention]  # one, that of the thread that runs the machine
    pack: int  # the address of the `runtime.packs.Pack`, in a machine that is one
    reply: int  # to the pack, from a kernel that it has called for this member alone
    between_steps: Code
    change: Code
