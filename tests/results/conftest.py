import numpy as np
import pytest

from cubes import make_cube


@pytest.fixture
def line(tmp_path):
    """A cube along x, with one row of values for each of the architectures a, b, c."""

    def make(*rows, x=None, measure="m", **more):
        axes = {"architecture": list("abc"[: len(rows)]), "x": x or range(1, len(rows[0]) + 1)}
        return make_cube(tmp_path / "line.zarr", axes, **{measure: np.array(rows, float)}, **more)

    return make
