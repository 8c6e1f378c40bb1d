"""`unreliability` and `reliability` of a structure, by the method that suits each mission time.

Pilot trials choose the method, and are then thrown away, so that the choice biases nothing.
Times with the same method share their trials, but no time has a say in another's method.
"""

import functools

import numpy as np

from ..cells import Floats
from .budget import Indices, by_allowance, event_limit, round_up
from .cases import Case
from .estimates import MISSION_MEASURES, Estimate, before_trials
from .layout import Layout
from .plain import count_failures, plain_allowance, plain_missions
from .rare import Forcing, Horizon
from .streams import new_stream
from .structure import Part, never_fails

PILOT_TRIALS = 1024
# A method is good enough for a time when this share of its trials tell on it.
ENOUGH = 0.05
# Forced trials aim at a round time above the mission's: these many a decade, and at last its own.
STEPS_A_DECADE = (1, 2, 8, None)


def missions(case: Case, structure: Part) -> dict[str, Estimate]:
    times, layout = case.times, Layout.of(structure)
    safe = (times == 0) | never_fails(structure)
    found = before_trials(safe)

    def keep(at: Indices, estimates: dict[str, Estimate]) -> None:
        for name, estimate in estimates.items():
            found[name].put(at, estimate)

    plain = by_allowance(times, ~safe, functools.partial(plain_allowance, case, layout))
    efficiency = np.full(len(times), np.inf)
    pilot = new_stream(case.key, "pilot")
    for allowed, at in plain.items():
        count = allowed.pilot(PILOT_TRIALS)
        failures = count_failures(layout, pilot, times[at], event_limit(case), 0, count)
        efficiency[at] = failures / count

    # The unreliability is always worked out, since it tells where forcing found nothing.
    both = case.asking(*MISSION_MEASURES)
    for horizon, at in _by_horizon(case, structure, efficiency):
        keep(at, horizon.missions(both, times[at]))
    for allowed, at in plain.items():
        if len(at := at[~(found["unreliability"].value[at] > 0)]):
            keep(at, plain_missions(both, layout, times[at], allowed))
    return found


def _by_horizon(case: Case, structure: Part, efficiency: Floats) -> list[tuple[Horizon, Indices]]:
    """The times that forced trials serve better than plain ones of this efficiency."""
    best = efficiency.copy()
    if not (best < ENOUGH).any():
        return []
    explore = functools.cache(functools.partial(Horizon.explore, case, Forcing.of(case, structure)))
    chosen = np.zeros(len(best))
    for steps in STEPS_A_DECADE:
        wanting = np.flatnonzero(best < ENOUGH)
        ends = np.array([round_up(time, steps) for time in case.times[wanting].tolist()])
        for end in np.unique(ends).tolist():
            if horizon := explore(end):
                at = wanting[ends == end]
                offer = horizon.efficiency(case.times[at])
                chosen[at[offer > best[at]]] = end
                best[at] = np.maximum(best[at], offer)
    horizons = filter(None, map(explore, np.unique(chosen[chosen > 0]).tolist()))
    return [(horizon, np.flatnonzero(chosen == horizon.end)) for horizon in horizons]
