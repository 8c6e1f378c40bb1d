"""The workstation cluster of Haverkort, Hermanns and Katoen, rebuilt from its description.

Two sides, each of two workstations behind a switch, are joined by a backbone. One repairer takes
on one kind of part at a time.
"""

import pytest

from safecube.pipeline.reading.chain_file import read_chain
from safecube.pipeline.reading.yaml_file import parse_yaml
from safecube.solvers import solve

# Quantitative Verification Benchmark Set (CC-BY 4.0), `cluster` with N = 2.
STATES, TRANSITIONS = 276, 1120
LONG_RUN_PREMIUM = 0.9999615335623628
BELOW_MINIMUM_WITHIN_2000_H = 0.001158395575

# Left and right workstations, left and right switch, backbone: count, mean life, repair rate.
PARTS = [(2, 500, 2), (2, 500, 2), (1, 4000, 0.25), (1, 4000, 0.25), (1, 5000, 0.125)]
INSPECTION_RATE = 10


def exits(working, in_repair):
    for part, (count, life, repair_rate) in enumerate(PARTS):
        before, now, after = working[:part], working[part], working[part + 1 :]
        if now:
            yield ((*before, now - 1, *after), in_repair), now / life
        if in_repair is None and now < count:
            yield (working, part), INSPECTION_RATE
        if in_repair == part:
            yield ((*before, now + 1, *after), None), repair_rate


def connected(working):
    left, right, left_switch, right_switch, backbone = working
    joined = left_switch and right_switch and backbone
    return left + right if joined else max(left * left_switch, right * right_switch)


def cluster(needed):
    states, lines = [(tuple(count for count, _, _ in PARTS), None)], []
    for source, state in enumerate(states):
        for target, rate in exits(*state):
            if target not in states:
                states.append(target)
            lines.append(f"  {source} -> {states.index(target)}: {rate}")
    assert (len(states), len(lines)) == (STATES, TRANSITIONS)
    failed = [i for i, (working, _) in enumerate(states) if connected(working) < needed]
    text = "\n".join(["initial: 0", f"failed: {failed}", "transitions:", *lines])
    return read_chain("cluster", parse_yaml(text, "cluster"), text)


def test_long_run_premium_service():
    result = solve(cluster(needed=2), measures=["unavailability"])
    assert 1 - result["unavailability"] == pytest.approx(LONG_RUN_PREMIUM, abs=2e-16, rel=0)


def test_falling_below_minimum_service():
    result = solve(cluster(needed=1), measures=["unreliability"], mission_time=2000)
    assert round(float(result["unreliability"]), 12) == BELOW_MINIMUM_WITHIN_2000_H
