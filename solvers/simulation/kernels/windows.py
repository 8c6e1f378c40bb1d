"""The chance that a life ends within a window of time, and a draw given that it does."""

import math
from typing import Any

from ...compiling import inner
from ..laws import DN, EXPONENTIAL, FIXED, LOGNORMAL, UNIFORM
from .draws import normal, uniform

_ROOT_HALF = math.sqrt(0.5)
_ROOT_2_PI = math.sqrt(2 * math.pi)


@inner
def chance_within(law: Any, stretch: float, born: float, since: float, until: float) -> float:
    """Of a life that starts at `born`, with its mean multiplied by `stretch`."""
    scale = law.scale * stretch
    if law.kind == FIXED:
        return 1.0 if since < born + scale <= until else 0.0
    before = _cdf(law, (since - born) / scale) if since > born else 0.0
    return max(_cdf(law, (until - born) / scale) - before, 0.0)


@inner
def draw_within(
    law: Any, stretch: float, born: float, since: float, until: float, stream: Any
) -> float:
    """When that life ends, given that it ends within the window."""
    scale = law.scale * stretch
    low, high = max(since - born, 0.0) / scale, (until - born) / scale
    if law.kind == FIXED:
        x = 1.0
    elif law.kind == UNIFORM:
        low, high = max(low, 1 - law.form), min(high, 1 + law.form)
        x = low + uniform(stream) * (high - low)
    elif law.kind in (LOGNORMAL, DN):
        z_low, z_high = _normal_score(law, low), _normal_score(law, high)
        while True:
            z = _normal_within(z_low, z_high, stream)
            if law.kind == LOGNORMAL:
                x = math.exp(law.form * z)
                break
            # The score of a dn variate x has the normal density times 2 / (1 + x).
            half = law.form * z * z / 2
            x = 1 + half + math.sqrt(half * (2 + half))
            x = x if z > 0 else 1 / x
            if not uniform(stream) * (1 + x) > 1 + low:
                break
    else:
        power = 1.0 if law.kind == EXPONENTIAL else law.form
        start, end = low ** (1 / power), high ** (1 / power)
        x = (start - math.log1p(uniform(stream) * math.expm1(start - end))) ** power
    return min(born + scale * x, until)


@inner
def _normal_score(law: Any, x: float) -> float:
    if x == 0:
        return -math.inf
    return math.log(x) / law.form if law.kind == LOGNORMAL else (x - 1) / math.sqrt(law.form * x)


@inner
def _cdf(law: Any, x: float) -> float:
    """Of the law at scale 1, with its relative accuracy in the lower tail."""
    if not x > 0:
        return 0.0
    if x == math.inf:
        return 1.0
    if law.kind == UNIFORM:
        return min(max((x - 1 + law.form) / (2 * law.form), 0.0), 1.0)
    if law.kind not in (LOGNORMAL, DN):
        return -math.expm1(-(x if law.kind == EXPONENTIAL else x ** (1 / law.form)))
    z = _normal_score(law, x)
    below = math.erfc(-z * _ROOT_HALF) / 2
    if law.kind == LOGNORMAL:
        return below
    far = (x + 1) / math.sqrt(law.form * x)
    if far < 35:
        return below + math.exp(2 / law.form) * math.erfc(far * _ROOT_HALF) / 2
    r = 1 / (far * far)  # Mills' ratio by its series, where the two factors leave the range
    mills = (1 - r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r)))) / far
    return below + math.exp(-z * z / 2) / _ROOT_2_PI * mills


@inner
def _normal_within(low: float, high: float, stream: Any) -> float:
    """By rejection (Robert, 1995), which takes few rounds however far out the window is."""
    sign = 1.0
    if high <= 0:
        sign, low, high = -1.0, -high, -low
    if not low < high:
        return sign * low
    while True:
        if low >= 0:
            rate = (low + math.sqrt(low * low + 4)) / 2
            z = low - math.log1p(uniform(stream) * math.expm1(rate * (low - high))) / rate
            loss = (z - rate) ** 2 - (min(rate, high) - rate) ** 2
        elif high - low < 2:
            z = low + uniform(stream) * (high - low)
            loss = z * z
        else:
            z = normal(stream)
            loss = 0.0 if low < z < high else math.inf
        if not uniform(stream) > math.exp(-loss / 2):
            return sign * z
