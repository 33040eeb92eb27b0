"""The functions of `lanes` and `handover` in LLVM instructions that numba has no words for."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from fluid_participant.compiled import handover, lanes

VECTOR = ir.VectorType(ir.DoubleType(), lanes.LANES)
FUSED = ("contract",)
OPTIONS = {"forceinline": True, "_nrt": False}

_sched_yield = types.ExternalFunction("sched_yield", types.intc())


def register() -> None:
    strip, tile = _subtraction(1), _subtraction(lanes.TILE_ROWS)
    _provide(lanes.subtract_strip, lambda a, b, c, depth: strip(a, b, c, depth))
    _provide(lanes.subtract_tile, lambda a, b, c, depth: tile(a, b, c, depth))
    _provide(lanes.overlap, _overlap, fastmath={"reassoc", *FUSED})
    _provide(handover.swap, lambda words, old, new: _swap(words, old, new))
    _provide(handover.give_way, lambda: _sched_yield())
    _provide(handover.call, lambda entry, words: _call(entry, words))


def _provide(function: Callable[..., Any], code: Callable[..., Any], **options: Any) -> None:
    overload(function, strict=False, jit_options=OPTIONS | options)(lambda *kinds: code)


def _overlap(a: Any, b: Any) -> Any:
    total = a.dtype.type(0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@intrinsic
def _swap(_: Any, words: Any, old: Any, new: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(words)(context, builder, arguments[0]).data
        return builder.extract_value(builder.cmpxchg(first, *arguments[1:], "seq_cst"), 1)

    return types.boolean(words, types.int64, types.int64), generate


@intrinsic
def _call(_: Any, entry: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[1], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.DoubleType(), [pointer.type] * 2)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [pointer] * 2)

    return types.float64(types.int64, types.int64), generate


def _subtraction(rows: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pairs = zip(signature.args[:3], arguments, strict=False)
        target, left, right = (_Matrix(context, builder, *pair) for pair in pairs)
        places = [target.lanes(i) for i in range(rows)]
        sums = [cgutils.alloca_once_value(builder, builder.load(p, align=8)) for p in places]
        with cgutils.for_range(builder, arguments[3]) as loop:
            row = builder.load(right.lanes(loop.index), align=4)
            row = row if row.type == VECTOR else builder.fpext(row, VECTOR)
            for i, total in enumerate(sums):
                factor = _spread(builder, builder.load(builder.gep(left.row(i), [loop.index])))
                product = builder.fmul(factor, row, flags=FUSED)
                builder.store(builder.fsub(builder.load(total), product, flags=FUSED), total)
        for place, total in zip(places, sums, strict=True):
            builder.store(builder.load(total), place, align=8)

    @intrinsic
    def subtract(_: Any, target: Any, left: Any, right: Any, depth: Any) -> Any:
        return types.void(target, left, right, types.int64), generate

    return subtract


class _Matrix:
    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array, *numbers = cgutils.unpack_tuple(builder, value, 3)
        at, self._stride = (
            context.cast(builder, number, kind[i], types.int64)
            for i, number in enumerate(numbers, 1)
        )
        self._builder, self._entry = builder, context.get_data_type(kind[0].dtype)
        self._first = builder.gep(context.make_array(kind[0])(context, builder, array).data, [at])

    def row(self, index: Any) -> Any:
        index = self._stride.type(index) if isinstance(index, int) else index
        return self._builder.gep(self._first, [self._builder.mul(index, self._stride)])

    def lanes(self, index: Any) -> Any:
        vector = ir.VectorType(self._entry, lanes.LANES)
        return self._builder.bitcast(self.row(index), vector.as_pointer())


def _spread(builder: Any, number: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(VECTOR(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, lanes.LANES)(None))
