"""The operations of `lanes.py` in LLVM, which lowers them to whatever the processor offers.

Each function here is given the types of an operation's arguments. It returns the signature that
they are converted to, and what writes the code.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import lower_builtin, type_callable

from gtfs_mosp.jit import lanes as operations
from gtfs_mosp.jit.lanes import LANES

_HALF = LANES // 2
_MASK = ir.VectorType(ir.IntType(1), LANES)


class _Code:
    """Writes the instructions of one operation."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self.builder = context, builder
        self.arguments = [
            context.make_array(kind)(context, builder, value)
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
        return self.builder.load(self.address(cells, start, self.vector), align=1)

    def store(self, cells: Any, start: Any, lanes: Any) -> None:
        self.builder.store(lanes, self.address(cells, start, lanes.type), align=1)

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

    def address(self, cells: Any, start: Any, kind: Any) -> Any:
        """Of one cell or a vector of them. NUMBA_BOUNDSCHECK=1 checks that they exist."""
        if config.BOUNDSCHECK:
            last = self.builder.add(start, start.type(getattr(kind, "count", 1) - 1))
            for index in (start, last):
                cgutils.do_boundscheck(self._context, self.builder, index, cells.nitems)
        return self.builder.bitcast(self.builder.gep(cells.data, [start]), kind.as_pointer())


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


def _operation(define: Callable[..., Any]) -> None:
    """Let kernels call the function of the same name in `lanes.py`."""
    operation = getattr(operations, define.__name__)

    @wraps(define)
    def signature_for(*kinds: Any) -> Any:
        return define(*kinds)[0]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = define(*signature.args)[1](context, builder, signature, arguments)
        return context.get_dummy_value() if result is None else result

    type_callable(operation)(lambda _context: signature_for)
    lower_builtin(operation, types.VarArg(types.Any))(generate)


def _written(write: Callable[..., Any]) -> Callable[..., Any]:
    def generate(*given: Any) -> Any:
        code = _Code(*given)
        return write(code, *code.arguments)

    return generate


@_operation
def at_most(cells: Any, start: Any, value: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any, value: Any) -> Any:
        return code.compare("<=", code.load(cells, start), code.spread(value))

    return types.int64(cells, types.intp, cells.dtype), _written(write)


@_operation
def at_least(cells: Any, start: Any, value: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any, value: Any) -> Any:
        return code.compare(">=", code.load(cells, start), code.spread(value))

    return types.int64(cells, types.intp, cells.dtype), _written(write)


@_operation
def borrows(cells: Any, start: Any, value: Any, bits: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any, value: Any, bits: Any) -> Any:
        rest = code.builder.sub(code.load(cells, start), code.spread(value))
        return code.compare("!=", code.builder.and_(rest, code.spread(bits)), code.vector(None))

    return types.int64(cells, types.intp, cells.dtype, cells.dtype), _written(write)


@_operation
def least(cells: Any, start: Any, mask: Any) -> Any:
    def write(code: _Code, data: Any, start: Any, mask: Any) -> Any:
        others = code.vector([cells.dtype.maxval] * LANES)
        lanes = code.builder.select(code.chosen(mask), code.load(data, start), others)
        found = code.call("vector.reduce.smin", code.vector.element, lanes)
        return code.builder.sext(found, ir.IntType(64))

    return types.int64(cells, types.intp, types.int64), _written(write)


@_operation
def fill(cells: Any, start: Any, value: Any, mask: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any, value: Any, mask: Any) -> None:
        # LLVM would make this a masked store, which some processors are slow to read back.
        before = code.load(cells, start)
        before.__class__ = _VolatileLoad
        code.store(cells, start, code.builder.select(code.chosen(mask), code.spread(value), before))

    return types.none(cells, types.intp, cells.dtype, types.int64), _written(write)


@_operation
def copy(cells: Any, start: Any, source: Any, at: Any, added: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any, source: Any, at: Any, added: Any) -> None:
        code.store(cells, start, code.builder.add(code.load(source, at), code.spread(added)))

    return types.none(cells, types.intp, source, types.intp, cells.dtype), _written(write)


@_operation
def number(cells: Any, start: Any, first: Any, stride: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any, first: Any, stride: Any) -> None:
        added = code.builder.mul(code.spread(stride), code.vector(list(range(LANES))))
        code.store(cells, start, code.builder.add(code.spread(first), added))

    return types.none(cells, types.intp, cells.dtype, cells.dtype), _written(write)


@_operation
def lower(cells: Any, start: Any, source: Any, at: Any, added: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any, source: Any, at: Any, added: Any) -> Any:
        before = code.load(cells, start)
        offered = code.builder.add(code.load(source, at), code.spread(added))
        code.store(cells, start, code.call("smin", code.vector, offered, before))
        return code.compare("<", offered, before)

    return types.int64(cells, types.intp, source, types.intp, cells.dtype), _written(write)


@_operation
def pack(cells: Any, start: Any, source: Any, at: Any, mask: Any) -> Any:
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


@_operation
def prefetch(cells: Any, start: Any) -> Any:
    def write(code: _Code, cells: Any, start: Any) -> None:
        address = code.builder.bitcast(code.builder.gep(cells.data, [start]), cgutils.voidptr_t)
        to_read, keep_close, as_data = map(ir.IntType(32), (0, 3, 1))
        _call(code.builder, "prefetch.p0", ir.VoidType(), address, to_read, keep_close, as_data)

    return types.none(cells, types.intp), _written(write)


@_operation
def lowest(mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@_operation
def size(mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@_operation
def get(array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Code(context, builder, signature, arguments)
        cells, index = code.arguments
        value = builder.load(code.address(cells, index, code.vector.element))
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, types.intp) if array.layout == "C" else None, generate


@_operation
def put(array: Any, index: Any, value: Any) -> Any:
    def write(code: _Code, cells: Any, index: Any, value: Any) -> None:
        _keep_rolled(code.builder)
        code.builder.store(value, code.address(cells, index, value.type))

    signature = types.none(array, types.intp, array.dtype)
    return signature if array.layout == "C" else None, _written(write)


@_operation
def ceiling(array: Any) -> Any:
    return types.int64(array), lambda *_: ir.IntType(64)(array.dtype.maxval)


@_operation
def call_back(address: Any, first: Any, second: Any, third: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 3)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(*[types.int64] * 4), generate


@_operation
def count(given: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.IntType(64)(len(given)) if is_tuple else arguments[0]

    is_tuple = isinstance(given, types.BaseTuple)
    return types.int64(given if is_tuple else types.int64), generate
