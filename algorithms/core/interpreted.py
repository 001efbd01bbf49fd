"""Running a kernel without compiling it, which for a small input is far quicker.

The kernel's source is rewritten to use the machine's arithmetic. If it fails, or takes too long,
its arguments are put back as they were and it is compiled after all.
"""

import ast
import inspect
import operator
import time
from collections.abc import Callable, Iterator
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from algorithms.core import machine

_OPERATORS = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.FloorDiv: "floordiv",
    ast.Mod: "mod", ast.Pow: "pow", ast.LShift: "lshift", ast.RShift: "rshift", ast.BitOr: "or_",
    ast.BitXor: "xor", ast.BitAnd: "and_",
}  # fmt: skip
_CASTS = {"int", *(f"np.{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_MOST_BYTES = 2**25

KERNELS: set[Callable[..., Any]] = set()
"""The Python functions that are written to be compiled."""


class GaveUpError(Exception):
    """The kernel must be compiled. Its arguments are as they were."""


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
    arrays = [array for array in _arrays(arguments) if array.flags.writeable]
    if sum(array.nbytes for array in arrays) > _MOST_BYTES:
        raise GaveUpError
    before = [array.copy() for array in arrays]
    try:
        rewritten = _rewritten(function)
        _Clock.deadline = time.monotonic() + seconds
        with np.errstate(all="ignore"):
            return _boxed(rewritten(*arguments))
    except Exception as error:
        for array, held in zip(arrays, before, strict=True):
            array[...] = held
        raise GaveUpError from error


class _Clock:
    deadline = 0.0

    @classmethod
    def check(cls) -> None:
        if time.monotonic() > cls.deadline:
            raise TimeoutError


def _arrays(value: Any) -> Iterator[np.ndarray[Any, Any]]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for inner in value:
            yield from _arrays(inner)


def _boxed(value: Any) -> Any:
    """Compiled code hands Python its own numbers."""
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_boxed, value))
    return value


@cache
def _rewritten(function: FunctionType) -> Callable[..., Any]:
    definition = ast.parse(inspect.getsource(function)).body[0]
    assert isinstance(definition, ast.FunctionDef)
    definition.decorator_list, definition.returns = [], None
    for argument in definition.args.args:
        argument.annotation = None
    names = {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)}
    scope = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    for name, value in scope.items():
        if callable(value) and (plain := getattr(value, "py_func", value)) in KERNELS:
            scope[name] = _rewritten(plain) if plain is not function else None
    tree = ast.Module([_Rewriter().visit(definition)], [])
    ast.increment_lineno(ast.fix_missing_locations(tree), function.__code__.co_firstlineno - 1)
    exec(compile(tree, function.__code__.co_filename, "exec"), scope := scope | _HELPERS)
    rewritten: Callable[..., Any] = scope[function.__name__]
    return rewritten


_HELPERS: dict[str, Any] = {
    **{f"__{name}": machine.binary(getattr(operator, name)) for name in _OPERATORS.values()},
    **{
        f"__{name}": getattr(machine, name)
        for name in ("invert", "negate", "cast", "extreme", "Stored", "update", "updated", "lgamma")
    },
    "__check": _Clock.check,
}


def _helper(name: str) -> ast.Name:
    return ast.Name(f"__{name}", ast.Load())


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(_helper(name), list(arguments), [])


class _Rewriter(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        return _call(_OPERATORS[type(node.op)], self.visit(node.left), self.visit(node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        name = {ast.Invert: "invert", ast.USub: "negate"}.get(type(node.op))
        if name is None or isinstance(node.operand, ast.Constant):
            return self.generic_visit(node)
        return _call(name, self.visit(node.operand))

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if (name := ast.unparse(node.func)) in _CASTS:
            return _call("cast", node.func, *node.args)
        if name == "math.lgamma":
            return _call("lgamma", *node.args)
        return _call("extreme", node.func, *node.args) if name in ("min", "max") else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Store):
            node.value = _call("Stored", node.value)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        operation, value = _helper(_OPERATORS[type(node.op)]), self.visit(node.value)
        if isinstance(target := node.target, ast.Name):
            held = ast.Name(target.id, ast.Load())
            return ast.Assign([target], _call("updated", held, operation, value))
        assert isinstance(target, ast.Subscript)
        place = self.visit(target.value), self.visit(target.slice)
        return ast.Expr(_call("update", *place, operation, value))

    def visit_For(self, node: ast.For | ast.While) -> ast.stmt:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(_call("check")))
        return node

    visit_While = visit_For
