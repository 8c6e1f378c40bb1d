"""Simulated models from study to cube."""

import re
from pathlib import Path

import pytest
import xarray as xr

MANUAL = Path(__file__).parents[2] / "docs" / "simulation.md"


def test_the_manuals_example(command, here):
    for text, name in re.findall(r"```yaml\n(# (\S+)\n.*?)```", MANUAL.read_text("utf-8"), re.S):
        (here / name).write_text(text, encoding="utf-8")
    assert command("run", "mine.yaml", "params.trials=2000").code == 0
    cube = xr.open_zarr("cubes/mine.zarr").load()
    assert (cube.status == 1).all()
    assert (cube.unreliability_stderr < 0.2 * cube.unreliability).all()
    assert (cube.unreliability.diff("mission_time") > 0).all()


def test_an_extension_equals_a_clean_run(solve_study):
    study = """
params: {N: [2], mission_time: [900], recovery_time: 20, precision: 0.05}
architectures: {bridge: {model: quasi_bridge}}
"""
    wider = "params.N=1,2,3", "params.mission_time=200,900,50000"
    solve_study(study, "cube=grown.zarr")
    for name in ("grown", "clean"):
        solve_study(study, *wider, f"cube={name}.zarr")
    xr.testing.assert_equal(xr.open_zarr("grown.zarr"), xr.open_zarr("clean.zarr"))


@pytest.mark.parametrize(
    "study", ["quasi_bridge_nonrepairable", "quasi_bridge_repairable", "availability"]
)
def test_shipped_studies(command, study):
    assert command("run", study, "params.trials=200").code == 0
    assert (xr.open_zarr(f"cubes/{study}.zarr").status == 1).all()
