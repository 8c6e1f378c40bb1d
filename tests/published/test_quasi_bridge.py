"""The two tables of the quasi-bridge paper: Mathematical Machines and Systems, 2016, no. 1.

A channel's mean life is 1000 h, and lives and repairs follow the DN law with a cv of 0.75.
"""

import numpy as np
import pytest

from safecube.solvers import solve
from safecube.solvers.formula.lives import dn_reliability
from safecube.solvers.models.quasi_bridge import MODEL

# Table 2, no repair: N, mttf, cv.
NONREPAIRABLE = [
    (1, 1375, 0.595),
    (2, 1329, 0.476),
    (3, 1368, 0.416),
    (5, 1447, 0.358),
    (8, 1576, 0.312),
    (10, 1647, 0.299),
]
# Table 1: N, recovery_time, mission_time; mttf, cv, reliability_dn_fit; mttf_dn_approximation.
REPAIRABLE = [
    (1, 50, 3000, 9123.65, 0.839, 0.869284, 9123.65),
    (1, 5, 10000, 43377.15, 0.581, 0.995169, 43377.15),
    (2, 10, 7000, 28815.85, 0.65, 0.984991, 30308.67),
    (5, 5, 10000, 41267.7, 0.581, 0.993343, 38114.54),
    (10, 50, 3000, 9760.62, 0.757, 0.920424, 13603.88),
    (20, 10, 7000, 29423.38, 0.613, 0.99104, 23497.91),
    (40, 50, 3000, 11263.35, 0.722, 0.959807, 12358.84),
    (50, 5, 10000, 44698.47, 0.517, 0.99875, 23005.72),
]
AGEING_TIME = 80_000  # fitted to table 1, since the paper's own formula is lost


@pytest.mark.parametrize("solver", ["formula", "simulation"])
def test_without_repair(solver):
    nodes, mttf, cv = np.transpose(NONREPAIRABLE)
    found = solve(MODEL, solver, ["mttf", "cv"], N=nodes)
    assert found["mttf"] == pytest.approx(mttf, rel=0.01)
    noise = 3 * found["cv_stderr"] if solver == "simulation" else 0
    assert (abs(found["cv"] - cv) < 0.023 + noise).all()


def test_with_repair_and_the_fitted_ageing():
    nodes, repair, _, mttf, cv, _, approximation = np.transpose(REPAIRABLE)
    found = solve(
        MODEL,
        measures=["mttf", "cv", "mttf_dn_approximation"],
        N=nodes,
        recovery_time=repair,
        ageing_time=AGEING_TIME,
        trials=10_000,
    )
    assert found["mttf"] == pytest.approx(mttf, rel=0.1)
    assert found["mttf_dn_approximation"] == pytest.approx(approximation, rel=0.1)
    assert found["cv"] == pytest.approx(cv, abs=0.07)


def test_the_printed_reliability_is_a_dn_fit():
    _, _, mission, mttf, cv, reliability, _ = np.transpose(REPAIRABLE)
    assert dn_reliability(mttf, cv, mission) == pytest.approx(reliability, abs=3e-4)
