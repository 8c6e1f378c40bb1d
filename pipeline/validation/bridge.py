"""The quasi-bridge's two tables (Mathematical Machines and Systems, 2016, no. 1).

A channel's mean life is 1000 h, and lives and repairs follow the DN law with a cv of 0.75.
"""

from .case import Case, Check, absolute, relative

# Table 2, without repair: N, mttf, cv.
_WITHOUT_REPAIR = (
    (1, 1375, 0.595),
    (2, 1329, 0.476),
    (3, 1368, 0.416),
    (4, 1402, 0.377),
    (5, 1447, 0.358),
    (6, 1484, 0.340),
    (7, 1529, 0.324),
    (8, 1576, 0.312),
    (9, 1618, 0.307),
    (10, 1647, 0.299),
)
# Table 1: N, recovery_time; the simulated mttf and cv; the mttf of the paper's analytic method.
_WITH_REPAIR = (
    (1, 50, 9123.65, 0.839, 9123.65),
    (1, 10, 28880.07, 0.658, 28880.07),
    (1, 5, 43377.15, 0.581, 43377.15),
    (2, 50, 9297.16, 0.828, 11294.87),
    (2, 10, 28815.85, 0.65, 30308.67),
    (2, 5, 42879.73, 0.584, 42594.46),
    (3, 50, 9406.92, 0.81, 12430.09),
    (3, 10, 28705.53, 0.662, 30259.64),
    (3, 5, 42056.7, 0.572, 40859.14),
    (4, 50, 9435.14, 0.788, 12813.99),
    (4, 10, 28585.78, 0.633, 29580.37),
    (4, 5, 42250.97, 0.56, 39435.06),
    (5, 50, 9551.24, 0.783, 13099.68),
    (5, 10, 28723.85, 0.646, 29030.32),
    (5, 5, 41267.7, 0.581, 38114.54),
    (6, 50, 9633.5, 0.777, 13415.51),
    (6, 10, 28835.36, 0.637, 28651.36),
    (6, 5, 41978.03, 0.576, 37033.43),
    (7, 50, 9647.83, 0.772, 13465.76),
    (7, 10, 28810.61, 0.641, 28010.27),
    (7, 5, 42161.51, 0.572, 36323.15),
    (8, 50, 9653.55, 0.771, 13565.62),
    (8, 10, 28839.47, 0.634, 27379.05),
    (8, 5, 42419.84, 0.553, 35111.5),
    (9, 50, 9743.48, 0.769, 13573.17),
    (9, 10, 28804.14, 0.619, 27066.14),
    (9, 5, 41438.13, 0.542, 34361.51),
    (10, 50, 9760.62, 0.757, 13603.88),
    (10, 10, 28902.8, 0.631, 26734.94),
    (10, 5, 41236.46, 0.561, 33524.78),
    (20, 50, 10226.76, 0.749, 13311.49),
    (20, 10, 29423.38, 0.613, 23497.91),
    (20, 5, 41434.25, 0.561, 28751.45),
    (30, 50, 10862.37, 0.73, 12859.71),
    (30, 10, 30162.69, 0.604, 21526.77),
    (30, 5, 42701.84, 0.533, 26087.17),
    (40, 50, 11263.35, 0.722, 12358.84),
    (40, 10, 32027.54, 0.572, 20282.45),
    (40, 5, 43147.56, 0.541, 24312.16),
    (50, 50, 11383.59, 0.711, 12021.39),
    (50, 10, 32688.43, 0.579, 19129.01),
    (50, 5, 44698.47, 0.517, 23005.72),
)
_SOURCE = "Mathematical Machines and Systems, 2016, no. 1, table"

CASES = (
    Case(
        "quasi_bridge_nonrepairable",
        f"{_SOURCE} 2",
        "quasi_bridge_nonrepairable",
        [
            Check(measure, {"N": nodes, "solver": solver}, value, tolerance)
            for nodes, mttf, cv in _WITHOUT_REPAIR
            for measure, solver, value, tolerance in (
                ("mttf", "formula", mttf, relative(0.01)),
                ("mttf", "simulation", mttf, relative(0.01)),
                ("cv", "formula", cv, absolute(0.023)),
            )
        ],
    ),
    Case(
        "quasi_bridge_repairable",
        f"{_SOURCE} 1",
        "quasi_bridge_repairable",
        [
            Check(measure, {"N": nodes, "recovery_time": repair}, value, tolerance)
            for nodes, repair, mttf, cv, approximation in _WITH_REPAIR
            for measure, value, tolerance in (
                ("mttf", mttf, relative(0.1)),
                ("cv", cv, absolute(0.07, errors=3)),
                ("mttf_dn_approximation", approximation, relative(0.1)),
            )
        ],
        ["params.mission_time=3000", "measures=mttf,cv,mttf_dn_approximation"],
        "reconstructed and fitted: the ageing formula is lost, and ageing_time = 80,000 h is "
        "fitted to this very table, so agreement is a calibration and not a prediction",
    ),
)
