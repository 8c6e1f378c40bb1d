"""From trials of a machine to its measures."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...cells import Floats
from ..budget import allowance, event_limit
from ..cases import Case
from ..estimates import MIN_SEEN, Estimate, Note, failure_probability, lifetime, proportion
from ..streams import new_stream
from ..trials import run_trials
from . import layout as at
from .codes import MEMORIES
from .graphs import CAUSES, Graph
from .machine import Machine, assemble

SHARES = {f"share_{cause}": [cause] for cause in CAUSES} | {
    "share_transient": [cause for cause in CAUSES if cause.endswith("transient")]
}
MISSION_BATCH = 8192


def simulate(graphs: Sequence[Graph], case: Case) -> dict[str, Estimate]:
    machine = assemble(graphs, case)
    found = {"memory_bits": Estimate.of(MEMORIES[case.word("memory")].bits)}
    if case.measures - {"mttf", "memory_bits"}:
        found |= _mission(machine, case)
    if "mttf" in case.measures:
        found |= _life(machine, case)
    return found


def _mission(machine: Machine, case: Case) -> dict[str, Estimate]:
    """A precision applies to the unreliability; the shares come from the same trials."""
    counts = np.full((len(case.times), len(CAUSES)), np.nan)
    settled = np.zeros(len(case.times), bool)

    def estimate(sums: Floats, trials: int) -> dict[str, Estimate]:
        failures = sums.sum(axis=1)
        found = failure_probability(failures, trials)
        found = {n: Estimate.out_of_reach().where(np.isnan(failures), e) for n, e in found.items()}
        counts[~settled] = sums[~settled]
        settled[found["unreliability"].settled(case["precision"])] = True
        return found

    both = case.asking("reliability", "unreliability")
    found = run_trials(both, partial(_count_failures, machine, case.times), estimate, MISSION_BATCH)
    failures = counts.sum(axis=1)
    for name, causes in SHARES.items():
        hits = counts[:, [CAUSES.index(cause) for cause in causes]].sum(axis=1)
        stderr = np.where(failures > 0, proportion(hits, failures).stderr, np.nan)
        few = (failures > 0) & (failures < MIN_SEEN)
        note = np.select([np.isnan(failures), few], [Note.OUT_OF_REACH, Note.FEW_SEEN])
        found[name] = Estimate.of(hits / failures, stderr, note)
    return found


def _count_failures(machine: Machine, times: Floats, first: int, count: int) -> Floats:
    """Failures by each time and of each cause. NaN for the times that a trial did not reach."""
    from .trial import run

    m, last, reached = machine.fresh(), first + count, len(times)
    ends, causes = np.empty(count), np.empty(count, np.int64)
    sums = np.zeros((len(times) + 1, len(CAUSES)))
    while first < last and reached:
        failed = run(m, first, last, times[reached - 1], ends, causes)
        np.add.at(sums, (np.searchsorted(times, ends[:failed]), causes[:failed]), 1)
        if m["outcome"] < at.TOO_MANY_FAULTS:
            break
        first, reached = int(m["trial"]) + 1, np.searchsorted(times, m["now"])
    sums[reached:] = np.nan
    return sums[:-1].cumsum(axis=0)


def _life(machine: Machine, case: Case) -> dict[str, Estimate]:
    endless = False

    def estimate(sums: Floats, trials: int) -> dict[str, Estimate]:
        nonlocal endless
        endless = bool(np.isinf(sums[0]))
        return lifetime(sums, trials)

    def pilot(first: int, count: int, limit: int) -> int:
        m = machine.fresh()
        m["stream"] = new_stream(case.key, "pilot")
        _lives(m, limit, first, count)
        return -1 if m["outcome"] >= at.TOO_MANY_FAULTS else int(m["events"])

    if not (allowed := allowance(case, pilot)):
        return {"mttf": Estimate.out_of_reach()}
    found = run_trials(case, partial(_sum_lives, machine, event_limit(case)), estimate, *allowed)
    return {"mttf": Estimate.of(math.inf)} if endless else found


def _lives(m: Any, limit: int, first: int, count: int) -> Floats:
    """The times to failure, without those of trials that never fail or are given up."""
    from .trial import run

    m["event_limit"], ends = limit, np.empty(count)
    return ends[: run(m, first, first + count, math.inf, ends, np.empty(count, np.int64))]


def _sum_lives(machine: Machine, limit: int, first: int, count: int) -> Floats:
    """The sums of four powers of the time to failure: inf if a trial can never fail."""
    m = machine.fresh()
    ends = _lives(m, limit, first, count)
    if len(ends) < count:
        return np.full(4, np.nan if m["outcome"] >= at.TOO_MANY_FAULTS else np.inf)
    squares = ends * ends
    return np.array([power.sum() for power in (ends, squares, squares * ends, squares * squares)])
