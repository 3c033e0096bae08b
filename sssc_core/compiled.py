"""How the hot loops are compiled."""

import logging
from collections.abc import Callable
from functools import cache
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])

# All of fast-math except the licence to assume that no value is NaN or infinite. Code that has just
# been compiled may round otherwise than the same code from disk: never hash or equate its results.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz", "afn"}


def compiled(function: F) -> F:
    """Compile a function with numba on its first call, and keep the result on disk.

    numba notices a change to the function's own file only. After editing a compiled function that
    another file's compiled code calls, run `make clean`.
    """
    options = {"fastmath": _FAST_MATH, "error_model": "numpy", "nogil": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba can write neither beside the source nor in the user's home
        _warn_of_no_cache()
        return cast(F, numba.njit(**options)(function))


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("sssc.compiled").warning(
        "There is nowhere to keep compiled code, so every process compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to."
    )


def internal(function: F) -> F:
    """Compile a function that only compiled code calls. That takes far less time."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(fastmath=_FAST_MATH, error_model="numpy", **options)(function))


def inlined(function: F) -> F:
    """Compile a small function into each of its compiled callers, so that their loops vectorise."""
    return cast(F, numba.njit(inline="always", fastmath=_FAST_MATH, error_model="numpy")(function))
