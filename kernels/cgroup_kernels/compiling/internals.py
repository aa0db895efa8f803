"""The private parts of Numba that this folder overrides or calls, checked on import so that a change is named.

An override of a method that has been renamed would otherwise do nothing, and say nothing.
"""

import functools
from importlib import import_module

import numba

TESTED = "0.62 to 0.68"  # as in pyproject.toml
NAMES = {
    "core.base": "BaseContext.get_python_api BaseContext.nrt BaseContext.subtarget",
    "core.caching": "NullCache.load_overload NullCache.save_overload",
    "core.cgutils": """
        alloca_once_value do_boundscheck gep_inbounds get_or_insert_function if_unlikely make_anonymous_struct memset
        pack_array unpack_tuple
    """,
    "core.codegen": """
        JITCodeLibrary.add_ir_module JITCodeLibrary.enable_object_caching JITCodeLibrary._ensure_finalized
        JITCodeLibrary._finalize_final_module JITCodeLibrary._get_compiled_object
        JITCodeLibrary._get_module_for_linking JITCodeLibrary._optimize_final_module JITCodeLibrary._optimize_functions
        JITCPUCodegen.magic_tuple
    """,
    "core.compiler": """
        compile_extra Compiler.compile_extra Compiler.define_pipelines CompileResult._rebuild CompileResult._reduce
        DefaultPassBuilder.define_nopython_pipeline Flags
    """,
    "core.compiler_machinery": "register_pass",
    "core.datamodel": "default_manager",
    "core.dispatcher": "Dispatcher._compile_for_args",
    "core.imputils": "impl_ret_borrowed lower_getattr_generic",
    "core.lowering": """
        Lower._cast_var Lower.create_cpython_wrapper Lower.init Lower.lower_binop Lower.lower_call Lower.lower_expr
        Lower.lower_getitem Lower.lower_inst Lower.lower_setitem
    """,
    "core.pythonapi": "PythonAPI.from_native_value PythonAPI.serialize_object PythonAPI.unserialize",
    "core.registry": "cpu_target",
    "core.runtime": "rtsys.initialize",
    "core.runtime.context": "NRTContext.get_meminfos",
    "core.typeconv": "Conversion",
    "core.typed_passes": "NativeLowering.lowering_class",
    "core.typing.context": "BaseContext.resolve_function_type",
    "core.typing.templates": "AbstractTemplate AttributeTemplate bound_function infer_getattr infer_global",
    "misc.appdirs": "AppDirs",
    "np.arrayobj": "_empty_nd_impl load_item make_array populate_array store_item",
}


def require(holder: object, name: str, where: str) -> None:
    try:
        functools.reduce(getattr, name.split("."), holder)
    except AttributeError:
        raise ImportError(
            f"cgroup-fast cannot work with Numba {numba.__version__}, which has no {where}.{name}: "
            f"install a version from {TESTED}"
        ) from None


def _check_names() -> None:
    for module, names in NAMES.items():
        try:
            holder: object = import_module(f"numba.{module}")
        except ImportError:
            holder = None
        for name in names.split():
            require(holder, name, f"numba.{module}")


_check_names()
