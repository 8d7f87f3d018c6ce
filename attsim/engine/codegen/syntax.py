"""Reads a kernel's source, and refuses the syntax that would not be compiled as Python runs it.

Both translators take their trees from here. What depends on types, they refuse themselves.
"""

from __future__ import annotations

import ast
import inspect
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from types import FunctionType, ModuleType
from typing import NamedTuple, NoReturn, TypeGuard

_STATEMENTS = "Assign AugAssign Expr If For While Break Continue Return Pass Assert"
_EXPRESSIONS = "Constant Name Tuple Attribute Subscript Call BinOp UnaryOp BoolOp Compare IfExp"
_OPERATORS = "Add Sub Mult Div FloorDiv Mod Pow LShift RShift BitAnd BitOr BitXor USub Not And Or"
_OTHERS = "Lt LtE Gt GtE Eq NotEq Load Store"
_ALLOWED = {
    getattr(ast, name) for name in f"{_STATEMENTS} {_EXPRESSIONS} {_OPERATORS} {_OTHERS}".split()
}
# These can have an effect, or fail. It matters whether they are evaluated.
_NOT_HARMLESS = ast.Call, ast.Subscript, ast.FloorDiv, ast.Mod
_MAY_TEST = ast.stmt, ast.IfExp, ast.UnaryOp, ast.Call, ast.BoolOp

# The variables that are certain to have a value at some point. None where no path leads.
Assigned = frozenset[str] | None


class KernelError(Exception):
    """A kernel has something that cannot be compiled."""

    def __init__(self, function: FunctionType, line: int, fault: str) -> None:
        super().__init__(f"{source_place(function, line)}: {fault}")


class Definition(NamedTuple):
    """`tested` has the expressions of which only the truth is used, and never the value."""

    parameters: list[str]
    body: list[ast.stmt]
    tested: set[ast.expr]


def source_place(function: FunctionType, line: int) -> str:
    return f"{function.__code__.co_filename}:{line}: in {function.__name__}"


@cache
def _functions_in(module: ModuleType) -> dict[tuple[str, int], ast.FunctionDef]:
    """By name and first line. A decorated function begins at its decorator, so none matches."""
    tree = ast.parse(inspect.getsource(module))
    return {(n.name, n.lineno): n for n in tree.body if isinstance(n, ast.FunctionDef)}


@cache
def definition_of(function: FunctionType) -> Definition:
    module, line = inspect.getmodule(function), function.__code__.co_firstlineno
    tree = _functions_in(module).get((function.__name__, line)) if module else None
    if tree is None:
        raise KernelError(function, line, "only a plain `def` at the top of a module is compiled")
    body = tree.body[bool(ast.get_docstring(tree)) :]
    _Checker(function, tree, body).check()
    return Definition([each.arg for each in tree.args.args], body, _tested_in(body))


def _walk(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    return chain.from_iterable(map(_nodes_in, nodes))


@cache  # each statement is walked many times, which would add a twentieth to a first run
def _nodes_in(node: ast.AST) -> list[ast.AST]:
    return list(ast.walk(node))


def _names(nodes: Iterable[ast.AST], context: type[ast.expr_context]) -> list[ast.Name]:
    return [n for n in _walk(nodes) if isinstance(n, ast.Name) and isinstance(n.ctx, context)]


def _tested_in(body: list[ast.stmt]) -> set[ast.expr]:
    """Conditions, their operands, and what is put in a variable that serves only as a condition."""
    tested: set[ast.expr] = set()
    nodes, reads, count = list(_walk(body)), _names(body, ast.Load), -1
    changed = {n.target.id for n in nodes if isinstance(n, ast.AugAssign) and _is_name(n.target)}
    nodes = [node for node in nodes if isinstance(node, _MAY_TEST)]
    while count < len(tested):
        count = len(tested)
        valued = changed | {name.id for name in reads if name not in tested}
        for node in nodes:
            match node:
                case ast.If() | ast.While() | ast.IfExp() | ast.Assert():
                    tested.add(node.test)
                case ast.UnaryOp(op=ast.Not()):
                    tested.add(node.operand)
                case ast.Call(func=ast.Name(id="bool")):
                    tested.update(node.args)
                case ast.BoolOp() if node in tested:
                    tested.update(node.values)
                case ast.Assign(targets=[ast.Name(id=name)]) if name not in valued:
                    tested.add(node.value)
    return tested


def _is_name(node: ast.AST) -> TypeGuard[ast.Name]:
    return isinstance(node, ast.Name)


def _on_all_paths(paths: Iterable[Assigned]) -> Assigned:
    possible = [path for path in paths if path is not None]
    return frozenset.intersection(*possible) if possible else None


class _Checker:
    def __init__(self, function: FunctionType, tree: ast.FunctionDef, body: list[ast.stmt]) -> None:
        self.function, self.tree, self.body = function, tree, body
        self.parameters = frozenset(each.arg for each in tree.args.args)
        self.locals = self.parameters | {name.id for name in _names(body, ast.Store)}
        self.counters = {
            name.id
            for node in _walk(body)
            if isinstance(node, ast.For)
            for name in _names([node.target], ast.Store)
        }
        self.breaks: list[list[Assigned]] = []  # for each loop that is open

    def refuse(self, node: ast.stmt | ast.expr, fault: str) -> NoReturn:
        raise KernelError(self.function, node.lineno, fault)

    def check(self) -> None:
        given = self.tree.args
        if given.defaults or given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
            self.refuse(self.tree, "parameters must be plain, with no default, `*` or `/`")
        for statement in self.body:
            self.check_syntax(statement, statement)
        reaches_end = self.follow(self.body, self.parameters) is not None
        returns = [node for node in _walk(self.body) if isinstance(node, ast.Return)]
        if any(node.value for node in returns):
            for node in returns:
                if not node.value:
                    self.refuse(node, "this `return` lacks the value that others have")
            if reaches_end:
                self.refuse(self.body[-1], "the function can end after this without its value")

    def check_syntax(self, node: ast.AST, around: ast.stmt | ast.expr) -> None:
        around = node if isinstance(node, ast.stmt | ast.expr) else around
        if type(node) not in _ALLOWED:
            text = ast.unparse(around).splitlines()[0]
            self.refuse(around, f"kernels have no {type(node).__name__}, as in `{text}`")
        match node:
            case ast.For(orelse=[_, *_]) | ast.While(orelse=[_, *_]):
                self.refuse(around, "a loop cannot have an `else`")
            case ast.For(target=ast.Name(), iter=ast.Call(func=ast.Name(id="range"))):
                pass
            case ast.For():
                self.refuse(around, "a `for` takes one name through a `range`")
            case ast.Compare(comparators=[_, *later]):
                if any(isinstance(each, _NOT_HARMLESS) for each in _walk(later)):
                    self.refuse(around, "a chain of comparisons does not stop early: use `and`")
            case ast.BinOp(left=ast.Tuple()) | ast.BinOp(right=ast.Tuple()):
                self.refuse(around, "operators do not take tuples")
        for child in ast.iter_child_nodes(node):
            self.check_syntax(child, around)

    def follow(self, statements: Sequence[ast.stmt], assigned: Assigned) -> Assigned:
        """Goes along every path, to see that each variable has a value where it is read."""
        for statement in statements:
            if assigned is None:
                self.refuse(statement, "no path leads to this statement")
            assigned = self.after(statement, assigned)
        return assigned

    def after(self, node: ast.stmt, assigned: frozenset[str]) -> Assigned:
        match node:
            case ast.Assign():
                self.read(node.value, assigned)
                for target in node.targets:
                    assigned = self.written(target, assigned)
            case ast.AugAssign():
                self.read(node.target, assigned)
                self.read(node.value, assigned)
                self.written(node.target, assigned)
            case ast.If():
                self.read(node.test, assigned)
                return _on_all_paths(self.follow(way, assigned) for way in (node.body, node.orelse))
            case ast.While():
                self.read(node.test, assigned)
                breaks = self.follow_loop(node.body, assigned)
                if isinstance(node.test, ast.Constant) and node.test.value:
                    return _on_all_paths(breaks)
            case ast.For(target=ast.Name(id=counter)):
                self.read(node.iter, assigned)
                if counter in assigned:
                    self.refuse(node, f"`{counter}` is in use, so it cannot count this loop")
                self.follow_loop(node.body, assigned | {counter})
            case ast.Break():
                self.breaks[-1].append(assigned)
                return None
            case _:
                self.read(node, assigned)
                if isinstance(node, ast.Return | ast.Continue):
                    return None
        return assigned

    def follow_loop(self, body: list[ast.stmt], assigned: frozenset[str]) -> list[Assigned]:
        """Gives what is assigned at each `break`. A later turn has no less than the first."""
        self.breaks.append([])
        self.follow(body, assigned)
        return self.breaks.pop()

    def read(self, node: ast.AST, assigned: frozenset[str]) -> None:
        for name in ast.walk(node):
            if _is_name(name) and name.id in self.locals and name.id not in assigned:
                if name.id in self.counters:
                    self.refuse(name, f"`{name.id}` counts a loop, and has no value outside it")
                self.refuse(name, f"`{name.id}` may have no value yet")

    def written(self, target: ast.expr, assigned: frozenset[str]) -> frozenset[str]:
        if isinstance(target, ast.Tuple):
            for part in target.elts:
                assigned = self.written(part, assigned)
        elif isinstance(target, ast.Name):
            if target.id in self.counters:
                self.refuse(target, f"`{target.id}` counts a loop, so nothing else may set it")
            assigned |= {target.id}
        else:
            self.read(target, assigned)
        return assigned
