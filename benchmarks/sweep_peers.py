"""The sweep of sweep.py as one would write it by hand: sweep_peers.py KIND FUNCTIONS PATH."""

import sys
from typing import Any

import numpy as np


def axes(functions: int) -> dict[str, Any]:
    return {
        "N": np.arange(1, functions + 1),
        "failure_rate": np.geomspace(1e-7, 1e-4, 100),
        "tau": np.linspace(0.01, 1, 100),
        "recovery_time": np.linspace(0, 9, 10),
    }


def pfh(central: Any, N: Any, failure_rate: Any, tau: Any, recovery_time: Any) -> Any:
    pairs, beta, cycle = (1, 0.1, N * tau / 0.5) if central else (N, 0.01, tau / 0.1)
    alone = pairs * 2 * ((1 - beta) * failure_rate) ** 2
    return alone * (cycle / 2 + recovery_time) + pairs * beta * failure_rate


def with_xarray(functions: int, path: str) -> None:
    import xarray as xr
    from numcodecs import Blosc

    grid = {k: xr.DataArray(v, coords={k: v}) for k, v in axes(functions).items()}
    grid["N"] = grid["N"].chunk(10)  # chunks of 8 MB
    central = xr.DataArray([True, False], coords={"architecture": ["centralized", "distributed"]})
    # One fused task a chunk: quicker than the same arithmetic on lazy arrays.
    values = xr.apply_ufunc(
        lambda central, *rest: pfh(central.item(), *rest).reshape(
            np.broadcast(central, *rest).shape
        ),
        central.chunk(1),
        *grid.values(),
        dask="parallelized",
        output_dtypes=[float],
    )
    codec = Blosc("lz4", 5, Blosc.SHUFFLE, 65536)
    values.to_dataset(name="pfh").to_zarr(
        path, zarr_format=2, encoding={"pfh": {"compressors": codec}}
    )


def with_xyzpy(functions: int, path: str) -> None:
    import xyzpy

    combos = {"central": [True, False]} | {k: v.tolist() for k, v in axes(functions).items()}
    # Serial and without a progress bar: its process pool is slower for so cheap a function.
    cube = xyzpy.Runner(pfh, var_names="pfh").run_combos(combos, verbosity=0)
    cube.to_zarr(path, zarr_format=2)


if __name__ == "__main__":
    kind, functions, path = sys.argv[1], int(sys.argv[2]), sys.argv[3]
    if kind == "xyzpy":
        with_xyzpy(functions, path)
    elif kind == "threads":
        with_xarray(functions, path)
    else:
        from distributed import Client

        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with Client(n_workers=2, threads_per_worker=1, **local):
            with_xarray(functions, path)
