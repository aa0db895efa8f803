"""What this installation runs on, for a bug report."""

from __future__ import annotations

import platform
from importlib import metadata
from typing import Any, Literal

import numba
from llvmlite import binding

from cgroup_kernels.compiling import compiler

from .._errors import InputError
from .._host import allowed_cores

PACKAGES = ("cgroup-fast", "numba", "llvmlite", "numpy", "scipy", "highspy")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def show_config(mode: Literal["stdout", "dicts"] = "stdout") -> dict[str, Any] | None:
    """Print the versions, the processor, the compiler and the cache folder, or with `mode="dicts"` return them.

    The keys are `versions`, `platform`, `processor`, `compiler` and `cache_folder`. The compiler is `"accelerated"`,
    or `"stock"` on plain Numba. The folder is `None` if compiled code can be written nowhere.

    >>> sorted(show_config(mode="dicts")["processor"])
    ['cores', 'host', 'target']
    """
    if mode not in ("stdout", "dicts"):
        raise InputError(f"mode must be 'stdout' or 'dicts', not {mode!r}")
    host, folder = binding.get_host_cpu_name(), compiler.cache_folder()
    config: dict[str, Any] = {
        "versions": {"python": platform.python_version()} | {name: _version(name) for name in PACKAGES},
        "platform": platform.platform(),
        "processor": {"host": host, "target": numba.config.CPU_NAME or host, "cores": allowed_cores()},
        "compiler": compiler.NAME,
        "cache_folder": folder and str(folder),
    }
    if mode == "dicts":
        return config
    for key, value in config.items():
        lines = [f"\n  {name}: {each}" for name, each in value.items()] if isinstance(value, dict) else [f" {value}"]
        print(f"{key}:", *lines, sep="")
    return None
