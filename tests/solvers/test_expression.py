import math

import numpy as np
import pytest

from safecube.solvers.expression import Expression


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2e-6 * N**1.5", 16e-6),
        ("-N^2 + 1", -15),
        ("max(1, N, 3) / sqrt(N)", 2),
        ("1 / (N - 4)", math.inf),
        ("1 / -(N - 4)", math.inf),
        ("1 / inf", 0),
        ("log(exp(N))", 4),
    ],
)
def test_values(text, value):
    assert Expression.parse(text)({"N": 4}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        *("open('x')", "N.real", "[1]", "N if N else 1", "N > 1", "'a'", "1j", "True", "N // 2"),
        *("9**9**9", "N**1e6", "1e999", "1+" * 600 + "1", "-" * 200 + "1", "(" * 400, "", "1 # 2"),
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        Expression.parse(text)


def test_a_power_does_not_depend_on_the_shape_of_its_operands():
    x, power = np.random.default_rng(1).random(5000), Expression.parse("x ** p")
    for p in (0.5, 2.0, -1.0):
        assert power({"x": x, "p": p}).tobytes() == power({"x": x, "p": x * 0 + p}).tobytes()
