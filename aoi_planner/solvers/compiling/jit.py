"""The decorators that compile a kernel, and the array types that kernels take."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from aoi_planner.solvers.compiling import cache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Without numba's runtime, passing an array costs no reference counting.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_config_lock = threading.Lock()


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep it on disk."""
    return _jit(function, cache=cache.folder() is not None)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call. It is stored as part of them."""
    return _jit(function)


def inlined(function: _Function) -> _Function:
    """As `inner`, for a hot function whose arguments cost more to pass than it does to run."""
    return _jit(function, forceinline=True)


def hidden(function: _Function) -> _Function:
    """As `inner`, and quicker to compile if it takes many arrays. Python cannot call it."""
    from numba import types

    compiled: Any = _jit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    # Otherwise numba compiles it again for each constant that a caller's variable starts from.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(types.unliteral, args)), kws)
    return cast(_Function, compiled)


def _jit(function: _Function, **options: Any) -> _Function:
    import numba

    config: Any = numba.config
    with _config_lock:
        # numba reads the folder once, here, so the user's own functions are unaffected.
        users_folder, config.CACHE_DIR = config.CACHE_DIR, str(cache.folder() or "")
        try:
            return cast(_Function, numba.njit(**_OPTIONS, **options)(function))
        finally:
            config.CACHE_DIR = users_folder


def integers(*shape: int) -> Ints:
    """Zeros of the one integer type that kernels are compiled for."""
    return np.zeros(shape, dtype=np.int64)
