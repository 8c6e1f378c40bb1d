"""Each of N functions on its own duplicated microcontroller; all test themselves at once."""

from ..cells import Cells
from ..formula.pairs import Pairs, formula_solver
from ..markov.pairs import markov_solver
from ..model import Model
from ..parameter import POSITIVE, Parameter
from ..simulation.pairs import simulation_solver
from ._pairs import SHARE, pair_parameters


def arrange(cells: Cells) -> Pairs:
    return Pairs.of(cells, cells["N"], cells["k"] * cells["tau"] / cells["S_R"])


MODEL = Model(
    "distributed",
    "each of N functions on its own duplicated (1oo2) microcontroller",
    pair_parameters(
        Parameter("S_R", "1", SHARE, 0.1, "share of a microcontroller's work cycle left for tests"),
        Parameter("k", "1", POSITIVE, 1, "the slowest microcontroller's test time over tau"),
        beta=0.01,
    ),
    [formula_solver(arrange), markov_solver(arrange), simulation_solver(arrange)],
)
