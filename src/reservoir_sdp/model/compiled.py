"""The decorators of every compiled function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from reservoir_sdp.model.kernel_cache import Kernel, config

Function = TypeVar("Function", bound=Callable[..., Any])
# These functions allocate nothing, and counting references would cost more than they do. `_nrt` is
# not a documented option, hence the upper bound on Numba's version.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def _compile(function: Function, **options: Any) -> Function:
    return numba.njit(**_OPTIONS, **options)(function)


def entry(function: Function) -> Function:
    """Compile a function that only Python calls, and keep it on disk."""
    return function if config.DISABLE_JIT else cast(Function, Kernel(function, _OPTIONS))


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def spliced(function: Function) -> Function:
    """As `compiled`, for a function with one caller. Numba optimizes each function anew together
    with all that it calls, and this spares one such round."""
    return _compile(function, inline="always")


def inlined(function: Function) -> Function:
    """As `compiled`, for an inner loop, where a call would copy every array's header."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)


def vectorized(function: Function) -> Function:
    """As `compiled`, but free to reorder sums so that loops use vector instructions."""
    flags = {"reassoc", "contract", "nnan", "ninf", "nsz"}
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, fastmath=flags)
