"""The laws of a life or a delay, each fixed by its mean and its coefficient of variation."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..parameter import Choice, Interval

LAW_NAMES = ("dn", "exponential", "weibull", "lognormal", "uniform", "fixed")
DN, EXPONENTIAL, WEIBULL, LOGNORMAL, UNIFORM, FIXED = range(6)

LAWS = Choice(LAW_NAMES)
WITHOUT_CV = ("exponential", "fixed")
CV_RANGE = Interval(0, 10)
MAX_UNIFORM_CV = 1 / math.sqrt(3)

# A table of laws for a kernel is `np.array([Law.of(...), ...], LAW)`.
LAW = np.dtype([("kind", np.int64), ("scale", float), ("form", float)], align=True)


class Law(NamedTuple):
    """A time is `scale` times a standard variate, whose one constant is `form`.

    dn: inverse Gaussian of mean 1 and variance `form`. weibull: exponential to the power `form`.
    lognormal: exp(`form` · normal). uniform: within 1 ± `form`.
    """

    kind: int
    scale: float
    form: float = 0.0

    @classmethod
    def of(cls, name: str, mean: float, cv: float = 1.0) -> "Law":
        """`exponential` and `fixed` ignore `cv`. A mean of 0 or inf, or a cv of 0, is fixed."""
        kind = LAW_NAMES.index(name)
        if not mean >= 0:
            raise ValueError(f"the mean of a {name} law is {mean:g}; it must be at least 0")
        if kind == FIXED or mean in (0, math.inf):
            return cls(FIXED, mean)
        if kind == EXPONENTIAL:
            return cls(kind, mean)
        if not CV_RANGE.holds(cv):
            raise ValueError(f"the cv of a {name} law is {cv:g}; it must be {CV_RANGE}")
        if cv == 0:
            return cls(FIXED, mean)
        if kind == DN:
            return cls(kind, mean, cv * cv)
        if kind == WEIBULL:
            power = _weibull_power(cv)
            return cls(kind, mean / math.gamma(1 + power), power)
        if kind == LOGNORMAL:
            return cls(kind, mean / math.sqrt(1 + cv * cv), math.sqrt(math.log1p(cv * cv)))
        if cv > MAX_UNIFORM_CV * (1 + 1e-12):
            raise ValueError(
                f"a uniform law with a cv of {cv:g} would give negative times; "
                f"use a cv of at most {MAX_UNIFORM_CV:.3f}"
            )
        return cls(kind, mean, min(cv / MAX_UNIFORM_CV, 1.0))

    def times(self, factor: float) -> "Law":
        """The same law with `factor` times the mean."""
        scale = math.inf if factor == math.inf else self.scale * factor
        return Law(FIXED, scale) if scale == math.inf else self._replace(scale=scale)

    @property
    def mean(self) -> float:
        if self.kind == WEIBULL:
            return self.scale * math.gamma(1 + self.form)
        return self.scale * (math.exp(self.form**2 / 2) if self.kind == LOGNORMAL else 1)

    @property
    def cv(self) -> float:
        if self.kind == WEIBULL:
            return math.sqrt(max(math.expm1(_weibull_spread(self.form)), 0))
        if self.kind == LOGNORMAL:
            return math.sqrt(math.expm1(self.form**2))
        return {DN: math.sqrt(self.form), UNIFORM: self.form * MAX_UNIFORM_CV, FIXED: 0.0}.get(
            self.kind, 1.0
        )

    @property
    def support(self) -> tuple[float, float]:
        """The shortest and the longest time."""
        if self.kind in (UNIFORM, FIXED):
            return self.scale * (1 - self.form), self.scale * (1 + self.form)
        return 0.0, math.inf


def _weibull_spread(power: float) -> float:
    """log(1 + cv²)"""
    return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)


@functools.lru_cache(maxsize=1024)
def _weibull_power(cv: float) -> float:
    """One over the shape. Bisection, since importing SciPy would cost more than a small run."""
    low, high = 0.0, 8.0
    while low < (middle := (low + high) / 2) < high:
        if _weibull_spread(middle) < math.log1p(cv * cv):
            low = middle
        else:
            high = middle
    return high
