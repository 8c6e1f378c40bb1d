"""What the measures mean at the edges, against closed forms."""

from math import exp, expm1, inf

import numpy as np
import pytest

from safecube.solvers import solve

UNIT = """
    params: {up_rate: 0.02, recovery_time: 4}
    initial: up
    failed: [down]
    transitions: {up -> down: up_rate, down -> up: 1 / recovery_time}
"""
TESTED = """
    params: {rate: 0.3, tau: 1}
    initial: up
    failed: [down]
    sets: {broken: [down]}
    transitions: {up -> down: rate}
    test: {every: tau, moves: {down: up}}
"""
DEMAND = """
    params: {tau: 1}
    initial: up
    failed: [accident]
    sets: {hidden: [hidden]}
    transitions: {up -> hidden: 0.3}
    test: {every: tau, moves: {hidden: accident}}
"""


def expect(result, **values):
    assert not result.failures
    found = {name: float(result[name]) for name in values}
    assert found == pytest.approx(values, rel=1e-13, abs=0)


def test_time_spent_in_a_state_left_at_rate_6(chain):
    model = chain("{initial: a, failed: [a], transitions: {a -> b: 6}}")
    hours = solve(model, mission_time=0.1)["pfd"] * 0.1
    assert hours == pytest.approx(0.0751980606509956, rel=1e-15, abs=0)


def test_repair_counts_in_averages_but_not_before_the_first_failure(chain):
    pfd = 0.02 / 0.27 * (1 + expm1(-2.7) / 2.7)
    result = solve(chain(UNIT), mission_time=10)
    expect(result, unreliability=-expm1(-0.2), mttf=50, unavailability=0.02 / 0.27)
    expect(result, pfd=pfd, pfh=0.02 * (1 - pfd), sil=0, sil_low_demand=1)


def test_a_mission_of_no_time_and_one_without_end(chain):
    expect(solve(chain(UNIT), mission_time=0), unreliability=0, pfd=0, pfh=0.02)
    result = solve(chain(UNIT), mission_time=inf)
    expect(result, unreliability=1, reliability=0, pfd=0.02 / 0.27, pfh=1 / 54)


def test_a_chain_that_never_fails(chain):
    never = {"unreliability": 0, "reliability": 1, "mttf": inf, "pfd": 0, "pfh": 0}
    expect(solve(chain(UNIT), up_rate=0), unavailability=0, **never)
    expect(solve(chain(TESTED), rate=0), unavailability=0, **never)
    expect(solve(chain(UNIT.replace("[down]", "[]"))), **never)


def test_several_closed_classes(chain):
    model = chain("""
        initial: start
        failed: [down, dead]
        sets: {stopped: [stopped]}
        transitions:
          start -> up: 1
          start -> stopped: 2
          start -> dead: 1e-20
          up -> down: 1e-20
          down -> up: 4
    """)
    result = solve(model, mission_time=inf)
    expect(result, unavailability=1.25e-20 / 3, p_stopped=2 / 3, unreliability=1 / 3, mttf=inf)


def test_a_start_in_a_failed_state_is_a_failure_but_no_entry(chain):
    model = chain(UNIT.replace("initial: up", "initial: {up: 0.75, down: 0.25}"))
    expect(solve(model, mission_time=10), reliability=0.75 * exp(-0.2), mttf=37.5)
    expect(solve(model, up_rate=0), unreliability=0.25, pfh=0, mttf=inf)
    expect(solve(chain(UNIT.replace("initial: up", "initial: down"))), unreliability=1, mttf=0)


def test_a_mission_that_is_no_whole_number_of_intervals(chain):
    def down(time):
        return time + expm1(-0.3 * time) / 0.3

    result = solve(chain(TESTED), mission_time=2.5)
    expect(result, pfd=(2 * down(1) + down(0.5)) / 2.5, p_broken=-expm1(-0.15))
    expect(result, pfh=-(2 * expm1(-0.3) + expm1(-0.15)) / 2.5, unavailability=down(1))
    expect(result, unreliability=-expm1(-0.75), mttf=1 / 0.3)


@pytest.mark.parametrize(("tau", "mission"), [(1, 3), (0.1, 0.3), (0.3, 0.9), (0.7, 2.1), (2, 2)])
def test_a_test_at_the_end_may_fail_the_system_but_sets_are_read_before_it(chain, tau, mission):
    result = solve(chain(DEMAND), tau=tau, mission_time=mission)
    expect(result, unreliability=-expm1(-0.3 * mission), pfh=-expm1(-0.3 * mission) / mission)
    expect(result, p_hidden=exp(-0.3 * (mission - tau)) * -expm1(-0.3 * tau))
    expect(result, mttf=tau / -expm1(-0.3 * tau))


def test_no_tests_and_tests_without_pause(chain):
    expect(solve(chain(TESTED), tau=inf, mission_time=2), p_broken=-expm1(-0.6), unavailability=1)
    expect(solve(chain(TESTED), tau=0, mission_time=2), pfd=0, pfh=0.3, mttf=1 / 0.3)


def test_a_test_makes_one_move_at_a_time(chain):
    model = chain("""
        initial: a
        failed: [b]
        transitions: {a -> b: 0}
        test: {every: 1, moves: {a: b, b: a}}
    """)
    expect(solve(model, mission_time=3.5), pfd=1.5 / 3.5, pfh=2 / 3.5, unavailability=0.5, mttf=1)


def test_a_failure_repaired_in_no_time_still_counts(chain):
    result = solve(chain(UNIT), recovery_time=0, mission_time=10)
    expect(result, pfh=0.02, pfd=0, unavailability=0, unreliability=-expm1(-0.2), mttf=50)


def test_a_zero_delay_keeps_the_shares_of_its_exits(chain):
    model = chain("""
        params: {wrong: 0.25, delay: 0, again: 0}
        initial: up
        failed: [down]
        transitions:
          up -> check: 2
          check -> up: (1 - wrong - again) / delay
          check -> down: wrong / delay
          check -> retry: again / delay
          check -> lost: 5
          retry -> check: inf
    """)
    expect(solve(model, mission_time=1), unreliability=-expm1(-0.5), mttf=2)
    expect(solve(model, again=0.5), mttf=1)
    expect(solve(model, wrong=0), unreliability=0, mttf=inf)


def test_an_infinite_rate_keeps_the_shares_of_its_exits(chain):
    model = chain("""
        params: {c: 0.75, switch_rate: inf}
        initial: check
        failed: [down]
        transitions: {check -> up: c * switch_rate, check -> down: (1 - c) * switch_rate}
    """)
    assert solve(model, c=[0.75, 1])["unreliability"].tolist() == [0.25, 0]


@pytest.mark.parametrize("zero", ["checkpoint_time", "test_time", "replay_time"])
def test_a_zero_delay_is_the_limit_of_short_ones(onboard, zero):
    given = {"D2": [0, 0.05], "D3": 0.1, "failure_rate": 1e-5, "transient_rate": 1e-4}
    at, near = (solve(onboard, **given, **{zero: delay}) for delay in (0, 1e-25))
    for name in ("unreliability", "mttf", "p_processing", "pfd", "pfh"):
        np.testing.assert_allclose(at[name], near[name], rtol=1e-13, equal_nan=False)


@pytest.mark.parametrize(
    ("transitions", "x", "reason"),
    [
        ("a -> b: 2 - x", 3, "the rate a -> b (2 - x) is negative"),
        ("a -> b: sqrt(x)", -1, "the rate a -> b (sqrt(x)) is not a number"),
        ("a -> b: 1 / x, b -> a: 2 / x", 0, "is in a loop that takes no time"),
        ("a -> b: 1 / x, a -> c: 1 / y", 0, "zero delays compete to leave the state a"),
    ],
)
def test_a_bad_rate_fails_only_its_cells(chain, transitions, x, reason):
    text = f"params: {{x: 1, y: x}}\ninitial: a\nfailed: [b]\ntransitions: {{{transitions}}}"
    result = solve(chain(text), x=[1, x, 1], mission_time=1)
    ((said, where),) = result.failures.items()
    assert reason in said
    assert where.tolist() == [False, True, False]
    assert result["unreliability"][0] == solve(chain(text), mission_time=1)["unreliability"] > 0


def test_probabilities_that_do_not_add_up_fail_their_cells(chain):
    text = "{params: {p: 0.5}, initial: {a: p, b: 0.5}, failed: [b], transitions: {a -> b: 1}}"
    failures = solve(chain(text), p=[0.5, 0.6]).failures
    assert failures["the probabilities in initial do not add up to 1"].tolist() == [False, True]


def test_a_low_pfh_of_a_system_that_is_mostly_failed_is_flagged(chain):
    result = solve(chain(UNIT), recovery_time=[4, inf], mission_time=1e9)
    assert result["sil"].tolist() == [0, 4]
    assert {c.name: m.tolist() for c, m in result.caveats.items()} == {
        "mostly_failed": [False, True]
    }
