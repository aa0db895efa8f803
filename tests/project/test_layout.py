"""The folders show the design: each is small, and imports run one way.

Every import statement counts, even inside a function or for the type checker alone.
"""

import ast
import graphlib
import re
from collections import Counter, defaultdict

import pytest

from tests.processes import ROOT

MOST_MODULES = 12  # in one folder, beside its __init__.py
FORBIDDEN = [  # importer, imported
    ("cgroup_kernels", "cgroup_fast"),
    ("cgroup_fast._solvers", "cgroup_fast.io"),
    ("cgroup_fast._planning", "cgroup_fast.io"),
    ("cgroup_fast._batches", "cgroup_fast.io"),
]


def read_sources():
    """The text of both packages, by path from the folder that holds each."""
    return {
        path.relative_to(ROOT / home).as_posix(): path.read_text(encoding="utf-8")
        for home in ("src", "kernels")
        for path in (ROOT / home).rglob("*.py")
    }


def module_of(path):
    return path.removesuffix(".py").replace("/", ".")


def imports(sources):
    """Each (importer, imported) pair within the sources. A package appears as its `__init__`."""
    modules = set(map(module_of, sources))
    for path, text in sources.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                start = path.split("/")[: -node.level] if node.level else []
                names = [".".join(filter(None, [*start, node.module, alias.name])) for alias in node.names]
            else:
                continue
            for name in names:
                owner = name.rpartition(".")[0]
                choices = [name, f"{name}.__init__", owner, f"{owner}.__init__"]
                if imported := next((choice for choice in choices if choice in modules), None):
                    yield module_of(path), imported


def siblings(importer, imported):
    """The two modules or folders, side by side in one folder, that an import runs between."""
    a, b = importer.split("."), imported.split(".")
    depth = next((k for k, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), len(a)) + 1
    return ".".join(a[:depth]), ".".join(b[:depth])


def violations(sources):
    sizes = Counter(path.rpartition("/")[0] for path in sources if not path.endswith("/__init__.py"))
    found = [f"{folder} has {size} modules" for folder, size in sizes.items() if size > MOST_MODULES]
    graph = defaultdict(set)
    for importer, imported in sorted(set(imports(sources))):
        if any(importer.startswith(f"{upper}.") and imported.startswith(f"{lower}.") for upper, lower in FORBIDDEN):
            found.append(f"{importer} must not import {imported}")
        # Any cycle of modules is also one of siblings, in the deepest folder that holds them all.
        upper, lower = siblings(importer, imported)
        graph[lower].add(upper)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        found.append("cycle: " + " imports ".join(error.args[1]))
    return found


def test_folders_are_small_and_imports_run_one_way():
    sources = read_sources()
    assert ("cgroup_fast._problem", "cgroup_kernels.shared.scoring") in imports(sources)
    assert violations(sources) == []


@pytest.mark.parametrize(
    ("sources", "complaint"),
    [
        ({f"p/m{k}.py": "" for k in range(13)}, "p has 13 modules"),
        ({"p/a.py": "from . import b", "p/b.py": "def f():\n    import p.a"}, "p.a imports p.b"),
        ({"p/__init__.py": "from .a import x", "p/a.py": "from . import y"}, "p.a imports p.__init__"),
        (
            {"p/a/x.py": "from ..b.x import f", "p/a/y.py": "", "p/b/x.py": "", "p/b/y.py": "from ..a import y"},
            "p.a imports p.b",
        ),
        ({"cgroup_kernels/a.py": "import cgroup_fast", "cgroup_fast/__init__.py": ""}, "must not import cgroup_fast"),
        ({"cgroup_fast/_solvers/a.py": "from .. import io", "cgroup_fast/io/__init__.py": ""}, "must not import"),
    ],
)
def test_each_rule_can_fail(sources, complaint):
    [found] = violations(sources)
    assert complaint in found


def private_names_of_io(sources):
    """Those that the command imports, or reads from `io` or from any other object."""
    found = {imported for importer, imported in imports(sources) if importer.startswith("cgroup_fast._cli")}
    found = {name for name in found if name.startswith("cgroup_fast.io.") and name != "cgroup_fast.io.__init__"}
    for text in (text for path, text in sources.items() if path.startswith("cgroup_fast/_cli")):
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[-1] == "io":
                found |= {alias.name for alias in node.names if alias.name.startswith("_")}
            elif (
                isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr) and ast.unparse(node.value) != "self"
            ):
                found.add(node.attr)
    return found


def test_the_command_uses_no_private_name_of_io():
    sources = read_sources()
    assert private_names_of_io(sources) == set()
    sources["cgroup_fast/_cli/a.py"] = "from ..io._lines.line import Line\nfrom ..io import _HOMES\nline._source"
    assert private_names_of_io(sources) == {"cgroup_fast.io._lines.line", "_HOMES", "_source"}
