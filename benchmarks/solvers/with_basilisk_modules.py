"""The CubeSat in Basilisk, from its own compiled modules alone, with one RK4 step a tick.

Three things differ from cubesat.yaml, none to Basilisk's cost. Its field is a dipole that does not
turn, as it has no IGRF. Its law feeds back modified Rodrigues parameters, with the gain that is the
same for small errors. Its Sun is a little brighter. `SAME_IN_ATTSIM` follows it in the first and
the last, for a comparison of the answers.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import (
    attTrackingError,
    dipoleMapping,
    hillPoint,
    mrpPD,
    mtbMomentumManagementSimple,
    rwMotorTorque,
    tamComm,
    torque2Dipole,
)
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    eclipse,
    exponentialAtmosphere,
    facetDragDynamicEffector,
    facetSRPDynamicEffector,
    gravityEffector,
    magneticFieldCenteredDipole,
    magnetometer,
    planetEphemeris,
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
    zeroWindModel,
)
from Basilisk.utilities import (
    SimulationBaseClass,
    macros,
    orbitalMotion,
    simIncludeGravBody,
    simIncludeRW,
)

from attsim import rotations
from attsim.models.environment import earth
from benchmarks import cubesat
from benchmarks.tumbling_box import BASILISKS_FLUX

SAME_IN_ATTSIM = {
    "magnetic_field": {"model": "dipole", "rotation_rate": 0},
    "sun": {"flux": BASILISKS_FLUX},
    "sensors": None,
}
HEAVY = 1e15  # kg, so that the forces leave the orbit alone
ROTOR_INERTIA = 2e-5
SUN_MU = 1.32712440018e20
ARCSECOND = math.pi / 648_000
BODY_AXES = np.eye(3).ravel().tolist()
# From the Hill frame (outward, ahead, along the orbit's normal) to attsim's `nadir`.
NADIR_IN_HILL = np.array([[0, 0, -1], [1, 0, 0], [0, -1, 0]], float)


class Start(NamedTuple):
    position: np.ndarray
    velocity: np.ndarray
    q: np.ndarray
    w: np.ndarray
    inertia: np.ndarray


class CubeSat:
    """Modules run in the order in which they are added. `noise` is 1, or 0 for a comparison."""

    def __init__(self, start: Start, noise: float = 1.0) -> None:
        self.simulation = SimulationBaseClass.SimBaseClass()
        task = self.simulation.CreateNewTask("task", macros.sec2nano(cubesat.PERIOD))
        self.simulation.CreateNewProcess("process").addTask(task)
        self._kept: list[Any] = []  # Basilisk holds no reference to a message
        self.craft = self._add(spacecraft.Spacecraft())
        self._place(start)
        field = self._add_surroundings()
        self.wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
        layout = self._mount_wheels()
        self._add_pointing(start, layout, noise)
        self._add_unloading(field, layout, noise)
        self._add(self.wheels)
        self.recorder = self._add(self.craft.scStateOutMsg.recorder(macros.sec2nano(10)))
        self.simulation.InitializeSimulation()

    def run_until(self, time: float) -> np.ndarray:
        """The quaternions, at every ten seconds."""
        self.simulation.ConfigureStopTime(macros.sec2nano(time))
        self.simulation.ExecuteSimulation()
        return rotations.quaternion_from_mrp(self.recorder.sigma_BN)

    def wheel_momenta(self) -> np.ndarray:
        speeds = self.wheels.rwSpeedOutMsg.read().wheelSpeeds[: len(cubesat.WHEEL_AXES)]
        return ROTOR_INERTIA * np.array(speeds)

    def _add(self, model: Any) -> Any:
        self.simulation.AddModelToTask("task", model)
        return model

    def _message(self, kind: str, **fields: Any) -> Any:
        payload = getattr(messaging, f"{kind}MsgPayload")(**fields)
        self._kept.append(getattr(messaging, f"{kind}Msg")().write(payload))
        return self._kept[-1]

    def _place(self, start: Start) -> None:
        hub, axes = self.craft.hub, cubesat.WHEEL_AXES
        hub.mHub = HEAVY
        hub.IHubPntBc_B = (start.inertia + ROTOR_INERTIA * axes.T @ axes).tolist()
        hub.r_CN_NInit, hub.v_CN_NInit = start.position.tolist(), start.velocity.tolist()
        hub.sigma_BNInit = rotations.mrp_from_quaternion(start.q).tolist()
        hub.omega_BN_BInit = start.w.tolist()
        self.bodies = simIncludeGravBody.gravBodyFactory()
        planet = self.bodies.createEarth()
        planet.isCentralBody, planet.mu, planet.radEquator = True, earth.MU, earth.RADIUS
        oblate = planet.gravityModel = gravityEffector.SphericalHarmonicsGravityModel()
        oblate.muBody, oblate.radEquator, oblate.maxDeg = earth.MU, earth.RADIUS, 2
        oblate.cBar = [[1.0], [0.0, 0.0], [-earth.J2 / math.sqrt(5), 0.0, 0.0]]
        oblate.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
        self.bodies.addBodiesTo(self.craft)
        gradient = self._add(GravityGradientEffector.GravityGradientEffector())
        gradient.addPlanetName(planet.planetName)
        self.craft.addDynamicEffector(gradient)

    def _add_surroundings(self) -> Any:
        """Air, light and the spacecraft's own dipole. Gives the field's message."""
        planet = self._message("SpicePlanetState", PlanetName="earth", J20002Pfix=np.eye(3))
        air = self._add(exponentialAtmosphere.ExponentialAtmosphere())
        air.planetRadius, air.scaleHeight = earth.RADIUS, 63e3
        air.baseDensity = 7e-13 * math.exp(500e3 / air.scaleHeight)
        wind = self._add(zeroWindModel.ZeroWindModel())
        wind.planetPosInMsg.subscribeTo(planet)
        wind.setUseSpiceOmegaFlag(False)
        wind.setPlanetOmega_N([0, 0, earth.ROTATION_RATE])
        sun, shadow = self._add(_sun()).planetOutMsgs[0], self._add(eclipse.Eclipse())
        shadow.sunInMsg.subscribeTo(sun)
        shadow.addPlanetToModel(planet)
        field = self._add(magneticFieldCenteredDipole.MagneticFieldCenteredDipole())
        field.g10, field.g11, field.h11 = -29404.8e-9, -1450.9e-9, 4652.5e-9
        field.planetRadius = 6371.2e3
        for model in air, wind, shadow, field:
            model.addSpacecraftToModel(self.craft.scStateOutMsg)

        drag = facetDragDynamicEffector.FacetDragDynamicEffector()
        light = facetSRPDynamicEffector.FacetSRPDynamicEffector()
        light.setNumFacets(len(cubesat.faces()))
        for area, normal, centre, specular, diffuse in cubesat.faces():
            drag.addFacet(area, 2.2, normal, centre)
            light.addFacet(area, np.eye(3), normal, np.zeros(3), centre, diffuse, specular)
        drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[0])
        drag.windVelInMsg.subscribeTo(wind.envOutMsgs[0])
        light.sunInMsg.subscribeTo(sun)
        light.sunEclipseInMsg.subscribeTo(shadow.eclipseOutMsgs[0])
        for effector in drag, light:
            self.craft.addDynamicEffector(self._add(effector))
        self._add_coils(
            self._message("MTBCmd", mtbDipoleCmds=cubesat.OWN_DIPOLE), field.envOutMsgs[0]
        )
        return field.envOutMsgs[0]

    def _coil_layout(self) -> Any:
        return self._message(
            "MTBArrayConfig", numMTB=3, GtMatrix_B=BODY_AXES, maxMtbDipoles=[0.3] * 3
        )

    def _add_coils(self, command: Any, field: Any) -> None:
        coils = self._add(MtbEffector.MtbEffector())
        coils.mtbParamsInMsg.subscribeTo(self._coil_layout())
        coils.mtbCmdInMsg.subscribeTo(command)
        coils.magInMsg.subscribeTo(field)
        self.craft.addDynamicEffector(coils)

    def _mount_wheels(self) -> Any:
        """Gives the message that describes them to the flight software."""
        self.factory = simIncludeRW.rwFactory()
        for axis in cubesat.WHEEL_AXES:
            top_speed = 0.03 / ROTOR_INERTIA / macros.RPM
            self.factory.create("custom", axis, Js=ROTOR_INERTIA, u_max=2e-3, Omega_max=top_speed)
        self.factory.addToSpacecraft("wheels", self.wheels, self.craft)
        self._kept.append(self.factory.getConfigMessage())
        return self._kept[-1]

    def _add_pointing(self, start: Start, layout: Any, noise: float) -> None:
        navigation = self._add(simpleNav.SimpleNav())
        navigation.scStateInMsg.subscribeTo(self.craft.scStateOutMsg)
        # Its errors are of position, velocity, attitude, rate, the Sun and the change of speed.
        deviations = noise * np.repeat([0, 0, 20 * ARCSECOND / 4, 5e-5, 0, 0], 3)
        navigation.PMatrix, navigation.walkBounds = np.diag(deviations), 3 * deviations
        guidance = self._add(hillPoint.hillPoint())
        guidance.transNavInMsg.subscribeTo(navigation.transOutMsg)
        error = self._add(attTrackingError.attTrackingError())
        to_hill = rotations.quaternion_from_matrix(NADIR_IN_HILL.T)
        error.sigma_R0R = rotations.mrp_from_quaternion(to_hill).tolist()
        error.attNavInMsg.subscribeTo(navigation.attOutMsg)
        error.attRefInMsg.subscribeTo(guidance.attRefOutMsg)
        law = self._add(mrpPD.mrpPD())
        law.K, law.P = 2 * cubesat.SOURCE["control"]["kp"], cubesat.SOURCE["control"]["kd"]
        law.guidInMsg.subscribeTo(error.attGuidOutMsg)
        inertia = start.inertia.ravel().tolist()
        law.vehConfigInMsg.subscribeTo(self._message("VehicleConfig", ISCPntB_B=inertia))
        sharing = self._add(rwMotorTorque.rwMotorTorque())
        sharing.controlAxes_B = BODY_AXES
        sharing.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
        sharing.rwParamsInMsg.subscribeTo(layout)
        self.wheels.rwMotorCmdInMsg.subscribeTo(sharing.rwMotorTorqueOutMsg)

    def _add_unloading(self, field: Any, layout: Any, noise: float) -> None:
        sensor = self._add(magnetometer.Magnetometer())
        sensor.senNoiseStd, sensor.walkBounds = [noise * 1e-7] * 3, [noise * 3e-7] * 3
        sensor.stateInMsg.subscribeTo(self.craft.scStateOutMsg)
        sensor.magInMsg.subscribeTo(field)
        reading = self._add(tamComm.tamComm())
        reading.dcm_BS = BODY_AXES
        reading.tamInMsg.subscribeTo(sensor.tamDataOutMsg)
        law = self._add(mtbMomentumManagementSimple.mtbMomentumManagementSimple())
        law.Kp = 1e-3
        law.rwParamsInMsg.subscribeTo(layout)
        law.rwSpeedsInMsg.subscribeTo(self.wheels.rwSpeedOutMsg)
        dipole = self._add(torque2Dipole.torque2Dipole())
        dipole.tauRequestInMsg.subscribeTo(law.tauMtbRequestOutMsg)
        dipole.tamSensorBodyInMsg.subscribeTo(reading.tamOutMsg)
        sharing = self._add(dipoleMapping.dipoleMapping())
        sharing.steeringMatrix = BODY_AXES
        sharing.dipoleRequestBodyInMsg.subscribeTo(dipole.dipoleRequestOutMsg)
        sharing.mtbArrayConfigParamsInMsg.subscribeTo(self._coil_layout())
        self._add_coils(sharing.dipoleRequestMtbOutMsg, field)


def _sun() -> Any:
    """On the ellipse that it seems to follow around the Earth."""
    before, now, after = cubesat.DATE.sun(np.array([-100.0, 0.0, 100.0]))
    seen = orbitalMotion.rv2elem(SUN_MU, now, (after - before) / 200)
    elements = planetEphemeris.ClassicElements()
    for name in "a", "e", "i", "Omega", "omega", "f":
        setattr(elements, name, getattr(seen, name))
    sun = planetEphemeris.PlanetEphemeris()
    sun.setPlanetNames(planetEphemeris.StringVector(["sun"]))
    sun.planetElements = planetEphemeris.classicElementVector([elements])
    return sun
