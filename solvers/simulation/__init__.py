"""Monte Carlo solvers. Only the files in `kernels/` import numba."""
