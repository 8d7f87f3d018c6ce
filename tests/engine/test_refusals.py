"""The kernels' compiler refuses what it would not compile as Python runs it, and names the line."""

import re
import textwrap

import pytest

from attsim.engine import debugging
from attsim.engine.codegen.syntax import KernelError

HEAD = """
import math
import numpy as np
from attsim.engine.kernel_language import Floats, Ints, Struct, pointer_to

TABLE = np.ones((2, 3))

class Inner(Struct):
    numbers: Floats

class Outer(Struct):
    inner: Inner

def same(a):
    return a

def flag(a: bool):
    return a

def kernel(x: Floats, n: Ints, u: int) -> int:
    i, f = n[0], x[0]
"""

# The end of the kernel, and part of the message. `#` marks the line at fault, if not the first.
REFUSED = {
    "for k in range(i):\n    pass\nelse:\n    i = 1": "cannot have an `else`",
    "while i:\n    i -= 1\nelse:\n    i = 1": "cannot have an `else`",
    "for k in (1, 2):\n    pass": "through a `range`",
    "for k in range(f):\n    pass": "whole numbers",
    "for k in range(0, i, 0):\n    pass": "step of a range is zero",
    "for u in range(3):\n    pass": "`u` is in use",
    "for k in range(i):\n    pass\nn[0] = k #": "no value outside it",
    "for k in range(i):\n    k += 1 #": "nothing else may set it",
    "for k in range(i):\n    for k in range(2): #\n        pass": "`k` is in use",
    "if i:\n    j = 1\nn[0] = j #": "`j` may have no value yet",
    "while i:\n    j, i = 1, 0\nn[0] = j #": "`j` may have no value yet",
    "TABLE += 1": "`TABLE` may have no value yet",
    "x[0] = f or 5.0": "operands must be bools",
    "j = i and u\nn[0] = j": "operands must be bools",
    "n[0] = 0 <= i < n[i]": "does not stop early",
    "n[0] = i is u": "no Is",
    "n[0] = i in (1, 2)": "no In",
    "n[0] = ~i": "no Invert",
    "n[0] = (j := i)": "no NamedExpr",
    "j: int = i": "no AnnAssign",
    "raise ValueError": "no Raise",
    "x = x[1:]": "no Slice",
    "x[0] = f // 2": "whole numbers",
    "x[0] = f % 3": "whole numbers",
    "n[0] = f & 1": "whole numbers",
    "n[0] = i // 0": "divisor is zero",
    "n[0] = i << -1": "cannot be negative",
    "n[0] = f": "float cannot become a whole number",
    "n[0] = '5'": "not a number",
    "i = f": "float cannot become a whole number",
    "p = i > 0\np = i #\nn[0] = p": "whole number cannot become a bool",
    "n[0] = flag(i)": "whole number cannot become a bool",
    "x = n": "keeps the type of its first value",
    "i, f = f": "tuple of 2",
    "i, f = 2 * (i,)": "do not take tuples",
    "x[0] = x + 1": "not pointers",
    "x[0] = f[0]": "no items",
    "x[0] = x[-1]": "negative index",
    "x[0] = TABLE[0, -1]": "not from 0 to 2",
    "x[0] = TABLE[i]": "2 indices",
    "TABLE[0, 0] = f": "cannot be changed",
    "pointer_to(Outer, i).inner = pointer_to(Inner, i)": "replaced as a whole",
    "pointer_to(Inner, i).numbers = n": "another type",
    "x[0] = same(a=f)": "no keyword",
    "x[0] = same(f, f)": "takes 1 arguments, not 2",
    "x[0] = same(*(f,))": "no Starred",
    "x[0] = max(f)": "two numbers or more",
    "x[0] = math.log(f, 10)": "cannot take 2 arguments",
    "x[0] = math.ceil(f)": "cannot call ceil",
    "x[0] = round(f)": "cannot call round",
    "x[0] = np.sin(f)": "cannot call sin",
    "x[0] = missing": "`missing` is not defined",
    "n[0] = kernel(x, n, u)": "cannot call itself",
    "if i:\n    return #": "lacks the value",
}
# A function that the kernel calls, whose line at fault is marked likewise.
REFUSED_FUNCTIONS = {
    "def inner(a, b=1):\n    return a": "no default",
    "def inner(*a):\n    return 1": "must be plain",
    "@same\ndef inner(a):\n    return a": "plain `def`",
    "inner = lambda a: a": "plain `def`",
    "def inner(a):\n    if a: #\n        return 1": "can end after this",
    "def inner(a):\n    while a: #\n        return 1": "can end after this",
    "def inner(a):\n    if a:\n        return True\n    return a #": "one before|a bool",
    "def inner(a):\n    return a\n    a = 1 #": "no path",
}


@pytest.fixture(params=["one body", "a pack"])
def refusal(request, kernels):
    """Asserts that the text between `before` and `after` is refused at its marked line."""

    def check(before, text, after, fault):
        module = kernels.imported(before + text + after)
        line = (before + text.partition("#")[0] * ("#" in text)).count("\n") + 1
        with pytest.raises(KernelError, match=rf"{re.escape(module.__file__)}:{line}: .*({fault})"):
            (kernels.for_pack if request.param == "a pack" else kernels.for_one)(module.kernel)

    return check


@pytest.mark.parametrize("text", REFUSED)
def test_a_statement_is_refused(refusal, text):
    refusal(HEAD, textwrap.indent(text, "    "), "\n    return 0\n", REFUSED[text])


@pytest.mark.parametrize("text", REFUSED_FUNCTIONS)
def test_a_function_is_refused(refusal, text):
    refusal(HEAD + "    return inner(i)\n", text, "\n", REFUSED_FUNCTIONS[text])


@pytest.mark.skipif(debugging.IS_ON, reason="debug mode allows it")
def test_a_stray_print_is_refused(refusal):
    refusal(HEAD, "    print(i)", "\n    return 0\n", "only for debug mode")
