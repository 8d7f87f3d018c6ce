"""Compiles the functions and statements of `kernel_language` to LLVM's representation.

An expression's result is a `Value`, a tuple of results, or a Python object known when compiling.
"""

from __future__ import annotations

import ast
import builtins
import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce
from types import FunctionType
from typing import Any

from attsim.engine import kernel_language
from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, VOID, Builder, Module, Value
from attsim.engine.codegen.operators import Operators, declared

_NUMBERS = {float: DOUBLE, int: INT, bool: BOOL}
_KNOWN = {"true": True, "false": False}


def kernel_module(kernel: Callable[..., int], lanes: int) -> Module:
    module = Module()
    builder = Builder(module)
    annotations = [each.annotation for each in inspect.signature(kernel).parameters.values()]
    parameters = [builder.fresh(*declared(annotation)) for annotation in annotations]
    builder.lines.append(f"ret {inline(builder, kernel, parameters, lanes)}")
    builder.define(ir.ENTRY, INT, parameters)
    return module


def inline(builder: Builder, function: Any, arguments: Sequence[Any], lanes: int = 1) -> Any:
    """Calls a Python function, which is translated once for each set of types that it is given."""
    given = as_declared(Operators(builder, lanes), function, arguments)
    return call_translated(builder, Translation(builder.module, function, lanes), given)


def as_declared(operators: Operators, function: Any, arguments: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(
        operators.converted(argument, _NUMBERS.get(function.__annotations__.get(name)))
        for name, argument in zip(function.__code__.co_varnames, arguments, strict=False)
    )


def call_translated(builder: Builder, translation: Translation, given: tuple[Any, ...]) -> Any:
    translated, function = builder.module.translated, translation.function
    key = function, mapped(given, lambda value: value[1:])
    if key not in translated:
        name = f"{function.__name__}.{len(translated)}"
        translated[key] = None
        translated[key] = name, translation.define(name, given)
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


@cache
def _definitions(module: Any) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(inspect.getsource(module))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


class Translation:
    """A method named after a kind of syntax translates it. Any other syntax is an error."""

    def __init__(self, module: Module, function: FunctionType, lanes: int) -> None:
        self.function, self.lanes = function, lanes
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
        tree = _definitions(inspect.getmodule(self.function))[self.function.__name__]
        for parameter, value in zip(tree.args.args, parameters, strict=True):
            self.assign(ast.Name(parameter.arg), value)
        self.run(tree.body[bool(ast.get_docstring(tree)) :])

    def run(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            try:
                self.visit(statement)
            except Exception as error:
                error.add_note(f"in {self.function.__qualname__}, line {statement.lineno}")
                raise

    def visit(self, node: ast.AST) -> Any:
        return getattr(self, f"_{type(node).__name__}")(node)

    def test(self, node: ast.expr) -> Value:
        return self.operators.converted(self.visit(node), BOOL)

    def assign(self, target: ast.expr, result: Any) -> None:
        if isinstance(target, ast.Tuple):
            for part, value in zip(target.elts, result, strict=True):
                self.assign(part, value)
        elif isinstance(target, ast.Name):
            self.set_variable(target.id, self.operators.converted(result, None))
        else:
            assert isinstance(target, ast.Attribute | ast.Subscript)
            self.operators.write(self.visit(target.value), self.key(target), result)

    def declare(self, name: str, result: Any) -> None:
        if name not in self.variables:
            self.variables[name] = mapped(
                result, lambda value: value._replace(name=self.b.local(value.type).name)
            )

    def set_variable(self, name: str, result: Any) -> None:
        self.declare(name, result)
        for place, value in zip(flat(self.variables[name]), flat(result), strict=True):
            value = self.operators.converted(value, place.type)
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

    def _Assign(self, node: ast.Assign) -> None:
        result = self.visit(node.value)
        for target in node.targets:
            self.assign(target, result)

    def _AugAssign(self, node: ast.AugAssign) -> None:
        self.assign(node.target, self.visit(ast.BinOp(node.target, node.op, node.value)))

    def returned(self, node: ast.expr) -> Any:
        wanted = _NUMBERS.get(self.function.__annotations__.get("return"))  # type: ignore[arg-type]
        return self.operators.converted(self.visit(node), wanted)

    def give_back(self, result: Any) -> None:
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
        assert isinstance(node.iter, ast.Call) and self.visit(node.iter.func) is range
        given = [self.visit(argument) for argument in node.iter.args]
        start, stop, step = [0, *given, 1] if len(given) == 1 else [*given, 1][:3]
        counter = ast.Name(f"counter {id(node)}")
        self.assign(counter, start)
        relation = ast.Gt() if isinstance(step, int) and step < 0 else ast.Lt()

        def body() -> None:
            self.count(node, counter, step)
            self.run(node.body)

        self.loop(node, lambda: self.operators.compare(relation, self.visit(counter), stop), body)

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
            return {**vars(builtins), **self.function.__globals__}[node.id]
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
        return self.all_or_any(node.op, node.values)

    def all_or_any(self, op: ast.boolop, operands: list[ast.expr]) -> Value:
        first, *others = operands
        if not others:
            return self.test(first)
        rest, is_and = ast.BoolOp(op, others), isinstance(op, ast.And)
        choices = (rest, ast.Constant(False)) if is_and else (ast.Constant(True), rest)
        return self.operators.converted(self.either(first, *choices), BOOL)

    def _IfExp(self, node: ast.IfExp) -> Any:
        return self.either(node.test, node.body, node.orelse)

    def either(self, test: ast.expr, yes: ast.expr, no: ast.expr) -> Any:
        condition = self.test(test)
        if condition.name in _KNOWN:
            return self.visit(yes if _KNOWN[condition.name] else no)
        return self.selected(condition, yes, no, ast.Name(f"choice {id(test)}"))

    def selected(self, condition: Value, yes: ast.expr, no: ast.expr, result: ast.Name) -> Any:
        self.variables.pop(result.id, None)
        self.choose(condition, *([ast.Assign([result], each, lineno=0)] for each in (yes, no)))
        return self.visit(result)

    def _Call(self, node: ast.Call) -> Any:
        function, arguments = self.visit(node.func), [self.visit(each) for each in node.args]
        if function is kernel_language.in_lanes:
            from attsim.engine.codegen.masked_translator import call_in_lanes

            return call_in_lanes(self.b, self.lanes, *arguments)
        if self.operators.knows(function):
            return self.operators.apply(function, arguments)
        return self.invoke(function, arguments)

    def invoke(self, function: Any, arguments: Sequence[Any]) -> Any:
        return inline(self.b, function, arguments, self.lanes)
