"""Workspaces pass from one compiled function to the next by reference.

A workspace is a named tuple of dozens of arrays, and Numba would pass it as hundreds of scalars. Compiling the code
that copies those takes longer than all the rest. So a callee gets a pointer to its caller's tuple, and loads a field
when it reads it. The pointer is good only for that call: to keep a workspace, take `owned(workspace)`.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

_Workspace = TypeVar("_Workspace")


class Reference(types.Type):
    def __init__(self, workspace: Any) -> None:
        self.workspace = workspace
        super().__init__(f"&{workspace}")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return self.workspace.instance_class.__name__, (self._code,)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.exact if other == self.workspace else None


def by_reference(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def holds_reference(kind: Any) -> bool:
    return isinstance(kind, Reference) or (isinstance(kind, types.BaseTuple) and any(map(holds_reference, kind)))


def owned(workspace: _Workspace) -> _Workspace:
    """A workspace that can be returned, or put into another. It shares its arrays with the original."""
    return workspace


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.workspace).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.workspace.fields
        return by_reference(reference.workspace[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    place = reference.workspace.fields.index(name)
    kind, address = reference.workspace[place], cgutils.gep_inbounds(builder, pointer, 0, place)
    if isinstance(kind, types.BaseNamedTuple):
        return address
    return impl_ret_borrowed(context, builder, kind, builder.load(address))


@lower_cast(types.BaseNamedTuple, Reference)
def _point_to(context: Any, builder: Any, kind: Any, reference: Reference, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)


@type_callable(owned)
def _type_owned(context: Any) -> Any:
    return lambda kind: getattr(kind, "workspace", kind)


@lower_builtin(owned, types.Any)
def _copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = builder.load(values[0]) if isinstance(signature.args[0], Reference) else values[0]
    return impl_ret_borrowed(context, builder, signature.return_type, value)
