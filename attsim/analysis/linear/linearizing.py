"""`attsim.linearize`."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from numbers import Real

import numpy as np
from scipy.linalg import null_space
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from attsim.analysis.linear.cycle import cycle_of
from attsim.analysis.linear.delays import MOST_DENSE, eigenvalues
from attsim.analysis.linear.doubts import doubts
from attsim.analysis.linear.loop import BODY, COMMAND, INPUT, Loop, Step
from attsim.analysis.linear.margins import OpenLoop, Spike
from attsim.analysis.linear.motion import Point
from attsim.analysis.linear.point import point_of
from attsim.analysis.linear.result import Linear
from attsim.analysis.linear.run_warnings import run_warnings
from attsim.analysis.linear.sensing import blind_sensors, refuse_other_rates
from attsim.analysis.linear.stability import Stability, in_s, stability_of
from attsim.analysis.linear.states import ATTITUDE, RATE, States, states_of
from attsim.errors import InputError, SimulationError
from attsim.findings import Finding
from attsim.models import Time
from attsim.models.keys.quantities import Quantity
from attsim.scenario import Scenario, load
from attsim.simulation.run import ScenarioLike
from attsim.text import counted

_CONSERVED = 1e-10  # of the momentum's derivatives, by which a period may change them
_STORED = 0.02  # a mode is one of stored momentum if the body has less than this share of it
_FELT = 1e-3  # of the torque that a mode asks for: an axis with less barely takes part in it
_SPIKE = 0.1  # of its frequency: how far a spike of the stored momentum reaches, at most
_LASTING = 0.1  # the most damping of a mode of stored momentum, where a long delay is searched


def linearize(scenario: ScenarioLike, at: float | str = 0) -> Linear:
    """The linear model about the run's state at the time `at`, with its poles and margins.

    `at` is in s, or has a unit, as in "1 min".
    With a controller it is the sampled loop, from just before one tick to just before the next.
    The inputs are a torque on the body, and the outputs are the attitude error and the body rate.
    A warning is logged for each reason to doubt the model.

    >>> import attsim
    >>> pd = {"type": "pd", "kp": 2, "kd": 4, "period": 0.1, "delay": 1}
    >>> hold = {"body": {"inertia": [4, 4, 4]}, "control": pd, "time": {"duration": 60}}
    >>> model = attsim.linearize(hold)
    >>> model.stable, round(model.margins["x"]["phase_deg"], 2)
    (True, 67.51)
    """
    linear = linear_model(load(scenario), at)
    for sentence in linear.warnings:
        logging.getLogger("attsim").warning("%s", sentence)
    return linear


@np.errstate(all="ignore")  # a branch that is not taken may have no value
def linear_model(scenario: Scenario, at: float | str) -> Linear:
    problem = scenario.problem
    if problem.motion:
        raise InputError("a prescribed `motion` has no dynamics to linearize; give a `body` alone")
    refuse_other_rates(problem)
    motion, point = point_of(problem, _seconds(at, problem.time))
    motion.has_switched = False
    loop, t = Loop(motion, point), float(point[motion.time].value)
    step, has_switched = loop.step(point), motion.has_switched
    second = loop.step(step.end) if loop.period else step
    states = states_of(loop, step, second)
    A, B = states.transition(step), states.rows(step.closed)[:, INPUT]
    C, D = step.outputs[:, states.kept], step.outputs[:, INPUT]
    if not all(np.isfinite(matrix).all() for matrix in (A, B, C, states.rows(step.change))):
        raise SimulationError(
            f"the equations have no finite derivative at t = {t:.9g} s, as a root has none at "
            "zero; try another time or another start"
        )
    poles, cycle = eigenvalues(A), cycle_of(loop, point, step, second, states)
    motion.has_switched = has_switched
    ticks = cycle.steps if cycle else []
    if ticks:
        stability = _stability(loop, point, ticks, states_of(loop, step, *ticks))
    else:
        stability = _stability(loop, point, [step], states)
    loops, doubted = _opened(loop, step, states), list(doubts(loop, point, step, states, cycle))
    if blind := list(blind_sensors(loop, step, states)):
        doubted += blind
        if stability.kind == "bounded":  # a held reading asks for the same torque wherever it goes
            stability = stability._replace(kind="blind")
    return Linear(
        name=scenario.name,
        description=scenario.description,
        t=t,
        period=loop.period,
        A=A,
        B=B,
        C=C,
        D=D,
        states=states.names,
        inputs=[f"torque_{axis}" for axis in "xyz"],
        outputs=[*ATTITUDE, *RATE],
        poles=poles[np.argsort(-in_s(poles, loop.period).real, kind="stable")],
        stable=stability.kind in ("decays", "bounded"),
        loops=loops,
        cycle=len(ticks) or None,
        findings=[
            _verdict(stability, is_doubted=len(doubted) > bool(ticks)),
            *doubted,
            *run_warnings(loop, step),
            *_about_margins(loop, loops, stability),
            *_about_inner_loop(loop, states),
        ],
    )


def _seconds(at: float | str, time: Time) -> float:
    """Zero stands for the start of the run, even where that is later."""
    start, duration = time.first, time.duration
    wanted = f"at: must be a time in the run, from {start:g} to {duration:g} s, not {at!r:.40}"
    try:
        seconds = Quantity("time").numbers(at) if isinstance(at, str) else at
    except InputError as error:
        raise InputError(f"{wanted} ({error})") from None
    is_number = isinstance(seconds, Real) and not isinstance(seconds, bool)
    if not (is_number and (seconds == 0 or start <= seconds <= duration)):
        raise InputError(wanted)
    return float(seconds or start)


def _stability(loop: Loop, point: Point, steps: list[Step], states: States) -> Stability:
    """Over these ticks, one after another."""
    A, period = states.transition(steps[0]), loop.period and loop.period * len(steps)
    for step in steps[1:]:
        A = states.transition(step) @ A
    if not np.isfinite(A).all():
        raise SimulationError("the loop is so unstable that one cycle of its ticks overflows")
    conserved = min((_conserved(loop, step, states) for step in steps), key=len)
    stability = stability_of(A, period, conserved)
    # Momentum that nothing can take from the body turns it without end. That counts, unless the
    # body spins anyway.
    is_spinning = not loop.period and loop.motion.values(point, loop.craft.w).any()
    if stability.kind == "bounded" and not is_spinning:
        whole = stability_of(A, period, conserved[:0])
        return whole if whole.kind == "drifts" else stability
    return stability


def _conserved(loop: Loop, step: Step, states: States) -> np.ndarray:
    """The derivatives of the total momentum by the states, if no state can change it."""
    before = step.momentum[:, states.kept]
    if loop.period:
        after = step.momentum_after + step.momentum_after[:, COMMAND] @ step.asked
        is_conserved = abs(after[:, states.kept] - before).max() <= _CONSERVED * abs(before).max()
    else:  # in a tumble, the states that keep the momentum are others at every instant
        A = states.transition(step)
        leak = abs(before @ A @ null_space(before)).max()
        is_steady = leak <= _CONSERVED * abs(before).max() * abs(A).max()
        is_conserved = is_steady and "momentum" not in loop.craft.unconserved
    return before if is_conserved else before[:0]


def _opened(loop: Loop, step: Step, states: States) -> dict[str, OpenLoop]:
    if not (loop.period and loop.commands_torque):
        return {}
    after, asked = states.rows(step.after), step.asked[:, states.kept]
    A, B, loops = after[:, states.kept], after[:, COMMAND], {}
    poles, modes = _modes(states.transition(step), loop.period)
    momentum = step.momentum[:, states.kept]
    in_body = np.linalg.norm(momentum[:, 3:BODY] @ modes[3:BODY], axis=0)
    is_stored = in_body < _STORED * np.linalg.norm(momentum[:, BODY:] @ modes[BODY:], axis=0)
    s = in_s(poles[is_stored].astype(complex), loop.period)
    torques = abs(asked @ modes[:, is_stored])
    rings = (s.imag > abs(s.real)) & torques.any(axis=0)
    shares = torques[:, rings] / torques[:, rings].max(axis=0)
    # An axis that barely takes part still has the spike, but a narrower one.
    reaches = _SPIKE * np.minimum(shares / _FELT, 1) * s.imag[rings]
    for index, axis in enumerate("xyz"):
        others = np.arange(3) != index
        spikes = list(map(Spike, s.imag[rings], reaches[index]))
        closed = A + B[:, others] @ asked[others]
        loops[axis] = OpenLoop(closed, B[:, [index]], -asked[[index]], loop.period, spikes)
    return loops


def _modes(A: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Poles and their modes. Of a large model, only the slowest few of those that ring."""
    if len(A) <= MOST_DENSE:
        return np.linalg.eig(A)
    poles = eigenvalues(A)
    s = in_s(poles, period)
    poles = poles[_LASTING * s.imag > abs(s.real)]
    poles = poles[np.argsort(np.angle(poles))[:BODY]]
    modes, sparse = np.ones((len(A), len(poles)), complex), csc_array(A)
    for mode, pole in zip(modes.T, poles, strict=True):  # by inverse iteration
        solver = splu(csc_array(sparse - pole * (1 + 1e-12) * eye_array(len(A))))
        mode[:] = solver.solve(solver.solve(mode.copy()))
    return poles, modes


def _verdict(stability: Stability, *, is_doubted: bool) -> Finding:
    kind, left_out, growth = stability
    time = f"{1 / abs(growth):.3g} s" if growth else ""
    sentence = {
        "decays": f"Stable: the slowest mode decays with a time constant of {time}.",
        "bounded": "Marginally stable: no mode grows, but some are on the boundary and do not "
        "decay. That counts as stable.",
        "drifts": "Not stable: a repeated pole on the boundary lets the motion drift without "
        "limit, as a free body's attitude does.",
        "blind": "Not stable: a sensor is blind, and without it nothing brings the body back.",
        "grows": f"Unstable: a mode grows with a time constant of {time}.",
    }[kind]
    if left_out:
        sentence += (
            f" That leaves out {counted(left_out, 'mode')} of conserved momentum, or of states "
            "that do not move the body."
        )
    if is_doubted:
        caveat = " This is said of the matrices; the warnings tell why the motion may differ."
        return Finding("info", "Stability", sentence + caveat)
    if kind == "decays":
        return Finding("good", "Stability", sentence)
    return Finding("info" if kind == "bounded" else "error", "Stability", sentence)


def _about_inner_loop(loop: Loop, states: States) -> Iterator[Finding]:
    """A motor's torque lies beyond the cut, unlike `command`, so a filter made of it is opened."""
    motors = {f"wheel{number}_torque" for number in range(1, len(loop.craft.problem.wheels) + 1)}
    if loop.commands_torque and (read := [name for name in states.names if name in motors]):
        yield Finding(
            "info",
            "Margins",
            f"The law reads `{read[0]}`, which comes after the cut, so the margins are also of "
            "that inner loop. A filter made of `command` or `memory` stays closed.",
        )


def _about_margins(
    loop: Loop, loops: dict[str, OpenLoop], stability: Stability
) -> Iterator[Finding]:
    def remark(sentence: str) -> Finding:
        return Finding("info", "Margins", sentence)

    if not loops:
        cause = "the controller commands no `torque`" if loop.mode else "no controller is in charge"
        yield remark(f"There are none, since {cause}.")
    elif stability.kind == "grows":
        yield remark("The closed loop is unstable, so its margins are no measure of safety.")
    for axis, own in loops.items():
        gains = [each.margin for each in own.that_count(own.gain_margins)]
        phases = own.that_count(own.phase_margins)
        both = own.gain_margins, own.phase_margins
        counting = {*own.that_count(own.gain_margins), *phases}
        if spiked := [each for crossings in both for each in crossings if each not in counting]:
            yield remark(
                f"About {axis}, crossings near {spiked[0].frequency:.3g} rad/s are left out: that "
                "is the stored momentum going round in body axes."
            )
        if not own.has_gain:
            sentence = f"No feedback acts about {axis} at this point, so it has no margins."
            yield Finding("warning", "Margins", sentence)
        elif not own.phase_margins:
            yield remark(f"The gain about {axis} never crosses 1, so it has no phase margin.")
        elif len(phases) > 1:
            each = ", ".join(f"{m:.3g} deg at {w:.4g} rad/s" for w, m in phases)
            yield remark(f"About {axis} there are several, and the least is given: {each}.")
        if stability.kind == "decays" and (lower := [-gain for gain in gains if gain < 0]):
            upper = [gain for gain in gains if gain > 0]
            rise = f", or rise by {min(upper):.3g} dB" if upper else ""
            yield remark(
                f"The loop about {axis} is conditionally stable: its gain may fall by "
                f"{min(lower):.3g} dB{rise}."
            )
