"""This module writes the operations of `lanes.py` as vector code, for any processor LLVM knows.

Each function here writes the code for the function of the same name there.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from gtfs_mosp.jit import lanes as operations
from gtfs_mosp.jit.lanes import LANES

_HALF = LANES // 2
_BIT, _BYTE, _INT32, _INT64 = map(ir.IntType, (1, 8, 32, 64))


class _Code:
    """A writer of the instructions for one operation, whose lanes are cells of type `cell`."""

    def __init__(self, builder: Any, cell: Any) -> None:
        self.builder, self.cell, self.vector = builder, cell, ir.VectorType(cell, LANES)
        self.is_inside = _BIT(1)  # Whether all the cells that were addressed exist.

    def address(self, cells: Any, start: Any, kind: Any) -> Any:
        """Return a pointer to one cell or to a vector of them.

        Under NUMBA_BOUNDSCHECK=1, an address outside the array is noted in `is_inside` and replaced
        with that of spare memory.
        """
        builder, data = self.builder, self.builder.gep(cells.data, [start])
        if numba.config.BOUNDSCHECK:
            last = builder.add(start, _INT64(getattr(kind, "count", 1) - 1))
            for index in (start, last):
                is_inside = builder.icmp_unsigned("<", index, cells.nitems)
                self.is_inside = builder.and_(self.is_inside, is_inside)
            spare = builder.bitcast(cgutils.alloca_once(builder, self.vector), data.type)
            data = builder.select(self.is_inside, data, spare)
        return builder.bitcast(data, kind.as_pointer())

    def load(self, cells: Any, start: Any) -> Any:
        self.keep_rolled()
        return self.builder.load(self.address(cells, start, self.vector), align=1)

    def store(self, cells: Any, start: Any, lanes: Any) -> None:
        self.builder.store(lanes, self.address(cells, start, lanes.type), align=1)

    def spread(self, value: Any) -> Any:
        """Put one value in every lane."""
        single = self.vector(None)
        single = self.builder.insert_element(
            single, self.builder.trunc(value, self.cell), _INT32(0)
        )
        return self.builder.shuffle_vector(single, single, ir.VectorType(_INT32, LANES)(None))

    def chosen(self, mask: Any) -> Any:
        """Turn a mask into a truth value per lane."""
        bits = self.builder.trunc(mask, ir.IntType(LANES))
        return self.builder.bitcast(bits, ir.VectorType(_BIT, LANES))

    def compare(self, operator: str, left: Any, right: Any) -> Any:
        """Return the mask of the lanes in which a comparison holds."""
        truths = self.builder.icmp_signed(operator, left, right)
        return self.builder.zext(self.builder.bitcast(truths, ir.IntType(LANES)), _INT64)

    def call(self, name: str, result: Any, *values: Any, **options: Any) -> Any:
        """Call one of LLVM's own functions."""
        kind = ir.FunctionType(result, [value.type for value in values])
        name, module = f"llvm.{name.format(vector=f'v{LANES}{self.cell}')}", self.builder.module
        function = module.globals.get(name) or ir.Function(module, kind, name)
        return self.builder.call(function, values, **options)

    def keep_rolled(self) -> None:
        """Keep LLVM from unrolling the enclosing loops. The call itself becomes no code.

        Most loops here make a pass or two, and unrolling would only add branches to guess wrong.
        """
        self.call("sideeffect", ir.VoidType(), attrs=["convergent"])


def _operation(write: Callable[..., Any]) -> None:
    """Make kernels run the code that `write` gives, where they call its namesake in `lanes.py`.

    `write` gets arrays as Numba's structures and all numbers in 64 bits, and returns such a number.
    """
    operation = getattr(operations, write.__name__)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kinds = signature.args[0]
        code = _Code(builder, context.get_data_type(getattr(kinds[0], "dtype", types.int64)))
        values = [
            cgutils.create_struct_proxy(kind)(context, builder, value=value)
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(kinds, cgutils.unpack_tuple(builder, arguments[0]), strict=True)
        ]
        outcome = write(code, *values) or _INT64(0)
        return cgutils.pack_array(builder, [outcome, builder.zext(code.is_inside, _INT64)])

    @intrinsic
    def instruction(_context: Any, arguments: Any) -> Any:
        return types.UniTuple(types.int64, 2)(arguments), generate

    def checked(*arguments: Any) -> Any:
        outcome, is_inside = instruction(arguments)
        if not is_inside:
            raise IndexError("a lane is outside its array")
        return outcome

    def unchecked(*arguments: Any) -> Any:
        return instruction(arguments)[0]

    @overload(operation, jit_options={"forceinline": True})
    def choose(*arguments: Any) -> Any:
        if all(kind.layout == "C" for kind in arguments if isinstance(kind, types.Array)):
            return checked if numba.config.BOUNDSCHECK else unchecked
        return None


@_operation
def at_most(code: _Code, cells: Any, start: Any, value: Any) -> Any:
    return code.compare("<=", code.load(cells, start), code.spread(value))


@_operation
def at_least(code: _Code, cells: Any, start: Any, value: Any) -> Any:
    return code.compare(">=", code.load(cells, start), code.spread(value))


@_operation
def borrows(code: _Code, cells: Any, start: Any, value: Any, bits: Any) -> Any:
    rest = code.builder.sub(code.load(cells, start), code.spread(value))
    return code.compare("!=", code.builder.and_(rest, code.spread(bits)), code.vector(None))


@_operation
def least(code: _Code, cells: Any, start: Any, mask: Any) -> Any:
    others = code.spread(_largest(code))
    lanes = code.builder.select(code.chosen(mask), code.load(cells, start), others)
    return code.builder.sext(code.call("vector.reduce.smin.{vector}", code.cell, lanes), _INT64)


@_operation
def fill(code: _Code, cells: Any, start: Any, value: Any, mask: Any) -> None:
    lanes = code.builder.select(code.chosen(mask), code.spread(value), code.load(cells, start))
    # This keeps LLVM from making a masked store, which some processors are slow to read back.
    code.builder.fence("acq_rel", "singlethread")
    code.store(cells, start, lanes)


@_operation
def copy(code: _Code, cells: Any, start: Any, source: Any, at: Any, added: Any) -> None:
    code.store(cells, start, code.builder.add(code.load(source, at), code.spread(added)))


@_operation
def number(code: _Code, cells: Any, start: Any, first: Any, stride: Any) -> None:
    added = code.builder.mul(code.spread(stride), code.vector(list(range(LANES))))
    code.store(cells, start, code.builder.add(code.spread(first), added))


@_operation
def lower(code: _Code, cells: Any, start: Any, source: Any, at: Any, added: Any) -> Any:
    before = code.load(cells, start)
    offered = code.builder.add(code.load(source, at), code.spread(added))
    code.store(cells, start, code.call("smin.{vector}", code.vector, offered, before))
    return code.compare("<", offered, before)


@_operation
def pack(code: _Code, cells: Any, start: Any, source: Any, at: Any, mask: Any) -> None:
    builder, lanes = code.builder, code.load(source, at)
    if code.cell == _INT32 and has_feature("avx512f"):
        given = lanes, code.vector(None), code.chosen(mask)
        code.store(
            cells, start, code.call("x86.avx512.mask.compress.{vector}", code.vector, *given)
        )
        return
    for first in range(0, LANES, _HALF):
        places = ir.VectorType(_INT32, _HALF)(list(range(first, first + _HALF)))
        half = builder.shuffle_vector(lanes, lanes, places)
        chosen = builder.and_(builder.lshr(mask, _INT64(first)), _INT64(2**_HALF - 1))
        code.store(cells, start, _chosen_first(builder, half, chosen))
        start = builder.add(start, builder.ctpop(chosen))


@_operation
def prefetch(code: _Code, cells: Any, start: Any) -> None:
    address = code.builder.bitcast(code.builder.gep(cells.data, [start]), _BYTE.as_pointer())
    to_read, keep_close, as_data = map(_INT32, (0, 3, 1))
    code.call("prefetch.p0", ir.VoidType(), address, to_read, keep_close, as_data)


@_operation
def lowest(code: _Code, mask: Any) -> Any:
    return code.builder.cttz(mask, _BIT(1))


@_operation
def size(code: _Code, mask: Any) -> Any:
    return code.builder.ctpop(mask)


@_operation
def get(code: _Code, cells: Any, index: Any) -> Any:
    return code.builder.sext(code.builder.load(code.address(cells, index, code.cell)), _INT64)


@_operation
def put(code: _Code, cells: Any, index: Any, value: Any) -> None:
    code.keep_rolled()
    code.builder.store(code.builder.trunc(value, code.cell), code.address(cells, index, code.cell))


@_operation
def ceiling(code: _Code, _cells: Any) -> Any:
    return _largest(code)


@_operation
def call_back(code: _Code, address: Any, *values: Any) -> Any:
    kind = ir.FunctionType(_INT64, [_INT64] * len(values))
    return code.builder.call(code.builder.inttoptr(address, kind.as_pointer()), values)


@overload(operations.count, jit_options={"forceinline": True})
def _count(given: Any) -> Any:
    def length(given: Any) -> Any:
        return len(given)

    def itself(given: Any) -> Any:
        return given

    return length if isinstance(given, types.BaseTuple) else itself


def _largest(code: _Code) -> Any:
    """Return the largest value of a cell, as a constant."""
    return _INT64(2 ** (code.cell.width - 1) - 1)


def has_feature(name: str) -> bool:
    """Tell whether the processor that Numba compiles for has a feature, such as `avx2`."""
    features = numba.config.CPU_FEATURES
    if features is None and numba.config.ENABLE_AVX:
        with suppress(RuntimeError):  # LLVM cannot list the features of every processor.
            features = llvmlite.binding.get_host_cpu_features().flatten()
    return f"+{name}" in (features or "").split(",")


def _chosen_first(builder: Any, half: Any, mask: Any) -> Any:
    """Move the chosen of 8 lanes to the front, by a table of orders with a row for each mask.

    LLVM 22's own `vector.compress` crashes on 64-bit lanes.
    """
    table = builder.module.globals.get("orders")
    if table is None:
        orders = (sorted(range(_HALF), key=lambda n: ~bits >> n & 1) for bits in range(2**_HALF))
        content = bytearray(lane for order in orders for lane in order)
        table = ir.GlobalVariable(builder.module, ir.ArrayType(_BYTE, len(content)), "orders")
        table.initializer = table.value_type(content)
        table.global_constant, table.linkage = True, "internal"
    rows = builder.bitcast(table, ir.VectorType(_BYTE, _HALF).as_pointer())
    order = builder.load(builder.gep(rows, [mask]), align=1)
    order, moved = builder.zext(order, ir.VectorType(_INT32, _HALF)), half
    for lane in map(_INT32, range(_HALF)):
        value = builder.extract_element(half, builder.extract_element(order, lane))
        moved = builder.insert_element(moved, value, lane)
    return moved
