"""The simulation solver of any model that is a structure."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..measures import CV, MTTF, RELIABILITY, UNAVAILABILITY, UNRELIABILITY, Measure
from ..model import Solver
from .budget import EVENT_BUDGET, cost_of
from .cases import Case, solve_cases, trial_parameters
from .estimates import Estimate, FromSums, Note, caveats_of, lifetime
from .layout import Layout
from .structure import Part, smallest_cut

MEASURES = (UNRELIABILITY, RELIABILITY, MTTF, CV, UNAVAILABILITY)

Simulate = Callable[[Case], Mapping[str, Estimate]]


def structure_solver(
    simulate: Simulate,
    events: Callable[[Mapping[str, Any]], float],
    measures: Sequence[Measure] = MEASURES,
) -> Solver:
    """`events` guesses the length of a trial from the parameters, to size the blocks."""
    names = [measure.name for measure in measures]
    caveats = [
        *caveats_of(names, Note.FEW_SEEN, Note.CAPPED, Note.CUT_SHORT, Note.OUT_OF_REACH),
        *caveats_of(["unreliability", "reliability", "unavailability"], Note.UPPER_BOUND),
        *caveats_of(["unreliability", "reliability"], Note.LOWER_BOUND),
        *caveats_of(["unavailability"], Note.WORN_OUT),
        *caveats_of(["cv"], Note.NEVER_FAILS),
    ]
    return Solver(
        "simulation",
        partial(solve_cases, simulate),
        measures,
        (*trial_parameters(), EVENT_BUDGET),
        caveats,
        simulated=names,
        cost=partial(cost_of, events),
        together=["mission_time"],
    )


def simulate_structure(case: Case, structure: Part) -> dict[str, Estimate]:
    """Those of `MEASURES` that the case asks for. Each kernel is loaded only if it is needed."""
    found: dict[str, Estimate] = {}
    if case.measures & {"mttf", "cv"}:
        found |= lives(case, structure)
    if case.measures & {"unreliability", "reliability"}:
        from .missions import missions

        found |= missions(case, structure, Layout.of(structure))
    if "unavailability" in case.measures:
        from .long_run import long_run

        found |= long_run(case, structure)
    return found


def lives(case: Case, structure: Part, estimate: FromSums = lifetime) -> dict[str, Estimate]:
    """The measures that need each trial followed to its end."""
    if smallest_cut(structure) == math.inf:
        never = Estimate.of(math.nan, math.nan, Note.NEVER_FAILS)
        return {**estimate(np.full(4, np.nan), 0), "mttf": Estimate.of(math.inf), "cv": never}
    from .plain import whole_lives

    return whole_lives(case, Layout.of(structure), estimate)
