"""A value in a file as arithmetic: a quantity with its unit, or an expression over parameters."""

import re
from collections.abc import Collection

from ...results.errors import suggest
from ...results.spelling import standard_name, tidy
from ...results.units import EXAMPLES, to_number
from ...solvers.expression import MAX_LENGTH, Expression
from .yaml_file import refuse


def read_arithmetic(key: str, value: object, unit: str, known: Collection[str]) -> Expression:
    """`8 h`, `1e-5` or `2 * λ`, in `unit` ("" takes any), over the `known` parameters.

    Errors name the value's file and line, and `key`.
    """
    if not isinstance(value, str | int | float) or isinstance(value, bool):
        raise refuse(key, f"{key} = {value}: give one number or expression")
    text = str(value)
    try:
        if len(text) <= MAX_LENGTH:
            # In `2 / d`, a parameter called d comes before the day.
            divisor = re.search(r"/\s*([^\W\d]\w*)$", text)
            number = None if divisor and divisor[1] in known else to_number(text, unit)
            if number is not None:
                return Expression.parse(repr(number))
            text = tidy(text)
            check_commas(text)
            if re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?( [^-+*/^]+|[^\W\deE]\w*)", text):
                example = EXAMPLES.get(unit, "8 h, 1e-5/h or 2 %")
                raise ValueError(f"its unit is unknown; write it like {example}")
            text = re.sub(r"(?<![\w.])[^\W\d]\w*", lambda m: standard_name(m[0], known), text)
        expression = Expression.parse(text)
        if unknown := sorted(expression.names - set(known)):
            raise ValueError(f"{unknown[0]} is not a parameter. {suggest(unknown[0], known)}")
    except ValueError as error:
        raise refuse(value, f"{key} = {str(value)[:80]}: {error}") from None
    return expression


def check_commas(text: str) -> None:
    """In a call that takes any number of arguments, `0,5` beside `, ` may be a fraction."""
    tight = re.search(r"(?<![\w.])(?<![eE][-+])\d+,(0?)\d+(?![\d.])", text)
    if tight and (", " in text or tight[1]):
        raise ValueError(
            f"the comma in {tight[0]} could be a decimal comma or a separator; "
            "write fractions with a point, and put a space after each separating comma"
        )
