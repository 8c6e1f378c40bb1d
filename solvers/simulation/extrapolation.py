"""`mttf` and `cv` of a structure that outlasts its elements too often to be followed to its end.

Once every element has forgotten that it started new, at a time H, the hazard is constant. Forced
trials give the hazard gathered in the `early` window up to H and in the `late` one up to 2H. From H
on the survival is exp(late - early - t·late/H), and under a tenth of the systems fail before 2H.
"""

import math
from functools import partial

import numpy as np

from ..cells import Floats
from .cases import Case
from .estimates import MIN_SEEN, Derive, Estimate, Note, effective_trials, lifetime
from .laws import EXPONENTIAL
from .rare import Forcing, Horizon
from .structure import Element, Part, elements_of, modules_of

CYCLES = 50
MAX_HAZARD = 0.1  # gathered by 2H


def extrapolated_lives(case: Case, structure: Part, derive: Derive) -> dict[str, Estimate] | None:
    """None where the hazard does not settle, or where forced trials cannot measure it."""
    settled = float(settling_time(structure))
    if not 0 < settled < math.inf:
        return None
    if not (horizon := Horizon.explore(case, Forcing.of(case, structure), 2 * settled)):
        return None
    times = np.array([settled, horizon.end])
    pilot = horizon.pilot_sums(times), horizon.pilot_trials
    rare = _hazards(horizon, *pilot).sum() < MAX_HAZARD
    if not rare or _estimate(horizon, *pilot)["mttf"].note != Note.NONE:
        return None
    found = horizon.run(case, times, lambda *sums: derive(_estimate(horizon, *sums)))
    return {name: estimate.noting(Note.EXTRAPOLATED) for name, estimate in found.items()}


def settling_time(structure: Part) -> float:
    """When the hazard has become constant, as an average over the tests; inf if it never does."""
    # The first failure of an element that stands alone in series is the end: its repair is moot.
    kinds = {
        element
        for module in modules_of(structure)
        for element in elements_of(module)
        if element.life.scale < math.inf and not (element is module and _memoryless(element))
    }
    time = max(map(_forgetting_time, kinds), default=0.0)
    if time < math.inf and (intervals := {e.tau for e in kinds if e.tau}):
        longest = max(intervals)
        if any(abs(math.remainder(longest / tau, 1)) > 1e-9 for tau in intervals):
            return math.inf  # the tests drift against each other, perhaps very slowly
        return math.ceil(time / longest) * longest
    return time


def _memoryless(element: Element) -> bool:
    return element.life.kind == EXPONENTIAL


def _forgetting_time(element: Element) -> float:
    """A long tail is slow to fade, and so is the rhythm of cycles that are nearly equal."""
    life, repair = element.life, element.repair
    outage = repair.mean + element.tau
    if element.ageing_time < math.inf or outage == math.inf:
        return math.inf
    if _memoryless(element) and life.mean > outage:
        return CYCLES * max(repair.cv, 1) ** 2 * outage
    cycle, scatter = life.mean + outage, math.hypot(life.mean * life.cv, repair.mean * repair.cv)
    if scatter <= element.tau:  # the tests may hold the cycles in step
        return math.inf
    # After n cycles the rhythm has shrunk by exp(-2π²n · (scatter / cycle)²).
    rhythm = (cycle / scatter) * (cycle / scatter) / 2
    return cycle * max(CYCLES * max(life.cv, repair.cv, 1) ** 2, rhythm)


def _hazards(horizon: Horizon, sums: Floats, trials: int) -> Floats:
    """Gathered in each of the two windows."""
    forcing = horizon.forcing
    failed = np.zeros((len(forcing.modules), 2))
    np.add.at(failed, forcing.module_of_group, sums[:, 0] / trials * horizon.unit)
    by_time = (forcing.copies[:, None] * -np.log1p(-failed)).sum(axis=0)
    return np.diff(by_time, prepend=0)


def _estimate(horizon: Horizon, sums: Floats, trials: int) -> dict[str, Estimate]:
    early, late = _hazards(horizon, sums, trials)
    mttf = np.exp(late - early) * horizon.end / 2 / late
    if not 0 < mttf < math.inf:
        return lifetime(np.full(4, np.nan), trials)
    copies = horizon.forcing.group_copies[:, None]
    windows = np.diff(sums, prepend=0) / trials
    means, squares = windows[:, 0] * copies, windows[:, 1] * copies**2

    # The delta method: how log(mttf) and log(cv) move with the scores in each window.
    slope = horizon.unit * np.exp(early + late)
    by_mttf, by_cv = np.array([-slope, slope - slope / late]), np.array([slope, -slope])
    covariance = partial(_covariance, means, squares, trials)
    cv = np.sqrt(2 * np.exp(early - late) - 1)
    few = effective_trials(means[:, 1].sum(), squares[:, 1].sum()) * trials < MIN_SEEN
    note = Note.FEW_SEEN if few else Note.NONE
    return {
        "mttf": Estimate.of(mttf, mttf * np.sqrt(max(covariance(by_mttf, by_mttf), 0)), note),
        "cv": Estimate.of(cv, cv * np.sqrt(max(covariance(by_cv, by_cv), 0)), note),
        "log_covariance": Estimate.of(covariance(by_mttf, by_cv)),
    }


def _covariance(means: Floats, squares: Floats, trials: int, u: Floats, v: Floats) -> float:
    """Of two mixtures of the windows' means. A trial scores in one window at most."""
    of_each = (squares * u * v).sum(axis=1) - (means * u).sum(axis=1) * (means * v).sum(axis=1)
    return float(of_each.sum()) / (trials - 1)
