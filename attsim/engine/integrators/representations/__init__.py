"""A file per family of attitude representations.

Each has the kernels `to_quaternion`, `kinematics` and `renormalize`, whose `y` is the attitude's
part of a state. `turn` and `check_singularity` are there where they have a meaning.
"""
