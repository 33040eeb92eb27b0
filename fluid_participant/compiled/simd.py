"""The functions of `lanes` in LLVM's vector instructions, which plain short loops do not get."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from fluid_participant.compiled import lanes

VECTOR = ir.VectorType(ir.DoubleType(), lanes.LANES)
FUSED = ("contract",)


def register() -> None:
    for function, rows in (lanes.subtract_strip, 1), (lanes.subtract_tile, lanes.TILE_ROWS):
        overload(function, strict=False, jit_options={"forceinline": True, "_nrt": False})(
            _implementation(rows)
        )


def _implementation(rows: int) -> Callable[..., Any]:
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

    return lambda target, left, right, depth: (
        lambda target, left, right, depth: subtract(target, left, right, depth)
    )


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
