"""Compare one value with a row of a bag's block in a single SIMD instruction.

The result is a bit mask with one bit per lane. LLVM lowers the vector type to whatever the
processor offers, so nothing here is specific to one architecture.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
ALL_LANES = (1 << LANES) - 1


def _comparison(operator: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells, block, row, value = arguments
        array_type = signature.args[0]
        array = context.make_array(array_type)(context, builder, cells)
        start = cgutils.get_item_pointer(
            context, builder, array_type, array, [block, row, block.type(0)]
        )
        vector = ir.VectorType(value.type, LANES)
        stored = builder.load(builder.bitcast(start, vector.as_pointer()), align=4)
        single = builder.insert_element(vector(None), value, ir.IntType(32)(0))
        repeated = builder.shuffle_vector(
            single, single, ir.VectorType(ir.IntType(32), LANES)(None)
        )
        mask = builder.icmp_signed(operator, stored, repeated)
        return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))

    @intrinsic
    def compare(_context: Any, cells: Any, block: Any, row: Any, value: Any) -> Any:
        return types.int64(cells, types.intp, types.intp, cells.dtype), generate

    return compare


at_most = _comparison("<=")
"""`at_most(cells, block, row, value)`: the lanes of that row that hold `value` or less."""

at_least = _comparison(">=")
"""`at_least(cells, block, row, value)`: the lanes of that row that hold `value` or more."""


@intrinsic
def _lowest_bit(_context: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


lowest: Any = _lowest_bit
"""`lowest(mask)`: the first lane of a mask that is not empty."""
