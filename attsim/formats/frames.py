"""The names of frames, as CCSDS messages and STK spell them. No attitude is ever converted."""

from __future__ import annotations

import re

from attsim.trajectory import Trajectory

_STK_NAMES = {
    "EME2000": "J2000",
    "ICRF": "ICRF",
    "GCRF": "ICRF",
    "ITRF": "Fixed",
    "TOD": "TrueOfDate",
    "MOD": "MeanOfDate",
    "TEME": "TEMEOfDate",
    "MOON_ME": "Fixed",
}
# STK's axes that turn with its CentralBody, and their CCSDS names where that is the Earth.
_OF_A_BODY = {
    "FIXED": "ITRF",
    "INERTIAL": "ICRF",
    "TRUEOFDATE": "TOD",
    "MEANOFDATE": "MOD",
    "TEMEOFDATE": "TEME",
}
_OF_AN_EPOCH = ("MEANOFEPOCH", "TRUEOFEPOCH", "TEMEOFEPOCH", "ALIGNMENTATEPOCH")
_ALIASES = {"J2000": "EME2000", "GCRS": "GCRF"}
_CCSDS_WORLD = re.compile(
    r"(ICRF|GCRF|ITRF|EME2000|J2000|B1950|TOD|MOD|TEME|GTOD|TDR|GRC|EFG|MCI|MOON_(ME|PA)"
    r"|LVLH|VVLH|RTN|QSW|RSW|TNW|NTW|VNC|NSW|PQW|SEZ|EQW)"
    r"([-_]?\d+[A-Z]?)?(_(EARTH|MOON|MARS|ROTATING|INERTIAL|ECLIPTIC))?"
)
_OTHER_WORLD = re.compile(
    r"EC[IF]|ECEF|NED|ENU|WORLD|GCRS|[IC]IRF|ITRS|ECLIPJ2000|IAU_[A-Z]+|MOON_(ME|PA)\w*"
    r"|(EARTH|MOON|MARS)_?(FIXED|INERTIAL|MJ2000EQ)|(MOD|TOD|TEME)_?OF_?(DATE|EPOCH)"
    r"|(ICRF|GCRF|ITRF|EME2000|J2000|TOD|MOD|TEME|GTOD|LVLH|VVLH|RTN|QSW|RSW|TNW|NTW)[-_].*"
)
_BODY = re.compile(
    "(SC_?BODY|BODY|ACC|ACTUATOR|AST|CSS|DSS|ESA|GYRO|IMU|INSTRUMENT|MTA|RW|SA|SENSOR"
    r"|STARTRACKER|TAM)(_\w*|\d*)"
)


def spelling(name: str) -> str:
    """Letter case does not count in a name, and a blank is an underscore."""
    return re.sub(r"[\s_]+", "_", name.strip().upper())


def is_body(name: str) -> bool:
    return bool(_BODY.fullmatch(spelling(name)))


def is_world(name: str) -> bool:
    name = spelling(name)
    is_stk = name in _OF_A_BODY or name in _OF_AN_EPOCH
    return is_stk or bool(_CCSDS_WORLD.fullmatch(name) or _OTHER_WORLD.fullmatch(name))


def ccsds_name(frame: str, central_body: str | None) -> str | None:
    """What an AEM calls this world frame; None if the standard has no name for it."""
    name, body = spelling(frame), spelling(central_body or "Earth")
    if name == "FIXED" and body == "MOON":  # STK's fixed axes of the Moon are the mean-Earth ones
        return "MOON_ME"
    if name in _OF_A_BODY:
        return _OF_A_BODY[name] if body == "EARTH" else None
    return frame if _CCSDS_WORLD.fullmatch(name) else "GCRF" if name == "GCRS" else None


def stk_axes(frame: str, central_body: str | None) -> tuple[str | None, str | None]:
    """STK's CoordinateAxes, or None if it has no such, and the CentralBody that goes with them."""
    name = spelling(frame)
    if name in _OF_A_BODY or name in _OF_AN_EPOCH or name.startswith(("AWB_", "CUSTOM_")):
        return frame, central_body
    name = re.sub(r"^(ITRF|ICRF)[-_]?\d*[A-Z]?$|_EARTH$", r"\1", _ALIASES.get(name, name))
    axes = _STK_NAMES.get(name)
    if axes and axes.upper() in _OF_A_BODY:  # the CCSDS name settles whose axes they are
        return axes, "Moon" if name == "MOON_ME" else central_body and "Earth"
    return axes, central_body


def same_world(a: Trajectory, b: Trajectory) -> bool:
    """Whether two world frames, which both have names, are one under different spellings."""
    ours, theirs = _identity(a), _identity(b)
    unnumbered = {re.sub(r"(?<=^I[TC]RF)[-_]?\d+$", "", name[0]) for name in (ours, theirs)}
    is_release = len(unnumbered) == 1 and bool(unnumbered & {ours[0], theirs[0]})
    return ours == theirs or (is_release and ours[1:] == theirs[1:])


def world_described(trajectory: Trajectory) -> str:
    _, body, epoch = _identity(trajectory)
    body = body or (spelling(trajectory.world_frame or "") in _OF_A_BODY and "Earth") or ""
    owner = f" of {trajectory.central_body or 'Earth'}" if body else ""
    return f"{trajectory.world_frame}{owner}" + (f" at {epoch}" if epoch else "")


def _identity(trajectory: Trajectory) -> tuple[str, str | None, str | None]:
    frame = trajectory.world_frame or ""
    if standard := ccsds_name(frame, trajectory.central_body):
        name = _ALIASES.get(spelling(standard), spelling(standard)).removesuffix("_EARTH")
        return "ICRF" if name == "GCRF" else name, None, trajectory.frame_epoch
    name = spelling(frame)
    is_of_body = name in _OF_A_BODY or name in _OF_AN_EPOCH
    body = spelling(trajectory.central_body or "Earth") if is_of_body else None
    return name, body, trajectory.frame_epoch
