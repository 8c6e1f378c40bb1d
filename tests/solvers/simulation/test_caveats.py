"""A cube has a bit for each caveat of each of its models."""

from pathlib import Path

from safecube.pipeline.chunking import MAX_FLAGS
from safecube.pipeline.reading.model_source import load_model, shipped_names


def test_every_solver_of_every_shipped_model_fits_in_one_cube():
    models = [load_model(name, Path()) for name in shipped_names()]
    caveats = {caveat for model in models for solver in model.solvers for caveat in solver.caveats}
    assert len({caveat.name for caveat in caveats}) == len(caveats)
    assert len(caveats) + 2 <= MAX_FLAGS  # a chain of the user's may bring two more
