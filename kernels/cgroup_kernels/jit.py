"""How every kernel is compiled and cached.

`kernel` marks an entry point, which Python calls. `step` and `builder` mark functions that are compiled into their
callers; called from Python they run uncompiled, which is how the tests examine them one at a time.
"""

import contextlib
import hashlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core import caching
from numpy.typing import NDArray

from .linking import KernelCompiler, register_callee

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
AnyInts: TypeAlias = NDArray[np.signedinteger[Any]]
Flags: TypeAlias = NDArray[np.bool_]
_Function = TypeVar("_Function", bound=Callable[..., Any])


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


_compiling = threading.local()


def seconds_compiling() -> float:
    """How long this thread has spent compiling kernels, or waiting for another thread to."""
    return getattr(_compiling, "seconds", 0.0)


def _time_compilation(dispatcher: Any) -> None:
    compile_for_arguments = dispatcher._compile_for_args

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        compiled = compile_for_arguments(*arguments)
        if dispatcher.stats.cache_misses:  # Loading from the cache is quick, and counts as running time.
            _compiling.seconds = seconds_compiling() + time.perf_counter() - start
        return compiled

    dispatcher._compile_for_args = timed


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and cache on disk where anything is writable."""
    # The NumPy error model drops the zero test before each division, which would keep loops from vectorising.
    dispatcher = numba.njit(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=KernelCompiler
    )
    if dispatcher is not function:  # They are the same with the JIT off.
        _time_compilation(dispatcher)
        with contextlib.suppress(RuntimeError):  # Numba found no writable directory.
            dispatcher._cache = _Cache(function)
    return dispatcher  # type: ignore[no-any-return]


def step(function: _Function) -> _Function:
    """Compile without Numba's runtime: the function counts no references, and cannot compile if it allocates."""
    register_callee(function, allocates=False, fastmath=set())
    return function


def summing_step(function: _Function) -> _Function:
    """A `step` whose sums may be taken in any order, so that they vectorise."""
    register_callee(function, allocates=False, fastmath={"reassoc"})
    return function


def builder(function: _Function) -> _Function:
    """Compile a function that allocates or returns arrays: a workspace's constructor, or a driver that calls one."""
    register_callee(function, allocates=True, fastmath=set())
    return function
