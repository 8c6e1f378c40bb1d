"""2×10^8 cells of pfh into zarr, whole process, against hand-written scripts and xyzpy."""

import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from measuring import SAFECUBE, pfh_sweep, seconds

ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 5
PEERS = Path(__file__).with_name("sweep_peers.py")

with tempfile.TemporaryDirectory() as folder:
    cube = Path(folder, "cube.zarr")
    # Each contender, the number of values of N that it is given, and its command.
    contenders = {
        "safecube, 2 workers": (
            1000,
            [SAFECUBE, "run", *pfh_sweep(1000, cube), "cluster.workers=2"],
        ),
        "xarray + Dask, 2 workers": (1000, [sys.executable, PEERS, "cluster", "1000", cube]),
        "xarray + Dask, threads": (1000, [sys.executable, PEERS, "threads", "1000", cube]),
        "xyzpy": (10, [sys.executable, PEERS, "xyzpy", "10", cube]),
    }
    rates: dict[str, list[float]] = {name: [] for name in contenders}
    expected = None
    for _ in range(ROUNDS):
        for name, (functions, command) in contenders.items():
            os.sync()
            rates[name].append(200_000 * functions / seconds(*command))
            found = xr.open_zarr(cube).pfh.sel(N=7).values
            expected = found if expected is None else expected
            np.testing.assert_allclose(found, expected, rtol=1e-10)
            shutil.rmtree(cube)

ours = statistics.median(rates["safecube, 2 workers"])
print(f"Median of {ROUNDS} rounds, with the slowest and the fastest")
for name, found in rates.items():
    rate = statistics.median(found)
    spread = f"({min(found):.2g} to {max(found):.2g})"
    print(f"{name:26} {rate:9.3g} cells/s {spread:22} safecube is {ours / rate:.2f} times as fast")
