"""A kernel's return to Python."""

import functools
from typing import Any

from numba import types
from numba.core.pythonapi import PythonAPI


class Returning(PythonAPI):
    """Makes Python objects of a kernel's results, and runs no Python code to do so.

    Numba calls Python for the class of each array and named tuple, and does not check for an error. A Ctrl-C that came
    during the kernel would be raised just there, and crash the process.
    """

    _constants: Any = None  # the kernel's, once the results are being made

    def serialize_object(self, thing: Any) -> Any:
        return thing if self._constants else super().serialize_object(thing)

    def unserialize(self, thing: Any) -> Any:
        if not self._constants:
            return super().unserialize(thing)
        self.incref(constant := self._constants.read_const(self._constants.add_const(thing)))
        return constant

    def from_native_value(self, kind: Any, value: Any, env_manager: Any = None) -> Any:
        outer, self._constants = self._constants, env_manager
        if isinstance(kind, types.BaseNamedTuple):
            fields = super().from_native_value(types.BaseTuple.from_types(list(kind)), value, env_manager)
            maker = self.unserialize(functools.partial(tuple.__new__, kind.instance_class))
            result = self.call_function_objargs(maker, [fields])
            self.decref(maker)
            self.decref(fields)
        else:
            result = super().from_native_value(kind, value, env_manager)
        self._constants = outer
        return result
