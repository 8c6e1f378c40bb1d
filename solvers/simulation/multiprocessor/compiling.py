"""The decorators of this kernel, which is large enough for its compile time to matter."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba

# Nothing here allocates, so nothing needs reference counts; they cost a third of the run time.
_njit: Any = numba.njit
_jit: Any = partial(_njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
kernel: Callable[[Callable[..., Any]], Any] = _jit(cache=True, nogil=True)


def inner(function: Callable[..., Any]) -> Any:
    """For what only the kernel calls. It is compiled once, not once for each constant argument."""
    compiled = _jit(no_cpython_wrapper=True)(function)
    typed = compiled.get_call_template
    plain: Any = numba.types.unliteral
    compiled.get_call_template = lambda types, named: typed(tuple(map(plain, types)), named)
    return compiled
