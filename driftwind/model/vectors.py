"""Vectors of `WIDTH` single-precision numbers, which a kernel keeps in the processor's registers.

Only `policies/reserve.py` uses them. Its loops are so short that, written plainly, they spend as
long on starting as on working: see docs/benchmarks.md. A vector takes `+`, `-`, `*`, `lower` and
`higher`, and a number beside one stands for `WIDTH` of itself. In Python they are numpy arrays.

This uses numba's private modules, so pyproject.toml pins numba and tests/model/test_vectors.py
compares every operation with numpy's.
"""

# numba's extension points have no annotations.
# mypy: allow-untyped-calls, allow-untyped-decorators, allow-subclassing-any

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv.castgraph import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model
from numpy.typing import NDArray

WIDTH = 32

Vector = NDArray[np.float32]


def load(array: NDArray[np.float32], row: int, column: int) -> Vector:
    """`WIDTH` numbers from this place on. As for any index, NUMBA_BOUNDSCHECK checks them."""
    return array[row, column : column + WIDTH].copy()


def store(array: NDArray[np.float32], row: int, column: int, vector: Vector) -> None:
    array[row, column : column + WIDTH] = vector


def lower(left: Vector, right: Vector | float) -> Vector:
    """Where either is NaN, this and `higher` give `right`."""
    return np.where(left < right, left, right)


def higher(left: Vector, right: Vector | float) -> Vector:
    return np.where(left > right, left, right)


class _VectorType(types.Type):
    def can_convert_from(self, _context: object, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, types.Number) else None


_VECTOR, _LLVM_VECTOR = _VectorType("vector"), ir.VectorType(ir.FloatType(), WIDTH)
_PLACE = (types.float32[:, ::1], types.intp, types.intp)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, _LLVM_VECTOR)


@lower_cast(types.Number, _VectorType)
def _repeated(context: Any, builder: Any, given: Any, _kind: _VectorType, number: Any) -> Any:
    single = context.cast(builder, number, given, types.float32)
    alone = builder.insert_element(_LLVM_VECTOR(ir.Undefined), single, cgutils.int32_t(0))
    return builder.shuffle_vector(alone, alone, ir.VectorType(cgutils.int32_t, WIDTH)([0] * WIDTH))


def _declare(function: Any, signature: Any) -> Any:
    """Tell numba the types of a function. What this returns decorates the code that it runs."""

    @infer_global(function)
    class _Typing(AbstractTemplate):
        def generic(self, arguments: tuple[types.Type, ...], _keywords: object) -> Any:
            if isinstance(arguments[0], types.Array) and function in (load, store):
                return signature if arguments[0].layout == "C" else None
            return signature if _VECTOR in arguments else None

    return lower_builtin(function, *signature.args)


def _address(context: Any, builder: Any, array: Any, row: Any, column: Any) -> Any:
    parts = context.make_array(_PLACE[0])(context, builder, array)
    if context.enable_boundscheck:
        rows, columns = cgutils.unpack_tuple(builder, parts.shape)
        last = builder.add(column, column.type(WIDTH - 1))
        for index, size in (row, rows), (column, columns), (last, columns):
            cgutils.do_boundscheck(context, builder, index, size)
    cell = cgutils.get_item_pointer(context, builder, _PLACE[0], parts, [row, column])
    return builder.bitcast(cell, _LLVM_VECTOR.as_pointer())


@_declare(load, _VECTOR(*_PLACE))
def _load(context: Any, builder: Any, _signature: Any, place: Any) -> Any:
    return builder.load(_address(context, builder, *place), align=1)


@_declare(store, types.none(*_PLACE, _VECTOR))
def _store(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    *place, vector = arguments
    builder.store(vector, _address(context, builder, *place), align=1)
    return context.get_dummy_value()


def _lane_by_lane(function: Any, emit: Callable[..., Any]) -> None:
    declared = _declare(function, _VECTOR(_VECTOR, _VECTOR))
    declared(lambda _context, builder, _signature, operands: emit(builder, *operands))


def _choose(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(relation, left, right), left, right)


_lane_by_lane(operator.add, ir.IRBuilder.fadd)
_lane_by_lane(operator.iadd, ir.IRBuilder.fadd)
_lane_by_lane(operator.sub, ir.IRBuilder.fsub)
_lane_by_lane(operator.mul, ir.IRBuilder.fmul)
_lane_by_lane(lower, partial(_choose, "<"))
_lane_by_lane(higher, partial(_choose, ">"))
