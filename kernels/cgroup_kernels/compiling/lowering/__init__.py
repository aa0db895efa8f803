"""Our own LLVM code for the commonest statements. It is short, since every later stage takes time by its length."""

import functools
from typing import Any

from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

from .arrays import Indexing
from .counting import Counting
from .returning import Returning
from .scalars import Scalars
from .workspaces import Workspaces


class LeanLower(Counting, Indexing, Scalars, Workspaces):
    context: Any

    def create_cpython_wrapper(self, release_gil: bool = False) -> None:
        usual, self.context = self.context, self.context.subtarget()
        self.context.get_python_api = functools.partial(Returning, self.context)
        super().create_cpython_wrapper(release_gil)
        self.context = usual


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(NativeLowering):
    _name = "cgroup_lean_lowering"

    @property
    def lowering_class(self) -> type:
        return LeanLower
