"""Indexing. An index never counts from the end: a negative one is out of bounds, and NUMBA_BOUNDSCHECK=1 reports it."""

import functools
from typing import Any

from llvmlite.ir import StoreInstr
from numba import types
from numba.core import cgutils
from numba.core.datamodel import default_manager
from numba.core.lowering import Lower
from numba.np.arrayobj import load_item, store_item

from ..vectors import Lanes, Vector, convert, count_lanes

OWNER, PARENT, WIDTH, DATA, SHAPE, STRIDES = map(
    default_manager[types.float64[::1]].get_field_position,
    ("meminfo", "parent", "itemsize", "data", "shape", "strides"),
)


def is_ordered(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C"


class WholeStore(StoreInstr):
    """A volatile store. LLVM would turn `a[k] = np.where(mask, b, a[k])` into a masked one, which is slow on AMD."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


class Indexing(Lower):
    context: Any

    def _element(self, array: Any, index: Any) -> Any:
        """The address of `array[index]`, or None unless that is one element or one vector of a C-ordered array."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        kinds = list(index_kind) if isinstance(index_kind, types.BaseTuple) else [index_kind]
        if not (is_ordered(kind) and kind.ndim == len(kinds)):
            return None
        if not all(isinstance(each, types.Integer | Lanes) for each in kinds):
            return None
        value, indices, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for axis, each in enumerate(kinds):
            place = builder.extract_value(indices, axis) if isinstance(index_kind, types.BaseTuple) else indices
            place = place if isinstance(each, Lanes) else self.context.cast(builder, place, each, types.intp)
            if self.context.enable_boundscheck:
                length = builder.extract_value(value, [SHAPE, axis])
                for beyond in {0, max(count_lanes(each) - 1, 0)}:
                    cgutils.do_boundscheck(self.context, builder, builder.add(place, place.type(beyond)), length, axis)
            if offset is not None:
                place = builder.add(builder.mul(offset, builder.extract_value(value, [SHAPE, axis])), place)
            offset = place
        address = builder.gep(builder.extract_value(value, DATA), [offset], inbounds=True)
        if count := count_lanes(index_kind):
            return builder.bitcast(address, self.context.get_value_type(Vector(kind.dtype, count)).as_pointer())
        return address

    def _clamp(self, place: Any, length: Any) -> Any:
        """One end of a slice, by Python's rules."""
        builder, zero = self.builder, place.type(0)
        place = builder.select(builder.icmp_signed("<", place, zero), builder.add(place, length), place)
        place = builder.select(builder.icmp_signed("<", place, zero), zero, place)
        return builder.select(builder.icmp_signed("<", place, length), place, length)

    def _view(self, result: Any, array: Any, index: Any) -> Any:
        """`array[row]` or `array[start:stop]`, or None unless it is one of those in a C-ordered array."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        is_slice = isinstance(index_kind, types.SliceType)
        if not (is_ordered(kind) and is_ordered(result) and (is_slice or isinstance(index_kind, types.Integer))):
            return None
        value, first = self.loadvar(array.name), self.loadvar(index.name)
        length, *shape = cgutils.unpack_tuple(builder, builder.extract_value(value, SHAPE))
        strides = cgutils.unpack_tuple(builder, builder.extract_value(value, STRIDES))
        size = row_size = functools.reduce(builder.mul, shape, length.type(1))
        if is_slice:
            first, end = (self._clamp(builder.extract_value(first, field), length) for field in (0, 1))
            shape = [builder.select(builder.icmp_signed("<", first, end), builder.sub(end, first), end.type(0)), *shape]
            size = builder.mul(shape[0], row_size)
        else:
            first, strides = self.context.cast(builder, first, index_kind, types.intp), strides[1:]
            if self.context.enable_boundscheck:
                cgutils.do_boundscheck(self.context, builder, first, length, 0)
        owner, parent, width, data = (builder.extract_value(value, field) for field in (OWNER, PARENT, WIDTH, DATA))
        data = builder.gep(data, [builder.mul(first, row_size)], inbounds=True)
        fields = owner, parent, size, width, data, *(cgutils.pack_array(builder, each) for each in (shape, strides))
        self.incref(result, view := cgutils.make_anonymous_struct(builder, fields))
        return view

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (view := self._view(resty, value, index)) is not None:
            return view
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
