"""Checks on what `solve` returns."""


def caveat_names(solution):
    return {caveat.name for caveat in solution.caveats}


def assert_agrees(simulated, exact):
    assert not simulated.failures
    assert not exact.failures
    for name in exact.values:
        allowed = 4 * simulated[f"{name}_stderr"] + 1e-12 * exact[name]
        assert (abs(simulated[name] - exact[name]) <= allowed).all(), name
