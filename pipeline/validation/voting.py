"""`moon` against IEC 61508-6:2010, annex B, and against published Markov results."""

from .case import Case, Check, digits, relative

# A sample of tables B.3 (pfd) and B.13 (pfh), as transcribed in Myrkh/PRISM_SIL_ENGINE.
# tau is 1 year, recovery_time 8 h, and beta_d half of beta.
# measure, vote, failure_rate, coverage, beta, printed
_TABLES = [
    ("pfd", "1oo1", 5e-6, 0, 0, 2.2e-2),
    ("pfd", "1oo1", 2.5e-7, 0.99, 0, 1.3e-5),
    ("pfd", "1oo2", 5e-7, 0, 0.1, 2.2e-4),
    ("pfd", "1oo2", 5e-7, 0.6, 0.2, 1.8e-4),
    ("pfd", "1oo2", 2.5e-6, 0, 0.2, 2.3e-3),
    ("pfd", "1oo2", 2.5e-6, 0.99, 0.1, 1.2e-5),
    ("pfd", "2oo2", 2.5e-6, 0.9, 0, 2.2e-3),
    ("pfd", "2oo2", 5e-6, 0.9, 0, 4.5e-3),
    ("pfd", "2oo3", 5e-8, 0.9, 0.2, 4.4e-6),
    ("pfd", "2oo3", 5e-7, 0.6, 0.1, 9.1e-5),
    ("pfd", "2oo3", 5e-8, 0, 0.2, 4.4e-5),
    ("pfd", "2oo3", 5e-7, 0.99, 0.1, 2.4e-6),
    ("pfd", "1oo3", 5e-8, 0, 0.02, 4.4e-6),
    ("pfd", "1oo3", 5e-8, 0.9, 0.02, 4.4e-7),
    ("pfd", "1oo3", 2.5e-7, 0.9, 0.02, 2.2e-6),
    ("pfd", "1oo3", 2.5e-7, 0.99, 0.02, 2.4e-7),
    ("pfh", "1oo1", 5e-8, 0, 0, 5.0e-8),
    ("pfh", "1oo1", 5e-6, 0.99, 0, 5.0e-8),
    ("pfh", "1oo2", 2.5e-6, 0.99, 0.02, 5.1e-10),
    ("pfh", "1oo2", 5e-6, 0.6, 0.2, 4.2e-7),
    ("pfh", "1oo2", 2.5e-5, 0.6, 0.1, 1.7e-6),
    ("pfh", "1oo2", 2.5e-7, 0, 0.2, 5.0e-8),
    ("pfh", "2oo2", 5e-6, 0.6, 0, 4.0e-6),
    ("pfh", "2oo2", 5e-8, 0, 0, 1.0e-7),
    ("pfh", "2oo3", 5e-7, 0, 0.02, 1.6e-8),
    ("pfh", "2oo3", 2.5e-6, 0, 0.02, 2.1e-7),
    ("pfh", "2oo3", 2.5e-6, 0.99, 0.2, 5.0e-9),
    ("pfh", "2oo3", 2.5e-7, 0, 0.02, 6.6e-9),
    ("pfh", "1oo3", 2.5e-6, 0.9, 0.02, 5.0e-9),
    ("pfh", "1oo3", 2.5e-7, 0.6, 0.02, 2.0e-9),
    ("pfh", "1oo3", 5e-6, 0.9, 0.02, 1.0e-8),
    ("pfh", "1oo3", 5e-8, 0, 0.02, 1.0e-9),
]
# Table B.9, pfd by coverage: 1oo2, 5e-6/h, beta 0.1, yearly tests that find 90 %, T2 10 years.
_IMPERFECT_TESTS = {0: 6.0e-3, 0.6: 2.0e-3, 0.9: 4.4e-4, 0.99: 4.4e-5}
# Omeiri, Innal and Liu (2021), seen second-hand: 5e-6/h, tau 4380 h, recovery_time 8 h, beta 0.
# vote, coverage, pfh
_MARKOV = [
    ("2oo3", 0.6, 1.299e-7),
    ("2oo3", 0.9, 3.285e-8),
    ("2oo3", 0.99, 3.295e-9),
    ("1oo3", 0.6, 3.818e-10),
    ("1oo3", 0.9, 2.508e-11),
    ("1oo3", 0.99, 3.699e-13),
]

_ROWS = [
    (f"{vote} λ={rate:g} DC={coverage:g} β={beta:g}", measure, printed)
    for measure, vote, rate, coverage, beta, printed in _TABLES
]
_SETTINGS = [
    {"model": "moon", "vote": vote, "failure_rate": rate, "coverage": coverage, "beta": beta}
    for _, vote, rate, coverage, beta, _ in _TABLES
]

CASES = (
    Case(
        "iec61508_tables",
        "IEC 61508-6:2010, a sample of tables B.3 and B.13",
        {
            "params": {"tau": "1 year", "recovery_time": "8 h"},
            "architectures": {row[0]: own for row, own in zip(_ROWS, _SETTINGS, strict=True)},
            "measures": ["pfd", "pfh"],
        },
        [
            Check(measure, {"architecture": name}, value, digits(2))
            for name, measure, value in _ROWS
        ],
        mark="second-hand: as transcribed in Myrkh/PRISM_SIL_ENGINE",
    ),
    Case(
        "iec61508_imperfect_tests",
        "IEC 61508-6:2010, table B.9",
        {
            "params": {"vote": "1oo2", "failure_rate": 5e-6, "beta": 0.1, "tau": "1 year"}
            | {"proof_coverage": 0.9, "overhaul_time": "10 year", "coverage": [*_IMPERFECT_TESTS]},
            "architectures": {"moon": {}},
        },
        [Check("pfd", {"coverage": dc}, pfd, digits(2)) for dc, pfd in _IMPERFECT_TESTS.items()],
        mark="second-hand",
    ),
    Case(
        "voting_by_markov",
        "Omeiri, Innal and Liu, 2021",
        "voting",
        [
            Check("pfh", {"vote": vote, "coverage": dc}, pfh, relative(2e-3))
            for vote, dc, pfh in _MARKOV
        ],
        ["params.solver=markov", "params.beta=0"],
        "second-hand",
    ),
)
