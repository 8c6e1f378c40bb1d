"""A case: a study, and the numbers from outside safecube that its cube must give."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Tolerance:
    """`allowed` gives the largest difference, from the expected value and our standard error."""

    text: str
    allowed: Callable[[float, float], float]


def relative(share: float) -> Tolerance:
    text = f"{100 * share:g} %" if share >= 1e-4 else f"{share:g} relative"
    return Tolerance(text, lambda expected, _: share * abs(expected))


def absolute(amount: float, errors: float = 0) -> Tolerance:
    """So much, plus so many of our standard errors."""
    text = " + ".join([f"{amount:g}"] * bool(amount) + [f"{errors:g} stderr"] * bool(errors))
    return Tolerance(text, lambda _, stderr: amount + errors * stderr)


def digits(count: int, units: float = 0.5) -> Tolerance:
    """Half a unit in the last printed digit, or a whole one where the source cuts digits off."""

    def allowed(expected: float, _: float) -> float:
        return units * 10.0 ** (math.floor(math.log10(abs(expected))) - count + 1)

    return Tolerance(f"{count} digits" + ", cut off" * (units == 1), allowed)


@dataclass(frozen=True)
class Check:
    """The measure at `where`, or with `along` its crossover there.

    `expected` is a number, None for no crossover, or the solver that is to give the same.
    """

    measure: str
    where: Mapping[str, Any]
    expected: float | str | None
    tolerance: Tolerance
    along: str | None = None


@dataclass(frozen=True)
class Case:
    """`mark` says what is reconstructed, fitted or second-hand. `files` go beside the study."""

    name: str
    source: str
    study: str | Mapping[str, Any]
    checks: Sequence[Check]
    overrides: Sequence[str] = ()
    mark: str | None = None
    files: Mapping[str, str] = field(default_factory=dict)
