"""Our own LLVM code, for the commonest statements and for a kernel's return to Python.

The statements are short, since every later stage takes time in proportion to their length. An index never counts from
the end here: a negative one is out of bounds, and NUMBA_BOUNDSCHECK=1 reports it.
"""

import functools
from typing import Any

from llvmlite.ir import StoreInstr
from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.pythonapi import PythonAPI
from numba.core.typed_passes import NativeLowering
from numba.np.arrayobj import load_item, store_item

from .vectors import Lanes, Vector, convert, count_lanes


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


class WholeStore(StoreInstr):
    """A volatile store. LLVM would turn `a[k] = np.where(mask, b, a[k])` into a masked one, which is slow on AMD."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


class LeanLower(Lower):
    context: Any

    def create_cpython_wrapper(self, release_gil: bool = False) -> None:
        usual, self.context = self.context, self.context.subtarget()
        self.context.get_python_api = functools.partial(Returning, self.context)
        super().create_cpython_wrapper(release_gil)
        self.context = usual

    def _element(self, array: Any, index: Any) -> Any:
        """The address of `array[index]`, or None unless that is one element or one vector of a C-ordered array."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        kinds = list(index_kind) if isinstance(index_kind, types.BaseTuple) else [index_kind]
        if not (isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim == len(kinds)):
            return None
        if not all(isinstance(each, types.Integer | Lanes) for each in kinds):
            return None
        model, value, indices = (
            self.context.data_model_manager[kind],
            self.loadvar(array.name),
            self.loadvar(index.name),
        )
        shape, offset = model.get_field_position("shape"), None
        for axis, each in enumerate(kinds):
            place = builder.extract_value(indices, axis) if isinstance(index_kind, types.BaseTuple) else indices
            place = place if isinstance(each, Lanes) else self.context.cast(builder, place, each, types.intp)
            if self.context.enable_boundscheck:
                length = builder.extract_value(value, [shape, axis])
                for beyond in {0, max(count_lanes(each) - 1, 0)}:
                    cgutils.do_boundscheck(self.context, builder, builder.add(place, place.type(beyond)), length, axis)
            if offset is not None:
                place = builder.add(builder.mul(offset, builder.extract_value(value, [shape, axis])), place)
            offset = place
        address = builder.gep(builder.extract_value(value, model.get_field_position("data")), [offset], inbounds=True)
        if count := count_lanes(index_kind):
            return builder.bitcast(address, self.context.get_value_type(Vector(kind.dtype, count)).as_pointer())
        return address

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (address := self._element(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        if count_lanes(self.typeof(index.name)):
            return self.builder.load(address, align=1)
        kind = self.typeof(value.name)
        return self.context.cast(self.builder, load_item(self.context, self.builder, kind, address), kind.dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if (address := self._element(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        kind, value = self.typeof(target_var.name), self.loadvar(value_var.name)
        if count := count_lanes(self.typeof(index_var.name)):
            value = convert(self.context, self.builder, value, self.typeof(value_var.name), Vector(kind.dtype, count))
            return self._store_vector(value, address, kind.dtype)
        value = self.context.cast(self.builder, value, self.typeof(value_var.name), kind.dtype)
        if isinstance(kind.dtype, Vector):
            return self._store_vector(value, address, kind.dtype.dtype)
        return store_item(self.context, self.builder, kind, value, address)

    def _store_vector(self, value: Any, address: Any, dtype: Any) -> None:
        store = self.builder.store(value, address, align=1)
        if dtype == types.float64:
            store.__class__ = WholeStore

    def lower_inst(self, inst: Any) -> None:
        """A variable that counts no reference needs no clearing when it dies."""
        if isinstance(inst, ir.Del):
            model = self.context.data_model_manager[self.typeof(inst.value)]
            if not (self.context.enable_nrt and model.contains_nrt_meminfo()):
                return
        super().lower_inst(inst)


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(NativeLowering):
    _name = "cgroup_lean_lowering"

    @property
    def lowering_class(self) -> type:
        return LeanLower
