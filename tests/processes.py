"""Run a test's function in a fresh interpreter, for what only a new process shows."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
SECONDS = 900  # Only a hang takes so long, even on an empty cache.


def start(function, *arguments, path=None, **variables):
    """`path` comes first in the search for modules. A variable given as None is unset."""
    module, name = function.__module__, function.__name__
    code = f"import json, {module}; print(json.dumps({module}.{name}(*{arguments!r})))"
    search = os.pathsep.join(str(folder) for folder in (path, ROOT, os.environ.get("PYTHONPATH")) if folder)
    variables = os.environ | variables | {"PYTHONPATH": search}
    environment = {key: str(value) for key, value in variables.items() if value is not None}
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, "-c", code], env=environment, stdout=pipe, stderr=pipe, text=True)


def finish(process):
    """What the function returned. It must have printed nothing, not even a warning."""
    with process:
        try:
            out, err = process.communicate(timeout=SECONDS)
        finally:
            process.kill()
    assert (process.returncode, err) == (0, ""), err
    return json.loads(out)


def in_fresh_process(function, *arguments, **options):
    return finish(start(function, *arguments, **options))
