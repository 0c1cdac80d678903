"""The few machine operations that bags are built on, and that Numba has no words for.

Lanes are compared all at once, and the result is a bit mask with one bit per lane. LLVM lowers the
vector type to whatever the processor offers, so nothing here is specific to one architecture.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

MOST_LANES = 16


def _pointer(context: Any, builder: Any, signature: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, array).data, [index])


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """A pointer to the lanes, and the value in every lane."""
    cells, start, _, value = arguments[:4]
    vector = ir.VectorType(value.type, len(signature.args[2]))
    pointer = builder.bitcast(
        _pointer(context, builder, signature, cells, start), vector.as_pointer()
    )
    single = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return pointer, builder.shuffle_vector(
        single, single, ir.VectorType(ir.IntType(32), vector.count)(None)
    )


def _comparison(operator: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, value = _vectors(context, builder, signature, arguments)
        mask = builder.icmp_signed(operator, builder.load(pointer, align=4), value)
        return builder.zext(builder.bitcast(mask, ir.IntType(value.type.count)), ir.IntType(64))

    @intrinsic
    def compare(_context: Any, cells: Any, start: Any, lanes: Any, value: Any) -> Any:
        return types.int64(cells, types.intp, lanes, cells.dtype), generate

    return compare


at_most = _comparison("<=")
"""`at_most(cells, start, lanes, value)`: which lanes from `start` on hold `value` or less.

`lanes` is a tuple whose length is their number; see `count`.
"""

at_least = _comparison(">=")
"""Likewise, which of them hold `value` or more."""


@intrinsic
def fill(_context: Any, cells: Any, start: Any, lanes: Any, value: Any, mask: Any) -> Any:
    """Set the lanes of the mask to `value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, value = _vectors(context, builder, signature, arguments)
        bits = builder.trunc(arguments[4], ir.IntType(len(lanes)))
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), len(lanes)))
        builder.store(
            builder.select(chosen, value, builder.load(pointer, align=4)), pointer, align=4
        )

    return types.none(cells, types.intp, lanes, cells.dtype, types.int64), generate


@intrinsic
def lowest(_context: Any, mask: Any) -> Any:
    """The first lane of a mask that is not empty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@intrinsic
def get(_context: Any, array: Any, index: Any) -> Any:
    """`int(array.flat[index])` of a contiguous array, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.load(_pointer(context, builder, signature, *arguments))
        return context.cast(builder, value, array.dtype, types.int64)

    return (types.int64(array, types.intp), generate) if array.layout == "C" else None


@intrinsic
def call_back(_context: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    """Call the C function at an address with three 64-bit integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(*[types.int64] * 4), generate


def count(number: int | tuple[int, ...]) -> int:
    """A number that may be given as the length of a tuple.

    That length is part of the tuple's type, so a kernel is compiled for it, and its loops over the
    number unroll.
    """
    return number if isinstance(number, int) else len(number)


@overload(count, jit_options={"forceinline": True})
def _compiled_count(number):  # type: ignore[no-untyped-def]
    if isinstance(number, types.Integer):
        return lambda number: number
    return lambda number: len(number)
