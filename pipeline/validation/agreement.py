"""Formula, Markov chain and simulation on the same architectures. They share no mathematics."""

from .case import Case, Check, absolute, relative

_SOLVERS = ["formula", "markov", "simulation"]
# Four, as there are many such checks and each may stray by chance.
_NOISE = absolute(0, errors=4)


def _three_ways(architecture: str, measure: str, formula: float) -> list[Check]:
    """`formula` is the share by which the formula's approximation may differ."""
    return [
        Check(measure, {"architecture": architecture, "solver": solver}, "markov", tolerance)
        for solver, tolerance in (("formula", relative(formula)), ("simulation", _NOISE))
    ]


_EXPONENTIAL = {"N": 3, "life_law": "exponential", "mission_time": 500}

CASES = (
    Case(
        "three_solvers",
        "the Markov chain. The formulas drop terms of order λ·(test interval), 2 % at most here",
        {
            "params": {"solver": _SOLVERS},
            "architectures": {
                "centralized": {"N": 40, "recovery_time": 8},
                "distributed": {"N": 40, "recovery_time": 8},
                "1oo2": {"model": "moon", "vote": "1oo2", "failure_rate": 2e-6, "tau": 4380},
                "2oo3": {"model": "moon", "vote": "2oo3", "failure_rate": 2e-6, "tau": 4380},
                "quasi_bridge": _EXPONENTIAL,
            },
            "measures": ["pfh", "pfd", "mttf", "unreliability"],
        },
        [
            *_three_ways("centralized", "pfh", 0.02),
            *_three_ways("distributed", "pfh", 0.02),
            *(c for v in ("1oo2", "2oo3") for m in ("pfh", "pfd") for c in _three_ways(v, m, 0.02)),
            *(c for m in ("mttf", "unreliability") for c in _three_ways("quasi_bridge", m, 1e-8)),
        ],
    ),
    Case(
        "checked_duplex_by_markov",
        "the Markov chain, whose mttdf is shorter by less than one period of 15 s",
        "checked_duplex",
        [Check(m, {"solver": "formula"}, "markov", relative(1e-12)) for m in ("pfh", "mttdf")],
        ["params.solver=formula,markov", "params.failure_rate=2e-5", "params.checksum_bits=32"],
    ),
)
