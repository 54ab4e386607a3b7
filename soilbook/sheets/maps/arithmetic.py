"""The four operations and powers, which is all that a map's `formula` may do."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_LONGEST = 400


def _value(node: Any, names: Mapping[str, float], apply: Callable[..., float]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return apply(_OPERATORS[type(op)], _value(operand, names, apply))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return apply(_OPERATORS[type(op)], _value(left, names, apply), _value(right, names, apply))
    raise SyntaxError


def _tree(text: str) -> ast.expr:
    return ast.parse(text.replace("^", "**").strip(), mode="eval").body


def is_arithmetic(text: str, names: list[str]) -> bool:
    try:
        return len(text) <= _LONGEST and _value(_tree(text), dict.fromkeys(names, 0.0), lambda *_: 0.0) is not None
    except (SyntaxError, ValueError, OverflowError):
        return False


def evaluate(text: str, names: Mapping[str, float]) -> float | None:
    """None where it has no value, as in a division by zero."""
    try:
        number = _value(_tree(text), names, lambda function, *operands: function(*operands))
    except (ArithmeticError, ValueError):
        return None
    return float(f"{number:.15g}") if math.isfinite(number) else None
