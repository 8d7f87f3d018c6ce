"""attsim's own names for columns, in the sets that make up a quantity."""

GROUPS = {
    "quaternion": ("qw", "qx", "qy", "qz"),
    "matrix": tuple(f"r{row}{column}" for row in "123" for column in "123"),
    "ypr": ("yaw", "pitch", "roll"),
    "euler": ("angle1", "angle2", "angle3"),
    "rotation vector": ("rx", "ry", "rz"),
    "rate": ("wx", "wy", "wz"),
    "torque": ("tx", "ty", "tz"),
    "increment": ("dx", "dy", "dz"),
}
KIND_OF_GROUP = {
    "rate": "rate",
    "torque": "torque",
    "ypr": "angle",
    "euler": "angle",
    "rotation vector": "angle",
    "increment": "angle",
}
