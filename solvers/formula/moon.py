"""M-out-of-N voting by the simplified equations of IEC 61508-6, annex B."""

from dataclasses import dataclass

import numpy as np

from ..bands import with_bands
from ..cells import Caveat, Cells, Floats
from ..measures import PFD, PFH, SIL, SIL_LOW_DEMAND
from ..model import Solver

LONG_PROOF_TEST = Caveat(
    "long_proof_test",
    "the formula is outside its range: λ·(time a fault stays hidden or in repair) is above 0.1, "
    "or 0.4 for all the channels together",
)
DETECTED_LAST_FAULT = Caveat(
    "detected_last_fault",
    "the formula leaves out failures that end with a detected fault, and these would add over "
    "10 % to pfh; compare with solver: markov",
    ("pfh", "sil"),
)


def read_vote(vote: str) -> tuple[int, int]:
    """M and N of `MooN`."""
    needed, channels = vote.split("oo")
    return int(needed), int(channels)


@dataclass(frozen=True)
class Voting:
    """`needed` of `channels` must work. The rates are those of one channel.

    Faults of a common cause strike every channel at once. Where one fault is enough to fail the
    system, the standard counts no common cause, and neither does this.
    """

    needed: int
    channels: int
    undetected: Floats
    detected: Floats
    common_undetected: Floats
    common_detected: Floats

    @property
    def fatal(self) -> int:
        """How many faulty channels fail the system."""
        return self.channels - self.needed + 1

    @classmethod
    def of(cls, cells: Cells) -> "Voting":
        needed, channels = read_vote(cells.word("vote"))
        cells.fail(
            (cells["proof_coverage"] < 1) & (cells["overhaul_time"] < cells["tau"]),
            "overhaul_time is shorter than tau; make it at least as long",
        )
        hidden = cells["failure_rate"] * (1 - cells["coverage"])
        seen = cells["failure_rate"] * cells["coverage"]
        beta, beta_d = (cells[name] * (needed < channels) for name in ("beta", "beta_d"))
        alone = (1 - beta) * hidden, (1 - beta_d) * seen
        return cls(needed, channels, *alone, beta * hidden, beta_d * seen)


def _solve(cells: Cells) -> dict[str, Floats]:
    v = Voting.of(cells)
    coverage, repair, proved = cells["coverage"], cells["recovery_time"], cells["proof_coverage"]
    interval = proved * cells["tau"] + (1 - proved) * cells["overhaul_time"]
    alone = v.undetected + v.detected

    def down_time(j: int) -> Floats:
        return (1 - coverage) * interval / j + repair

    # The chance that all but the last of the fatal faults are present, times the channels left.
    exposed = np.full(1, float(v.channels))
    for j in range(1, v.fatal):
        exposed = exposed * ((v.channels - j) * alone * down_time(j + 1))
    pfh = exposed * v.undetected + v.common_undetected
    pfd = exposed * alone * down_time(v.fatal + 1)
    pfd = pfd + v.common_detected * repair + v.common_undetected * (interval / 2 + repair)

    cells.flag(cells["failure_rate"] * down_time(1) > min(0.1, 0.4 / v.channels), LONG_PROOF_TEST)
    if v.fatal > 1:
        hidden = v.undetected * (interval / 2 + repair)
        # The share of those earlier faults among which at least one is undetected.
        share = 1 - np.float_power(1 - np.nan_to_num(hidden / (alone * down_time(2))), v.fatal - 1)
        left_out = exposed * share * v.detected + v.channels * hidden * v.common_detected
        cells.flag(left_out > 0.1 * pfh, DETECTED_LAST_FAULT)
    return with_bands({"pfd": pfd, "pfh": pfh})


FORMULA = Solver(
    "formula",
    _solve,
    (PFD, PFH, SIL, SIL_LOW_DEMAND),
    caveats=[LONG_PROOF_TEST, DETECTED_LAST_FAULT],
    cost=5e-8,
)
