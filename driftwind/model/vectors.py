"""Vectors of `WIDTH` numbers, which a kernel keeps in the processor's registers.

In a kernel, numpy allocates every intermediate array, and a loop this short spends most of its time
starting and ending. These vectors take arithmetic, comparisons and the functions below, and a
number beside one stands for `WIDTH` of itself. LLVM fits them to any processor, with the same
results. In Python, and to mypy, they are arrays.
"""

# numba's extension points have no annotations.
# mypy: allow-untyped-calls, allow-untyped-decorators, allow-subclassing-any

import operator
from collections.abc import Callable, Iterable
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

Vector = NDArray[Any]


def load(array: NDArray[Any], at: tuple[int, ...]) -> Vector:
    """`array[at]` and what follows it in its row. No index is checked, or counts from the end."""
    return array[at[:-1]][at[-1] : at[-1] + WIDTH].copy()  # type: ignore[no-any-return]


def store(array: NDArray[Any], at: tuple[int, ...], vector: Vector) -> None:
    array[at[:-1]][at[-1] : at[-1] + WIDTH] = vector


def least(left: Vector | float, right: Vector | float) -> Vector:
    """Where either is NaN, this and `most` give `right`."""
    return where(np.less(left, right), left, right)


def most(left: Vector | float, right: Vector | float) -> Vector:
    return where(np.greater(left, right), left, right)


def where(condition: Vector, then: Vector | float, otherwise: Vector | float) -> Vector:
    return np.where(condition, then, otherwise)


def first(vector: Vector) -> float:
    return float(vector[0])


def total(vector: Vector) -> float:
    """Added half to half, in an order that no processor changes."""
    while len(vector) > 1:
        vector = vector[: len(vector) // 2] + vector[len(vector) // 2 :]
    return float(vector[0])


class _VectorType(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")

    def can_convert_from(self, _context: object, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, types.Number) else None


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


_MASK = _VectorType(types.boolean)


@lower_cast(types.Number, _VectorType)
def _repeated(context: Any, builder: Any, given: Any, kind: _VectorType, number: Any) -> Any:
    empty = context.get_value_type(kind)(ir.Undefined)
    alone = builder.insert_element(
        empty, context.cast(builder, number, given, kind.dtype), cgutils.int32_t(0)
    )
    return _picked(builder, alone, [0] * WIDTH)


def _picked(builder: Any, vector: Any, lanes: Iterable[int]) -> Any:
    indices = list(lanes)
    return builder.shuffle_vector(
        vector, vector, ir.VectorType(cgutils.int32_t, len(indices))(indices)
    )


def _declare(function: Any, signature_of: Callable[..., Any], *operands: object) -> Any:
    """Tell numba the types of a function. What this returns decorates the code that it runs."""

    @infer_global(function)
    class _Typing(AbstractTemplate):
        def generic(self, arguments: tuple[types.Type, ...], _keywords: object) -> Any:
            return signature_of(*arguments)

    return lower_builtin(function, *operands)


def _lane_by_lane(
    function: Any, emit: Callable[..., Any], count: int, gives: types.Type | None = None
) -> None:
    def signature_of(*operands: types.Type) -> Any:
        kind = next((each for each in reversed(operands) if isinstance(each, _VectorType)), None)
        return kind and (gives or kind)(*(each if each == _MASK else kind for each in operands))

    declared = _declare(function, signature_of, *[_VectorType] * count)
    declared(lambda _context, builder, _signature, values: emit(builder, *values))


def _compare(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(relation, left, right)


def _choose(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.select(_compare(relation, builder, left, right), left, right)


def _intrinsic(name: str, builder: Any, *vectors: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = vectors[0].type
    name = f"llvm.{name}.v{WIDTH}{kind.element.intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, vectors, fastmath=flags)


def _halving_sum(builder: Any, vector: Any) -> Any:
    while half := vector.type.count // 2:
        halves = (_picked(builder, vector, range(start, start + half)) for start in (0, half))
        vector = builder.fadd(*halves)
    return _first(builder, vector)


def _first(builder: Any, vector: Any) -> Any:
    return builder.extract_element(vector, cgutils.int32_t(0))


for _name in ("add", "sub", "mul", "truediv"):
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _lane_by_lane(_function, getattr(ir.IRBuilder, f"f{_name.removeprefix('true')}"), 2)
for _function, _name in ((abs, "fabs"), (np.sqrt, "sqrt"), (np.floor, "floor"), (np.exp, "exp")):
    _lane_by_lane(_function, partial(_intrinsic, _name), 1)
# With these flags, a square or a fourth root takes no call to the maths library.
_lane_by_lane(operator.pow, partial(_intrinsic, "pow", flags=("afn", "ninf", "nsz")), 2)
_lane_by_lane(operator.lt, partial(_compare, "<"), 2, gives=_MASK)
_lane_by_lane(operator.eq, partial(_compare, "=="), 2, gives=_MASK)
_lane_by_lane(np.isnan, lambda builder, it: builder.fcmp_unordered("uno", it, it), 1, gives=_MASK)
_lane_by_lane(least, partial(_choose, "<"), 2)
_lane_by_lane(most, partial(_choose, ">"), 2)
_lane_by_lane(where, ir.IRBuilder.select, 3)
_lane_by_lane(first, _first, 1, gives=types.float64)
_lane_by_lane(total, _halving_sum, 1, gives=types.float64)


def _address(context: Any, builder: Any, signature: Any, array: Any, at: Any) -> Any:
    kind = signature.args[0]
    cell = cgutils.get_item_pointer(
        context,
        builder,
        kind,
        context.make_array(kind)(context, builder, array),
        cgutils.unpack_tuple(builder, at),
    )
    return builder.bitcast(cell, context.get_value_type(_VectorType(kind.dtype)).as_pointer())


def _place(array: types.Array) -> tuple[types.Type, types.Type]:
    if array.layout != "C":
        raise TypeError("A vector needs an array whose rows are contiguous")
    return array, types.UniTuple(types.intp, array.ndim)


@_declare(load, lambda array, _: _VectorType(array.dtype)(*_place(array)), types.Array, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, *values), align=1)


@_declare(store, lambda array, _, it: types.none(*_place(array), it), *[types.Any] * 3)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, at, vector = values
    kind, address = signature.args[0].dtype, _address(context, builder, signature, array, at)
    convert = builder.fptosi if isinstance(kind, types.Integer) else builder.fptrunc
    builder.store(convert(vector, context.get_value_type(_VectorType(kind))), address, align=1)
    return context.get_dummy_value()
