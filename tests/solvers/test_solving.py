import numpy as np
import pytest

from safecube.solvers import Caveat, Choice, Interval, Measure, Model, Parameter, Solver, solve

X = Parameter("x", "1", Interval(), 1, "x")
Y = Measure("y", "1", "lower", "y")


def model(function, *parameters, **options):
    return Model("m", "m", [X, *parameters], [Solver("formula", function, [Y], **options)])


def test_an_exception_fails_only_the_cells_that_raise_it():
    def picky(cells):
        if np.isin(cells["x"], [3, 77]).any():
            raise ZeroDivisionError("unlucky")
        return {"y": 2 * cells["x"]}

    x = np.arange(100.0).reshape(4, 25)
    found = solve(model(picky), x=x)
    assert x[found.failures["ZeroDivisionError: unlucky"]].tolist() == [3, 77]
    np.testing.assert_array_equal(found["y"], np.where(np.isin(x, [3, 77]), np.nan, 2 * x))


def test_nan_and_values_outside_the_domain_fail_their_cells():
    found = solve(model(lambda cells: {"y": np.sqrt(cells["x"] - 1)}), x=[-1, 0, 5])
    reasons = {reason: mask.tolist() for reason, mask in found.failures.items()}
    assert reasons == {
        "x must be a number at least 0, or inf": [True, False, False],
        "y came out as NaN": [False, True, False],
    }
    assert found["y"][2] == 2


@pytest.mark.parametrize("returned", [{}, {"y": np.ones(5)}, {"y": 1j}, {"y": "text"}, None])
def test_a_wrong_return_value_is_never_stored(returned):
    found = solve(model(lambda cells: returned), x=[1, 2, 3])
    assert found.failed.all()
    assert np.isnan(found["y"]).all()


def test_words_reach_the_solver_one_at_a_time():
    sign = Parameter("sign", "", Choice(("plus", "minus")), "plus", "sign")
    signed = model(lambda c: {"y": c["x"] * {"plus": 1, "minus": -1}[c.word("sign")]}, sign)
    assert solve(signed, x=[[1], [2]], sign=["MINUS", "plus"])["y"].tolist() == [[-1, 1], [-2, 2]]


def test_a_caveat_can_withhold_a_value_without_failing_the_cell():
    unreached = Caveat("unreached", "not reached", ("y",), "no_value")

    def shy(cells):
        cells.flag(cells["x"] > 1, unreached)
        return {"y": cells["x"]}

    found = solve(model(shy, caveats=[unreached]), x=[1, 2])
    assert not found.failures
    np.testing.assert_array_equal(found["y"], [1, np.nan])


def test_a_solver_cannot_spoil_its_inputs_for_others():
    def greedy(cells):
        cells["x"][...] *= 2
        return {"y": cells["x"]}

    x = np.array([1.0, 2.0])
    assert solve(model(greedy), x=x)["y"].tolist() == [2, 4]
    assert x.tolist() == [1, 2]
