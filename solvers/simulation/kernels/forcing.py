"""Trials that are made to end in a system failure, each with the weight that undoes the forcing.

A first failure at time s means that one element fails at s, that just enough others are down then,
and that the system has not failed before. Elements are independent, so a trial

1. draws s among the failures of a given element within the horizon;
2. weighs, for each other element, the chance that it is down at s, given its earlier lives;
3. sums those weights over the sets that make the failure at s fatal, and draws one set;
4. replays that history on the engine, and keeps the weight if s is indeed the first failure.

The weights kept up to any time have that element's share of the unreliability as their mean.
"""

import math
from typing import Any

import numpy as np

from ...compiling import inner, kernel
from .draws import draw, start_trial, uniform
from .engine import follow, next_failure, renew, repair_end, tournament, vigour
from .subsets import AT_LEAST, EXACTLY, choose_way, new_table, weigh_ways
from .windows import chance_within, draw_within

# A life that is weighed costs about as much as this many plain events.
LIFE_COST = 8


@kernel
def forced_failures(
    elements: Any,
    blocks: Any,
    parts: Any,
    twins: Any,
    stream: Any,
    first: int,
    ends: Any,
    weights: Any,
    horizon: float,
    limit: int,
) -> int:
    """Fill `ends` and `weights` for failures that one of `twins` brings, from trial `first` on.

    Returns the work in events, or -1 if a trial passed `limit` of them.
    """
    size = len(elements)
    due, owner = tournament(size)
    table = new_table(blocks)
    up, down = np.empty(size + len(blocks)), np.empty(size + len(blocks))
    chosen = np.empty(size + len(blocks), np.bool_)
    total = 0
    for k in range(len(ends)):
        trial = first + k
        start_trial(stream, ~trial)
        ends[k], weights[k] = math.inf, 0.0
        last = twins[int(uniform(stream) * len(twins))]
        weight, _, work = _weigh(elements, last, trial, -math.inf, horizon, stream, limit)
        end = _force(elements[last], horizon, stream) if weight > 0 else 0.0
        for i in range(size):
            chosen[i] = False
            up[i], down[i] = 1.0, 0.0
            if i != last and weight > 0:
                until = end if i < last else np.nextafter(end, -1.0)
                since = _too_late(elements[i], until, stream)
                down[i], up[i], cost = _weigh(
                    elements, i, trial, since, until, stream, limit - work
                )
                work += cost
        if work >= limit:
            return -1
        if weight > 0:
            weight *= _choose(blocks, parts, elements[last].block, up, down, table, chosen, stream)
            work += len(table) // 4
        if weight > 0:
            for i in range(size):
                if chosen[i]:
                    _force(elements[i], end if i < last else np.nextafter(end, -1.0), stream)
                elif i != last:
                    elements[i].lives_left = -1
            failure, culprit, cost = follow(elements, blocks, due, owner, trial, end, 2 * limit)
            work += cost
            if failure == end and culprit == last:
                ends[k], weights[k] = end, weight * len(twins)
        total += work
    return total


@inner
def _too_late(element: Any, until: float, stream: Any) -> float:
    """Draw a repair time: a failure after the time returned leaves the element down at `until`."""
    start = until - draw(element.repair, stream)
    if element.tau == 0:
        return start
    return np.floor(start / element.tau) * element.tau if start >= element.tau else -math.inf


@inner
def _weigh(
    elements: Any, index: int, trial: int, since: float, until: float, stream: Any, limit: int
) -> tuple[float, float, int]:
    """The chance of a failure in the window, summed over the lives of one history.

    One life is picked, in proportion, to be the last. Also returns whether the history, left to
    itself, is up at `until`, and the work.
    """
    element = elements[index]
    element.since, element.first_failure = since, -1.0
    total, up, work = 0.0, 0.0, 0
    # An aged element may be down mostly after a first failure that is itself rare. Its weights
    # therefore come from a second history, in which that failure is forced.
    for second in range(2 if element.ageing_rate > 0 else 1):
        renew(elements, index, trial)
        born, lives, factor, total = 0.0, 0, 1.0, 0.0
        while born <= until and work < limit:
            work += LIFE_COST
            if second or element.ageing_rate == 0:
                stretch = vigour(element, born)
                chance = factor * chance_within(element.life, stretch, born, since, until)
                total += chance
                if chance > 0 and uniform(stream) * total <= chance:
                    element.lives_left, element.born = lives, born
            failure = next_failure(element, born)
            if second and lives == 0:
                factor = chance_within(element.life, 1.0, 0.0, -math.inf, until)
                if factor > 0:
                    failure = draw_within(element.life, 1.0, 0.0, -math.inf, until, stream)
                    element.first_failure = failure
            if failure > until:
                up = up if second else 1.0
                break
            born, lives = repair_end(element, failure), lives + 1
    return total, up, work


@inner
def _force(element: Any, until: float, stream: Any) -> float:
    stretch = vigour(element, element.born)
    failure = draw_within(element.life, stretch, element.born, element.since, until, stream)
    element.last_failure = failure
    return failure


@inner
def _choose(
    blocks: Any, parts: Any, holder: int, up: Any, down: Any, table: Any, chosen: Any, stream: Any
) -> float:
    """The weight of all the states in which a failure in the block `holder` is fatal.

    The nodes that are down in one of them are marked as `chosen`.
    """
    size = len(up) - len(blocks)
    weight = 1.0
    for b in range(len(blocks)):
        block = blocks[b]
        chosen[size + b] = False
        if b == holder:  # it must be one part short of failing
            weight *= weigh_ways(block, parts, up, down, block.fatal - 1, EXACTLY, table)
            if weight == 0:
                return 0.0
            choose_way(block, parts, down, block.fatal - 1, table, chosen, stream)
            up[size + b], down[size + b] = 1.0, 0.0
            holder = block.block
        else:
            down[size + b] = weigh_ways(block, parts, up, down, block.fatal, AT_LEAST, table)
            failed = 0.0
            for j in range(block.first, block.first + block.count):
                failed += 1 - up[parts[j]]
            up[size + b] = failed < block.fatal
    for b in range(len(blocks) - 1, -1, -1):
        if chosen[size + b]:
            weigh_ways(blocks[b], parts, up, down, blocks[b].fatal, AT_LEAST, table)
            choose_way(blocks[b], parts, down, blocks[b].fatal, table, chosen, stream)
    return weight
