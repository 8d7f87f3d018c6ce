"""Finds which of many faces a direction crosses next, and keeps the sums over those that are lit.

A face's function is n . u, so its polynomial follows from the three of the direction u. A bound
that takes two dot products clears most faces, and only the rest have their roots found. Of many
faces, only those that were nearly edge-on a moment ago are looked at.

What the faces select is continuous where they cross. So nothing can slide here, and a face that is
switched a rounding early or late does no harm.
"""

import math

from attsim.engine.integrators.geometry import Vector, dot, norm, plus, put_vector, vector_at
from attsim.engine.integrators.polynomials import movement, terms_of
from attsim.engine.kernel_language import shifted
from attsim.engine.machine import (
    CHOSEN,
    FACES_PER_WORD,
    MOST_NEAR_FACES,
    RUNNING,
    Faces,
    Facing,
    Machine,
    slack,
)
from attsim.engine.runtime import roots

# A face is switched once it is this share of the direction's length past edge-on, so that one that
# stays edge-on is not switched back and forth by round-off.
_PAST = 1e-14
# The face that was switched last may still be this far short of edge-on, by a polynomial's error.
_MOST_EARLY = 1e-6
_NEGLIGIBLE = 1e-18  # a term below this share of the direction's length is dropped
_TINY = 1e-300
# Where crossings are frequent, steps are *paced*: see `_set_pace`. A paced step may be as long as
# this many mean gaps between crossings, so that few end without one. If the direction would turn by
# more than this angle in it, pacing saves nothing.
_GAPS_IN_A_STEP, _MOST_PACED_ANGLE = 6.0, 0.2
_GAPS_REMEMBERED = 64  # the mean gap is a moving average over about this many
_SHORTEST_PACE = 1e-9  # the least gap that is assumed, as a share of the run
_FEW_TO_SCAN = 48  # with no more faces than this, all are looked at and no list is kept
_LIST_LENGTH = 1.5  # the list of nearly edge-on faces aims at this times the root of their number
_MOST_RADIUS_GROWTH, _MOST_RADIUS = 2.0, 0.5  # the second is a share of the direction's length
_BEYOND_TANGENT = 1.1  # the first search goes this many times as far as the tangents foretell


def _side(m: Machine, faces: Faces, face: int) -> float:
    """1 if its front is lit, or else -1."""
    word = m.facings.lit[faces.first_word + face // FACES_PER_WORD]
    return 2.0 * (word >> face % FACES_PER_WORD & 1) - 1


def _normal(faces: Faces, face: int) -> Vector:
    return vector_at(faces.normals, 3 * face)


def _term(m: Machine, faces: Faces, k: int) -> Vector:
    """Term k of the direction's polynomial."""
    polynomials = m.watch.polynomials
    return vector_at(terms_of(polynomials, faces.first_switch), k * polynomials.row)


def _movement(m: Machine, faces: Faces, span: float) -> float:
    """No less than how far the direction gets from where it is within the span."""
    found, x = m.watch.polynomials, faces.first_switch
    return norm(
        (movement(found, x, span), movement(found, x + 1, span), movement(found, x + 2, span))
    )


def _candidate_count(faces: Faces, facing: Facing) -> int:
    return facing.near_count if facing.uses_near else faces.count


def _candidate(facing: Facing, place: int) -> int:
    return int(facing.near[place]) if facing.uses_near else place


def _gather(m: Machine, faces: Faces, facing: Facing, u: Vector) -> None:
    """Lists the faces that can cross while the direction stays within a radius of u.

    A list of k faces serves for about k crossings, so the least work is at k near the root of
    their number. The radius is tuned toward that from one list to the next.
    """
    wanted = min(_LIST_LENGTH * math.sqrt(faces.count), MOST_NEAR_FACES / 2)
    share = facing.radius_share if facing.radius_share else wanted / faces.count
    radius, count = share * norm(u), 0
    for face in range(faces.count):
        if abs(dot(_normal(faces, face), u)) < radius:
            facing.near[min(count, MOST_NEAR_FACES - 1)] = face
            count += 1
    put_vector(facing.centre, 0, u)
    facing.radius = radius if count <= MOST_NEAR_FACES else 0.0
    facing.near_count = min(count, MOST_NEAR_FACES)
    growth = min(wanted / (count + 1), _MOST_RADIUS_GROWTH)
    facing.radius_share = min(max(share * growth, _PAST), _MOST_RADIUS)


def _near_room(m: Machine, faces: Faces, facing: Facing, u: Vector) -> float:
    """How far the direction can move from u before a face that is not listed could cross."""
    room = facing.radius - norm(plus(u, -1.0, vector_at(facing.centre, 0)))
    if room > facing.radius / 4:
        return room
    _gather(m, faces, facing, u)
    return facing.radius


def _first_by_tangents(m: Machine, faces: Faces, facing: Facing) -> tuple[float, float]:
    """When the first face would cross if the direction moved straight on; and the least margin."""
    u, speed = _term(m, faces, 0), _term(m, faces, 1)
    soonest = least = math.inf
    for place in range(_candidate_count(faces, facing)):
        face = _candidate(facing, place)
        side, normal = _side(m, faces, face), _normal(faces, face)
        margin, closing = side * dot(normal, u), -side * dot(normal, speed)
        least = min(least, margin)
        soonest = min(soonest, max(margin, 0.0) / closing if closing > 0 else math.inf)
    return soonest, least


def _take(m: Machine, faces: Faces, face: int, span: float, negligible: float) -> None:
    """Gives `roots` this face's polynomial, less the terms that cannot matter within the span."""
    work, normal, power = m.watch.work, _normal(faces, face), 1.0
    for k in range(m.watch.polynomials.degree + 1):
        term = dot(normal, _term(m, faces, k))
        work[k] = term if k < 2 or abs(term) * power > negligible else 0.0
        power *= span


def _first_crossing(m: Machine, faces: Faces, facing: Facing, span: float, past: float) -> float:
    """Of the candidates within the span, or infinity. The face is left in `facing.crossing`."""
    u, speed, first = _term(m, faces, 0), _term(m, faces, 1), math.inf
    bend = 0.0  # the direction is within bend * t^2 of its tangent
    for k in range(m.watch.polynomials.degree, 1, -1):
        x, y, z = _term(m, faces, k)
        bend = bend * span + abs(x) + abs(y) + abs(z)
    reach = (norm(speed) + bend * span) * span
    for place in range(_candidate_count(faces, facing)):
        face = _candidate(facing, place)
        side, normal = _side(m, faces, face), _normal(faces, face)
        margin = side * dot(normal, u)
        if margin > reach:
            continue
        slope = side * dot(normal, speed)
        if min(margin, margin + (slope - bend * span) * span) > -past:
            continue
        level = -past
        if face == facing.last_crossed:
            level += max(min(margin, 0.0), -_MOST_EARLY * norm(u))
        _take(m, faces, face, span, _NEGLIGIBLE * norm(u))
        at = roots.first_fall(m, side, level, 0.0, span)
        if at <= span:
            first = span = at
            facing.crossing, reach = face, (norm(speed) + bend * span) * span
            if at == 0:
                break
    return first


def _among_candidates(
    m: Machine, faces: Faces, facing: Facing, span: float, room: float, past: float
) -> float:
    """Like `_first_crossing`, but it first tries a short span, to just past the likeliest one.

    Few faces can cross within that, so few have to have their roots found.
    """
    brief = math.inf  # a paced step is short already
    if not m.facings.is_pacing:
        soonest, least = _first_by_tangents(m, faces, facing)
        brief = _BEYOND_TANGENT * soonest + 4 * past / norm(_term(m, faces, 1))
        if m.taylor.full_order and m.method.current == CHOSEN:
            _set_box(m, faces, _term(m, faces, 0), min(least, room) / math.sqrt(3))
    first = _first_crossing(m, faces, facing, brief, past) if brief < span else math.inf
    return first if first < math.inf else _first_crossing(m, faces, facing, span, past)


def _set_box(m: Machine, faces: Faces, centre: Vector, reach: float) -> None:
    """Gives the direction's switches bounds, within which no face crosses and none need be tried.

    Without such a box they get bounds that nothing is within, so that a method which samples fits
    the direction as closely as it can.
    """
    x, y, z = centre
    for axis in range(3):
        switch = m.switches.items[faces.first_switch + axis]
        middle = x if axis == 0 else y if axis == 1 else z
        has_room = reach > _PAST * abs(middle)
        m.equations.numbers[switch.side_at] = middle if has_room else 0.0
        switch.reach = reach if has_room else _TINY


def _set_pace(m: Machine, turning: float) -> None:
    """Limits the coming steps to a few times the usual gap between crossings.

    A method would otherwise work hard for a long step, and lose most of it to the first crossing.
    The limit grows with the time since the last crossing, so it soon lifts if no more come.
    """
    facings, clock = m.facings, m.clock
    if not facings.is_pacing:
        facings.given_max_step = m.method.max_step
    gap = max(facings.mean_gap, clock.t - facings.crossed_at, _SHORTEST_PACE * clock.end)
    pace, left = _GAPS_IN_A_STEP * gap, min(clock.next_change, clock.end) - clock.t
    is_useful = pace < min(left, facings.given_max_step) and pace * turning < _MOST_PACED_ANGLE
    facings.is_pacing = is_useful and facings.mean_gap > 0 and m.method.is_adaptive != 0
    m.method.max_step = pace if facings.is_pacing else facings.given_max_step


def _search(m: Machine, faces: Faces, facing: Facing, span: float) -> float:
    u, speed = _term(m, faces, 0), norm(_term(m, faces, 1))
    _set_box(m, faces, u, 0.0)
    if not facing.is_summed:
        facing.uses_near = 0
        return 0.0
    if not math.isfinite(norm(u) + _movement(m, faces, span)):
        return math.inf
    if faces.first_word == 0:  # the first of the directions does it for all
        _set_pace(m, speed / norm(u))
    past = _PAST * norm(u) + slack(m.watch.reached) * speed + _TINY
    if faces.count > _FEW_TO_SCAN:
        room = _near_room(m, faces, facing, u)
        within = min(span, room / speed)
        # The bound on the movement is convex in the span, so a shorter span has at most its share.
        within *= min(1.0, room / _movement(m, faces, within))
        if room > 0:
            facing.uses_near = 1
            first = _among_candidates(m, faces, facing, within, room, past)
            if first < math.inf or within == span:
                return first
    facing.uses_near = 0
    return _among_candidates(m, faces, facing, span, math.inf, past)


def search(m: Machine, switch: int, span: float) -> int:
    """For the first switch of a direction: shortens `facings.span` to the first crossing, if any.

    That is then the switching that is due.
    """
    m.facings.span = span
    for index in range(m.facings.count):
        faces, facing = m.facings.faces[index], m.facings.items[index]
        if faces.first_switch == switch:
            at = _search(m, faces, facing, span)
            if at < span or (at == span and not m.switches.due):
                u = 0.0, 0.0, 0.0
                for k in range(m.watch.polynomials.degree if at else 0, -1, -1):
                    u = plus(_term(m, faces, k), at, u)
                put_vector(facing.direction, 0, u)
                m.facings.span, m.facings.due, m.switches.due = at, index, switch + 1
    return RUNNING


def _add(m: Machine, faces: Faces, facing: Facing, face: int, side: float, sign: float) -> None:
    """Adds or takes away one side of a face.

    What each sum loses to rounding is kept in `rests` (Knuth's two-sum), so a large face that has
    gone dark leaves nothing behind, however many crossings there have been.
    """
    sums = shifted(m.equations.numbers, faces.sums_at)
    weights = shifted(faces.weights, (2 * face + (side < 0)) * faces.sum_count)
    for at in range(faces.sum_count):
        if weights[at]:  # a plate has no back
            total, lost = _two_sum(sums[at], sign * weights[at])
            sums[at], facing.rests[at] = _two_sum(total, facing.rests[at] + lost)


def _two_sum(a: float, b: float) -> tuple[float, float]:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def _turn_over(m: Machine, faces: Faces, face: int) -> None:
    m.facings.lit[faces.first_word + face // FACES_PER_WORD] ^= 1 << face % FACES_PER_WORD


def cross(m: Machine) -> int:
    """Switches the face that is due, and any others that the direction has crossed with it."""
    faces, facing = m.facings.faces[m.facings.due], m.facings.items[m.facings.due]
    u = vector_at(facing.direction, 0)
    for place in range(_candidate_count(faces, facing)):
        face = _candidate(facing, place)
        side = _side(m, faces, face)
        is_crossed = side * dot(_normal(faces, face), u) < 0
        if not facing.is_summed:
            _add(m, faces, facing, face, -side if is_crossed else side, 1.0)
        elif is_crossed or face == facing.crossing:
            _add(m, faces, facing, face, side, -1.0)
            _add(m, faces, facing, face, -side, 1.0)
            is_crossed = True
        if is_crossed:
            _turn_over(m, faces, face)
    facing.last_crossed, facing.is_summed = facing.crossing, 1
    _set_box(m, faces, u, 0.0)
    facings, gap = m.facings, m.clock.t - m.facings.crossed_at
    facings.mean_gap += (gap - facings.mean_gap) / _GAPS_REMEMBERED if facings.mean_gap else gap
    facings.crossed_at, m.switches.due = m.clock.t, 0
    m.progress.switchings += 1
    m.clock.is_fresh = 1
    return RUNNING
