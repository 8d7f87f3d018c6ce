"""Compiles the functions and statements of `kernel_language` to LLVM's representation.

An expression's result is a `Value`, a tuple of results, or a Python object known when compiling.
`syntax` has already refused the syntax that is not translated here.
"""

from __future__ import annotations

import ast
import builtins
import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from types import FunctionType
from typing import Any

from attsim.engine import debugging, kernel_language
from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, VOID, Builder, Module, Value
from attsim.engine.codegen.operators import Operators, declared
from attsim.engine.codegen.syntax import KernelError, definition_of, source_place

_NUMBERS: dict[Any, str] = {float: DOUBLE, int: INT, bool: BOOL}
_KNOWN = {"true": True, "false": False}
# What translating a statement raises if its types or names do not fit.
_FAULTS = TypeError, ValueError, LookupError, AttributeError, ArithmeticError, NameError


def kernel_module(kernel: Any, lanes: int) -> Module:
    module = Module()
    builder = Builder(module)
    try:
        signature = inspect.signature(kernel, eval_str=True).parameters.values()
        parameters = [builder.fresh(*declared(each.annotation)) for each in signature]
        result = inline(builder, kernel, parameters, lanes)
        if not isinstance(result, Value) or result.type != INT:
            raise TypeError("a kernel must return a whole number")
    except TypeError as error:
        raise KernelError(kernel, kernel.__code__.co_firstlineno, str(error)) from error
    builder.lines.append(f"ret {result}")
    builder.define(ir.ENTRY, INT, parameters)
    return module


def inline(builder: Builder, function: Any, arguments: Sequence[Any], lanes: int = 1) -> Any:
    """Calls a Python function, which is translated once for each set of types that it is given."""
    given = as_declared(Operators(builder, lanes), function, arguments)
    return call_translated(builder, Translation(builder.module, function, lanes), given)


def as_declared(operators: Operators, function: Any, arguments: Sequence[Any]) -> tuple[Any, ...]:
    if not isinstance(function, FunctionType):
        raise TypeError(f"kernels cannot call {getattr(function, '__name__', 'this')}")
    names = definition_of(function).parameters
    if len(arguments) != len(names):
        raise TypeError(f"{function.__name__} takes {len(names)} arguments, not {len(arguments)}")
    return tuple(
        operators.widened(argument, _NUMBERS.get(function.__annotations__.get(name)))
        for name, argument in zip(names, arguments, strict=True)
    )


def call_translated(builder: Builder, translation: Translation, given: tuple[Any, ...]) -> Any:
    translated, function = builder.module.translated, translation.function
    key = function, mapped(given, lambda value: value[1:])
    if key not in translated:
        name = f"{function.__name__}.{len(translated)}"
        translated[key] = None
        translated[key] = name, translation.define(name, given)
    if translated[key] is None:
        raise TypeError(f"{function.__name__} cannot call itself")
    name, result = translated[key]
    returned = builder.call(_type_of(result), f"@{name}", list(flat(given)))
    if not _is_tuple(result):
        return result and returned._replace(item=result.item)
    places = iter(range(len(list(flat(result)))))
    return mapped(
        result, lambda v: builder.emit(v.type, f"extractvalue {returned}, {next(places)}", v.item)
    )


def _is_tuple(result: Any) -> bool:
    return type(result) is tuple


def flat(result: Any) -> Iterator[Value]:
    for part in result if _is_tuple(result) else ():
        yield from flat(part)
    if isinstance(result, Value):
        yield result


def mapped(result: Any, change: Callable[[Value], Any]) -> Any:
    return tuple(mapped(part, change) for part in result) if _is_tuple(result) else change(result)


def _type_of(result: Any) -> str:
    if _is_tuple(result):
        return "{" + ", ".join(value.type for value in flat(result)) + "}"
    return result.type if result else VOID


def _form_of(result: Any) -> Any:
    """How its tuples are nested, and what its pointers point at."""
    return mapped(result, lambda value: [value.item])


def _types_of(result: Any) -> Any:
    return mapped(result, lambda value: [value.type, value.item])


def _known(result: Any) -> ast.expr:
    """Syntax for what has already been evaluated."""
    return ast.Constant(result)


class Rest(ast.expr):
    """The last operands of an `and` or an `or`."""

    _fields = ("values",)

    def __init__(self, whole: ast.BoolOp, values: list[ast.expr]) -> None:
        self.whole, self.values = whole, values


def _fail() -> None:
    """What an `assert` calls if it does not hold."""


class Translation:
    """A method named after a kind of syntax translates it."""

    def __init__(self, module: Module, function: FunctionType, lanes: int) -> None:
        self.function, self.lanes = function, lanes
        self.definition = definition_of(function)
        self.b = Builder(module)
        self.operators = Operators(self.b, lanes)
        self.variables: dict[str, Any] = {}  # places on the stack, with the type of what they hold
        self.loops: list[tuple[str, str]] = []  # where `continue` and `break` lead
        self.result: Any = None

    def define(self, name: str, arguments: tuple[Any, ...]) -> Any:
        parameters = mapped(arguments, lambda value: self.b.fresh(value.type, value.item))
        self.body(parameters)
        self.b.lines.append("unreachable" if self.result else "ret void")
        self.b.define(name, _type_of(self.result), list(flat(parameters)))
        return self.result

    def body(self, parameters: tuple[Any, ...]) -> None:
        for name, value in zip(self.definition.parameters, parameters, strict=True):
            self.assign(ast.Name(name), value)
        self.run(self.definition.body)

    def run(self, statements: Sequence[ast.stmt]) -> None:
        code = self.function.__code__
        for statement in statements:
            self.operators.line = code.co_filename, statement.lineno, code.co_name
            try:
                self.visit(statement)
            except _FAULTS as error:
                raise KernelError(self.function, statement.lineno, str(error)) from error
            except KernelError as error:
                if not str(error).startswith(source_place(self.function, statement.lineno)):
                    error.add_note(f"from {source_place(self.function, statement.lineno)}")
                raise

    def visit(self, node: ast.AST) -> Any:
        return getattr(self, f"_{type(node).__name__}")(node)

    def test(self, node: ast.expr) -> Value:
        return self.operators.truth(self.visit(node))

    def assign(self, target: ast.expr, result: Any) -> None:
        if isinstance(target, ast.Tuple):
            if not _is_tuple(result) or len(result) != len(target.elts):
                raise TypeError(f"a tuple of {len(target.elts)} is needed")
            for part, value in zip(target.elts, result, strict=True):
                self.assign(part, value)
        elif isinstance(target, ast.Name):
            self.set_variable(target.id, self.operators.converted(result, None))
        else:
            assert isinstance(target, ast.Attribute | ast.Subscript)
            self.operators.put(self.visit(target.value), self.key(target), result)

    def declare(self, name: str, result: Any) -> None:
        if name not in self.variables:
            self.variables[name] = mapped(
                result, lambda value: value._replace(name=self.b.local(value.type).name)
            )

    def set_variable(self, name: str, result: Any) -> None:
        self.declare(name, result)
        if _form_of(result) != _form_of(self.variables[name]):
            raise TypeError("a variable or a choice keeps the type of its first value")
        for place, value in zip(flat(self.variables[name]), flat(result), strict=True):
            value = self.operators.widened(value, place.type)
            if value.type != place.type:
                raise TypeError(f"{name} holds a {place.type}, and cannot take a {value.type}")
            self.b.lines.append(f"store {value}, ptr {place.name}")

    def key(self, node: ast.Attribute | ast.Subscript) -> Any:
        return node.attr if isinstance(node, ast.Attribute) else self.visit(node.slice)

    def leave(self, instruction: str) -> None:
        """Whatever follows cannot be reached, but still needs a block."""
        self.b.lines.append(instruction)
        self.b.begin(self.b.label())

    def _Expr(self, node: ast.Expr) -> None:
        self.visit(node.value)

    def _Pass(self, _: ast.Pass) -> None:
        pass

    def _Assert(self, node: ast.Assert) -> None:
        """As under `python -O`, nothing of it is evaluated outside debug mode."""
        if debugging.IS_ON:
            text = ast.Constant(f"`{ast.unparse(node.test)}` does not hold")
            parts: list[ast.expr] = [text, node.msg] if node.msg else [text]
            failure = ast.Expr(ast.Call(_known(_fail), parts, []), lineno=node.lineno)
            self.choose(self.negated(self.test(node.test)), [failure], [])

    def _Assign(self, node: ast.Assign) -> None:
        result = self.visit(node.value)
        for target in node.targets:
            self.assign(target, result)

    def _AugAssign(self, node: ast.AugAssign) -> None:
        target = node.target
        if not isinstance(target, ast.Name):  # its parts are evaluated only once
            whole, key = self.visit(target.value), self.key(target)
            target = ast.Subscript(_known(whole), _known(key))
        self.assign(target, self.visit(ast.BinOp(target, node.op, node.value)))

    def returned(self, node: ast.expr) -> Any:
        wanted = _NUMBERS.get(self.function.__annotations__.get("return"))
        return self.operators.widened(self.visit(node), wanted)

    def give_back(self, result: Any) -> None:
        if self.result and _types_of(result) != _types_of(self.result):
            raise TypeError("this result is not of the type of the one before")
        value = self.result = result
        if _is_tuple(result):
            value = Value("poison", _type_of(result))
            for index, part in enumerate(flat(result)):
                value = self.b.emit(value.type, f"insertvalue {value}, {part}, {index}")
        self.leave(f"ret {value or VOID}")

    def _Return(self, node: ast.Return) -> None:
        self.give_back(node.value and self.returned(node.value))

    def _If(self, node: ast.If) -> None:
        self.choose(self.test(node.test), node.body, node.orelse)

    def choose(self, condition: Value, yes: list[ast.stmt], no: list[ast.stmt]) -> None:
        """Where the condition is known when compiling, the other branch is not translated."""
        if condition.name in _KNOWN:
            self.run(yes if _KNOWN[condition.name] else no)
            return
        labels, after = (self.b.label(), self.b.label()), self.b.label()
        self.b.branch(condition, *labels)
        for label, body in zip(labels, (yes, no), strict=True):
            self.b.begin(label)
            self.run(body)
            self.b.jump(after)
        self.b.begin(after)

    def loop(self, _: ast.stmt, goes_on: Callable[[], Value], body: Callable[[], None]) -> None:
        head, inside, after = self.b.label(), self.b.label(), self.b.label()
        self.b.jump(head)
        self.b.begin(head)
        self.b.branch(goes_on(), inside, after)
        self.b.begin(inside)
        self.loops.append((head, after))
        body()
        self.loops.pop()
        self.b.jump(head)
        self.b.begin(after)

    def _While(self, node: ast.While) -> None:
        self.loop(node, lambda: self.test(node.test), lambda: self.run(node.body))

    def _For(self, node: ast.For) -> None:
        assert isinstance(node.iter, ast.Call)
        if self.visit(node.iter.func) is not range or not 1 <= len(node.iter.args) <= 3:
            raise TypeError("a `for` needs Python's `range`, with one to three arguments")
        given = [self.visit(argument) for argument in node.iter.args]
        start, stop, step = [0, *given, 1] if len(given) == 1 else [*given, 1][:3]
        self.operators.require_not_zero(step, "the step of a range")
        start, stop = self.operators.wholes([start, step])[0], self.operators.wholes([stop])[0]
        counter = ast.Name(f"counter {id(node)}")
        self.assign(counter, start)

        def body() -> None:
            self.count(node, counter, step)
            self.run(node.body)

        self.loop(node, lambda: self.is_in_range(self.visit(counter), stop, step), body)

    def is_in_range(self, index: Value, stop: Value, step: Value | int) -> Value:
        compare, logical = self.operators.compare, self.operators.logical
        if not isinstance(step, Value):
            return compare(ast.Lt() if step > 0 else ast.Gt(), index, stop)
        rising = logical("and", compare(ast.Gt(), step, 0), compare(ast.Lt(), index, stop))
        falling = logical("and", compare(ast.Lt(), step, 0), compare(ast.Gt(), index, stop))
        return logical("or", rising, falling)

    def count(self, node: ast.For, counter: ast.Name, step: Any) -> None:
        self.assign(node.target, index := self.visit(counter))
        self.assign(counter, self.operators.binary(ast.Add(), index, step))

    def _Continue(self, _: ast.Continue) -> None:
        self.leave(f"br label %{self.loops[-1][0]}")

    def _Break(self, _: ast.Break) -> None:
        self.leave(f"br label %{self.loops[-1][1]}")

    def _Constant(self, node: ast.Constant) -> Any:
        return node.value

    def _Tuple(self, node: ast.Tuple) -> tuple[Any, ...]:
        return tuple(map(self.visit, node.elts))

    def _Name(self, node: ast.Name) -> Any:
        if node.id not in self.variables:
            for names in self.function.__globals__, vars(builtins):
                if node.id in names:
                    return names[node.id]
            raise NameError(f"`{node.id}` is not defined")
        return mapped(
            self.variables[node.id],
            lambda place: self.b.emit(
                place.type, f"load {place.type}, ptr {place.name}", place.item
            ),
        )

    def _Attribute(self, node: ast.Attribute | ast.Subscript) -> Any:
        return self.operators.read(self.visit(node.value), self.key(node))

    _Subscript = _Attribute

    def _BinOp(self, node: ast.BinOp) -> Any:
        return self.operators.binary(node.op, self.visit(node.left), self.visit(node.right))

    def _UnaryOp(self, node: ast.UnaryOp) -> Any:
        if isinstance(node.op, ast.Not):
            return self.negated(self.test(node.operand))
        assert isinstance(node.op, ast.USub)
        return self.operators.binary(ast.Mult(), -1, self.visit(node.operand))

    def negated(self, condition: Value) -> Value:
        if condition.name in _KNOWN:
            return self.operators.converted(not _KNOWN[condition.name], BOOL)
        return self.b.binary("xor", condition, self.operators.converted(True, condition.type))

    def _Compare(self, node: ast.Compare) -> Value:
        values = [self.visit(each) for each in (node.left, *node.comparators)]
        held = map(self.operators.compare, node.ops, values, values[1:])
        return reduce(partial(self.operators.logical, "and"), held)

    def _BoolOp(self, node: ast.BoolOp) -> Value:
        return self.visit(Rest(node, node.values))

    def _Rest(self, node: Rest) -> Value:
        first, *others = node.values
        value = self.operators.converted(self.visit(first), None)
        # Python gives one of the operands, and that is the truth of the whole only for bools.
        if node.whole not in self.definition.tested and ir.element_of(value.type) != BOOL:
            raise TypeError("where the value of `and` or `or` is used, its operands must be bools")
        condition = self.operators.truth(value)
        if not others:
            return condition
        rest, is_and = Rest(node.whole, others), isinstance(node.whole.op, ast.And)
        choices = (rest, ast.Constant(False)) if is_and else (ast.Constant(True), rest)
        return self.operators.truth(self.either(first, condition, *choices))

    def _IfExp(self, node: ast.IfExp) -> Any:
        return self.either(node.test, self.test(node.test), node.body, node.orelse)

    def either(self, test: ast.expr, condition: Value, yes: ast.expr, no: ast.expr) -> Any:
        if condition.name in _KNOWN:
            return self.visit(yes if _KNOWN[condition.name] else no)
        return self.selected(condition, yes, no, ast.Name(f"choice {id(test)}"))

    def selected(self, condition: Value, yes: ast.expr, no: ast.expr, result: ast.Name) -> Any:
        self.variables.pop(result.id, None)
        line = self.operators.line[1]
        set_yes, set_no = (ast.Assign([result], each, lineno=line) for each in (yes, no))
        self.choose(condition, [set_yes], [set_no])
        return self.visit(result)

    def _Call(self, node: ast.Call) -> Any:
        function = self.visit(node.func)
        with self.operators.leaving_arrays(function is kernel_language.copy_word):
            arguments = [self.visit(each) for each in node.args]
        if function is print or function is _fail:
            return self.operators.say(arguments, is_fatal=function is _fail)
        if function is kernel_language.in_lanes:
            from attsim.engine.codegen.masked_translator import call_in_lanes

            return call_in_lanes(self.b, self.lanes, *arguments)
        if self.operators.knows(function):
            return self.operators.apply(function, arguments)
        return self.invoke(function, arguments)

    def invoke(self, function: Any, arguments: Sequence[Any]) -> Any:
        return inline(self.b, function, arguments, self.lanes)
