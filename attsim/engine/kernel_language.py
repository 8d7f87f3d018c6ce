"""What kernels are written in: a small part of Python, which `codegen.translator` compiles.

A kernel is a function whose annotations give its C signature, and that returns a whole number.
It may call other such functions, `abs`, `min`, `max`, `int`, `float`, `bool`, those below, and the
functions of `math` that `codegen.operators` lists. It has floats, whole numbers, bools, fixed
tuples, pointers, `if`, `while` and `for` over a `range`. Names from outside are constants, NumPy
arrays too.

What would not run as in Python is refused, with its file and line. Notably:

- A variable keeps the type of its first value, and must have a value on every path to its use.
- A `for` alone sets its variable, which has no value after the loop. Loops have no `else`.
- Where the value of `and` or `or` is used, and not only its truth, the operands must be bools.
- There are no keyword or default arguments, no recursion, and no `//` or `%` of floats.

These differences are deliberate:

- Whole numbers have 64 bits and wrap around. Beside a float, or stored in one, they become floats.
  `math.floor` and a power other than `** 2` give floats, as does every constant array.
- A product and a sum may be rounded once instead of twice. `math` may differ in the last digits.
- Nothing raises. Floats follow IEEE 754, so 1 / 0 is infinite and `math.sqrt(-1)` is NaN. `int` of
  a float out of range, and a negative shift, give any number. A range with a step of zero is empty.
  `//` or `%` by zero may end the process.
- An index is a distance from a pointer. A negative one does not count from the end.
- Only debug mode checks indices, divisors and `assert`, and allows `print`. See CONTRIBUTING.md.

A kernel is written for one body. `codegen.masked_translator` compiles the same text for a pack,
where each number has a lane for each member.
"""

import ctypes
from typing import Annotated, Any, ClassVar, NewType, get_args, get_origin

import numpy as np

from attsim.engine import debugging

SLACK = 9e-16  # times that differ by this fraction are one instant, as 3 * 0.1 and 0.3 are

Floats = list[float]  # a pointer; `Annotated[Floats, n]` in a structure is n floats in place
Ints = list[int]
Code = NewType("Code", int)  # the address of a kernel or of generated code
Vector = Any  # a float for each lane of the processor's widest vector
FloatOrVector = Any  # a function of these is compiled for whichever it is given


class Struct:
    """A C-like structure of numbers, pointers and other structures. Each number takes a word.

    Python fills one in through `dtype`; a kernel gets a pointer and uses the attributes.
    """

    dtype: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        cls.dtype = np.dtype([(name, *_storage(kind)) for name, kind in fields(cls).items()])


def fields(struct: type) -> dict[str, Any]:
    return dict(struct.__annotations__)


def is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct)


def _storage(kind: Any) -> tuple[Any, ...]:
    if get_origin(kind) is Annotated:
        return np.float64, (get_args(kind)[1],)
    return (kind.dtype if is_struct(kind) else np.float64 if kind is float else np.int64,)


def words_of(struct: type[Struct], prefix: str = "", first: int = 0) -> dict[str, tuple[int, Any]]:
    """Each field's word and annotation, by dotted name."""
    found = {}
    for name, kind in fields(struct).items():
        word = first + struct.dtype.fields[name][1] // 8  # type: ignore[index]
        if is_struct(kind):
            found.update(words_of(kind, f"{prefix}{name}.", word))
        else:
            found[prefix + name] = word, kind
    return found


def address(array: np.ndarray) -> int:
    if debugging.IS_ON:
        from attsim.engine.bounds import colour_array

        colour_array(array)
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # several times quicker
    except (TypeError, ValueError):  # it is empty or read-only
        return array.ctypes.data


# The translator knows these by name. They have no meaning in Python.


def call(code: Code, *arguments: Any) -> int:
    """Calls the code at an address. Nothing checks the arguments against its signature."""
    raise NotImplementedError


def shifted(pointer: Any, count: int) -> Any:
    """A pointer `count` items further on."""
    raise NotImplementedError


def pointer_to(kind: type, place: int) -> Any:
    """The structure at an address."""
    raise NotImplementedError


def bits_of(number: float) -> float:
    """Its 64 bits, read as a whole number and rounded to a float."""
    raise NotImplementedError


def float_with(bits: float) -> float:
    raise NotImplementedError


def copy_word(source: Any, target: Any) -> None:
    """From one pointer to another, whether it is a float, a whole number or an address.

    It serves to copy whole machines, so a `shifted` in its arguments may leave its array.
    """
    raise NotImplementedError


def in_lanes(function: Any, form: Any, pack: Any, bits: int) -> int:
    """Calls `function(pack)` for the lanes of these bits. `form` is the pack's `PackForm`."""
    raise NotImplementedError


def where(condition: Any, yes: FloatOrVector, no: FloatOrVector) -> FloatOrVector:
    """A choice for each lane of a vector."""
    raise NotImplementedError


def lanes_where(condition: Any) -> int:
    """A bit for each lane in which it holds. In a pack, only lanes that have come here count."""
    raise NotImplementedError


def is_pack(pointer: Any) -> bool:
    """Whether it leads to a pack's data. It is known when compiling, so it costs nothing."""
    raise NotImplementedError


def highest(number: int) -> int:
    """Among the lanes of a pack that have come here. For one body, the number itself."""
    raise NotImplementedError


def lowest(number: int) -> int:
    raise NotImplementedError


def lanes() -> int:
    """How many floats a vector holds on this processor."""
    raise NotImplementedError


def load_pack(values: Floats, at: int) -> Vector:
    """`lanes()` consecutive floats, for arithmetic and `abs` on all of them at once."""
    raise NotImplementedError


def sum_of(pack: Vector) -> float:
    """Of its lanes, in no promised order."""
    raise NotImplementedError


def store_pack(values: Floats, at: int, pack: Vector) -> None:
    raise NotImplementedError
