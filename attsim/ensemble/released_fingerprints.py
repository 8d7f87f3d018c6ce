"""Recognizes a scenario in the fingerprints that 0.1 and 0.2 saved.

Those releases digested every field of each model, in the order of its class. The tables keep those
orders, so that today's problem can be digested as they would have. A table is never edited, and
later releases need none.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attsim.ensemble.campaign import Campaign
from attsim.ensemble.fingerprint import changed_fields, differences, digest, sections_of
from attsim.models.body.surfaces import Box as BoxSurface
from attsim.models.motion.keyframes import Keyframes

_FIELDS_IN_0_2 = {
    "Aim": "body with_",
    "AnalyticRates": "parameters define rate bias",
    "AnglesMotion": "parameters define sequence axes angles",
    "AttitudeSensor": "noise",
    "AxisMotion": "parameters define axis angle",
    "Bdot": "delay actuator until gain period max_dipole",
    "Body": "inertia parts allow_unphysical changing_inertia",
    "Box": "mass position attitude size",
    "Bspline": "times attitudes degree",
    "ChangingInertia": "add momentum",
    "Cmg": "gimbal_axis spin_axis momentum max_rate angle",
    "Command": "torque dipole wheels thrusters gimbals",
    "Constant": "start stop torque frame",
    "ConstantAtmosphere": "density rotating",
    "Cylinder": "mass position attitude radius height",
    "Damper": "inertia coefficient",
    "Damping": "start stop coefficient",
    "DipoleField": "strength radius tilt longitude rotation_rate",
    "Drag": "start stop",
    "Earth": "tai_ns utc_ns degree",
    "EddyCurrent": "start stop tensor",
    "Event": "name when direction stop",
    "ExponentialAtmosphere": "density altitude scale_height rotating",
    "Expression": "start stop torque frame",
    "FixedDirection": "world",
    "Friction": "coulomb viscous",
    "Gravity": "start stop mass center_of_mass acceleration",
    "GravityGradient": "start stop",
    "Gyro": "noise bias bias_walk",
    "Hysteresis": "start stop axis volume coercivity remanence saturation",
    "Igrf": "degree",
    "Initial": "attitude rate rate_frame frame",
    "Integrator": "method tolerance step max_step max_steps representation renormalize",
    "Law": "delay actuator until period command memory target settle_angle",
    "Magnetic": "start stop dipole",
    "Magnetometer": "noise bias",
    "MeasuredRates": "times values kind bias interpolation",
    "Memory": "initial next",
    "Msis": "f107 f107_mean ap rotating",
    "Noise": "seed member start stop deviation period frame",
    "OrbitElements": (
        "semi_major_axis eccentricity inclination raan argument_of_periapsis "
        "true_anomaly mu altitude j2"
    ),
    "OrbitState": "position velocity mu j2",
    "OrbitTle": (
        "tle mean_motion eccentricity inclination raan argument_of_periapsis "
        "mean_anomaly bstar at_epoch"
    ),
    "Pd": "delay actuator until kp kd period target settle_angle ki unload",
    "PerAxis": "values",
    "Place": "latitude longitude altitude",
    "Plate": "position specular diffuse drag_coefficient area normal",
    "Point": "mass position attitude",
    "Renormalize": "method every threshold gain",
    "Rigid": "mass position attitude inertia",
    "Sensors": "seed member gyro attitude magnetometer",
    "Setpoint": "times attitudes",
    "Sine": "start stop amplitude period phase frame",
    "Slerp": "times attitudes",
    "SolarPressure": "start stop",
    "Sphere": "mass position attitude radius",
    "Squad": "times attitudes",
    "State": "initial derivative scale",
    "Sun": "direction flux",
    "Table": "start stop times values interpolation frame",
    "Thruster": "position direction force min_on_time",
    "TwoVectors": "align constrain",
    "UniformField": "field",
    "Unload": "gain max_dipole",
    "Wheel": "axis momentum max_torque max_momentum torque inertia speed friction fails_at",
    "WheelTorque": "start stop torque",
    "surfaces.Box": "position specular diffuse drag_coefficient size attitude",
}
_FIELDS_IN_0_1 = _FIELDS_IN_0_2 | {
    "AnalyticRates": "rate bias",
    "AnglesMotion": "sequence axes angles",
    "AxisMotion": "axis angle",
    "Bdot": "gain period max_dipole",
    "Body": "inertia parts allow_unphysical",
    "Box": "mass size position attitude",
    "Cylinder": "mass radius height position attitude",
    "OrbitElements": (
        "semi_major_axis eccentricity inclination raan argument_of_periapsis true_anomaly mu"
    ),
    "OrbitState": "position velocity mu",
    "Pd": "kp kd period target settle_angle",
    "Rigid": "mass inertia position attitude",
    "Sphere": "mass radius position attitude",
    "Wheel": "axis momentum max_torque max_momentum torque",
    "WheelTorque": "torque start stop",
}
# 0.1 digested the sections that a scenario leaves out, too.
_LEFT_OUT_IN_0_1 = {
    **dict.fromkeys(["body", "orbit", "magnetic_field", "control", "motion"]),
    **dict.fromkeys(["torques", "wheels", "events"], ()),
}
_NAMES_THEN = {"TorqueTable": "Table"}  # classes that have been renamed since
_DEGREE_IN_0_1 = 3  # which all keyframes had, though only a B-spline used it


def differences_from(campaign: Campaign, saved: Mapping[str, str]) -> list[str]:
    """The sections in which a campaign differs from one that any release has saved."""
    if not (today := differences(campaign.fingerprint, saved)):
        return []
    sections = sections_of(campaign.problem, campaign.spec)
    releases = (_in_0_1, _LEFT_OUT_IN_0_1 | sections), (_in_0_2, sections)
    earlier = [
        differences({name: digest(part, contents) for name, part in parts.items()}, saved)
        for contents, parts in releases
    ]
    return min([today, *earlier], key=len)


def _in_0_1(model: Any) -> tuple[str, list[Any]]:
    if isinstance(model, Keyframes):
        degree = getattr(model, "degree", _DEGREE_IN_0_1)
        return "Keyframes", [model.TYPE, model.times, model.attitudes, degree]
    return _in_order(_FIELDS_IN_0_1, model)


def _in_0_2(model: Any) -> tuple[str, list[Any]]:
    return _in_order(_FIELDS_IN_0_2, model)


def _in_order(table: Mapping[str, str], model: Any) -> tuple[str, list[Any]]:
    """A key that the release lacked is added if it is in use, so that the digests differ."""
    name = _NAMES_THEN.get(type(model).__name__, type(model).__name__)
    known = table.get("surfaces.Box" if isinstance(model, BoxSurface) else name, "").split()
    newer = [field for field in changed_fields(model) if field not in known]
    return name, [getattr(model, field) for field in (*known, *newer)]
