"""A value in a file as arithmetic: a quantity with its unit, or an expression over parameters."""

import re
from collections.abc import Collection, Mapping

from ...results.errors import suggest
from ...results.spelling import standard_name, tidy
from ...results.units import EXAMPLES, KINDS, read_quantity, to_number
from ...solvers.expression import MAX_LENGTH, Expression
from .yaml_file import Text, refuse

_STAND_INS = {"_a_time": "h", "_a_rate": "1/h"}


def read_arithmetic(key: str, value: object, unit: str, known: Collection[str]) -> Expression:
    """`8 h`, `1e-5` or `2 * λ`, in `unit` ("" takes any), over the `known` parameters.

    If `known` maps them to their units, a time is refused for a rate and a rate for a time.
    Errors name the value's file and line, and `key`.
    """
    if not isinstance(value, str | int | float) or isinstance(value, bool):
        found = "has no value" if value is None else f"= {value}"
        raise refuse(key, f"{key} {found}: give one number or expression")
    text = with_units = str(value)
    try:
        if len(text) <= MAX_LENGTH:
            # In `2 / d`, a parameter called d comes before the day.
            divisor = re.search(r"/\s*([^\W\d]\w*)$", text)
            number = None if divisor and divisor[1] in known else to_number(text, unit)
            if number is not None:
                return Expression.parse(repr(number))
            text = tidy(text)
            check_commas(text)
            text, with_units = (_bracketed(text, known, kinds) for kinds in (False, True))
            _check_spelling(text, unit, known)
            text, with_units = (_standard_names(one, known) for one in (text, with_units))
        expression = Expression.parse(text)
        if unknown := sorted(expression.names - set(known)):
            raise ValueError(f"{unknown[0]} is not a parameter. {suggest(unknown[0], known)}")
        if any(name in with_units for name in _STAND_INS):
            power = Expression.parse(with_units).time_power(_STAND_INS)
            given = {1: "h", -1: "1/h"}.get(power or 0)  # pyright: ignore
            if given and unit and given != unit:
                raise ValueError(f"it is {KINDS[given]}, but {KINDS[unit]} is needed")
    except ValueError as error:
        raise refuse(value, f"{key} = {str(value)[:80]}: {error}") from None
    if isinstance(known, Mapping):
        check_kind(Text(key, getattr(value, "where", "")), expression, unit, known)
    return expression


def _bracketed(text: str, known: Collection[str], kinds: bool) -> str:
    """Quantities in brackets of their own, as in `1 / (10 year)`, as numbers or as their kinds."""
    stand_ins = {unit: name for name, unit in _STAND_INS.items() if kinds}

    def replace(match: re.Match[str]) -> str:
        named = any(word in known for word in re.findall(r"[^\W\d]\w*", match[1]))
        quantity = None if named or "," in match[1] else read_quantity(match[1])
        if not quantity or not quantity[1]:
            return match[0]
        return f"({stand_ins.get(quantity[1], repr(quantity[0]))})"

    return re.sub(r"\((\d[^()]*)\)", replace, text)


def _standard_names(text: str, known: Collection[str]) -> str:
    return re.sub(r"(?<![\w.])[^\W\d]\w*", lambda m: standard_name(m[0], known), text)


def _check_spelling(text: str, unit: str, known: Collection[str]) -> None:
    if re.fullmatch(r"([\d.]+ ?\* ?)?10-\d+", text):
        raise ValueError("it may be a power of ten that lost its raised digits; write it as 1e-5")
    if re.fullmatch(r"\d+( \d{3})+", text):
        raise ValueError("write the number without spaces")
    if not (found := re.search(r"(?<![\w.])[\d.]+(?:[eE][-+]?\d+)?+ ?([^\W\d]\w*|%)", text)):
        return
    if standard_name(found[1], known) in known:
        raise ValueError(f"a * is missing before {found[1]}")
    if re.search(r"[^eE][-+*/]", text.replace(found[0], "x")) and read_quantity(found[0]):
        raise ValueError(f"in arithmetic a quantity needs brackets of its own: ({found[0]})")
    raise ValueError(f"its unit is unknown; write it like {EXAMPLES.get(unit, '8 h or 1e-5/h')}")


def check_commas(text: str) -> None:
    """In a call that takes any number of arguments, `0,5` beside `, ` may be a fraction."""
    tight = re.search(r"(?<![\w.])(?<![eE][-+])\d+,(0?)\d+(?![\d.])", text)
    if tight and (", " in text or tight[1]):
        raise ValueError(
            f"the comma in {tight[0]} could be a decimal comma or a separator; "
            "write fractions with a point, and put a space after each separating comma"
        )


def check_kind(key: str, expression: Expression, unit: str, units: Mapping[str, str]) -> None:
    """Refuse a time where a rate is needed, and the reverse: most often a `1 /` is forgotten."""
    if {1: "1/h", -1: "h"}.get(expression.time_power(units) or 0) == unit:  # pyright: ignore
        given = KINDS["h" if unit == "1/h" else "1/h"]
        raise refuse(
            key,
            f"{key} = {expression.text}: it is {given}, but {KINDS[unit]} is needed. Write "
            "1 / (...), or if a number in it has a unit, give that number a name under params",
        )
