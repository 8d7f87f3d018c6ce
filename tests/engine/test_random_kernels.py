"""Random programs give what Python gives, compiled for one body and for a pack.

Their floats are small multiples of a quarter, so no sum or product is rounded, and results must be
equal. For a longer search, set ATTSIM_RANDOM_KERNELS to the number of programs.
"""

import math
import os
import random

import numpy as np
import pytest

from attsim.engine.codegen import machine_code
from attsim.engine.codegen.syntax import KernelError

PROGRAMS = int(os.environ.get("ATTSIM_RANDOM_KERNELS", 30))
SIZE = 4  # of the arrays x and n

# In these forms a capital stands for a random part. I, F and B are expressions that give a whole
# number, a float and a bool, and C is a condition. J, G and P are variables of those types. K is an
# index, and S a block. `u` is the same in all lanes. `tick` has an effect, so order matters.
LEAVES = {
    "I": ["{J}", "{J}", "u", "n[0]", "n[1]", "n[2]", "-3", "0", "2", "7"],
    "F": ["{G}", "{G}", "x[0]", "x[1]", "x[2]", "0.25", "-1.5", "0.0"],
    "B": ["{P}", "{P}", "True", "False", "(u > 0)", "({J} > 0)", "({G} < 1)"],
}
FORMS = {
    "I": [
        *(f"({{I}} {operator} {{I}})" for operator in "+-*&|^"),
        *("({I} // ({I} | 1))", "({I} % ({I} | 1))", "({I} // 4)", "({I} % 8)", "({I} // -3)"),
        *("({I} % 3)", "({I} % -4)", "({I} >> 1)", "({I} >> ({I} & 127))", "({I} << ({I} & 3))"),
        *("(-{I})", "abs({I})", "min({I}, {I})", "max({I}, {I}, {I})", "({I} if {C} else {I})"),
        *("({B} + {B})", "int({B})", "abs({B})", "n[{K}]", "tick(n)", "(n[3] + tick(n) * {I})"),
        *("(0 if math.isnan({G0}) else int({G0}))", "(7 // {J0} if {J0} else 0)", "({J} ** 2)"),
    ],
    "F": [
        *("({F} + {F})", "({F} - {I})", "({F} * {J})", "({F} - {J} * {F})", "({F} * {B} + {F})"),
        *("(-{F})", "abs({F})", "min({F}, {F})", "max({F}, {I})", "({F} if {C} else {F})"),
        *("float({I})", "({I} / 4)", "x[{K}]", "float(TABLE[{K}, {I} & 1])"),
    ],
    "B": [
        *(f"({{I}} {relation} {{I}})" for relation in ("<", "==", ">=")),
        *(f"({{F}} {relation} {{F}})" for relation in ("<=", "!=", ">", "==")),
        *("({I} < {F} <= {J})", "({F} / ({I} | 1) < {F})", "(not {C})", "bool({C})"),
        *("({B} and {B})", "({B} or {B} or {B})", "({B} ^ {B})", "({B} & {B})"),
        *("math.isnan({F})", "math.isfinite({F})", "({B} if {C} else {B})"),
    ],
    "C": ["{B}", "{B}", "{I}", "{F}", "({I} and {F})", "({C} or {C})", "({C} and {C} and {C})"],
}
SIMPLE = [
    *("{J} = {I} % 23 - 11", "{G} = within({F})", "{P} = {B}", "{G} = {J}", "{J} = {B}"),
    *("{J} = 3", "{J} = u", "{G} = 0.5", "{J} ^= {I} & 7", "{G} += {J}", "{J} = {J} = {I} & 7"),
    *("n[{K}] = {I} % 19", "x[{K}] = within({F})", "n[{K}] += {I} % 5", "x[{K}] -= {J}"),
    *("i, j = j, i", "f, g = (g, f) if {C} else (f, 1.0)", "n[i & 3], i = j, n[{K}]", "pass"),
]
COMPOUND = [
    *("if {C}:\n{S}", "if {C}:\n{S}\nelse:\n{S}", "if {C}:\n{S}\nelif {C}:\n{S}\nelse:\n{S}"),
    "if {C}:\n    {new} = {I} & 7\n{S}\nelse:\n    {new} = u\nn[{K}] = {new}",
    *("for {new} in range(3):\n{L}", "for {new} in range({I} % 4):\n{L}"),
    "for {new} in range({I} % 5, u, -2):\n{L}",
    "for {new} in range({I} % 4, {I} % 4, {I} % 5 - 2 | 1):\n{L}",
    "for {new} in range(u, 0, 1 if {C} else -1):\n{L}",
    "{new} = 0\nwhile {new} < 3 and {C}:\n    {new} += 1\n{L}",
    "{new} = 0\nwhile True:\n    {new} += 1\n    if {new} > {I} % 3:\n        break\n{L}",
]
# These may be refused. If they are not, they too must do what Python does.
DOUBTFUL = [
    *("{G} = {G} or 5.0", "{J} = {J} and 3", "{P} = {J}", "{J} = {G}", "{G} = 1 if {C} else 2.5"),
    *("{J} = True if {C} else 5", "{G} = {G} % 2", "{P} = 0 < {J} < tick(n)", "{J} = n[-1]"),
    *("{J} = ~{J}", "{G} = max({G}, {G}, key=abs)", "{J} = int({J} or 2)"),
    "for k in range({I} % 3):\n    n[k] = 1\nelse:\n    n[3] = 9",
    "k = 7\nfor k in range({I} % 3):\n    pass\nn[0] = k",
    "for k in range(3):\n    k += {J}\n    n[0] += k",
]
HEAD = """
import math
import numpy as np
from attsim.engine.kernel_language import Floats, Ints

TABLE = np.arange(8.0).reshape(4, 2) / 4

def tick(n):
    n[3] = (5 * n[3] + 1) % 7
    return n[3]

def within(number: float) -> float:
    return min(max(number, -20), 20)
"""


class Writer:
    """Writes one program: a kernel, and a function that it calls."""

    def __init__(self, seed, is_doubtful):
        self.random, self.names = random.Random(seed), 0
        self.calls, self.ending = [], "return {I} % 13, within({F})"
        self.text = HEAD + self.function("inner(x, n, u, i, f) -> tuple[int, float]", "2, 1.0")
        self.calls, self.ending = ["j, g = inner(x, n, u, {J}, {G})"] * 3, "return {I}"
        last = [self.random.choice(DOUBTFUL)] if is_doubtful else []
        head = "kernel(x: Floats, n: Ints, u: int) -> int"
        self.text += self.function(head, "n[1], x[1]\ni, f = u, 0.5", *last)

    def function(self, head, start, *last):
        forms = [f"j, g = {start}", "p = j > u", *self.statements(2, in_loop=False), *last]
        forms += ["n[2], x[2] = (i + 3 * j + p) % 31, within(f - g)", self.ending]
        return f"\ndef {head}:\n{self.indented(forms, 2, False, ())}\n"

    def statements(self, depth, in_loop):
        exits = [self.ending, *["break", "continue"] * 2 * in_loop]
        kinds = [SIMPLE + self.calls, COMPOUND, [f"if {{C}}:\n    {each}" for each in exits]]
        chosen = self.random.choices(
            kinds, [4, 2 * depth, 1 + in_loop], k=self.random.randint(1, 3)
        )
        return [self.random.choice(forms) for forms in chosen]

    def indented(self, forms, depth, in_loop, counters):
        lines = []
        for form in forms:
            self.names += 1
            parts = Parts(self, 2, counters, f"v{self.names}", depth, in_loop)
            lines += form.format_map(parts).splitlines()
        return "\n".join(f"    {line}" for line in lines)


class Parts:
    """Fills in the capitals of one form."""

    def __init__(self, writer, levels, counters, new="", depth=0, in_loop=False):
        self.writer, self.levels, self.counters = writer, levels, counters
        self.new, self.depth, self.in_loop = new, depth, in_loop

    def __getitem__(self, part):
        writer, choice = self.writer, self.writer.random.choice
        if part in ("S", "L"):
            in_loop, depth = self.in_loop or part == "L", self.depth - 1
            counters = (*self.counters, self.new) if part == "L" else self.counters
            return writer.indented(writer.statements(depth, in_loop), depth, in_loop, counters)
        if part in FORMS:
            is_leaf = part != "C" and (self.levels <= 0 or writer.random.random() < 0.3)
            forms = LEAVES[part] if is_leaf else FORMS[part][: 4 if self.levels <= 0 else None]
            form = choice([*forms, *self.counters * 3] if is_leaf and part == "I" else forms)
            return form.format_map(Parts(writer, self.levels - 1, self.counters))
        if part == "K":
            return choice(["0", "3", f"{self['I']} % {SIZE}"])
        fixed = {"new": self.new, "J0": "j", "G0": "g", "P": "p"}
        return fixed[part] if part in fixed else choice({"J": "ij", "G": "fg"}[part])


def hold_against_python(kernels, kernel, seed):
    lanes, draws = machine_code.lanes(), np.random.default_rng(seed)
    for_one, for_pack = kernels.for_one(kernel), kernels.for_pack(kernel)
    for u in range(-2, 4):
        x, n = draws.integers(-12, 12, (SIZE, lanes)) / 4, draws.integers(-6, 7, (SIZE, lanes))
        x[draws.random(x.shape) < 0.08] = math.nan
        x[draws.random(x.shape) < 0.1] = 0.0
        bits = int(draws.integers(1, 2**lanes)) if u % 2 else 2**lanes - 1
        pack_x, pack_n, results = x.copy(), n.copy(), np.zeros(lanes, np.int64)
        for_pack(pack_x, pack_n, u, results, bits)
        for lane in range(lanes):
            floats, wholes = x[:, lane].tolist(), n[:, lane].tolist()
            if bits >> lane & 1:
                own_x, own_n = x[:, lane].copy(), n[:, lane].copy()
                result = kernel(floats, wholes, u)
                assert (for_one(own_x, own_n, u), own_n.tolist()) == (result, wholes), "alone"
                assert np.array_equal(own_x, floats, equal_nan=True), "alone"
                assert results[lane] == result, "in a pack"
            assert pack_n[:, lane].tolist() == wholes, "in a pack"
            assert np.array_equal(pack_x[:, lane], floats, equal_nan=True), "in a pack"


@pytest.mark.parametrize("seed", range(PROGRAMS))
def test_a_random_program_does_what_python_does(seed, kernels):
    is_doubtful = seed % 5 == 4
    text = Writer(seed, is_doubtful).text
    print(text)  # pytest shows it if the test fails
    kernel = kernels.imported(text).kernel
    try:
        hold_against_python(kernels, kernel, seed)
    except KernelError:
        if not is_doubtful:
            raise
