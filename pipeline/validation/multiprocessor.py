"""The multiprocessor in the limit that has a closed form, by the general kernel."""

import math

from .case import Case, Check, Tolerance, absolute

# The reliability at 50 h, voting both ways: the processor and memory rates, the analytic value,
# and the paper's value from 16e6 trials.
_TABLE = (
    (1e-3, 1e-3, 0.986240, 0.986204),
    (1e-3, 1e-4, 0.993022, 0.993020),
    (1e-4, 1e-4, 0.999851, 0.999850),
)
_EXACT = absolute(0, errors=3)
_BOTH_SIMULATED = Tolerance("3 stderr of both", lambda _, stderr: 3 * math.sqrt(2) * stderr)


def _two_of_three(rate: float) -> float:
    return 3 * math.exp(-2 * rate * 50) - 2 * math.exp(-3 * rate * 50)


CASES = (
    Case(
        "multiprocessor",
        "the multiprocessor paper's verification table: analytic, then its own simulation",
        "multiprocessor_verification",
        [
            Check("reliability", {"processor_rate": processor, "memory_rate": memory}, *expected)
            for processor, memory, analytic, simulated in _TABLE
            for expected in ((analytic, _EXACT), (simulated, _BOTH_SIMULATED))
        ],
        mark="reconstructed: the state graphs follow the paper's prose; nothing is fitted",
    ),
    Case(
        "multiprocessor_one_way",
        "the closed form R(λ_P + λ_M), as a fault spreads along its channel",
        "multiprocessor_verification",
        [
            Check(
                "reliability",
                {"voting": voting, "processor_rate": processor, "memory_rate": memory},
                _two_of_three(processor + memory),
                _EXACT,
            )
            for voting in ("read", "write")
            for processor, memory, _, _ in _TABLE
        ],
        ["params.voting=read,write", "params.trials=500000"],
    ),
)
