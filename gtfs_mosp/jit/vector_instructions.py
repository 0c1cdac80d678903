"""This module writes the operations of `vectors.py` for any processor that LLVM knows.

Each function here writes the code for the function of the same name there. LLVM cuts a vector into
as many registers as the processor needs.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from gtfs_mosp.jit import vectors as operations
from gtfs_mosp.jit.instructions import has_feature
from gtfs_mosp.jit.vectors import BLANK, TABLE, WIDTH

_BYTE, _CELL, _INT32, _INT64 = map(ir.IntType, (8, 16, 32, 64))
_VECTOR = ir.VectorType(_CELL, WIDTH)


class _VectorType(types.Type):
    """This is a vector's type in Numba."""

    def __init__(self) -> None:
        super().__init__("gtfs_mosp_vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_A_VECTOR = _VectorType()


def _operation(result: Any) -> Callable[[Callable[..., Any]], None]:
    """Make kernels run the code that a function writes, where they call its namesake.

    It gets arrays as Numba's structures, and numbers in 64 bits. A number after an array is a row.
    """

    def register(write: Callable[..., Any]) -> None:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            given = zip(signature.args[0], cgutils.unpack_tuple(builder, arguments[0]), strict=True)
            values = [
                cgutils.create_struct_proxy(kind)(context, builder, value=value)
                if isinstance(kind, types.Array)
                else context.cast(builder, value, kind, kind if kind == _A_VECTOR else types.int64)
                for kind, value in given
            ]
            return write(builder, *values) or context.get_dummy_value()

        @intrinsic
        def instruction(_context: Any, arguments: Any) -> Any:
            return result(arguments), generate

        length = TABLE if write.__name__ in ("count_less", "look_up") else WIDTH

        def checked(*arguments: Any) -> Any:
            if not 0 <= arguments[1] < arguments[0].size // length:
                raise IndexError("a vector is outside its array")
            return instruction(arguments)

        def unchecked(*arguments: Any) -> Any:
            return instruction(arguments)

        @overload(getattr(operations, write.__name__), jit_options={"forceinline": True})
        def choose_code(*arguments: Any) -> Any:
            is_checked = numba.config.BOUNDSCHECK and isinstance(arguments[0], types.Array)
            return checked if is_checked else unchecked

    return register


def _row(builder: Any, cells: Any, row: Any, length: int = WIDTH) -> Any:
    """Return a pointer to a row of cells."""
    start = builder.gep(cells.data, [builder.mul(row, _INT64(length))])
    return builder.bitcast(start, ir.VectorType(_CELL, length).as_pointer())


def _spread(builder: Any, value: Any, length: int = WIDTH) -> Any:
    single = ir.VectorType(_CELL, length)(None)
    single = builder.insert_element(single, builder.trunc(value, _CELL), _INT32(0))
    return _pick(builder, single, [0] * length)


def _pick(builder: Any, vector: Any, places: Any, other: Any = None) -> Any:
    """Take lanes at fixed places from one vector, or from two that are laid end to end."""
    order = ir.VectorType(_INT32, len(places))(list(places))
    return builder.shuffle_vector(vector, other or vector, order)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Call one of LLVM's own functions."""
    kind, name = ir.FunctionType(result, [value.type for value in values]), f"llvm.{name}"
    return builder.call(
        builder.module.globals.get(name) or ir.Function(builder.module, kind, name), values
    )


def _reduce(builder: Any, name: str, vector: Any) -> Any:
    return builder.zext(_call(builder, f"vector.reduce.{name}.v{WIDTH}i16", _CELL, vector), _INT64)


@_operation(_A_VECTOR)
def every(builder: Any, value: Any) -> Any:
    return _spread(builder, value)


@_operation(_A_VECTOR)
def load(builder: Any, cells: Any, row: Any) -> Any:
    return builder.load(_row(builder, cells, row), align=2)


@_operation(types.none)
def store(builder: Any, cells: Any, row: Any, vector: Any) -> None:
    builder.store(vector, _row(builder, cells, row), align=2)


@_operation(_A_VECTOR)
def plus(builder: Any, vector: Any, value: Any) -> Any:
    added = _spread(builder, _call(builder, "umin.i64", _INT64, value, _INT64(BLANK)))
    return _call(builder, f"uadd.sat.v{WIDTH}i16", _VECTOR, vector, added)


@_operation(_A_VECTOR)
def minus(builder: Any, vector: Any, other: Any) -> Any:
    return builder.sub(vector, other)


@_operation(_A_VECTOR)
def minimum(builder: Any, vector: Any, other: Any) -> Any:
    return _call(builder, f"umin.v{WIDTH}i16", _VECTOR, vector, other)


@_operation(types.int64)
def any_less(builder: Any, vector: Any, other: Any) -> Any:
    gains = _call(builder, f"usub.sat.v{WIDTH}i16", _VECTOR, other, vector)
    return builder.zext(
        builder.icmp_unsigned("!=", _reduce(builder, "or", gains), _INT64(0)), _INT64
    )


@_operation(_A_VECTOR)
def where_less(builder: Any, vector: Any, other: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", vector, other), chosen, otherwise)


@_operation(types.int64)
def smallest(builder: Any, vector: Any) -> Any:
    return _reduce(builder, "umin", vector)


@_operation(types.int64)
def largest(builder: Any, vector: Any) -> Any:
    above = builder.add(vector, _VECTOR([1] * WIDTH))  # BLANK becomes 0.
    return builder.sub(_reduce(builder, "umax", above), _INT64(1))


@_operation(_A_VECTOR)
def tally(builder: Any, counts: Any, vector: Any, value: Any) -> Any:
    is_greater = builder.icmp_unsigned(">", vector, _spread(builder, value))
    return builder.sub(counts, builder.sext(is_greater, _VECTOR))


@_operation(types.int64)
def count_less(builder: Any, tables: Any, row: Any, value: Any) -> Any:
    numbers = builder.load(_row(builder, tables, row, TABLE), align=2)
    is_less = builder.icmp_unsigned("<", numbers, _spread(builder, value, TABLE))
    return builder.zext(builder.ctpop(builder.bitcast(is_less, ir.IntType(TABLE))), _INT64)


@_operation(_A_VECTOR)
def look_up(builder: Any, tables: Any, row: Any, places: Any) -> Any:
    numbers = builder.load(_row(builder, tables, row, TABLE), align=2)
    if has_feature("avx2"):
        return _shuffled(builder, numbers, places)
    found = _pick(builder, numbers, [0] * WIDTH)
    for place in range(1, TABLE):
        is_there = builder.icmp_unsigned("==", places, _VECTOR([place] * WIDTH))
        found = builder.select(is_there, _pick(builder, numbers, [place] * WIDTH), found)
    return found


def _shuffled(builder: Any, numbers: Any, places: Any) -> Any:
    """Look up with AVX2, which picks among 16 bytes: once for the low bytes, once for the high."""
    register, words = ir.VectorType(_BYTE, 2 * TABLE), ir.VectorType(_CELL, TABLE)
    as_bytes = builder.bitcast(numbers, register)
    halves = [_pick(builder, as_bytes, [*range(half, 2 * TABLE, 2)] * 2) for half in (0, 1)]
    doubled, parts = builder.mul(places, _VECTOR([0x0101] * WIDTH)), []
    for first in range(0, WIDTH, TABLE):
        own = builder.bitcast(_pick(builder, doubled, range(first, first + TABLE)), register)
        low, high = (_call(builder, "x86.avx2.pshuf.b", register, half, own) for half in halves)
        order = [byte + 2 * TABLE * (byte % 2) for byte in range(2 * TABLE)]
        parts.append(builder.bitcast(_pick(builder, low, order, high), words))
    front, back = (_pick(builder, a, range(2 * TABLE), b) for a, b in (parts[:2], parts[2:]))
    return _pick(builder, front, range(WIDTH), back)
