"""Quantities such as `15 s` or `200 FIT`, as numbers in hours or per hour."""

import functools
import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .errors import InputError
from .spelling import show, tidy

KINDS = {"h": "a time", "1/h": "a rate", "1": "a pure number"}
EXAMPLES = {"h": "8 h or 15 s", "1/h": "1e-5/h or 200 FIT", "1": "0.02 or 2 %"}

# pint's own registry has a year of 8766 h; reliability work takes 8760 h and a month of 730 h.
_DEFINITIONS = """
h = [time] = _ = hr = hrs = hour = hours = ч = час = часа = часов
min = h / 60 = _ = mins = minute = minutes = мин
s = min / 60 = _ = sec = secs = second = seconds = с = сек
ms = s / 1000 = _ = millisecond = milliseconds = мс
us = ms / 1000 = _ = μs = microsecond = microseconds = мкс
ns = us / 1000 = _ = nanosecond = nanoseconds = нс
d = 24 * h = _ = day = days = сут = день = дня = дней
week = 168 * h = _ = weeks = нед
month = 730 * h = _ = months = мес
year = 8760 * h = _ = y = yr = years = год = года = лет
fit = 1 / 1000000000 / h = _ = fits
percent = 1 / 100
""".strip().splitlines()
_WORDS = {word for line in _DEFINITIONS for i, word in enumerate(line.split(" = ")) if i != 1} - {
    "_"
}
_PER_HOUR = {"h": 1, "min": 60, "s": 3600, "ms": 3_600_000}
_QUANTITY = re.compile(
    r"(?P<number>[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,4})?|\.?inf(?:inity)?))"
    r"(?: ?(?P<per>(?<= )1 ?/|/|per )? ?(?P<word>[^\W\d_]+|%)(?P<inverse> ?(?:\^|\*\*)-1)?)?",
    re.IGNORECASE,
)
_AMBIGUOUS = {
    r"[-+]?\d+,\d.*": "the comma could be a decimal sign or a separator; write 0.5 or [0, 5]",
    r"\d+(:\d+)+(\.\d*)?": "it could be hours or minutes; give a unit, as in 90 min",
    r"[-+]?0\d+": "a leading zero could mean octal or a lost decimal point; drop it",
}


def read_quantity(text: str) -> tuple[float, str] | None:
    """The number and its unit ("h", "1/h", "1", or "" if bare), or None if it is no quantity."""
    if len(text) > 200:
        return None
    text = tidy(text)
    for pattern, cause in _AMBIGUOUS.items():
        if re.fullmatch(pattern, text):
            raise InputError(cause)
    if not (match := _QUANTITY.fullmatch(text)):
        return None
    factor, unit = Fraction(1), ""
    if written := match["word"]:
        word = "percent" if written == "%" else written.lower()
        if word not in _WORDS or (match["per"] and match["inverse"]):
            return None
        if not (found := _conversion(word, bool(match["per"] or match["inverse"]))):
            return None
        factor, unit = found
    if "inf" in match["number"].lower():
        return (-math.inf if text.startswith("-") else math.inf), unit
    exact = Fraction(match["number"]) * factor
    if exact and not Fraction(1, 10**307) <= abs(exact) <= 10**308:
        raise InputError("it is out of range; numbers run from 1e-307 to 1e308, or write 0 or inf")
    return float(exact), unit


def to_number(value: str | float, unit: str) -> float | None:
    """A quantity in `unit` ("" takes any), or None if it is no quantity."""
    if not (quantity := read_quantity(str(value))):
        return None
    number, given = quantity
    if unit and given and given != unit:
        raise InputError(
            f"it is {KINDS[given]}, but {KINDS[unit]} is needed, such as {EXAMPLES[unit]}"
        )
    return number


def show_quantity(value: object, unit: str) -> str:
    """A label as one would type it: `15 s` rather than 0.00416666666667."""
    text = show(value)
    if unit != "h" or not isinstance(value, float) or math.isinf(value):
        return text
    for word, per_hour in _PER_HOUR.items():
        if len(scaled := f"{value * per_hour:.12g}") <= 7 and (word == "h" or float(scaled) >= 1):
            return f"{scaled} {word}"
    return f"{text} h"


def show_axis(axis: Mapping[str, Any]) -> str:
    """The values of an axis as `info` lists it, with the middle of a long one left out."""
    values = axis["values"]
    some = values if len(values) <= 8 else [*values[:3], "...", values[-1]]
    listed = ", ".join(show_quantity(value, axis["units"]) for value in some)
    return listed + " per hour" * (axis["units"] == "1/h")


def show_setting(setting: Mapping[str, Any]) -> str:
    """A parameter's entry in a resolved study."""
    if "value" in setting:
        return show_quantity(setting["value"], setting["units"]) + "/h" * (
            setting["units"] == "1/h"
        )
    return setting.get("distribution") or setting.get("expression") or f"axis {setting['axis']}"


@functools.cache
def _conversion(word: str, inverse: bool) -> tuple[Fraction, str] | None:
    if word in _PER_HOUR:  # the usual cases need not wait for pint to load
        return Fraction(_PER_HOUR[word]) ** (1 if inverse else -1), "1/h" if inverse else "h"
    quantity = _registry().Quantity(Fraction(1), word)
    base = (1 / quantity if inverse else quantity).to_root_units()
    unit = {1: "h", -1: "1/h", 0: "1"}[base.dimensionality["[time]"]]
    return None if inverse and unit != "1/h" else (Fraction(base.magnitude), unit)


@functools.cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry(None, non_int_type=Fraction)  # pyright: ignore[reportArgumentType]
    for line in _DEFINITIONS:
        registry.define(line)
    return registry
