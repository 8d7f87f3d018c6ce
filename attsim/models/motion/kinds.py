"""The two kinds of motion."""

from __future__ import annotations

from attsim.models.motion.analytic_rates import AnalyticRates
from attsim.models.motion.angles import AnglesMotion
from attsim.models.motion.axis import AxisMotion
from attsim.models.motion.keyframes import Keyframes
from attsim.models.motion.measured_rates import MeasuredRates

Prescribed = AxisMotion | AnglesMotion | Keyframes
Rates = AnalyticRates | MeasuredRates
