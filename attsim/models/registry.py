"""Every model that a scenario can name. A new one needs its own file, and one entry here.

A torque, controller, field or motion joins its `OneOf`. A sensor is a field of `Sensors`, and
a whole section one of `Sections`, after those that are there. Nothing else lists them.
"""

from __future__ import annotations

from attsim.models.actuators.cmgs import Cmg
from attsim.models.actuators.thrusters import Thruster
from attsim.models.actuators.wheels import Wheel
from attsim.models.body.damper import Damper
from attsim.models.body.inertia import Body
from attsim.models.body.initial import Initial
from attsim.models.body.mesh_surface import MeshSurface
from attsim.models.body.surfaces import Box, Plate, Surface
from attsim.models.control.bdot import Bdot
from attsim.models.control.controller import Controller
from attsim.models.control.law import Law
from attsim.models.control.pd import Pd
from attsim.models.declarations import (
    Custom,
    Formulas,
    Kind,
    ListOf,
    Named,
    Nested,
    Number,
    OneOf,
    OneOrList,
    PerAxis,
    filled,
    key,
)
from attsim.models.environment.atmosphere import Atmosphere
from attsim.models.environment.constant_atmosphere import ConstantAtmosphere
from attsim.models.environment.dipole_field import DipoleField
from attsim.models.environment.earth import Earth
from attsim.models.environment.exponential_atmosphere import ExponentialAtmosphere
from attsim.models.environment.igrf import Igrf
from attsim.models.environment.moon import Moon
from attsim.models.environment.msis import Msis
from attsim.models.environment.orbit import Orbit
from attsim.models.environment.places import NamedPlace
from attsim.models.environment.sun import Sun
from attsim.models.environment.uniform_field import UniformField
from attsim.models.estimator.mekf import Mekf
from attsim.models.events import Event
from attsim.models.formulas.arrays import Array
from attsim.models.formulas.states import State
from attsim.models.formulas.syntax import Written
from attsim.models.frozen import frozen
from attsim.models.integrator import Integrator
from attsim.models.measured import Measured
from attsim.models.model import Model
from attsim.models.motion.analytic_rates import AnalyticRates
from attsim.models.motion.angles import AnglesMotion
from attsim.models.motion.axis import AxisMotion
from attsim.models.motion.keyframes import Bspline, Setpoint, Slerp, Squad
from attsim.models.motion.measured_rates import MeasuredRates
from attsim.models.motion.motion import Prescribed, Rates
from attsim.models.motion.pointing import PointingMotion
from attsim.models.own_metric import OwnMetric
from attsim.models.sensors.attitude import AttitudeSensor
from attsim.models.sensors.gyro import Gyro
from attsim.models.sensors.magnetometer import Magnetometer
from attsim.models.sensors.sensor_set import SensorSet
from attsim.models.sensors.sun_sensor import SunSensor
from attsim.models.table import Table
from attsim.models.timing import Time
from attsim.models.torques.constant import Constant
from attsim.models.torques.damping import Damping
from attsim.models.torques.drag import Drag
from attsim.models.torques.eddy_current import EddyCurrent
from attsim.models.torques.expression import Expression
from attsim.models.torques.gravity import Gravity
from attsim.models.torques.gravity_gradient import GravityGradient
from attsim.models.torques.hysteresis import Hysteresis
from attsim.models.torques.magnetic import Magnetic
from attsim.models.torques.noise import Noise
from attsim.models.torques.sine import Sine
from attsim.models.torques.solar_pressure import SolarPressure
from attsim.models.torques.table import TorqueTable
from attsim.models.torques.torque import Torque

TORQUES = OneOf(
    Constant,
    Sine,
    TorqueTable,
    Damping,
    Gravity,
    Expression,
    GravityGradient,
    Magnetic,
    Drag,
    SolarPressure,
    EddyCurrent,
    Hysteresis,
    Noise,
)
CONTROLLERS = OneOf(
    Pd,
    Bdot,
    Law,
)
MAGNETIC_FIELDS = OneOf(DipoleField, UniformField, Igrf)
ATMOSPHERES = OneOf(ExponentialAtmosphere, ConstantAtmosphere, Msis)
PRESCRIBED_MOTIONS = OneOf(AxisMotion, AnglesMotion, Slerp, Squad, Bspline, Setpoint)
MOTIONS = OneOf(*PRESCRIBED_MOTIONS.models, AnalyticRates, MeasuredRates, PointingMotion)


@frozen
class Sensors(SensorSet):
    """What controllers and the estimator see in place of the true motion."""

    gyro: Gyro | None = key(Nested(Gyro), "Default: perfect.", default=None)
    attitude: AttitudeSensor | None = key(Nested(AttitudeSensor), "Default: perfect.", default=None)
    magnetometer: Magnetometer | None = key(Nested(Magnetometer), "Default: perfect.", default=None)
    sun: SunSensor | None = key(Nested(SunSensor), "Default: from the attitude.", default=None)


@frozen
class Sections(Model):
    """The sections of a scenario that decide a motion, in the order in which they are read."""

    time: Time = key(Nested(Time), "The length of the run.")
    body: Body | None = key(
        Nested(Body), "The rigid body. Required, unless there is a `motion`.", default=None
    )
    initial: Initial = key(
        Nested(Initial), "The state at t = 0. Default: the identity, at rest.", default=Initial()
    )
    parameters: dict[str, Number | PerAxis] = key(
        Named(Array()), "Numbers, vectors and matrices of your own, for formulas.", default={}
    )
    define: dict[str, Written] = key(
        Named(Formulas(length=None)), "Formulas by name, in any order, for others.", default={}
    )
    states: dict[str, State] = key(
        Named(State), "States of your own, each with its first value and derivative.", default={}
    )
    torques: tuple[Torque, ...] = key(
        ListOf(TORQUES), "The torques on the body. They add up.", default=()
    )
    integrator: Integrator = key(
        Nested(Integrator),
        "The numerical method. Default: auto, at a tolerance of 1e-12.",
        default=Integrator(),
    )
    orbit: Orbit | None = key(
        Custom("orbit.OrbitReader", wrappers=("elements",)),
        "The orbit, from a TLE, a state or classical elements.",
        default=None,
    )
    magnetic_field: UniformField | DipoleField | Igrf | None = key(
        MAGNETIC_FIELDS, "The field for magnetic torques and coils.", default=None
    )
    wheels: tuple[Wheel, ...] = key(ListOf(Wheel), "Reaction wheels.", default=())
    thrusters: tuple[Thruster, ...] = key(ListOf(Thruster), "On-off thrusters.", default=())
    cmgs: tuple[Cmg, ...] = key(ListOf(Cmg), "Control moment gyros.", default=())
    control: Controller | tuple[Controller, ...] | None = key(
        OneOrList(CONTROLLERS), "A sampled controller, or a list that hand over.", default=None
    )
    sensors: Sensors | None = key(
        Nested(Sensors), "What controllers see. Default: the truth.", default=None
    )
    events: tuple[Event, ...] = key(
        ListOf(Event), "Moments to find, which may end the run.", default=()
    )
    motion: Prescribed | Rates | None = key(
        MOTIONS, "A prescribed motion, which takes the place of dynamics.", default=None
    )
    dampers: tuple[Damper, ...] = key(ListOf(Damper), "Viscous spheres in the body.", default=())
    sun: Sun | None = key(
        Nested(Sun), "The Sun. Default: by the date, if anything needs the date.", default=None
    )
    atmosphere: Atmosphere | None = key(ATMOSPHERES, "The air, for `drag`.", default=None)
    surfaces: tuple[Surface, ...] = key(
        ListOf(OneOf(Box, Plate, MeshSurface)),
        "What `drag` and `solar_pressure` act on.",
        default=(),
    )
    metrics: dict[str, OwnMetric] = key(
        Named(OwnMetric), "Numbers to take over the motion, by name, with limits.", default={}
    )
    estimator: Mekf | None = key(
        OneOf(Mekf), "Works the attitude and the gyro's bias out from `sensors`.", default=None
    )
    # Set by loading, from `fit.measurements`.
    measured: Measured | None = filled(Kind(), default=None)
    places: dict[str, NamedPlace] = key(
        Named(NamedPlace), "Places on the Earth, by name, for formulas and targets.", default={}
    )
    tables: dict[str, Table] = key(
        Named(Table), "Functions for formulas, by name, written out or in files.", default={}
    )
    # Set by loading, if anything asks for its direction.
    moon: Moon | None = filled(Nested(Moon), default=None)
    # Set by loading, if any model needs the date.
    earth: Earth | None = filled(Kind(), default=None)
