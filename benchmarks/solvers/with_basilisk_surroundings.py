"""A tumbling box in Basilisk, under its modules for drag, light, gravity gradient and a dipole.

Those modules hold the air, the Sun and the field for a step. Here a compiled module hands them
the values at the middle of each step, which is second order where Basilisk's own are first order.
The values come from pyerfa and ppigrf, and working them out is not timed.
"""

from functools import cache
from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.architecture.numbaModel import NumbaModel
from Basilisk.simulation import MtbEffector, facetDragDynamicEffector, facetSRPDynamicEffector
from scipy.interpolate import make_interp_spline

from benchmarks import tumbling_box as case
from benchmarks.solvers import Run
from benchmarks.solvers.with_basilisk import CONTROLLER, EFFECTOR, Simulation
from tools.references import surroundings
from tools.references.satellites import box_faces

HEAVY = 1e15  # kg, so that the forces leave the orbit alone


def prepare(duration: float, step: float, method: str) -> Run:
    simulation = Simulation(case.workload(duration), step, method, None)
    simulation.craft.hub.mHub = HEAVY
    feed = simulation.add(Feed(_table(duration, step), step), CONTROLLER)
    for effector in _drag(feed), _light(feed), _dipole(feed):
        simulation.craft.addDynamicEffector(simulation.add(effector, EFFECTOR))
    simulation.initialize()
    return lambda: simulation.run_until(duration)


class Feed(NumbaModel):
    def __init__(self, table: np.ndarray, step: float) -> None:
        super().__init__()
        self.airOutMsg, self.windOutMsg = messaging.AtmoPropsMsg(), messaging.WindMsg()
        self.sunOutMsg, self.shadowOutMsg = messaging.SpicePlanetStateMsg(), messaging.EclipseMsg()
        self.fieldOutMsg = messaging.MagneticFieldMsg()
        self.memory.table, self.memory.step = table, step * 1e9

    @staticmethod
    def UpdateStateImpl(
        airOutMsgPayload: Any,
        windOutMsgPayload: Any,
        sunOutMsgPayload: Any,
        shadowOutMsgPayload: Any,
        fieldOutMsgPayload: Any,
        CurrentSimNanos: int,
        memory: Any,
    ) -> None:
        row = memory.table[round(CurrentSimNanos / memory.step)]
        airOutMsgPayload.neutralDensity, shadowOutMsgPayload.shadowFactor = row[0], row[1]
        for k in range(3):
            windOutMsgPayload.v_air_N[k] = row[2 + k]
            sunOutMsgPayload.PositionVector[k] = row[5 + k]
            fieldOutMsgPayload.magField_N[k] = row[8 + k]


def _table(duration: float, step: float) -> np.ndarray:
    t = (np.arange(round(duration / step) + 1) + 0.5) * step
    r, (wind, sun, field) = case.PATH(t)[0], np.split(_smooth_parts(duration)(t), 3, axis=1)
    density = surroundings.exponential_density(r, *case.AIR.values())
    return np.column_stack([density, surroundings.sunlight(r, sun), wind, sun, field])


@cache
def _smooth_parts(duration: float) -> Any:
    t = np.arange(0, duration + 100.0, 10)
    r = case.PATH(t)[0]
    wind = surroundings.SPIN * np.cross(case.DATE.to_fixed(t)[:, 2], r)
    return make_interp_spline(t, np.hstack([wind, case.DATE.sun(t), case.DATE.field(t, r)]), 7)


def _drag(feed: Feed) -> Any:
    drag = facetDragDynamicEffector.FacetDragDynamicEffector()
    for area, normal, centre in box_faces(case.BOX["size"], case.BOX["position"]):
        drag.addFacet(area, case.BOX["drag_coefficient"], normal, centre)
    drag.atmoDensInMsg.subscribeTo(feed.airOutMsg)
    drag.windVelInMsg.subscribeTo(feed.windOutMsg)
    return drag


def _light(feed: Feed) -> Any:
    light = facetSRPDynamicEffector.FacetSRPDynamicEffector()
    light.setNumFacets(6)
    finish = case.BOX["diffuse"], case.BOX["specular"]
    for area, normal, centre in box_faces(case.BOX["size"], case.BOX["position"]):
        light.addFacet(area, np.eye(3), normal, np.zeros(3), centre, *finish)
    light.sunInMsg.subscribeTo(feed.sunOutMsg)
    light.sunEclipseInMsg.subscribeTo(feed.shadowOutMsg)
    return light


def _dipole(feed: Feed) -> Any:
    """Three coils with a constant command."""
    axes = np.eye(3).ravel().tolist()
    layout = messaging.MTBArrayConfigMsgPayload(numMTB=3, GtMatrix_B=axes, maxMtbDipoles=[1] * 3)
    feed.layout = messaging.MTBArrayConfigMsg().write(layout)
    feed.command = messaging.MTBCmdMsg().write(
        messaging.MTBCmdMsgPayload(mtbDipoleCmds=case.DIPOLE)
    )
    coils = MtbEffector.MtbEffector()
    coils.mtbParamsInMsg.subscribeTo(feed.layout)
    coils.mtbCmdInMsg.subscribeTo(feed.command)
    coils.magInMsg.subscribeTo(feed.fieldOutMsg)
    return coils
