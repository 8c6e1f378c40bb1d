"""A user's model for tests. It logs each cell that it solves, and fails or dawdles on request."""

import os
import time

import numpy as np

from safecube.solvers import Caveat, Interval, Measure, Model, Parameter, Solver

FOLDER = None
LARGE = Caveat("large", "a is above 3")


def asked(name):
    return os.path.exists(os.path.join(FOLDER, name))


def solve(cells):
    a, b = np.broadcast_arrays(cells["a"], cells["b"])
    time.sleep(cells["pause"].max())
    if asked("fail all") or (asked("fail") and (a == 2).any()):
        raise ArithmeticError("no luck")
    if asked("crash") and (a == 2).any():
        os._exit(1)
    with open(os.path.join(FOLDER, "solved.log"), "a") as log:
        log.write("".join(f"{x} {y}\n" for x, y in zip(a.flat, b.flat, strict=True)))
    cells.flag(a > 3, LARGE)
    return {"y": 1000 * a + b + cells["c"], "z": np.sin(a * b)}


MODEL = Model(
    "probe",
    "a model for tests",
    [Parameter(name, "1", Interval(), 0, name) for name in ("a", "b", "c", "pause")],
    [
        Solver(
            "formula",
            solve,
            [Measure("y", "1", "lower", "1000 a + b + c"), Measure("z", "1", None, "sin(a b)")],
            caveats=[LARGE],
        )
    ],
)
