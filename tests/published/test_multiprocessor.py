"""The verification table of the multiprocessor's paper, by the general kernel."""

import math
from pathlib import Path

import pytest

from safecube.pipeline.reading.model_source import load_model
from safecube.solvers import solve

# The reliability at 50 h, voting both ways, from 16e6 trials: the processor and memory rates, the
# analytic value, the paper's simulated value, and its confidence interval.
TABLE = [
    (1e-3, 1e-3, 0.986240, 0.986204, 0.986147, 0.986261),
    (1e-3, 1e-4, 0.993022, 0.993020, 0.992979, 0.993061),
    (1e-4, 1e-4, 0.999851, 0.999850, 0.999844, 0.999856),
]
TRIALS = 16e6
LIMIT = {"transient_ratio": 0, "control_share": 1, "latency": 0, "mechanism_rate": 0}


def two_of_three(rate):
    return 3 * math.exp(-2 * rate * 50) - 2 * math.exp(-3 * rate * 50)


def reliability(**parameters):
    model = load_model("multiprocessor", Path())
    found = solve(model, measures=["reliability"], mission_time=50, **LIMIT, **parameters)
    return float(found["reliability"]), float(found["reliability_stderr"])


@pytest.mark.parametrize(("processor", "memory", "analytic", "printed", "low", "high"), TABLE)
def test_voting_both_ways(processor, memory, analytic, printed, low, high):
    exact = two_of_three(processor) * two_of_three(memory)
    assert exact == pytest.approx(analytic, abs=1e-6)
    value, stderr = reliability(processor_rate=processor, memory_rate=memory, trials=TRIALS)
    assert value == pytest.approx(exact, abs=3 * stderr)
    assert low <= value <= high
    assert value == pytest.approx(printed, abs=3 * math.sqrt(2) * stderr)
    assert 1.96 * stderr == pytest.approx((high - low) / 2, rel=0.05)


@pytest.mark.parametrize("voting", ["read", "write"])
@pytest.mark.parametrize(("processor", "memory"), [row[:2] for row in TABLE])
def test_one_way_voting_joins_a_channel(voting, processor, memory):
    given = {"processor_rate": processor, "memory_rate": memory, "voting": voting}
    value, stderr = reliability(trials=500_000, **given)
    assert value == pytest.approx(two_of_three(processor + memory), abs=3 * stderr)
