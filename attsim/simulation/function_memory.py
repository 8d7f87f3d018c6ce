"""Notes all that a Python function could remember from call to call, and puts it back.

attsim calls a torque function many times before the run, on symbols and at made-up states. A relay
or a latch in it must not start the run in the position that those calls left it in. A copy of the
function would not do, since its globals and closures stay shared, and its owner may read them.

What cannot be seen is not put back: the place of an iterator, or the inside of a library's object.
"""

from __future__ import annotations

import contextlib
import operator
import os
import random
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from types import (
    BuiltinMethodType,
    CellType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

import numpy as np

from attsim.engine.symbolic.graph import Scalar

# The code and objects of these packages hold no memory of the user's, and are not looked into.
_LIBRARIES = {*sys.stdlib_module_names, "attsim", "numpy", "scipy", "matplotlib", "pandas"}
_IMMUTABLE = (int, float, complex, str, bytes, type(None), np.generic, np.ufunc)
_MOST_OBJECTS = 5000
_MOST_ITEMS = 200  # only so many items of a container are looked into: more are a table or a log
_LARGEST_ARRAY = 10**6  # a larger one is taken to be a table
_ITEMS_IN_A_PLACE = 50  # for `Memory.size`: copying this many items costs as much as one place
_ABSENT = object()

_lock = threading.RLock()


def lock() -> contextlib.AbstractContextManager[Any]:
    """Held while a memory is put back, and while a function that writes to one is called."""
    return _lock


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # the thread that holds the lock does not live on in a child
    os.register_at_fork(after_in_child=_renew_lock)


class _Place(NamedTuple):
    """Somewhere that a function can write to."""

    is_unchanged: Callable[[], bool]
    put_back: Callable[[], Any]


class Memory:
    """The present contents of all that a function can reach.

    codes: the code of the function, and of the user's other functions that it can reach.
    size: about how many places it takes to note this memory.
    has_symbols: whether a trace has left any of its symbolic numbers in it.
    """

    def __init__(self, function: Any) -> None:
        self.codes: list[CodeType] = []
        self.size, self.has_symbols = 0, False
        self._places: list[_Place] = []
        self._names: set[str] = set()  # that the code mentions
        self._modules: list[ModuleType] = []
        seen: dict[int, Any] = {}  # it keeps the objects alive, so that no id is used again
        waiting = deque([function])
        while waiting and len(seen) < _MOST_OBJECTS:
            if not isinstance(value := waiting.popleft(), _IMMUTABLE) and id(value) not in seen:
                seen[id(value)] = value
                waiting += self._note(value)
        self.size += len(self._places)

    def is_unchanged(self) -> bool:
        return all(place.is_unchanged() for place in self._places)

    def put_back(self) -> None:
        for place in self._places:
            if not place.is_unchanged():
                place.put_back()

    def kept_through(self, call: Callable[[], Any]) -> Any:
        """Makes a call, and undoes whatever it wrote."""
        try:
            return call()
        finally:
            self.put_back()

    def _note(self, value: Any) -> Iterator[Any]:
        """Notes the places in one object, and yields the objects that it leads to."""
        if isinstance(value, Scalar):
            self.has_symbols = True
        elif isinstance(value, ModuleType):
            self._modules.append(value)
            yield from self._of_module(value, self._names)
        elif isinstance(value, FunctionType):
            yield from self._of_function(value)
        elif isinstance(value, MethodType | BuiltinMethodType):
            yield from (value.__self__, getattr(value, "__func__", None))
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, staticmethod | classmethod | property):
            yield from (getattr(value, name, None) for name in ("__func__", "fget", "fset"))
        elif isinstance(value, CellType):
            yield self._attribute(value, "cell_contents")
        elif isinstance(value, type):
            yield from self._of_class(value)
        elif isinstance(value, threading.Event):
            self._of_flag(value)
        else:
            self._of_random_numbers(value)
            self._of_buffer(value)
            yield from self._of_container(value)
            yield from self._of_instance(value)

    def _of_function(self, function: FunctionType) -> Iterator[Any]:
        # A library's decorator may well wrap a function of the user's.
        yield from function.__closure__ or ()
        if _is_of_a_library(function.__globals__.get("__name__")):
            return
        codes = list(codes_in(function.__code__))
        names = {name for code in codes for name in code.co_names}
        self.codes += codes
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))
        yield from (self._item(function.__globals__, name) for name in names)
        for module in self._modules:
            yield from self._of_module(module, names - self._names)
        self._names |= names

    def _of_module(self, module: ModuleType, names: Iterable[str]) -> Iterator[Any]:
        contents = vars(module)
        if not _is_of_a_library(module.__name__):
            yield from [self._item(contents, name) for name in names]
        elif module is random or module.__name__ == "numpy.random":
            yield module.random.__self__  # the generator behind the module's own functions
        elif module is np and "random" in names:
            yield np.random

    def _of_class(self, kind: type) -> Iterator[Any]:
        if not _is_of_a_library(kind.__module__):
            yield from kind.__bases__
            for name, value in list(vars(kind).items()):
                if isinstance(value, FunctionType | staticmethod | classmethod | property):
                    yield value
                elif not name.startswith("__"):
                    yield self._attribute(kind, name)

    def _of_instance(self, value: Any) -> Iterator[Any]:
        if _is_of_a_library(type(value).__module__) and not isinstance(value, SimpleNamespace):
            return
        yield type(value)
        with contextlib.suppress(AttributeError):
            yield object.__getattribute__(value, "__dict__")
        for kind in type(value).__mro__:
            for name, slot in vars(kind).items():
                if isinstance(slot, MemberDescriptorType) and not name.startswith("__"):
                    yield self._attribute(value, name)

    def _of_container(self, value: Any) -> Iterable[Any]:
        if isinstance(value, np.ndarray):
            return self._of_array(value)
        if isinstance(value, tuple):
            return value[:_MOST_ITEMS]
        if isinstance(value, dict):
            before, values = dict(value), list(value.values())
            self._places.append(
                _Place(
                    lambda: _are_same(value.values(), values) and value.keys() == before.keys(),
                    lambda: _refill(value, value.update, before),
                )
            )
        elif isinstance(value, list | deque | set):
            values = list(value)
            fill = value.update if isinstance(value, set) else value.extend
            self._places.append(
                _Place(lambda: _are_same(value, values), lambda: _refill(value, fill, values))
            )
        else:
            return ()
        self.size += len(values) // _ITEMS_IN_A_PLACE + min(len(values), _MOST_ITEMS)
        return values[:_MOST_ITEMS]

    def _of_array(self, array: np.ndarray) -> Iterable[Any]:
        if array.flags.writeable and array.size <= _LARGEST_ARRAY:
            before = array.copy()
            self._places.append(
                _Place(
                    lambda: array.tobytes() == before.tobytes(), lambda: np.copyto(array, before)
                )
            )
            self.size += array.size // _ITEMS_IN_A_PLACE
        return islice(array.flat, _MOST_ITEMS) if array.dtype == object else ()

    def _of_buffer(self, value: Any) -> None:
        """Such as an `array.array` or a number of `ctypes`. No view is kept, so it can grow."""
        if isinstance(value, np.ndarray):
            return
        try:
            with memoryview(value) as view:
                if view.readonly or view.nbytes > _LARGEST_ARRAY:
                    return
                before = view.tobytes()
        except (TypeError, ValueError):
            return

        def put_back() -> None:
            with contextlib.suppress(TypeError, ValueError):  # one that has grown is a log
                memoryview(value).cast("B")[:] = before

        self._places.append(_Place(lambda: memoryview(value).tobytes() == before, put_back))

    def _of_flag(self, flag: threading.Event) -> None:
        before = flag.is_set()
        put_back = flag.set if before else flag.clear
        self._places.append(_Place(lambda: flag.is_set() == before, put_back))

    def _of_random_numbers(self, source: Any) -> None:
        """So that a seeded function starts the run at the start of its sequence."""
        get: Callable[[], Any]
        put: Callable[[Any], Any]
        if type(source) is random.Random:
            get, put = source.getstate, source.setstate
        elif not type(source).__module__.startswith("numpy.random"):
            return
        elif isinstance(source, np.random.Generator):
            get = partial(getattr, source.bit_generator, "state")
            put = partial(setattr, source.bit_generator, "state")
        elif isinstance(source, np.random.RandomState):
            get, put = partial(source.get_state, legacy=False), source.set_state
        else:
            return
        before: Any = get()
        self._places.append(_Place(lambda: _is_equal(get(), before), lambda: put(before)))

    def _item(self, namespace: dict[str, Any], name: str) -> Any:
        before = namespace.get(name, _ABSENT)

        def put_back() -> None:
            if before is _ABSENT:
                del namespace[name]
            else:
                namespace[name] = before

        self._places.append(_Place(lambda: namespace.get(name, _ABSENT) is before, put_back))
        return None if before is _ABSENT else before

    def _attribute(self, owner: Any, name: str) -> Any:
        """Of a class, a slot or a closure's cell."""

        def read() -> Any:
            if isinstance(owner, type):
                return vars(owner).get(name, _ABSENT)
            try:
                return object.__getattribute__(owner, name)
            except (AttributeError, ValueError):  # a slot or a cell that is still empty
                return _ABSENT

        def put_back() -> None:
            plain: Any = type if isinstance(owner, type) else object
            if before is _ABSENT:
                plain.__delattr__(owner, name)
            else:
                plain.__setattr__(owner, name, before)

        before = read()
        self._places.append(_Place(lambda: _is_same(read(), before), put_back))
        return None if before is _ABSENT else before


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions that are written in it."""
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from codes_in(inner)


def _is_of_a_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def _is_same(one: Any, other: Any) -> bool:
    """A compiled class makes a new number each time that its field is read."""
    return one is other or (type(one) is type(other) and type(one) in (int, float) and one == other)


def _are_same(now: Any, before: list[Any]) -> bool:
    return len(now) == len(before) and all(map(operator.is_, now, before))


def _is_equal(one: Any, other: Any) -> bool:
    """Of two states of a generator of random numbers."""
    if isinstance(one, dict):
        return all(_is_equal(value, other[key]) for key, value in one.items())
    return np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other


def _refill(container: Any, fill: Callable[[Any], None], contents: Any) -> None:
    container.clear()
    fill(contents)
