import ctypes
import importlib.util
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attsim.engine.codegen import ir, machine_code
from attsim.engine.codegen.masked_operators import SideBySide
from attsim.engine.codegen.masked_translator import inline_masked
from attsim.engine.codegen.translator import kernel_module
from attsim.engine.kernel_language import address


@pytest.fixture(scope="session")
def tumbler(by_scipy):
    """An asymmetric body under torques that depend on time, attitude and rate, and its motion."""
    inertia = [[2, 0.2, -0.1], [0.2, 3, 0.3], [-0.1, 0.3, 4]]
    q, w = np.array([0.8, 0.4, 0.2, -0.4]), [0.5, -0.3, 0.6]

    def torque(t, q, w):
        weight = Rotation.from_quat(q, scalar_first=True).apply([0, 0, -2.0], inverse=True)
        return (
            np.cross([0.1, 0.2, 0.3], weight)
            + np.array([0.3, 0, -0.2]) * np.sin(np.pi * t)
            - 0.1 * w
        )

    sections = {
        "body": {"inertia": inertia},
        "initial": {"attitude": {"quaternion_wxyz": q.tolist()}, "rate": w},
        "torques": [
            {
                "type": "gravity",
                "mass": 1,
                "center_of_mass": [0.1, 0.2, 0.3],
                "acceleration": [0, 0, -2],
            },
            {"type": "sine", "amplitude": [0.3, 0, -0.2], "period": 2},
            {"type": "damping", "coefficient": 0.1},
        ],
        "time": {"duration": 2, "sample": 0.5},
    }
    q, w = by_scipy(inertia, q, w, torque, np.linspace(0, 2, 5))
    return SimpleNamespace(sections=sections, q=q, w=w)


def _callable(module):
    code = machine_code.link(machine_code.object_code(module, optimize=True))

    def run(*arguments):
        given = [address(each) if isinstance(each, np.ndarray) else each for each in arguments]
        signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * len(given))
        return signature(code.address)(*given)

    return run


def _for_pack(kernel):
    b, lanes = ir.Builder(ir.Module()), machine_code.lanes()
    x, n = b.fresh(ir.POINTER, SideBySide(float)), b.fresh(ir.POINTER, SideBySide(int))
    u, results, bits = b.fresh(ir.INT), b.fresh(ir.POINTER), b.fresh(ir.INT)
    b.store(b.spread(inline_masked(b, kernel, [x, n, u], b.mask(bits, lanes)), lanes), results)
    b.lines.append("ret i64 0")
    b.define(ir.ENTRY, ir.INT, [x, n, u, results, bits])
    return _callable(b.module)


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    """Makes a module of a text, and compiles a `kernel(x: Floats, n: Ints, u: int) -> int`.

    For a pack, two more arguments are an array for the results, and a bit for each lane to run.
    """

    def imported(text):
        path = tmp_path / "written_kernels.py"
        path.write_text(text)
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, path.stem, module)
        spec.loader.exec_module(module)
        return module

    def for_one(kernel):
        return _callable(kernel_module(kernel, machine_code.lanes()))

    return SimpleNamespace(imported=imported, for_one=for_one, for_pack=_for_pack)
