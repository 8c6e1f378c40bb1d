"""The model that a file of state graphs declares."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...cells import Caveat, Cells, Floats
from ...measures import MTTF, RELIABILITY, UNRELIABILITY, Measure
from ...model import Model, Solver
from ...parameter import NON_NEGATIVE, POSITIVE, PROBABILITY, Choice, Interval, Parameter
from ..budget import EVENT_BUDGET
from ..cases import solve_cases, trial_parameters
from ..estimates import Note, caveats_of
from .codes import MEMORIES
from .graphs import START, Graph
from .simulating import SHARES, simulate

REVISION = 1  # of the kernel: raise it when a change there alters any value
SECOND = 1 / 3600

PARAMETERS = (
    Parameter("mission_time", "h", NON_NEGATIVE, 50, "length of the mission"),
    Parameter(
        "voting",
        "",
        Choice(("both", "read", "write")),
        "both",
        "which accesses to triplicated memory are voted",
    ),
    Parameter(
        "memory", "", Choice(tuple(MEMORIES)), "triplicated", "the memory's modules and code"
    ),
    Parameter(
        "cache",
        "",
        Choice(("write_through", "write_back")),
        "write_through",
        "whether every write reaches memory, or only those that miss",
    ),
    Parameter(
        "restart",
        "h",
        Interval(),
        SECOND,
        "time to restart a broken computation; inf or off for no restarts",
        {"on": SECOND, "true": SECOND, "off": math.inf, "false": math.inf},
    ),
    Parameter("tick", "h", POSITIVE, 1e-7 * SECOND, "time of one instruction"),
    Parameter("read_share", "1", PROBABILITY, 0.25, "share of instructions that read"),
    Parameter("write_share", "1", PROBABILITY, 0.1, "share of instructions that write"),
    Parameter("miss_rate", "1", PROBABILITY, 0.05, "share of accesses that miss the cache"),
    Parameter("words", "1", Interval(1, 2**40, whole=True), 2**20, "32-bit words of memory in use"),
    Parameter(
        "locality", "1", Interval(0, 4), 1, "Zipf exponent of the use of words; 0 uses all alike"
    ),
)
TRIAL_PARAMETERS = (*trial_parameters(), EVENT_BUDGET)

_SHARES = [
    Measure(
        name,
        "1",
        None,
        "share of failures by mission_time that a {} fault completed".format(
            " ".join(reversed(name.split("_")[1:]))
        ),
    )
    for name in SHARES
]
_SIMULATED = (RELIABILITY, UNRELIABILITY, MTTF, *_SHARES)
MEMORY_BITS = Measure("memory_bits", "1", "lower", "bits stored for one 32-bit word")

NO_FAILURES = Caveat(
    "no_failures", "no trial failed, so failures have no shares", tuple(SHARES), "no_value"
)
VOTING_IGNORED = Caveat(
    "voting_ignored",
    "one-way voting needs triplicated memory, so this coded memory was solved with voting both",
    tuple(measure.name for measure in _SIMULATED),
)


@dataclass(frozen=True)
class Simulation:
    """A `Solver.solve` that keeps its graphs in sight, for tracing."""

    graphs: tuple[Graph, ...]

    def __call__(self, cells: Cells) -> dict[str, Floats]:
        values = solve_cases(partial(simulate, self.graphs), cells)
        if cells.word("voting") != "both" and cells.word("memory") != "triplicated":
            cells.flag(True, VOTING_IGNORED)
        for name in cells.measures & SHARES.keys():
            empty = np.isnan(values[name])
            for caveat, mask in cells.caveats.items():
                if caveat.kind == "no_value" and caveat.concerns(name):
                    empty = empty & ~mask
            cells.flag(empty, NO_FAILURES)
        return values

    def cost(self, values: Mapping[str, Any]) -> float:
        """Seconds a cell with `mttf`: a life sees about four permanent faults, and transients."""
        rates = {"permanent": 0.0, "transient": 0.0}
        for graph in self.graphs:
            for t in graph.transitions:
                if t.source == START and not t.when:
                    rates[graph.kind] += float(np.nan_to_num(1 / t.delay(values)))
        faults = 4 * (1 + rates["transient"] / rates["permanent"]) if rates["permanent"] else 100
        return 1e-7 * min(4 * faults * float(values["trials"]), float(values["event_budget"]))


def multiprocessor_model(
    name: str, summary: str, graphs: Sequence[Graph], own: Sequence[Parameter], source: str
) -> Model:
    """`own` are the parameters that the graphs' file declares."""
    simulation, shares = Simulation(tuple(graphs)), tuple(SHARES)
    caveats = [
        *caveats_of(["reliability", "unreliability", "mttf"]),
        *caveats_of(shares, Note.FEW_SEEN, Note.OUT_OF_REACH),
        *(NO_FAILURES, VOTING_IGNORED),
    ]
    solver = Solver(
        "simulation",
        simulation,
        (*_SIMULATED, MEMORY_BITS),
        TRIAL_PARAMETERS,
        caveats,
        simulated=[measure.name for measure in _SIMULATED],
        cost=simulation.cost,
        together=("mission_time",),
    )
    return Model(name, summary, (*own, *PARAMETERS), [solver], REVISION, source)
