"""Solving a chain for a block of cells, and the `Solver` of a chain that is a model by itself."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..bands import MOSTLY_FAILED, flag_mostly_failed, with_bands, without_bands
from ..cells import Caveat, Cells, Floats
from ..measures import (
    MTTF,
    PFD,
    PFH,
    RELIABILITY,
    SIL,
    SIL_LOW_DEMAND,
    UNAVAILABILITY,
    UNRELIABILITY,
    Measure,
)
from ..model import Solver
from .batch import Group
from .chain import Chain, Indices
from .rates import Failures, check, evaluate

_TABLE_VALUES = 2**20  # rates held at a time


def solve_chain(
    chain: Chain,
    cells: Cells,
    parameters: Mapping[str, ArrayLike],
    mission_time: ArrayLike,
    measures: Collection[str],
    only: ArrayLike = True,
) -> dict[str, Floats]:
    """The `measures` in the shape of `cells`: NaN where a cell fails, or where `only` is false.

    They are unreliability, reliability, mttf, pfd, pfh, unavailability and `p_<set>`.
    """
    # An axis that only the caller's other parameters have is solved once.
    inputs = np.broadcast_arrays(np.ones(1), only, mission_time, *parameters.values())
    shape, size = inputs[0].shape, inputs[0].size
    names = {*measures, "pfd"} if "pfh" in measures else set(measures)
    values = {name: np.full(size, np.nan) for name in names}
    failed: Failures = {}

    def record(failures: Failures, index: Indices) -> None:
        for reason, mask in failures.items():
            if reason not in failed:
                failed[reason] = np.zeros(size, bool)
            failed[reason][index[mask]] = True

    wanted = np.flatnonzero(inputs[1])
    step = max(1, _TABLE_VALUES // (len(chain.arrows.expressions) + len(inputs)))
    for index in np.split(wanted, range(step, len(wanted), step)):
        where = np.unravel_index(index, shape)
        time, *columns = (array[where] for array in inputs[2:])
        numbers = evaluate(chain, dict(zip(parameters, columns, strict=True)), time)
        refused = check(chain, numbers)
        record(refused, index)
        sound = ~np.any([np.zeros(len(index), bool), *refused.values()], axis=0)
        for kinds, members in numbers.groups(sound):
            group = Group(chain, kinds, names)
            for batch in np.split(members, range(group.batch_size, len(members), group.batch_size)):
                solved, failures = group.solve(numbers.take(batch))
                record(failures, index[batch])
                for name, value in solved.items():
                    values[name][index[batch]] = value

    for reason, mask in failed.items():
        cells.fail(mask.reshape(shape), reason)
    if "pfh" in measures:
        flag_mostly_failed(cells, values["pfd"].reshape(shape))
    return {name: value.reshape(shape) for name, value in values.items()}


def cost_of(states: int, tests: int) -> float:
    """Rough seconds for one cell, from timings of stiff chains."""
    return (1 + tests) * (1e-6 + 5e-8 * states**2 + 3e-9 * states**3)


def chain_solver(chain: Chain, warnings: Collection[Caveat] = ()) -> Solver:
    """Every measure of a chain, over the parameter `mission_time`. All cells get `warnings`."""
    measures = [UNRELIABILITY, RELIABILITY, MTTF, PFD, PFH, SIL, SIL_LOW_DEMAND, UNAVAILABILITY]
    measures += [
        Measure(f"p_{name}", "1", None, f"probability of being in the set {name} at mission_time")
        for name in chain.sets
    ]
    return Solver(
        "markov",
        partial(_solve, chain, tuple(warnings)),
        measures,
        caveats=[MOSTLY_FAILED, *warnings],
        cost=cost_of(len(chain.states), len(chain.tests)),
    )


def _solve(chain: Chain, warnings: Collection[Caveat], cells: Cells) -> dict[str, Floats]:
    for warning in warnings:
        cells.flag(True, warning)
    measures = without_bands(cells.measures)
    return with_bands(solve_chain(chain, cells, cells.numbers, cells["mission_time"], measures))
