"""The trial driver, on a toy model: one exponential life, drawn by NumPy."""

import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from solutions import caveat_names

from safecube.solvers import STANDARD_MEASURES, Interval, Model, Parameter, Solver, solve
from safecube.solvers.simulation import trials
from safecube.solvers.simulation.cases import TRIAL_PARAMETERS, solve_cases
from safecube.solvers.simulation.estimates import (
    MISSION_BOUNDS,
    caveats_of,
    failure_probability,
    lifetime,
)
from safecube.solvers.solving import solve_cells

NAMES = ("unreliability", "reliability", "mttf", "cv")


def batch(key, mean, times, first, count):
    lives = np.random.default_rng([*key, first]).exponential(mean, count)
    return np.array([*((lives**k).sum() for k in (1, 2, 3, 4)), *(lives[:, None] <= times).sum(0)])


def simulate(case):
    def estimate(sums, count):
        return lifetime(sums[:4], count) | failure_probability(sums[4:], count)

    return trials.run_trials(
        case, partial(batch, case.key, case["mean"], case.times), estimate, 500
    )


TOY = Model(
    "toy",
    "one life",
    [Parameter(name, "h", Interval(), 1, name) for name in ("mean", "mission_time")],
    [
        Solver(
            "simulation",
            partial(solve_cases, simulate),
            [STANDARD_MEASURES[name] for name in NAMES],
            [replace(p, default=2000) if p.name == "trials" else p for p in TRIAL_PARAMETERS],
            [*caveats_of(NAMES), *MISSION_BOUNDS],
            NAMES,
        )
    ],
)


def test_standard_errors_match_the_scatter_over_seeds():
    found = solve(TOY, seed=np.arange(400))
    for name, exact in {"unreliability": 1 - np.exp(-1), "mttf": 1, "cv": 1}.items():
        z = (found[name] - exact) / found[f"{name}_stderr"]
        assert abs(z.mean()) < 0.25
        assert z.std() == pytest.approx(1, abs=0.12)


def test_precision_stops_soon_after_it_is_met():
    found = solve(TOY, precision=0.01, trials=1e9)
    assert 0.008 < found["mttf_stderr"] / found["mttf"] <= 0.01
    assert found["reliability"] + found["unreliability"] == pytest.approx(1, abs=1e-15)
    assert not found.caveats


def test_the_cap_is_reported():
    assert caveat_names(solve(TOY, measures=["mttf"], precision=0.001)) == {"mttf_capped"}


def test_no_failures_seen_is_a_bound():
    found = solve(TOY, mission_time=1e-12)
    assert found["unreliability"] == pytest.approx(1 - 0.05 ** (1 / 2000))
    assert caveat_names(found) == {"unreliability_upper_bound", "reliability_lower_bound"}


def test_a_cell_is_the_same_alone_and_among_others():
    settings = {"precision": 0.02, "trials": 1e5}
    block = solve(TOY, mean=[[1], [2]], mission_time=[3, 0.1, 1], **settings)
    for name in NAMES:
        alone = solve(TOY, measures=[name], mean=2, mission_time=1, **settings)
        assert alone[name] == block[name][1, 2]


def test_spreading_the_batches_changes_no_bit(monkeypatch):
    handed = []

    def backwards(function, items):
        handed.extend(items)
        return [pickle.loads(pickle.dumps(function))(item) for item in items[::-1]][::-1]

    values = {"mean": 1, "mission_time": 1, "trials": 20_100, "precision": 0, "seed": 3}
    values["event_budget"] = 3e8
    plain = solve(TOY, **values)
    monkeypatch.setattr(trials, "TASK_SECONDS", 1e-5)
    arrays = {name: np.array(float(value)) for name, value in values.items()}
    spread = solve_cells(TOY, TOY.solver(), arrays, NAMES, backwards)
    assert len(handed) > 2
    assert spread.values == plain.values
