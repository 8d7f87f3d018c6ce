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

from attsim.engine.codegen import ir
from attsim.engine.codegen.ir import BOOL, DOUBLE, INT, VOID, Builder, Module, Value
from attsim.engine.codegen.operators import Operators, declared

_NUMBERS = {float: DOUBLE, int: INT, bool: BOOL}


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
    operators, names = Operators(builder, lanes), function.__code__.co_varnames
    given = tuple(
        operators.converted(argument, _NUMBERS.get(function.__annotations__.get(name)))
        for name, argument in zip(names, arguments, strict=False)
    )
    translated, key = builder.module.translated, (function, _mapped(given, lambda v: v[1:]))
    if key not in translated:
        name = f"{function.__name__}.{len(translated)}"
        translated[key] = None
        translated[key] = name, _Function(builder.module, function, lanes).define(name, given)
    name, result = translated[key]
    returned = builder.call(_type_of(result), f"@{name}", list(_flat(given)))
    if not _is_tuple(result):
        return result and returned._replace(item=result.item)
    places = iter(range(len(list(_flat(result)))))
    return _mapped(
        result, lambda v: builder.emit(v.type, f"extractvalue {returned}, {next(places)}", v.item)
    )


def _is_tuple(result: Any) -> bool:
    return type(result) is tuple


def _flat(result: Any) -> Iterator[Value]:
    for part in result if _is_tuple(result) else ():
        yield from _flat(part)
    if isinstance(result, Value):
        yield result


def _mapped(result: Any, change: Callable[[Value], Any]) -> Any:
    return tuple(_mapped(part, change) for part in result) if _is_tuple(result) else change(result)


def _type_of(result: Any) -> str:
    if _is_tuple(result):
        return "{" + ", ".join(value.type for value in _flat(result)) + "}"
    return result.type if result else VOID


@cache
def _definitions(module: Any) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(inspect.getsource(module))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


class _Function:
    """A method named after a kind of syntax translates it. Any other syntax is an error."""

    def __init__(self, module: Module, function: FunctionType, lanes: int) -> None:
        self.function, self.lanes = function, lanes
        self.b = Builder(module)
        self.operators = Operators(self.b, lanes)
        self.variables: dict[str, Any] = {}  # places on the stack, with the type of what they hold
        self.loops: list[tuple[str, str]] = []  # where `continue` and `break` lead
        self.result: Any = None

    def define(self, name: str, arguments: tuple[Any, ...]) -> Any:
        tree = _definitions(inspect.getmodule(self.function))[self.function.__name__]
        parameters = _mapped(arguments, lambda value: self.b.fresh(value.type, value.item))
        for parameter, value in zip(tree.args.args, parameters, strict=True):
            self.assign(ast.Name(parameter.arg), value)
        self.run(tree.body[bool(ast.get_docstring(tree)) :])
        self.b.lines.append("unreachable" if self.result else "ret void")
        self.b.define(name, _type_of(self.result), list(_flat(parameters)))
        return self.result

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
            result = self.operators.converted(result, None)
            if target.id not in self.variables:
                self.variables[target.id] = _mapped(
                    result, lambda value: value._replace(name=self.b.local(value.type).name)
                )
            for place, value in zip(_flat(self.variables[target.id]), _flat(result), strict=True):
                value = self.operators.converted(value, place.type)
                self.b.lines.append(f"store {value}, ptr {place.name}")
        else:
            assert isinstance(target, ast.Attribute | ast.Subscript)
            self.operators.write(self.visit(target.value), self.key(target), result)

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

    def _Return(self, node: ast.Return) -> None:
        if node.value is None:
            return self.leave("ret void")
        wanted = _NUMBERS.get(self.function.__annotations__.get("return"))  # type: ignore[arg-type]
        value = self.result = self.operators.converted(self.visit(node.value), wanted)
        if _is_tuple(value):
            value = Value("poison", _type_of(self.result))
            for index, part in enumerate(_flat(self.result)):
                value = self.b.emit(value.type, f"insertvalue {value}, {part}, {index}")
        return self.leave(f"ret {value}")

    def _If(self, node: ast.If) -> None:
        yes, no, after = self.b.label(), self.b.label(), self.b.label()
        self.b.branch(self.test(node.test), yes, no)
        for label, body in (yes, node.body), (no, node.orelse):
            self.b.begin(label)
            self.run(body)
            self.b.jump(after)
        self.b.begin(after)

    def loop(self, goes_on: Callable[[], Value], body: Callable[[], None]) -> None:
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
        self.loop(lambda: self.test(node.test), lambda: self.run(node.body))

    def _For(self, node: ast.For) -> None:
        assert isinstance(node.iter, ast.Call) and self.visit(node.iter.func) is range
        given = [self.visit(argument) for argument in node.iter.args]
        start, stop, step = [0, *given, 1] if len(given) == 1 else [*given, 1][:3]
        counter = ast.Name(self.b.label())
        self.assign(counter, start)
        relation = ast.Gt() if isinstance(step, int) and step < 0 else ast.Lt()

        def body() -> None:
            self.assign(node.target, index := self.visit(counter))
            self.assign(counter, self.operators.binary(ast.Add(), index, step))
            self.run(node.body)

        self.loop(lambda: self.operators.compare(relation, self.visit(counter), stop), body)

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
        return _mapped(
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
            return self.b.binary("xor", self.test(node.operand), Value("true", BOOL))
        assert isinstance(node.op, ast.USub)
        return self.operators.binary(ast.Mult(), -1, self.visit(node.operand))

    def _Compare(self, node: ast.Compare) -> Value:
        values = [self.visit(each) for each in (node.left, *node.comparators)]
        held = map(self.operators.compare, node.ops, values, values[1:])
        return reduce(partial(self.b.binary, "and"), held)

    def _BoolOp(self, node: ast.BoolOp) -> Value:
        first, *others = node.values
        rest = ast.Call(ast.Name("bool"), [ast.BoolOp(node.op, others)], []) if others else None
        if rest is None:
            return self.test(first)
        if isinstance(node.op, ast.And):
            return self.visit(ast.IfExp(first, rest, ast.Constant(False)))
        return self.visit(ast.IfExp(first, ast.Constant(True), rest))

    def _IfExp(self, node: ast.IfExp) -> Any:
        result = ast.Name(self.b.label())
        yes, no = (ast.Assign([result], each, lineno=0) for each in (node.body, node.orelse))
        self._If(ast.If(node.test, [yes], [no]))
        return self.visit(result)

    def _Call(self, node: ast.Call) -> Any:
        function, arguments = self.visit(node.func), [self.visit(each) for each in node.args]
        if self.operators.knows(function):
            return self.operators.apply(function, arguments)
        return inline(self.b, function, arguments, self.lanes)
