"""Arithmetic over parameters, such as `2e-6 * N**1.5`. It is parsed, and never passed to eval."""

import ast
import functools
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .cells import Floats

MAX_LENGTH = 1000
MAX_DEPTH = 100
MAX_POWER = 1000

# Not np.power: its shortcuts for a scalar exponent make the last bit depend on the block's shape.
_OPERATORS: dict[type, Callable[..., Floats]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.float_power,
    ast.USub: lambda x: 0.0 - x,  # never -0, whose reciprocal would be -inf
    ast.UAdd: np.positive,
}
_OF_ONE = {"exp": np.exp, "expm1": np.expm1, "log": np.log, "log10": np.log10, "sqrt": np.sqrt}
_OF_MANY = {"min": np.minimum, "max": np.maximum}
_ALLOWED = f"use numbers, parameters, + - * / **, brackets and {', '.join(_OF_ONE | _OF_MANY)}"


@dataclass(frozen=True)
class Expression:
    """A checked expression. `text` is its standard spelling and `names` the parameters in it."""

    text: str
    names: frozenset[str] = field(compare=False)
    tree: ast.expr = field(compare=False, repr=False)

    @classmethod
    def parse(cls, text: str) -> "Expression":
        """Raises ValueError, with the cause, for anything but plain arithmetic."""
        if len(text) > MAX_LENGTH:
            raise ValueError(f"it has {len(text)} characters; the limit is {MAX_LENGTH}")
        if "#" in text:
            raise ValueError("it holds a #; put a space before a comment")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(text.strip().replace("^", "**"), mode="eval").body
        except (SyntaxError, ValueError, MemoryError, RecursionError):
            raise ValueError(f"it is not arithmetic; {_ALLOWED}") from None
        with np.errstate(all="ignore"):
            names = _check(tree, MAX_DEPTH)
        return cls(ast.unparse(tree), names, tree)

    def __call__(self, values: Mapping[str, ArrayLike]) -> Floats:
        """The value in IEEE arithmetic: 1/0 is inf and 0/0 is NaN, for the caller to judge."""
        with np.errstate(all="ignore"):
            return np.asarray(_value(self.tree, values))

    def time_power(self, units: Mapping[str, str]) -> float | None:
        """1 for a time, -1 for a rate, 0 for a pure number; None if the `units` do not tell."""
        return _time_power(self.tree, units)


def _time_power(node: ast.expr, units: Mapping[str, str]) -> float | None:
    match node:
        case ast.Constant():
            return 0
        case ast.Name(id=name):
            return {"h": 1, "1/h": -1, "1": 0}.get(units.get(name, ""))
        case ast.BinOp(left=left, op=op, right=right):
            first, second = _time_power(left, units), _time_power(right, units)
            if first is None or second is None:
                return None
            if isinstance(op, ast.Mult | ast.Div):
                return first + (second if isinstance(op, ast.Mult) else -second)
            return first if first == second else None
    return None


def _check(node: ast.expr, depth: int) -> frozenset[str]:
    if depth == 0:
        raise ValueError(f"it nests more than {MAX_DEPTH} operations; simplify it")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if number > 1e308:
                raise ValueError("a number in it is too large; the limit is 1e308")
            return frozenset()
        case ast.Name(id=name):
            return frozenset() if name == "inf" else frozenset([name])
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _check(operand, depth - 1)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            first, second = _check(left, depth - 1), _check(right, depth - 1)
            if isinstance(op, ast.Pow) and not second:
                power = _value(right, {})
                if not abs(power) <= MAX_POWER or not (first or np.isfinite(_value(node, {}))):
                    raise ValueError(
                        f"the power {ast.unparse(node)} is out of range; an exponent may be "
                        f"at most {MAX_POWER} and a number at most 1e308"
                    )
            return first | second
        case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if (
            name in _OF_ONE and len(args) == 1
        ) or (name in _OF_MANY and len(args) > 1):
            return frozenset().union(*(_check(arg, depth - 1) for arg in args))
    raise ValueError(f"a part of it is not allowed; {_ALLOWED}")


def _value(node: ast.expr, values: Mapping[str, ArrayLike]) -> Floats:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.asarray(float(number))
        case ast.Name(id=name):
            return np.asarray(np.inf if name == "inf" else values[name], dtype=float)
        case ast.UnaryOp(op=op, operand=operand):
            return _OPERATORS[type(op)](_value(operand, values))
        case ast.BinOp(left=left, op=op, right=right):
            return _OPERATORS[type(op)](_value(left, values), _value(right, values))
        case ast.Call(func=ast.Name(id=name), args=args):
            operands = [_value(arg, values) for arg in args]
            if name in _OF_ONE:
                return _OF_ONE[name](operands[0])
            return functools.reduce(_OF_MANY[name], operands)
    raise AssertionError("the tree was checked when it was parsed")
