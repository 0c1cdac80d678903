"""From a kernel to two pieces of object code: its own, and the entry that Python calls."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from gtfs_mosp.jit import instructions  # noqa: F401 - Teaches Numba the operations on lanes.
from gtfs_mosp.jit.objects import ENTRY, PYTHON_FUNCTIONS, PYTHON_OBJECTS

_BYTE, _INT, _LONG = map(ir.IntType, (8, 32, 64))
_POINTER, _SIZE = cgutils.voidptr_t, cgutils.intp_t

# The parts of these C structures that every compiled extension of NumPy 2 relies on.
_HEAD = [
    ("counts", ir.ArrayType(_BYTE, object.__basicsize__ - _SIZE.width // 8)),
    ("type", _POINTER),
]
_ARRAY = [
    *_HEAD,
    *[("data", _POINTER), ("ndim", _INT), ("shape", _SIZE.as_pointer())],
    *[("strides", _SIZE.as_pointer()), ("base", _POINTER), ("dtype", _POINTER), ("flags", _INT)],
]
_DTYPE = [
    *_HEAD,
    *[("scalar", _POINTER), ("kind", _BYTE), ("letter", _BYTE), ("byteorder", _BYTE)],
    *[("unused", _BYTE), ("number", _INT), ("flags", _LONG), ("itemsize", _SIZE)],
]
_C_CONTIGUOUS = 1
_SWAPPED = np.dtype(np.int32).newbyteorder().byteorder


def add_helper(function: Callable[..., Any]) -> None:
    register_jitable(_nrt=False, forceinline=True, no_cfunc_wrapper=True)(function)


@global_compiler_lock
def compile_kernel(function: Callable[..., Any], arguments: tuple[Any, ...]) -> list[bytes]:
    kinds = tuple(map(_type_of, arguments))
    bare = numba.njit(kinds, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    compiled = bare.overloads[kinds]
    if needs := _needs_of_numba(compiled):
        raise TypeError(f"{function.__name__} calls {needs[0]}, which only Numba can supply.")
    entry = compiled.target_context.codegen().create_library(ENTRY)
    entry.enable_object_caching()
    entry.add_ir_module(_Entry(compiled).write(arguments))
    return [library.serialize_using_object_code()[2][0] for library in (compiled.library, entry)]


def _needs_of_numba(compiled: Any) -> list[str]:
    """The functions that a kernel calls outside itself, LLVM and C's mathematics."""
    module = compiled.library.get_function(compiled.fndesc.mangled_name).module
    outside = (function.name for function in module.functions if function.is_declaration)
    return [name for name in outside if not (name.startswith("llvm.") or hasattr(math, name))]


def _type_of(value: Any) -> Any:
    match value:
        case np.ndarray():
            layout = "C" if value.flags.c_contiguous else "A"
            return types.Array(numba.from_dtype(value.dtype), value.ndim, layout)
        case tuple():
            return types.BaseTuple.from_types(list(map(_type_of, value)), type(value))
        case bool() | np.bool_():
            return types.boolean
    return types.none if value is None else types.int64


class _Entry:
    """Writes an `objects.Entry`, which unpacks arguments like those given and calls a kernel."""

    def __init__(self, compiled: Any) -> None:
        self._compiled, self._context = compiled, compiled.target_context
        self._module = self._context.create_module(ENTRY)
        function = ir.Function(self._module, ir.FunctionType(_POINTER, [_POINTER]), ENTRY)
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._refusal = function.append_basic_block()
        with self._builder.goto_block(self._refusal):
            self._python("PyErr_Clear", ir.VoidType())
            self._python("Py_IncRef", ir.VoidType(), self._object("py.None"))
            self._builder.ret(self._object("py.None"))

    def write(self, arguments: tuple[Any, ...]) -> Any:
        builder, described = self._builder, self._compiled.fndesc
        values = self._items(builder.function.args[0], arguments)
        self._require(cgutils.is_null(builder, self._python("PyErr_Occurred", _POINTER)))

        thread = self._python("PyEval_SaveThread", _POINTER)
        callee = self._context.declare_function(self._module, described)
        status, result = self._context.call_conv.call_function(
            builder, callee, described.restype, described.argtypes, values
        )
        self._python("PyEval_RestoreThread", ir.VoidType(), thread)

        with builder.if_then(status.is_error):
            raised = builder.load(status.excinfoptr)
            pickled, length = (builder.extract_value(raised, field) for field in range(2))
            length = builder.zext(length, _SIZE)
            builder.ret(self._python("PyBytes_FromStringAndSize", _POINTER, pickled, length))
        if described.restype == types.none:
            result = _LONG(0)
        else:
            result = self._context.cast(builder, result, described.restype, types.int64)
        builder.ret(self._python("PyLong_FromLongLong", _POINTER, result))
        return self._module

    def _unpack(self, given: Any, like: Any) -> Any:
        builder, kind = self._builder, _type_of(like)
        if isinstance(like, np.ndarray):
            return self._array(given, like, kind)
        if isinstance(like, tuple):
            return self._context.make_tuple(builder, kind, self._items(given, like))
        if like is None:
            self._require(self._equal(given, self._object("py.None")))
            return self._context.get_dummy_value()
        own_type = self._field(given, _HEAD, "type")
        is_bool = builder.or_(
            *(self._equal(own_type, self._object(n)) for n in ["py.bool", "np.bool"])
        )
        if kind == types.boolean:
            self._require(is_bool)
            return self._equal(self._python("PyObject_IsTrue", _INT, given), _INT(1))
        self._require(builder.not_(is_bool))
        return self._python("PyLong_AsLongLong", _LONG, given)

    def _items(self, given: Any, like: tuple[Any, ...]) -> list[Any]:
        self._require(self._equal(self._python("PyTuple_Size", _SIZE, given), _SIZE(len(like))))
        return [
            self._unpack(self._python("PyTuple_GetItem", _POINTER, given, _SIZE(index)), item)
            for index, item in enumerate(like)
        ]

    def _array(self, given: Any, like: Any, kind: Any) -> Any:
        builder, own_type = self._builder, self._field(given, _HEAD, "type")
        is_array = self._python("PyType_IsSubtype", _INT, own_type, self._object("np.ndarray"))
        self._require(self._equal(is_array, _INT(1)))
        dtype, flags = (self._field(given, _ARRAY, name) for name in ["dtype", "flags"])
        self._require(
            self._equal(self._field(given, _ARRAY, "ndim"), _INT(like.ndim)),
            self._equal(
                builder.and_(flags, _INT(_C_CONTIGUOUS)), _INT(like.flags.num & _C_CONTIGUOUS)
            ),
            self._equal(self._field(dtype, _DTYPE, "kind"), _BYTE(ord(like.dtype.kind))),
            self._equal(self._field(dtype, _DTYPE, "itemsize"), _SIZE(like.itemsize)),
            builder.not_(
                self._equal(self._field(dtype, _DTYPE, "byteorder"), _BYTE(ord(_SWAPPED)))
            ),
        )
        shape, strides = (
            [builder.load(builder.gep(start, [_SIZE(axis)])) for axis in range(like.ndim)]
            for start in (self._field(given, _ARRAY, name) for name in ["shape", "strides"])
        )
        array = self._context.make_array(kind)(self._context, builder)
        data = builder.bitcast(self._field(given, _ARRAY, "data"), array.data.type)
        self._context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=like.itemsize, meminfo=None
        )
        return array._getvalue()

    def _require(self, *conditions: Any) -> None:
        builder, onward = self._builder, self._builder.append_basic_block()
        builder.cbranch(reduce(builder.and_, conditions), onward, self._refusal)
        builder.position_at_end(onward)

    def _field(self, address: Any, fields: list[tuple[str, Any]], name: str) -> Any:
        names, kinds = zip(*fields, strict=True)
        record = self._builder.bitcast(address, ir.LiteralStructType(kinds).as_pointer())
        return self._builder.load(self._builder.gep(record, [_INT(0), _INT(names.index(name))]))

    def _equal(self, left: Any, right: Any) -> Any:
        return self._builder.icmp_unsigned("==", left, right)

    def _python(self, name: str, result: Any, *values: Any) -> Any:
        assert name in PYTHON_FUNCTIONS
        kind = ir.FunctionType(result, [value.type for value in values])
        return self._builder.call(cgutils.get_or_insert_function(self._module, kind, name), values)

    def _object(self, name: str) -> Any:
        assert name in PYTHON_OBJECTS
        return self._module.globals.get(name) or ir.GlobalVariable(self._module, _BYTE, name)
