"""What debug mode adds to a kernel: checks of its indices, `assert` and `print`.

The code that is written here calls the Python functions at the end. A kernel cannot raise, so a
check that fails ends the process, with the kernel's file and line.
"""

from __future__ import annotations

import ctypes
import json
import os
import sys
from collections.abc import Sequence
from functools import cache
from types import FunctionType

import numpy as np

from attsim.engine import bounds, debugging
from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, POINTER, VOID, Builder, Value

Line = tuple[str, int, str]  # the file, the line's number and the function
Part = str | Value  # of a message

_SUPPORT = f"""
@attsim_directory = external global ptr
declare void @attsim_say(ptr, i64, ptr)
declare ptr @attsim_table(ptr, i64)

define internal i64 @colour_at(ptr %place) {{
  %address = ptrtoint ptr %place to i64
  %high = lshr i64 %address, {bounds.PAGE_BITS}
  %page = and i64 %high, {2 ** (bounds.ADDRESS_BITS - bounds.PAGE_BITS) - 1}
  %entry = getelementptr ptr, ptr @attsim_directory, i64 %page
  %shadow = load ptr, ptr %entry
  %has_shadow = icmp ne ptr %shadow, null
  br i1 %has_shadow, label %known, label %unknown
known:
  %offset = and i64 %address, {2**bounds.PAGE_BITS - 8}
  %at = getelementptr i8, ptr %shadow, i64 %offset
  %colour = load i64, ptr %at
  ret i64 %colour
unknown:
  ret i64 {bounds.NO_COLOUR}
}}

define internal void @check_index(ptr %array, ptr %place, i64 %index, i1 %counts, ptr %message) {{
  %word = alloca i64
  %own = call i64 @colour_at(ptr %array)
  %found = call i64 @colour_at(ptr %place)
  %differs = icmp ne i64 %own, %found
  %is_between = icmp eq i64 %found, {bounds.BETWEEN_ARRAYS}
  %is_outside = or i1 %differs, %is_between
  %is_known = icmp ne i64 %own, {bounds.NO_COLOUR}
  %matters = and i1 %is_known, %counts
  %fails = and i1 %is_outside, %matters
  br i1 %fails, label %bad, label %good
bad:
  store i64 %index, ptr %word
  call void @attsim_say(ptr %message, i64 1, ptr %word)
  ret void
good:
  ret void
}}

define internal ptr @checked_table(ptr %table, i64 %count, ptr %copy) {{
  %known = load ptr, ptr %copy
  %is_new = icmp eq ptr %known, null
  br i1 %is_new, label %new, label %old
new:
  %made = call ptr @attsim_table(ptr %table, i64 %count)
  store ptr %made, ptr %copy
  ret ptr %made
old:
  ret ptr %known
}}
"""


def check_index(
    b: Builder, line: Line, array: Value, place: Value, index: Value, mask: Value | None
) -> None:
    """`place` is where `index` leads from `array`. Only the lanes under the mask count."""
    scalar = Value("", INT)
    message = _message(b, line, ["the index", scalar, "is outside its array"], 1, is_fatal=True)
    width = ir.width_of(place.type)
    given = [array, place, index, mask if mask and width > 1 else Value("true", BOOL)]
    for lane in range(width):
        own = [b.lane(each, lane) if ir.width_of(each.type) > 1 else each for each in given]
        b.call(VOID, "@check_index", [*own, message])


def check_store(b: Builder, array: Value, place: Value, value: Value) -> None:
    """For generated code, which has no source. A fault names the line that calls this."""
    if debugging.IS_ON:
        caller = sys._getframe(1)
        line = caller.f_code.co_filename, caller.f_lineno, caller.f_code.co_name
        last = b.at(place, ir.width_of(value.type) - 1)
        ends = [b.emit(INT, f"ptrtoint {each} to {INT}") for each in (last, array)]
        word = b.binary("sdiv", b.binary("sub", *ends), ir.whole(8))
        check_index(b, line, array, last, word, None)


def say(b: Builder, line: Line, parts: Sequence[Part], when: Value, *, is_fatal: bool) -> None:
    """Writes a line for each lane in which `when` holds."""
    values = [part for part in parts if isinstance(part, Value)]
    width = max(ir.width_of(each.type) for each in (when, *values))
    kind, bits = ir.vector_of(INT, width), b.bits(b.spread(when, width))
    words, saying, after = b.local(kind, len(values)), b.label(), b.label()
    b.branch(b.compare("ne", bits, ir.whole(0)), saying, after)
    b.begin(saying)
    for index, value in enumerate(b.spread(each, width) for each in values):
        cast = {BOOL: "zext", POINTER: "ptrtoint"}.get(ir.element_of(value.type), "bitcast")
        b.store(b.emit(kind, f"{cast} {value} to {kind}"), b.at(words, index, kind))
    b.call(VOID, "@attsim_say", [_message(b, line, parts, width, is_fatal=is_fatal), bits, words])
    b.jump(after)
    b.begin(after)


def checked_table(b: Builder, table: Value, count: int) -> Value:
    """A constant table lies among the code, which has no colours. This is a copy that has."""
    copy = Value(f"{table.name}.copy", POINTER)
    b.module.parts |= {"checks": _SUPPORT, copy.name: f"{copy.name} = internal global ptr null"}
    return b.call(POINTER, "@checked_table", [table, ir.whole(count), copy])._replace(item=float)


def _message(b: Builder, line: Line, parts: Sequence[Part], width: int, *, is_fatal: bool) -> Value:
    """All that is known of it when compiling, as JSON. A value appears as a list of its type."""
    known = [[ir.element_of(part.type)] if isinstance(part, Value) else part for part in parts]
    text = json.dumps([line, known, width, is_fatal]) + "\0"
    escaped = "".join(f"\\{ord(each):02x}" if each in '"\\\0' else each for each in text)
    name = f"@message{len(b.module.parts)}"
    b.module.parts[name] = f'{name} = private constant [{len(text)} x i8] c"{escaped}"'
    b.module.parts["checks"] = _SUPPORT
    return Value(name, POINTER)


def _shown(word: int, kind: str) -> object:
    if kind == DOUBLE:
        return np.int64(word).view(float).item()
    return bool(word) if kind == BOOL else hex(word) if kind == POINTER else word


@ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_int64, ctypes.POINTER(ctypes.c_int64))
def _say(message: bytes, bits: int, words: Sequence[int]) -> None:
    (file, number, function), parts, width, is_fatal = json.loads(message)
    for lane in (lane for lane in range(width) if bits >> lane & 1):
        places = iter(range(lane, len(parts) * width, width))
        shown = [p if isinstance(p, str) else _shown(words[next(places)], *p) for p in parts]
        text = " ".join(map(str, [f"[lane {lane}]"] * (width > 1) + shown))
        if not is_fatal:
            print(text, flush=True)
            continue
        try:
            print(f"{file}:{number}: in {function}: {text}", file=sys.stderr, flush=True)
        finally:
            _abort_at(file, number, f"{function}: {text}")


def _abort_at(file: str, number: int, text: str) -> None:
    """pytest loses what a process printed before it aborted, but shows the frames. So add one."""
    code = (lambda: os.abort()).__code__
    FunctionType(code.replace(co_filename=file, co_firstlineno=number, co_name=text), globals())()


@cache
def _table_of(content: bytes) -> np.ndarray:
    table = np.frombuffer(content).copy()
    bounds.colour_array(table)
    return table


@ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
def _table(start: int, count: int) -> int:
    content = ctypes.string_at(start, count * ctypes.sizeof(ctypes.c_double))
    return _table_of(content).ctypes.data


def symbols() -> dict[str, int]:
    """The addresses of what the checks use."""
    return {
        "attsim_directory": bounds.directory().ctypes.data,
        "attsim_say": ctypes.cast(_say, ctypes.c_void_p).value or 0,
        "attsim_table": ctypes.cast(_table, ctypes.c_void_p).value or 0,
    }
