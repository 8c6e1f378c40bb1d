import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def imported(package):
    """The top-level names that a package's files import, with safecube's own as bare names."""
    for file in (ROOT / package).rglob("*.py"):
        depth = len(file.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (a.name.removeprefix("safecube.").split(".")[0] for a in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                yield from (name.removeprefix("safecube.").split(".")[0] for name in names)


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("solvers", "results pipeline dask distributed xarray zarr hydra omegaconf safecube"),
        ("results", "solvers pipeline hydra omegaconf safecube"),
    ],
)
def test_a_layer_imports_nothing_above_or_beside_it(package, forbidden):
    names = set(imported(package))
    assert "numpy" in names
    assert not names & set(forbidden.split())


def test_the_pipeline_joins_the_other_two():
    assert {"solvers", "results"} <= set(imported("pipeline"))


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], "numpy dask xarray zarr hydra scipy numba pandas pint matplotlib"),
        (["models"], "distributed xarray zarr numba scipy.stats"),
    ],
)
def test_commands_load_only_what_they_need(words, unwanted):
    code = f"from safecube.pipeline.cli import execute; execute({words}); print(*sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", f"import sys; {code}"], text=True)
    loaded = set(out.splitlines()[-1].split())
    assert "typer" in loaded
    assert not loaded & set(unwanted.split())
