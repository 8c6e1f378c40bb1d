"""Plain trials of a structure: the time to its first failure, and the share failed by a time."""

import math
from functools import partial

import numpy as np

from ..cells import Floats
from .budget import Allowance, allowance, event_limit
from .cases import Case
from .estimates import Derive, Estimate, failure_probability, lifetime, power_sums
from .kernels.engine import first_failures
from .layout import Layout
from .streams import new_stream
from .trials import run_trials


def run_plain(
    layout: Layout, stream: np.void, horizon: float, first: int, count: int, limit: int
) -> tuple[Floats, float, int]:
    """The times of failure, the time from which they tell nothing, and the number of events."""
    ends = np.empty(count)
    reach, events = first_failures(*layout.fresh(stream), first, ends, horizon, limit)
    return ends, reach, events


def plain_allowance(case: Case, layout: Layout, horizon: float) -> Allowance | None:
    def work(first: int, count: int, limit: int) -> int:
        _, reach, events = run_plain(layout, pilot, horizon, first, count, limit)
        return events if reach == math.inf else -1

    pilot = new_stream(case.key, "pilot")
    return allowance(case, work)


def whole_lives(
    case: Case, layout: Layout, allowed: Allowance, derive: Derive
) -> dict[str, Estimate]:
    batch = partial(_powers, layout, new_stream(case.key), event_limit(case))
    return run_trials(case, batch, lambda *sums: derive(lifetime(*sums)), *allowed)


def _powers(layout: Layout, stream: np.void, limit: int, first: int, count: int) -> Floats:
    ends, reach, _ = run_plain(layout, stream, math.inf, first, count, limit)
    return power_sums(ends) if reach == math.inf else np.full(4, np.nan)


def count_failures(
    layout: Layout, stream: np.void, times: Floats, limit: int, first: int, count: int
) -> Floats:
    """By each of the ascending times; NaN where a trial was given up sooner."""
    ends, reach, _ = run_plain(layout, stream, float(times[-1]), first, count, limit)
    return np.where(times < reach, np.searchsorted(np.sort(ends), times, "right"), np.nan)


def plain_missions(
    case: Case, layout: Layout, times: Floats, allowed: Allowance
) -> dict[str, Estimate]:
    batch = partial(count_failures, layout, new_stream(case.key), times, event_limit(case))
    return run_trials(case, batch, failure_probability, *allowed)
