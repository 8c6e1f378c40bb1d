"""`moon` against IEC 61508-6:2010, annex B, and against published Markov results."""

import pytest

from safecube.solvers import solve
from safecube.solvers.models.moon import MODEL

# A sample of tables B.3 (pfd) and B.13 (pfh), as transcribed in Myrkh/PRISM_SIL_ENGINE.
# tau is 1 year, recovery_time 8 h, and beta_d half of beta.
# measure, vote, failure_rate, coverage, beta, printed
TABLES = [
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
IMPERFECT_TESTS = {0: 6.0e-3, 0.6: 2.0e-3, 0.9: 4.4e-4, 0.99: 4.4e-5}
# Omeiri, Innal and Liu (2021), seen second-hand: 5e-6/h, tau 4380 h, recovery_time 8 h, beta 0.
# vote, coverage, pfh
MARKOV = [
    ("2oo3", 0.6, 1.299e-7),
    ("2oo3", 0.9, 3.285e-8),
    ("2oo3", 0.99, 3.295e-9),
    ("1oo3", 0.6, 3.818e-10),
    ("1oo3", 0.9, 2.508e-11),
    ("1oo3", 0.99, 3.699e-13),
]


def two_digits(value):
    return float(f"{float(value):.1e}")


@pytest.mark.parametrize(("measure", "vote", "rate", "coverage", "beta", "printed"), TABLES)
def test_tables(measure, vote, rate, coverage, beta, printed):
    result = solve(MODEL, vote=vote, failure_rate=rate, coverage=coverage, beta=beta, tau=8760)
    assert two_digits(result[measure]) == printed


@pytest.mark.parametrize(("coverage", "printed"), IMPERFECT_TESTS.items())
def test_imperfect_proof_tests(coverage, printed):
    given = {"tau": 8760, "proof_coverage": 0.9, "overhaul_time": 87600, "beta": 0.1}
    result = solve(MODEL, vote="1oo2", failure_rate=5e-6, coverage=coverage, **given)
    assert two_digits(result["pfd"]) == printed


@pytest.mark.parametrize(("vote", "coverage", "printed"), MARKOV)
def test_markov_pfh(vote, coverage, printed):
    given = {"vote": vote, "failure_rate": 5e-6, "coverage": coverage, "beta": 0, "tau": 4380}
    assert solve(MODEL, "markov", **given)["pfh"] == pytest.approx(printed, rel=2e-3, abs=0)
    assert [c.name for c in solve(MODEL, "formula", **given).caveats] == ["detected_last_fault"]
