"""d ln(measure) / d ln(input) at a point, as well as the cube's grid allows."""

from typing import Any

import numpy as np

from ..layout import Variable
from .draws import quantile
from .reading import Floats, Reading
from .selection import Selection

ROUGH = 0.05  # an estimated error above this share of the elasticity (or of 0.1) is reported


def elasticity(
    own: Selection, variable: Variable, point: dict[int, int], dim: int
) -> tuple[float | None, bool]:
    """The slope of a curve through up to four grid values, and whether the grid is too coarse.

    The curve is a polynomial, on linear or on log-log paper: whichever changes less when the
    farthest value is left out. So it is exact for a power law and for a quadratic.
    A slope that is no larger than its error is withheld.
    """
    axis, here = own.cube.layout.axes[dim], point[dim]
    if not axis.numeric or variable.stepped:
        return None, False
    around = np.argsort(np.abs(np.arange(len(axis)) - here), kind="stable")[:6]
    y = _near(own, variable, point, {dim: around})
    y = (y if own.draws is None else quantile(y, 0.5, own.draws)).ravel()
    x, found = axis.values[around].astype(float), []
    with np.errstate(all="ignore"):
        for u, v, factor in ((np.log(x), np.log(y / y[0]), 1), (x, y, x[0] / y[0])):
            usable = np.flatnonzero(np.isfinite(u) & np.isfinite(v))[:4]
            u, v = u[usable], v[usable]
            if len(u) > 1 and usable[0] == 0 and np.isfinite(slope := factor * _slope(u, v)):
                coarser = factor * _slope(u[:-1], v[:-1]) if len(u) > 2 else np.inf
                found.append((abs(slope - coarser), float(slope) + 0.0))
    if not found:
        return None, False
    # With two values there is nothing to leave out, and the other paper is the only check.
    apart = abs(found[0][1] - found[-1][1])
    error, slope = min(((apart if np.isinf(e) else e, s) for e, s in found), key=lambda p: p[0])
    scale = max(abs(slope), 0.1)
    return slope if error < min(scale, 1) else None, bool(error > ROUGH * scale)


def _slope(x: Floats, y: Floats) -> float:
    """At x[0], of the polynomial through all the points."""
    dx, dy = x[1:] - x[0], y[1:] - y[0]
    weights = [np.prod(np.delete(dx, i) / (np.delete(dx, i) - dx[i])) for i in range(len(dx))]
    return np.dot(weights, dy / dx)


def fitted_elasticities(
    own: Selection, variable: Variable, point: dict[int, int]
) -> list[tuple[str, Any, Any]]:
    """Each uncertain input's median, and its elasticity by a log-log fit to the draws."""
    layout = own.cube.layout
    entry = layout.study["architectures"][layout.axes[0].values[own.positions[0][0]]]
    used = {s.get("axis") for v in entry["solvers"].values() for s in v["parameters"].values()}
    inputs = [axis for axis in layout.axes[own.draws or 0].followers if axis.name in used]
    with np.errstate(all="ignore"):
        y = np.log(_near(own, variable, point, {})).ravel()
        x = np.array([np.log(axis.values) for axis in inputs] + [np.ones(len(y))]).T
    fitted = np.isfinite(y).all() and np.isfinite(x).all() and len(y) > len(inputs)
    slopes = np.linalg.lstsq(x, y)[0].tolist() if fitted and not variable.stepped else None
    return [
        (axis.name, float(f"{np.median(axis.values):.3g}"), slopes and slopes[i])
        for i, axis in enumerate(inputs)
    ]


def _near(own: Selection, variable: Variable, point: dict[int, int], wide: dict) -> Floats:
    """The values at the point, with all the draws, and with `wide` positions along some axes."""
    at = {dim: [position] for dim, position in point.items() if dim != own.draws}
    return Reading.of(own.cube, variable, own.narrowed(at | wide).positions).values
