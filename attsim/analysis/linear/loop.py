"""The derivatives of one period of the loop, or of the slopes, by everything that a point holds.

The *variables* are a small turn about the body's axes, the body rate, the further states and the
held values. The gradients have six more numbers: the input torque, and the commanded torque.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from attsim import rotations
from attsim.analysis.linear.duals import Dual, stacked
from attsim.analysis.linear.motion import Motion, Point
from attsim.analysis.linear.point import input_torque, modes_of
from attsim.engine.symbolic import vectors
from attsim.engine.symbolic.graph import Node
from attsim.engine.symbolic.vectors import Vector
from attsim.lazy import cached_property
from attsim.models.actuators.shortfalls import Shortfalls
from attsim.models.control.mode import Mode
from attsim.models.craft import DECIDING
from attsim.models.environment.flight import flight_of

BODY = 6  # the variables that come first: the attitude's and the rate's
INPUT, COMMAND = slice(-6, -3), slice(-3, None)


@dataclass
class Step:
    """The loop, opened at the commanded torque. Each matrix has a column for each unknown.

    after: the variables a period later, or without a controller their slopes.
    change: how the point itself moves in a period, or in a second.
    asked, command: the gradient and the value of the torque that the controller asks for.
    momentum, momentum_after: of the whole craft, in world axes.
    unmet: why the actuators do not give what is asked, if they do not.
    """

    after: np.ndarray
    change: np.ndarray
    outputs: np.ndarray
    asked: np.ndarray
    command: np.ndarray
    momentum: np.ndarray
    momentum_after: np.ndarray
    unmet: list[str]
    end: Point

    @cached_property
    def closed(self) -> np.ndarray:
        return self.after + self.after[:, COMMAND] @ self.asked


def _turns(q: np.ndarray) -> np.ndarray:
    """(3, 4): the quaternion times each of i, j and k."""
    return rotations.multiply(q, np.eye(4)[1:])


class Loop:
    """mode: that of the controller in charge at the point, if there is one."""

    def __init__(self, motion: Motion, point: Point) -> None:
        self.motion, self.craft, system = motion, motion.craft, motion.system
        self._input = list(map(system.graph.node_of, self.craft.shared(input_torque)))
        self.mode = self._mode_in_charge(point)
        self.period = float(self.mode.controller.period) if self.mode else None
        states = list(system.slopes)
        self._rate, self.further = states[:3], states[3:]
        self.held = self._updated() if self.mode else []
        self.others = [*self.further, *self.held]
        self.count = BODY + len(self.others)
        self.width = self.count + 6
        pointing = self.mode.pointing if self.mode else None
        self._error = list(pointing.attitude_error) if pointing else []
        self.frame: Vector = vectors.vector([1.0, 0.0, 0.0, 0.0])
        self.frame_name = "the world"
        if pointing:
            self.frame, self.frame_name = pointing.attitude, "the target"
        elif self.craft.problem.initial.frame == "lvlh":
            self.frame, self.frame_name = self.craft.shared(flight_of).lvlh[0], "the local frame"
        self._momentum = self.craft.to_world(self.craft.momentum)

    def _mode_in_charge(self, point: Point) -> Mode | None:
        point = dict(point)
        self.motion.change(point, lambda stage: stage <= DECIDING)
        for mode in modes_of(self.craft):
            if not self.motion.values(point, [mode.has_left])[0]:
                return mode
        return None

    def _updated(self) -> list[Node]:
        system = self.motion.system
        targets = {target for update in system.updates for target, _ in update.changes}
        return [node for node in system.held_values if node in targets]

    def seeded(self, point: Point) -> Point:
        """The point, with each variable an unknown."""
        unit = np.eye(self.width)
        q = np.array([point[node].value for node in self.motion.attitude])
        nodes = [*self.motion.attitude, *self._rate, *self.others, *self._input]
        turn, rate = _turns(q).T @ unit[:3] / 2, self.motion.system.axes.T @ unit[3:BODY]
        seeds = dict(zip(nodes, [*turn, *rate, *unit[BODY:-3]], strict=True))
        seeded = {node: Dual(each.value, seeds.get(node)) for node, each in point.items()}
        self.motion.follow_schedules(seeded)
        return seeded

    def moved(self, point: Point, offset: np.ndarray) -> Point:
        """The point, with small changes to its variables."""
        return {
            node: Dual(value if gradient is None else value + gradient[: self.count] @ offset)
            for node, (value, gradient) in self.seeded(point).items()
        }

    def later(self, point: Point, wait: float) -> Point:
        """The same state against the frame, about `wait` later. Clocks are put on too."""
        motion, system, shifts = self.motion, self.motion.system, dict[Node, float]()
        if self.mode and self.period:
            shifts[system.graph.node_of(self.mode.count)] = ticks = round(wait / self.period)
            wait = ticks * self.period
        for update in system.updates:
            shifts |= {held: wait for held, value in update.changes if value.node is motion.time}
            if update.due is not None and update.due.node in self.held:
                shifts.setdefault(update.due.node, wait)
        shifts[motion.time] = wait
        later = {node: Dual(each.value + shifts.get(node, 0.0)) for node, each in point.items()}
        return self._turned_as(self._with_slew_carried(later, point), point)

    def _with_slew_carried(self, later: Point, point: Point) -> Point:
        """A slew's path is held in world axes, so it must be turned along with its target."""
        if not (self.mode and (slew := self.mode.slew) and (aim := self.mode.aim)):
            return later
        motion, now = self.motion, dict(point)
        motion.follow_schedules(now)
        motion.follow_schedules(later)
        before, after = (motion.values(each, aim.attitude) for each in (now, later))
        turn = rotations.multiply(after, rotations.conjugate(before))
        for held in slew.held_in_world:
            turned = rotations.multiply if len(held) == len(turn) else rotations.rotate
            values = map(Dual, turned(turn, motion.values(now, held)))
            later.update(zip(map(motion.system.graph.node_of, held), values, strict=True))
        return later

    def put_back(self, end: Point, start: Point, others: list[Node]) -> Point:
        """`end`, with the rate, the attitude against the frame and these variables of `start`."""
        return self._turned_as(end | {node: start[node] for node in (*self._rate, *others)}, start)

    def _turned_as(self, later: Point, point: Point) -> Point:
        motion = self.motion
        motion.follow_schedules(later)
        q = rotations.multiply(motion.values(later, self.frame), self._against_frame(point))
        return later | dict(zip(motion.attitude, map(Dual, q), strict=True))

    def _against_frame(self, point: Point) -> np.ndarray:
        point = dict(point)
        self.motion.follow_schedules(point)
        frame, q = (self.motion.values(point, each) for each in (self.frame, self.craft.q))
        return rotations.multiply(rotations.conjugate(frame), q)

    def gradients(self, point: Point, values: Vector | list) -> np.ndarray:
        return stacked(self.motion.at(point).of(values), self.width)[1]

    def step(self, point: Point) -> Step:
        motion, start = self.motion, self.seeded(point)
        turn = self.gradients(start, self._error) if self._error else np.eye(3, self.width)
        outputs = np.vstack([turn, self.gradients(start, self.craft.w)])
        momentum, now = self.gradients(start, self._momentum), dict(start)
        motion.change(now, lambda stage: stage <= DECIDING)
        decided = {node: now[node] for node in self._command}
        command, asked = self._open(now)
        motion.change(now, lambda stage: stage > DECIDING)
        unmet = self._unmet(now)
        if self.period:
            motion.advance(now, self._next_tick(now), self.width)
            motion.restart_ramps(now)
            now |= decided  # The cut is at the actuators. A law that reads `command` sees its own.
            change, after = self._difference(start, now)
        else:
            change, after = self._slopes(now)
        final = self.gradients(now, self._momentum)
        end = {node: Dual(each.value) for node, each in now.items()}
        return Step(after, change, outputs, asked, command, momentum, final, unmet, end)

    def _next_tick(self, point: Point) -> float:
        assert self.mode
        assert self.period
        due = self.motion.values(point, [self.mode.due])[0]
        return due if due < np.inf else point[self.motion.time].value + self.period

    @property
    def commands_torque(self) -> bool:
        return bool(self._command)

    @cached_property
    def _command(self) -> list[Node]:
        held = self.mode.commands.held.get("torque", ()) if self.mode else ()
        return list(map(self.motion.system.graph.node_of, held))

    def _open(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """Gives the actuators an unknown in place of the command, and returns the command."""
        if not (nodes := self._command):
            return np.zeros(3), np.zeros((3, self.width))
        values, gradients = stacked((point[node] for node in nodes), self.width)
        point.update(zip(nodes, map(Dual, values, np.eye(self.width)[COMMAND]), strict=True))
        return values, gradients

    def _unmet(self, point: Point) -> list[str]:
        reasons = self.craft.shared(Shortfalls).reasons_now() if self.mode else []
        flags = self.motion.values(point, [flag for flag, _ in reasons])
        return [reason for (_, reason), flag in zip(reasons, flags, strict=True) if flag]

    def _read(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        return stacked((point[node] for node in [*self._rate, *self.others]), self.width)

    def _in_body_axes(self, rows: np.ndarray) -> np.ndarray:
        return np.concatenate([self.motion.system.axes @ rows[:3], rows[3:]])

    def _difference(self, start: Point, end: Point) -> tuple[np.ndarray, np.ndarray]:
        q, by_unknowns = stacked((end[node] for node in self.motion.attitude), self.width)
        (first, _), (last, gradients) = self._read(start), self._read(end)
        moved = np.where(last == first, 0.0, last - first)  # some held values are infinite
        change = np.concatenate([self._turn_between(start, end), self._in_body_axes(moved)])
        return change, np.vstack([2 * _turns(q) @ by_unknowns, self._in_body_axes(gradients)])

    def _turn_between(self, start: Point, end: Point) -> np.ndarray:
        before, after = self._against_frame(start), self._against_frame(end)
        turn = rotations.multiply(rotations.conjugate(before), after)
        return 2 * np.copysign(1.0, turn[0]) * turn[1:]

    def _slopes(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        motion = self.motion
        slopes, gradients = stacked(motion.slopes(point)[:-4], self.width)
        w, by_unknowns = stacked(motion.at(point).of(motion.system.rate), self.width)
        # A small turn d about the axes of a body that turns at w obeys d' = dw - w x d.
        turning = by_unknowns - np.cross(w, np.eye(3, self.width).T).T
        frame_slope = motion.values(point, motion.system.time_derivative(self.frame))
        q, frame = motion.values(point, self.craft.q), motion.values(point, self.frame)
        frame_rate = 2 * rotations.multiply(frame_slope, rotations.conjugate(frame))[1:]
        against = w - rotations.rotate(rotations.conjugate(q), frame_rate)
        change = np.concatenate([against, self._in_body_axes(slopes)])
        return change, np.vstack([turning, self._in_body_axes(gradients)])
