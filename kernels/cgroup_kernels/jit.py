"""How every kernel is compiled and cached.

`kernel` marks an entry point, which Python calls. `step` and `builder` mark functions that are compiled into their
callers; called from Python they run uncompiled, which is how the tests examine them one at a time.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core import caching
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# The NumPy error model drops the zero test before each division, which would keep loops from vectorising.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _digest_sources() -> str:
    digest = hashlib.sha256(f"boundscheck={numba.config.BOUNDSCHECK}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


_SOURCES = _digest_sources()


class _CacheFiles(caching.CompileResultCacheImpl):
    """Names cache files for all the kernel sources, since Numba misses an edit to a callee in another file."""

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return str(super().get_filename_base(f"{fullname}-{_SOURCES}", abiflags))


class _Cache(caching.FunctionCache):
    _impl_class = _CacheFiles

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # A full disk costs the next process a compilation, and no more.
            super().save_overload(sig, data)


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk where anything is writable."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if dispatcher is not function:  # They are the same with the JIT off.
        with contextlib.suppress(RuntimeError):  # Numba found no writable directory.
            dispatcher._cache = _Cache(function)
    return dispatcher  # type: ignore[no-any-return]


def step(function: _Function) -> _Function:
    """Compile without Numba's runtime: the function counts no references, and cannot compile if it allocates."""
    return register_jitable(_nrt=False, **_OPTIONS)(function)  # type: ignore[no-any-return]


def builder(function: _Function) -> _Function:
    """Compile a function that allocates: a workspace's constructor, or a driver that calls one."""
    return register_jitable(_nrt=True, **_OPTIONS)(function)  # type: ignore[no-any-return]
