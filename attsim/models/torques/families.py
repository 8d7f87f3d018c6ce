"""Sorts a problem's torques into groups that share their code. `repeatable.py` has the terms."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

import numpy as np

from attsim.engine.symbolic import vectors
from attsim.models.craft import Craft
from attsim.models.timetable import FEW, Booking, total_of
from attsim.models.torque_groups import TorqueGroup

if TYPE_CHECKING:
    from attsim.models.torques.repeatable import Repeatable


@dataclass(eq=False)
class _Rota:
    """Torques of one family, such that all that act at any one time have the same settings.

    turns: each time at which the settings change, and a torque that has the new ones.
    """

    turns: list[tuple[float, Repeatable]] = field(default_factory=list)
    settings: Hashable = None
    free_from: float = -math.inf
    torques: list[Repeatable] = field(default_factory=list)
    group: TorqueGroup | None = None


class Families:
    def __init__(self, craft: Craft) -> None:
        self.craft = craft
        families: dict[tuple[type, Hashable], list[Repeatable]] = defaultdict(list)
        for torque in craft.problem.torques:
            if hasattr(torque, "family"):
                repeatable = cast("Repeatable", torque)
                families[type(torque), repeatable.family()].append(repeatable)
        self._bookings: dict[Repeatable, Booking] = {}
        self._rotas: dict[Repeatable, _Rota] = {}
        for torques in families.values():
            if len(torques) > FEW:
                self._bookings.update({each: each.booking(craft.duration) for each in torques})
                self._share_out(torques)

    def _share_out(self, torques: list[Repeatable]) -> None:
        """Gives each torque a rota, with no more rotas than settings are in use at once."""
        settings = {torque: torque.settings() for torque in torques}
        if set(settings.values()) == {()}:
            self._rotas.update(dict.fromkeys(torques, _Rota([(0.0, torques[0])], torques=torques)))
            return
        # The rotas must not depend on which members run together, so these torques stay alone.
        torques = [
            torque
            for torque in torques
            if settings[torque] is not None
            and np.ndarray not in map(type, self._bookings[torque][:2])
        ]
        rotas: list[_Rota] = []
        soonest_free: list[tuple[float, int]] = []  # a heap, whose times may be out of date
        last_with: dict[Hashable, _Rota] = {}
        for torque in sorted(torques, key=lambda torque: self._bookings[torque].start):
            start, stop, _ = self._bookings[torque]
            rota = last_with.get(own := settings[torque])
            if rota is None or rota.settings != own:
                rota = last_with[own] = _free_rota(rotas, soonest_free, start)
                rota.turns.append((start, torque))
                rota.settings = own
            rota.free_from = max(rota.free_from, stop)
            self._rotas[torque] = rota
        for torque in torques:
            self._rotas[torque].torques.append(torque)

    def contribute(self, torque: Repeatable) -> bool:
        """Adds a torque to the craft as one of a group. False if it has none to share code with."""
        rota, craft = self._rotas.get(torque), self.craft
        if rota is None or len(rota.torques) == 1:
            return False
        if rota.group is None:
            rota.group = self._group_of(rota)
            craft.torque_groups.append(rota.group)
        torque.warn_of_rounding(craft)
        rota.group.names.append(craft.name_torque(torque.TYPE, torque.keeps(craft)))
        return True

    def _group_of(self, rota: _Rota) -> TorqueGroup:
        craft, first = self.craft, rota.torques[0]
        bookings = [self._bookings[torque] for torque in rota.torques]
        settings = self._settings_of(rota) if len(rota.turns) > 1 else None
        shapes, total = [], vectors.zeros()
        for channel, strength in enumerate(total_of(craft.system, bookings)):
            unit = first.with_unit_amount(channel)
            shape = unit.in_body(craft) if settings is None else unit.in_body_with(craft, settings)
            shapes.append(shape)
            torque = shape * strength
            if first.is_users_formula:  # which need have no value outside its window
                torque = vectors.where(strength, torque, vectors.zeros())
            total += torque
            unit.add_potential(craft, strength)
        return TorqueGroup(shapes, total, bookings)

    def _settings_of(self, rota: _Rota) -> vectors.Vector:
        """One schedule of all the turns. A setting that never changes stays a plain number."""
        # The first turn begins with the run, or a formula would be given zeros until then.
        times = [min(rota.turns[0][0], 0.0), *(since for since, _ in rota.turns[1:]), math.inf]
        all_knots, all_pieces = [], []
        for (_, torque), since, until in zip(rota.turns, times, times[1:], strict=False):
            knots, pieces = torque.settings_in_time(since)
            all_knots.append(knots[knots < until])
            all_pieces.append(pieces[knots < until])
        knots, pieces = np.concatenate(all_knots), np.concatenate(all_pieces)
        changes = (pieces != pieces[:1]).any(axis=(0, 1)) | pieces[:, 1:].any(axis=(0, 1))
        settings = vectors.vector(pieces[0, 0])
        if changes.any():
            settings[changes] = self.craft.system.schedule(knots, pieces[..., changes])
        return settings


def _free_rota(rotas: list[_Rota], soonest_free: list[tuple[float, int]], time: float) -> _Rota:
    """One in which no torque acts from this time on, which may be a new one."""
    while soonest_free and soonest_free[0][0] <= time:
        index = soonest_free[0][1]
        if rotas[index].free_from <= time:
            return rotas[index]
        heapq.heapreplace(soonest_free, (rotas[index].free_from, index))
    heapq.heappush(soonest_free, (time, len(rotas)))
    rotas.append(_Rota())
    return rotas[-1]
