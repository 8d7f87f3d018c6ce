"""Physical models as frozen values, whose fields are the scenario's keys.

To add one, read `declarations.py`, `model.py` and `registry.py`. It need not be listed here.
"""

from attsim.models.actuators.wheels import Wheel, WheelTorque
from attsim.models.body.inertia import Body
from attsim.models.body.initial import Initial
from attsim.models.body.parts import Box, Cylinder, Point, Rigid, Sphere
from attsim.models.control.bdot import Bdot
from attsim.models.control.pd import Pd
from attsim.models.declarations import PerAxis
from attsim.models.environment.dipole_field import DipoleField
from attsim.models.environment.orbit_elements import OrbitElements
from attsim.models.environment.orbit_state import OrbitState
from attsim.models.environment.uniform_field import UniformField
from attsim.models.events import Event
from attsim.models.integrator import Integrator, Renormalize
from attsim.models.motion.analytic_rates import AnalyticRates
from attsim.models.motion.angles import AnglesMotion
from attsim.models.motion.axis import AxisMotion
from attsim.models.motion.keyframes import Keyframes
from attsim.models.motion.measured_rates import MeasuredRates
from attsim.models.problem import Problem
from attsim.models.timing import Time
from attsim.models.torques.constant import Constant
from attsim.models.torques.damping import Damping
from attsim.models.torques.expression import Expression
from attsim.models.torques.gravity import Gravity
from attsim.models.torques.gravity_gradient import GravityGradient
from attsim.models.torques.magnetic import Magnetic
from attsim.models.torques.sine import Sine
from attsim.models.torques.table import TorqueTable

__all__ = [
    "AnalyticRates",
    "AnglesMotion",
    "AxisMotion",
    "Bdot",
    "Body",
    "Box",
    "Constant",
    "Cylinder",
    "Damping",
    "DipoleField",
    "Event",
    "Expression",
    "Gravity",
    "GravityGradient",
    "Initial",
    "Integrator",
    "Keyframes",
    "Magnetic",
    "MeasuredRates",
    "OrbitElements",
    "OrbitState",
    "Pd",
    "PerAxis",
    "Point",
    "Problem",
    "Renormalize",
    "Rigid",
    "Sine",
    "Sphere",
    "Time",
    "TorqueTable",
    "UniformField",
    "Wheel",
    "WheelTorque",
]
