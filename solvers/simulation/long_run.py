"""The long-run `unavailability` of a structure."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..cells import Floats
from .budget import Allowance, longest_mean
from .cases import Case
from .estimates import MIN_SEEN, Estimate, Note, effective_trials, in_series, mean, proportion
from .kernels.cycles import down_shares
from .layout import Layout
from .streams import new_stream
from .structure import Part, elements_of, modules_of, smallest_cut
from .trials import run_trials

MAX_CYCLES = 1000
# The instant of a trial is spread over this many of the longest test interval or fixed cycle.
PERIODS = 2**20


def long_run(case: Case, structure: Part) -> dict[str, Estimate]:
    kinds = set(elements_of(structure))
    clock = max((t for e in kinds for t in (e.tau, e.period) if t < math.inf), default=0.0)
    # Modules in series are independent, and can be solved apart, unless a clock ties them.
    modules = {structure: 1} if clock else modules_of(structure)
    copies = np.array([*modules.values()], float)
    layouts = [Layout.of(module) for module in modules]
    cycles = [_cycles(module) for module in modules]
    events = sum(map(_events, layouts, cycles))
    if events > longest_mean(case):
        return {"unavailability": Estimate.out_of_reach()}
    never_down = smallest_cut(structure) == math.inf or all(e.instantly_mended for e in kinds)
    run = partial(_shares, case.key, layouts, cycles, float(clock * PERIODS))
    unit = max(float(np.abs(shares).max()) for shares in run("pilot", 0, 8)) or 1.0

    def estimate(sums: Floats, trials: int) -> dict[str, Estimate]:
        each = mean(sums[:, :1], sums[:, 1:], trials)
        down, _, stderr = in_series(copies, each.value * unit, each.stderr * unit)
        if not down > 0:
            return {"unavailability": Estimate.of(0) if never_down else proportion(0, trials)}
        few = effective_trials(copies @ sums[:, 0], copies**2 @ sums[:, 1]) < min(MIN_SEEN, trials)
        return {"unavailability": Estimate.of(down, stderr, Note.FEW_SEEN if few else Note.NONE)}

    found = run_trials(case, partial(_batch, run, unit), estimate, *Allowance.of(case, events))
    if any(e.ageing_time < math.inf and e.life.scale < math.inf for e in kinds):
        return {"unavailability": found["unavailability"].noting(Note.WORN_OUT)}
    return found


def _cycles(module: Part) -> int:
    """Enough cycles of each element that the product over a cut set has a small variance."""
    spread = max(max(e.life.cv, e.repair.cv, 1) for e in set(elements_of(module)))
    return math.ceil(min(smallest_cut(module) * spread**2, MAX_CYCLES))


def _events(layout: Layout, cycles: int) -> float:
    draws = cycles * np.where(layout.elements["tau"] > 0, 4, 1).sum()
    return float(draws + layout.blocks["count"] @ layout.blocks["fatal"] / 4)


def _shares(
    key: bytes,
    layouts: Sequence[Layout],
    cycles: Sequence[int],
    span: float,
    purpose: str,
    first: int,
    count: int,
) -> Floats:
    shares = np.empty((len(layouts), count))
    for m, layout in enumerate(layouts):
        stream = new_stream(key, f"long run {purpose} {m}")
        down_shares(*layout.fresh(stream), layout.parts, stream, first, shares[m], span, cycles[m])
    return shares


def _batch(run: partial[Floats], unit: float, first: int, count: int) -> Floats:
    scores = run("trials", first, count) / unit
    return np.stack([scores.sum(axis=1), (scores * scores).sum(axis=1)], axis=1)
