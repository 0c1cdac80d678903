"""The few machine operations that the searches are built on, and that Numba has no words for.

Each works on consecutive cells of a contiguous array, one per *lane*, from a flat position on.
A *mask* has one bit per lane. LLVM lowers the vector type to whatever the processor offers.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

LANE_BITS = 4
LANES = 2**LANE_BITS
ALL_LANES = 2**LANES - 1

_HALF = LANES // 2
_MASK = ir.VectorType(ir.IntType(1), LANES)


class _Code:
    """Writes the instructions of one operation."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self.builder = context, builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        self.vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)

    def has(self, feature: str) -> bool:
        """Whether the processor that this is compiled for has the feature."""
        return f"+{feature}" in self._context.codegen().magic_tuple()[2].split(",")

    def load(self, cells: Any, start: Any) -> Any:
        _keep_rolled(self.builder)
        return self.builder.load(self._at(cells, start, self.vector), align=1)

    def store(self, cells: Any, start: Any, lanes: Any) -> None:
        self.builder.store(lanes, self._at(cells, start, lanes.type), align=1)

    def spread(self, value: Any) -> Any:
        single = self.builder.insert_element(self.vector(None), value, ir.IntType(32)(0))
        first = ir.VectorType(ir.IntType(32), LANES)(None)
        return self.builder.shuffle_vector(single, single, first)

    def chosen(self, mask: Any) -> Any:
        return self.builder.bitcast(self.builder.trunc(mask, ir.IntType(LANES)), _MASK)

    def compare(self, operator: str, left: Any, right: Any) -> Any:
        truths = self.builder.icmp_signed(operator, left, right)
        return self.builder.zext(self.builder.bitcast(truths, ir.IntType(LANES)), ir.IntType(64))

    def call(self, name: str, result: Any, *values: Any) -> Any:
        return _call(self.builder, f"{name}.v{LANES}{self.vector.element}", result, *values)

    def _at(self, cells: Any, start: Any, kind: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(cells, [start]), kind.as_pointer())


def _call(builder: Any, name: str, result: Any, *values: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, values, **options)


def _keep_rolled(builder: Any) -> None:
    """Most loops here make a pass or two, and unrolling would only add branches to guess wrong.

    LLVM unrolls no loop of unknown length that holds this call, which itself becomes no code.
    """
    _call(builder, "sideeffect", ir.VoidType(), attrs=["convergent"])


def _chosen_first(builder: Any, half: Any, mask: Any) -> Any:
    """Reorder by a table. LLVM 22's own `vector.compress` crashes on 64-bit lanes."""
    orders = (sorted(range(_HALF), key=lambda n: ~bits >> n & 1) for bits in range(2**_HALF))
    table = cgutils.make_bytearray(bytes(lane for order in orders for lane in order))
    table = builder.module.globals.get("orders") or cgutils.global_constant(
        builder, "orders", table
    )
    rows = builder.bitcast(table, ir.VectorType(ir.IntType(8), _HALF).as_pointer())
    order = builder.load(builder.gep(rows, [mask]), align=1)
    order = builder.zext(order, ir.VectorType(ir.IntType(32), _HALF))
    moved = half
    for lane in map(ir.IntType(32), range(_HALF)):
        value = builder.extract_element(half, builder.extract_element(order, lane))
        moved = builder.insert_element(moved, value, lane)
    return moved


class _VolatileLoad(ir.LoadInstr):
    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("load", "load volatile", 1)


def _written(write: Callable[..., Any]) -> Callable[..., Any]:
    def generate(*given: Any) -> Any:
        code = _Code(*given)
        return write(code, *code.arguments)

    return generate


@intrinsic
def at_most(_context: Any, cells: Any, start: Any, value: Any) -> Any:
    """The mask of the lanes that hold `value` or less."""

    def write(code: _Code, cells: Any, start: Any, value: Any) -> Any:
        return code.compare("<=", code.load(cells, start), code.spread(value))

    return types.int64(cells, types.intp, cells.dtype), _written(write)


@intrinsic
def at_least(_context: Any, cells: Any, start: Any, value: Any) -> Any:
    """The mask of the lanes that hold `value` or more."""

    def write(code: _Code, cells: Any, start: Any, value: Any) -> Any:
        return code.compare(">=", code.load(cells, start), code.spread(value))

    return types.int64(cells, types.intp, cells.dtype), _written(write)


@intrinsic
def borrows(_context: Any, cells: Any, start: Any, value: Any, bits: Any) -> Any:
    """The mask of the lanes in which subtracting `value` leaves any of these bits set."""

    def write(code: _Code, cells: Any, start: Any, value: Any, bits: Any) -> Any:
        rest = code.builder.sub(code.load(cells, start), code.spread(value))
        return code.compare("!=", code.builder.and_(rest, code.spread(bits)), code.vector(None))

    return types.int64(cells, types.intp, cells.dtype, cells.dtype), _written(write)


@intrinsic
def least(_context: Any, cells: Any, start: Any, mask: Any) -> Any:
    """The least value in the lanes of the mask, or else the array's `ceiling`."""

    def write(code: _Code, data: Any, start: Any, mask: Any) -> Any:
        others = code.vector([cells.dtype.maxval] * LANES)
        lanes = code.builder.select(code.chosen(mask), code.load(data, start), others)
        found = code.call("vector.reduce.smin", code.vector.element, lanes)
        return code.builder.sext(found, ir.IntType(64))

    return types.int64(cells, types.intp, types.int64), _written(write)


@intrinsic
def fill(_context: Any, cells: Any, start: Any, value: Any, mask: Any) -> Any:
    """Set the lanes of the mask to `value`."""

    def write(code: _Code, cells: Any, start: Any, value: Any, mask: Any) -> None:
        # LLVM would make this a masked store, which some processors are slow to read back.
        before = code.load(cells, start)
        before.__class__ = _VolatileLoad
        code.store(cells, start, code.builder.select(code.chosen(mask), code.spread(value), before))

    return types.none(cells, types.intp, cells.dtype, types.int64), _written(write)


@intrinsic
def copy(_context: Any, cells: Any, start: Any, source: Any, at: Any, added: Any) -> Any:
    """Set the lanes to those of the source plus `added`."""

    def write(code: _Code, cells: Any, start: Any, source: Any, at: Any, added: Any) -> None:
        code.store(cells, start, code.builder.add(code.load(source, at), code.spread(added)))

    return types.none(cells, types.intp, source, types.intp, cells.dtype), _written(write)


@intrinsic
def number(_context: Any, cells: Any, start: Any, first: Any, stride: Any) -> Any:
    """Set the lanes to `first`, and to `stride` more for each lane before."""

    def write(code: _Code, cells: Any, start: Any, first: Any, stride: Any) -> None:
        added = code.builder.mul(code.spread(stride), code.vector(list(range(LANES))))
        code.store(cells, start, code.builder.add(code.spread(first), added))

    return types.none(cells, types.intp, cells.dtype, cells.dtype), _written(write)


@intrinsic
def lower(_context: Any, cells: Any, start: Any, source: Any, at: Any, added: Any) -> Any:
    """Like `copy`, but only where that makes a lane less. Returns the mask of those lanes."""

    def write(code: _Code, cells: Any, start: Any, source: Any, at: Any, added: Any) -> Any:
        before = code.load(cells, start)
        offered = code.builder.add(code.load(source, at), code.spread(added))
        code.store(cells, start, code.call("smin", code.vector, offered, before))
        return code.compare("<", offered, before)

    return types.int64(cells, types.intp, source, types.intp, cells.dtype), _written(write)


@intrinsic
def pack(_context: Any, cells: Any, start: Any, source: Any, at: Any, mask: Any) -> Any:
    """Copy the source's masked lanes to the first lanes from `start`, and spoil the rest there."""

    def write(code: _Code, cells: Any, start: Any, source: Any, at: Any, mask: Any) -> None:
        builder, lanes = code.builder, code.load(source, at)
        if code.has("avx512f") and code.vector.element.width == 32:
            given = lanes, code.vector(None), code.chosen(mask)
            code.store(cells, start, code.call("x86.avx512.mask.compress", code.vector, *given))
            return
        for first in range(0, LANES, _HALF):
            places = ir.VectorType(ir.IntType(32), _HALF)(list(range(first, first + _HALF)))
            half = builder.shuffle_vector(lanes, lanes, places)
            chosen = builder.and_(builder.lshr(mask, mask.type(first)), mask.type(2**_HALF - 1))
            code.store(cells, start, _chosen_first(builder, half, chosen))
            start = builder.add(start, builder.ctpop(chosen))

    return types.none(cells, types.intp, source, types.intp, types.int64), _written(write)


@intrinsic
def prefetch(_context: Any, cells: Any, start: Any) -> Any:
    """Start to bring a cell into the cache. It need not exist."""

    def write(code: _Code, cells: Any, start: Any) -> None:
        address = code.builder.bitcast(code.builder.gep(cells, [start]), cgutils.voidptr_t)
        to_read, keep_close, as_data = map(ir.IntType(32), (0, 3, 1))
        _call(code.builder, "prefetch.p0", ir.VoidType(), address, to_read, keep_close, as_data)

    return types.none(cells, types.intp), _written(write)


@intrinsic
def lowest(_context: Any, mask: Any) -> Any:
    """The first lane of a mask that is not empty."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@intrinsic
def size(_context: Any, mask: Any) -> Any:
    """The number of lanes in a mask."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def get(_context: Any, array: Any, index: Any) -> Any:
    """`int(array.flat[index])` of a contiguous array, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells = context.make_array(array)(context, builder, arguments[0]).data
        value = builder.load(builder.gep(cells, [arguments[1]]))
        return context.cast(builder, value, array.dtype, types.int64)

    return (types.int64(array, types.intp), generate) if array.layout == "C" else None


@intrinsic
def put(_context: Any, array: Any, index: Any, value: Any) -> Any:
    """Likewise, `array.flat[index] = value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cells = context.make_array(array)(context, builder, arguments[0]).data
        _keep_rolled(builder)
        builder.store(arguments[2], builder.gep(cells, [arguments[1]]))

    return (types.none(array, types.intp, array.dtype), generate) if array.layout == "C" else None


@intrinsic
def ceiling(_context: Any, array: Any) -> Any:
    """The most that the array can hold. With `np.iinfo`, loading a kernel would import SciPy."""
    return types.int64(array), lambda *_: ir.IntType(64)(array.dtype.maxval)


@intrinsic
def call_back(_context: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    """Call the C function at an address with three 64-bit integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(*[types.int64] * 4), generate


def count(given: int | tuple[int, ...]) -> int:
    """A number that may be given as the length of a tuple.

    That length is part of the tuple's type, so a kernel is compiled for it, and its loops over the
    number unroll.
    """
    return given if isinstance(given, int) else len(given)


@overload(count, jit_options={"forceinline": True})
def _compiled_count(given):  # type: ignore[no-untyped-def]
    if isinstance(given, types.Integer):
        return lambda given: given
    return lambda given: len(given)
