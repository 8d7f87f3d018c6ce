"""What every function of the library promises about its arguments."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from numpy.typing import ArrayLike

from attsim import InputError, rotations as rot

# These take no arrays, or arrays that do not broadcast. They have tests of their own.
SPECIAL = (
    r"[A-Z].*|(slerp|squad|bspline|setpoint)_motion|.*scipy.*"
    r"|continuous_signs|director_forms|quaternion_generators"
)
NAMES = [name for name in rot.__all__ if not re.fullmatch(SPECIAL, name)]
FIXED = {"sequence": "ZYX", "axes": "intrinsic", "k": 3, "function": np.exp}


def item_shape(function, argument):
    if re.fullmatch(r"t|exponent|(.*_)?angle", argument):
        return ()
    if argument in ("parameters", "u"):
        return (2,) if argument == "parameters" else (2, 2)
    if argument in ("m", "dm", "ddm", "s", "transform"):
        return (3, 3)
    of_quaternions = function in ("multiply", "left_product_matrix", "angle_between", "slerp")
    return (4,) if of_quaternions or argument in ("q", "dq", "ddq") else (3,)


def arguments(name, random, leading):
    """The fixed arguments of a function, and arrays for the others, with these leading axes."""
    fixed, arrays = ({"exponent": 3} if name == "skew_power" else {}), {}
    for argument, parameter in inspect.signature(getattr(rot, name)).parameters.items():
        if argument in FIXED:
            fixed[argument] = FIXED[argument]
        elif parameter.annotation in (ArrayLike, "ArrayLike"):
            shape = item_shape(name, argument)
            values = random.uniform(0.1, 0.5, size=leading + shape)
            arrays[argument] = values + np.eye(3) if shape == (3, 3) else values
    return fixed, arrays


def parts(result):
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.parametrize("name", NAMES)
def test_each_argument_broadcasts_and_may_be_a_list(name, random):
    function = getattr(rot, name)
    fixed, many = arguments(name, random, (2, 3))
    one = {argument: values[1, 2].tolist() for argument, values in many.items()}
    expected = parts(function(**fixed, **one))
    for argument, values in many.items():
        values.flags.writeable = False
        results = parts(function(**fixed, **{**one, argument: values}))
        for found, single in zip(results, expected, strict=True):
            assert found.shape == (2, 3, *single.shape)
            assert_allclose(found[1, 2], single, rtol=1e-13, atol=1e-15)
    assert len(parts(function(**fixed, **arguments(name, random, (0,))[1]))[0]) == 0


@pytest.mark.parametrize("name", NAMES)
def test_a_wrong_shape_is_refused_and_nan_is_passed_on(name, random):
    function = getattr(rot, name)
    fixed, arrays = arguments(name, random, ())
    for argument, values in arrays.items():
        if np.ndim(values):
            with pytest.raises(InputError, match=r"must have shape \(\.\.\., "):
                function(**fixed, **{**arrays, argument: np.ones(5)})
    with np.errstate(invalid="ignore"):
        result = function(**fixed, **{key: values * np.nan for key, values in arrays.items()})
    assert np.isnan(parts(result)[0]).any()


@pytest.mark.parametrize(
    ("function", "given", "message"),
    [
        (rot.normalize, [[[1, 0, 0, 0], [0, 0, 0, 0]]], r"zero length \(at index \[1\]\)"),
        (rot.angle_between, [[1, 0, 0, 0], [0, 0, 0, 0]], "zero length"),
        (rot.rotation_vector_from_quaternion, [[0, 0, 0, 0]], "zero length"),
        (rot.quaternion_from_axis_angle, [[0, 0, 0], 1], "the axis has zero length"),
        (rot.quaternion_from_matrix, [np.diag([1, 1, -1])], "determinant"),
        (rot.quaternion_from_de_veubeke, [[1, 1, 0]], "longer than 1"),
        (rot.matrix_from_two_columns, [[1, 0, 0], [2, 0, 0]], "second vector"),
        (rot.inverse_cayley, [np.diag([1, -1, -1])], "half turn"),
        (rot.mrp_shadow, [[0, 0, 0]], "infinite"),
        (rot.axis_angle_derivative, [[1, 0, 0], 0, [1, 2, 3]], "angle of zero"),
        (rot.inverse_euler_rate_matrix, [[1, np.pi / 2, 2], "ZYX", "intrinsic"], "gimbal lock"),
        (rot.quaternion_from_euler, [[0, 0, 0], "ZZX", "intrinsic"], "sequence must be one of"),
        (rot.quaternion_from_euler, [[0, 0, 0], "ZYX", "body"], "'intrinsic' or 'extrinsic'"),
        (rot.exp_jacobian, [[0, 0, 0], "inertial"], "'body' or 'world'"),
        (rot.hat, [["a", "b", "c"]], "array of numbers"),
        (rot.quaternion_from_scipy, [[0, 0, 0, 1]], "SciPy Rotation"),
        (rot.slerp_motion, [[0, 0], np.eye(4)[:2], 0], "increasing"),
        (rot.slerp_motion, [[0, 1], np.eye(4), 0], r"\(m,\) and \(m, 4\)"),
        (rot.bspline_motion, [[0, 1], np.eye(4)[:2], 0, 0], "degree"),
    ],
)
def test_inputs_without_an_answer(function, given, message):
    with pytest.raises(InputError, match=message):
        function(*given)


def test_the_manual_gives_every_export_with_its_arguments():
    page = (Path(__file__).parents[2] / "docs" / "rotations.md").read_text("utf-8")
    rows = "".join(line.split("|")[1] for line in page.splitlines() if line.startswith("| `"))
    listed = dict(re.findall(r"`(\w+)(?:\((.*?)\))?`", rows))
    assert sorted(listed) == sorted(rot.__all__)
    for name, written in listed.items():
        if callable(function := getattr(rot, name)):
            names = [argument.split("=")[0] for argument in written.split(", ") if argument]
            assert names == list(inspect.signature(function).parameters), name


def test_import_needs_only_numpy():
    code = "import sys, attsim.rotations; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numba", "scipy", "matplotlib", "yaml"} & set(loaded.stdout.split())
