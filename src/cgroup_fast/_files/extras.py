"""The optional libraries."""

import importlib
from types import ModuleType


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        advice = f'run pip install {library}, or pip install ".[{extra}]" in a clone of cgroup-fast'
        raise ImportError(f"{purpose} needs {library}: {advice}") from error
