"""A cell's unknowns as one vector register, for kernels that work on small dense blocks.

numba leaves a loop over four numbers scalar, which is three times slower. The block size is the
length of the tuple `size`, so it is known when a kernel is compiled. A block is stored by columns.
Without the compiler these functions work on numpy's arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from heatseam.linalg.interface import Reals

Size = tuple[int, ...]


def load(vectors: Reals, index: int, size: Size) -> Reals:
    """Of a contiguous array, taken as a list of vectors of this size."""
    return vectors.reshape(-1, len(size))[index].copy()


def store(vectors: Reals, index: int, value: Reals) -> None:
    vectors.reshape(-1, len(value))[index] = value


def product(blocks: Reals, entry: int, vectors: Reals, index: int, size: Size) -> Reals:
    """A block times a vector."""
    return load(vectors, index, size) @ blocks[entry]


def zero(like: Reals, size: Size) -> Reals:
    return np.zeros(len(size), like.dtype)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.count))


def _address(context: Any, builder: Any, kind: Any, place: Any, stride: int) -> Any:
    array, index = place
    data = cgutils.create_struct_proxy(kind)(context, builder, value=array).data
    return builder.gep(data, [builder.mul(index, index.type(stride))])


def _read(builder: Any, address: Any, vector: Any) -> Any:
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=4)


@intrinsic
def _load(_: Any, vectors: Any, index: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, vectors, arguments[:2], len(size))
        return _read(builder, address, context.get_value_type(signature.return_type))

    return _Lanes(vectors.dtype, len(size))(vectors, types.intp, size), generate


@intrinsic
def _store(_: Any, vectors: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        address = _address(context, builder, vectors, arguments[:2], value.count)
        builder.store(arguments[2], builder.bitcast(address, arguments[2].type.as_pointer()), 4)
        return context.get_dummy_value()

    return types.none(vectors, types.intp, _Lanes(vectors.dtype, value.count)), generate


@intrinsic
def _product(_: Any, blocks: Any, entry: Any, vectors: Any, index: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count, vector, total = len(size), context.get_value_type(signature.return_type), None
        block = _address(context, builder, blocks, arguments[:2], count**2)
        factors = _address(context, builder, vectors, arguments[2:4], count)
        number, first = ir.IntType(32), ir.VectorType(ir.IntType(32), count)(None)
        for k in range(count):
            factor = builder.load(builder.gep(factors, [number(k)]))
            spread = builder.insert_element(vector(None), factor, number(0))
            column = _read(builder, builder.gep(block, [number(k * count)]), vector)
            term = builder.fmul(column, builder.shuffle_vector(spread, spread, first))
            total = term if total is None else builder.fadd(total, term)
        return total

    if blocks.dtype != vectors.dtype:
        return None
    return _Lanes(blocks.dtype, len(size))(blocks, types.intp, vectors, types.intp, size), generate


@intrinsic
def _zero(_: Any, like: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_value_type(signature.return_type)(None)

    return _Lanes(like.dtype, len(size))(like, size), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda _, builder, __, both: getattr(builder, instruction)(*both)

    @overload(operation, jit_options=_INLINE)
    def choose(a, b):  # type: ignore[no-untyped-def]
        return (lambda a, b: apply(a, b)) if isinstance(a, _Lanes) and a == b else None


_INLINE = {"forceinline": True, "fastmath": {"contract"}}
_define(operator.add, "fadd")
_define(operator.sub, "fsub")


@overload(load, _INLINE)
def _compile_load(vectors, index, size):  # type: ignore[no-untyped-def]
    return lambda vectors, index, size: _load(vectors, index, size)


@overload(store, _INLINE)
def _compile_store(vectors, index, value):  # type: ignore[no-untyped-def]
    return lambda vectors, index, value: _store(vectors, index, value)


@overload(zero, _INLINE)
def _compile_zero(like, size):  # type: ignore[no-untyped-def]
    return lambda like, size: _zero(like, size)


@overload(product, _INLINE)
def _compile_product(blocks, entry, vectors, index, size):  # type: ignore[no-untyped-def]
    return lambda blocks, entry, vectors, index, size: _product(blocks, entry, vectors, index, size)
