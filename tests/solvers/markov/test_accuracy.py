"""Stiff chains against mpmath, which uses the textbook methods, subtractions and all."""

import math

import mpmath as mp
import numpy as np
import pytest

from safecube.solvers import solve
from safecube.solvers.markov import spans


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(150):
        yield


@pytest.fixture(params=["lanes", "blas"])
def both_kernels(request, monkeypatch):
    if request.param == "blas":
        monkeypatch.setattr(spans, "MAX_LANE_STATES", 0)


def close(value):
    return pytest.approx(float(value), rel=1e-12, abs=1e-300)


def random_chain(seed):
    """A ring with shortcuts, at rates from 1e-9 to 1e4. The last state is the failed one."""
    random = np.random.default_rng(seed)
    n = int(random.integers(3, 8))
    arrows = {(i, (i + 1) % n) for i in range(n)}
    arrows |= {(i, j) for i in range(n) for j in range(n) if i != j and random.random() < 0.25}
    rates = {arrow: float(10 ** random.uniform(-9, 4)) for arrow in sorted(arrows)}
    text = f"initial: s0\nfailed: [s{n - 1}]\nsets: {{second: [s1]}}\ntransitions:\n"
    text += "".join(f"  s{i} -> s{j}: {rate!r}\n" for (i, j), rate in rates.items())
    return n, rates, text, float(10 ** random.uniform(-2, 5))


def generator(n, rates, absorbing):
    """With three more columns, which gather hours failed, entries into failed, and hours alive."""
    q = mp.zeros(n + 3)
    for (i, j), rate in rates.items():
        if not (absorbing and i == n - 1):
            q[i, j] += rate
            q[i, i] -= rate
    q[n - 1, n] = 1
    for i in range(n - 1):
        q[i, n + 1], q[i, n + 2] = q[i, n - 1], 1
    return q


def stationary(balance):
    """The row vector p with p·balance = 0 and a sum of 1."""
    n = balance.rows
    balance[:, 0] = mp.ones(n, 1)
    return mp.lu_solve(balance.T, mp.eye(n)[:, 0]).T


def expect(result, n, mission, written, absorbed):
    assert result["unreliability"] == close(absorbed[0, n - 1])
    assert result["reliability"] == close(mp.fsum(absorbed[0, : n - 1]))
    assert result["p_second"] == close(written[0, 1])
    assert result["pfd"] == close(written[0, n] / mission)
    assert result["pfh"] == close(written[0, n + 1] / mission)


@pytest.mark.parametrize("seed", range(12))
def test_random_stiff_chain(chain, both_kernels, seed):
    n, rates, text, mission = random_chain(seed)
    result = solve(chain(text), mission_time=mission)
    written, absorbed = generator(n, rates, False), generator(n, rates, True)
    expect(result, n, mission, mp.expm(written * mission), mp.expm(absorbed * mission))
    assert result["mttf"] == close(mp.lu_solve(-absorbed[: n - 1, : n - 1], mp.ones(n - 1, 1))[0])
    assert result["unavailability"] == close(stationary(written[:n, :n])[n - 1])


@pytest.mark.parametrize("seed", range(100, 106))
def test_random_stiff_chain_under_up_to_a_million_tests(chain, both_kernels, seed):
    n, rates, text, mission = random_chain(seed)
    tau = mission / 10 ** (seed - 99.3)
    text += f"test: {{every: {tau!r}, moves: {{s1: {{s0: 0.75, s1: 0.25}}, s{n - 1}: s0}}}}"
    result = solve(chain(text), mission_time=mission)

    count = int(mission / tau)
    cycles, ends = [], []
    for absorbing in (False, True):
        q, moves = generator(n, rates, absorbing), mp.eye(n + 3)
        moves[1, 0], moves[1, 1] = 0.75, 0.25
        if not absorbing:
            moves[n - 1, 0], moves[n - 1, n - 1] = 1, 0
        cycles.append(mp.expm(q * tau) * moves)
        ends.append(cycles[-1] ** count * mp.expm(q * (mission - count * mp.mpf(tau))))
    expect(result, n, mission, *ends)
    written, absorbed = cycles
    alive = mp.eye(n - 1) - absorbed[: n - 1, : n - 1]
    assert result["mttf"] == close(mp.lu_solve(alive, absorbed[: n - 1, n + 2])[0])
    settled = stationary(written[:n, :n] - mp.eye(n))
    assert result["unavailability"] == close((settled * written[:n, n])[0] / tau)


@pytest.mark.parametrize("stages", [5, 40, 100])
@pytest.mark.parametrize("time", [0.1, 30])
def test_the_far_end_of_a_long_line_keeps_its_digits(chain, stages, time):
    text = f"initial: s0\nfailed: [s{stages}]\ntransitions:\n"
    text += "".join(f"  s{i} -> s{i + 1}: 1\n" for i in range(stages))
    result = solve(chain(text), mission_time=time)
    assert result["unreliability"] == close(mp.gammainc(stages, 0, time, regularized=True))
    assert result["mttf"] == close(stages)


def test_a_tiny_reliability_is_not_a_complement(chain):
    result = solve(chain("{initial: a, failed: [b], transitions: {a -> b: 1}}"), mission_time=500)
    assert result["reliability"] == close(mp.exp(-500))


def test_a_thousand_states_whose_odds_pass_the_range_of_floats(chain):
    """999 independent units, each down 3/4 of the time: all are up with a chance of 4^-999."""
    units = 999
    failed = ", ".join(f"s{i}" for i in range(850, units + 1))
    text = f"initial: s0\nfailed: [{failed}]\ntransitions:\n"
    for i in range(units):
        text += f"  s{i} -> s{i + 1}: {3 * (units - i)}\n  s{i + 1} -> s{i}: {i + 1}\n"
    result = solve(chain(text), measures=["unavailability"])
    tail = sum(math.comb(units, i) * 3**i for i in range(850, units + 1))
    assert result["unavailability"] == close(mp.mpf(tail) / 4**units)


def test_a_cell_has_the_same_bits_in_any_company(onboard, both_kernels):
    random = np.random.default_rng(1)
    cells = {
        "failure_rate": 10 ** random.uniform(-9, -3, 37),
        "mission_time": random.choice([0, 1e-3, 7, 1e4, 1e7, np.inf], 37),
        "test_time": random.choice([1e-4, 1e-4, 0], 37),
        "D3": random.choice([0.2, 0.3, 0], 37),
        "recovery_time": random.choice([8, np.inf], 37),
    }
    together = solve(onboard, **cells)
    assert not together.failures
    for i in range(37):
        alone = solve(onboard, **{name: values[i] for name, values in cells.items()})
        assert alone.values == {name: values[i] for name, values in together.values.items()}
    for name in ("unreliability", "p_processing", "mttf"):
        assert (solve(onboard, measures=[name], **cells)[name] == together[name]).all()


def test_cells_with_different_numbers_of_tests_have_the_same_bits_alone(chain):
    _, _, text, _ = random_chain(3)
    model = chain(text + "params: {tau: 1}\ntest: {every: tau, moves: {s1: s0}}")
    taus = np.array([1e-3, 0.7, 1, 8760, 1e5, 0, np.inf])
    together = solve(model, tau=np.tile(taus, 700))
    for i, tau in enumerate(taus):
        for name, value in solve(model, tau=tau).values.items():
            assert (together[name][i :: len(taus)] == value).all()
