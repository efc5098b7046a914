"""Lanes: a numba number type that holds WIDTH floats and does its arithmetic on all at once.

The fits of a cross-validation are small, alike and independent, so each gets one lane. Kernels
read like scalar formulas, and every operation in them, the Cholesky solve included, becomes a
vector instruction. Comparing lanes gives a mask, and `where` takes the place of `if`.

This is the only module that knows about LLVM, which splits the lanes to suit the processor.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from nsev.kernels.compiling import helper

WIDTH = 16

# For annotations. These types exist only inside compiled code.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Vector: TypeAlias = Any  # a pointer to consecutive Lanes, indexed like an array
Pointer: TypeAlias = Any  # a pointer to the items of a C-ordered array

# Callers leave out an intrinsic's first argument, which numba's annotations do not allow for.
intrinsic: Callable[[Any], Any] = extending.intrinsic

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_ALIGNMENT = 8 * WIDTH
_MANTISSA_BITS = 52


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("nsev.Lanes"), _MaskType("nsev.Mask")
register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _DOUBLES))
register_model(_MaskType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _FLAGS))


def _widen(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind in (_lanes, _mask):
        return value
    value = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_DOUBLES, None), value, ir.IntType(32)(0))
    everywhere = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(first, first, everywhere)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Turn emit(builder, *vectors) into numba's lowering, with plain numbers in every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    return lower


def _binary(symbols: list[Any], operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        fits = all(side == operand or isinstance(side, types.Number) for side in (left, right))
        return result if fits and operand in (left, right) else None

    kind = type(operand)
    for symbol in symbols:
        type_callable(symbol)(lambda _: typer)
        for sides in ((kind, kind), (kind, types.Number), (types.Number, kind)):
            lower_builtin(symbol, *sides)(_lowering(emit))


def _unary(symbol: Any, operand: Any, emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda value: operand if value == operand else None)
    lower_builtin(symbol, type(operand))(_lowering(emit))


def _compare(relation: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(relation, left, right)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


def _keep(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


_binary([operator.add, operator.iadd], _lanes, _lanes, ir.IRBuilder.fadd)
_binary([operator.sub, operator.isub], _lanes, _lanes, ir.IRBuilder.fsub)
_binary([operator.mul, operator.imul], _lanes, _lanes, ir.IRBuilder.fmul)
_binary([operator.truediv, operator.itruediv], _lanes, _lanes, ir.IRBuilder.fdiv)
_binary([operator.lt], _lanes, _mask, _compare("<"))
_binary([operator.le], _lanes, _mask, _compare("<="))
_binary([operator.gt], _lanes, _mask, _compare(">"))
_binary([operator.ge], _lanes, _mask, _compare(">="))
_binary([operator.eq], _lanes, _mask, _compare("=="))
_binary([operator.and_, operator.iand], _mask, _mask, ir.IRBuilder.and_)
_binary([operator.or_, operator.ior], _mask, _mask, ir.IRBuilder.or_)
_unary(operator.neg, _lanes, ir.IRBuilder.fneg)
_unary(operator.invert, _mask, ir.IRBuilder.not_)
_unary(abs, _lanes, _llvm("fabs"))


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(number), _lowering(lambda builder, value: value)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _lanes(mask, chosen, otherwise), _lowering(ir.IRBuilder.select)


@intrinsic
def minimum(_: Any, first: Any, second: Any) -> Any:
    """The smaller in each lane; the second if either is NaN."""
    return _lanes(first, second), _lowering(_keep("<"))


@intrinsic
def maximum(_: Any, first: Any, second: Any) -> Any:
    """The larger in each lane; the second if either is NaN."""
    return _lanes(first, second), _lowering(_keep(">"))


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return _lanes(value), _lowering(_llvm("sqrt"))


@intrinsic
def no_lanes(_: Any) -> Any:
    return _mask(), _lowering(lambda builder: ir.Constant(_FLAGS, None))


@intrinsic
def first_lanes(_: Any, count: Any) -> Any:
    def emit(builder: Any, counts: Any) -> Any:
        return builder.fcmp_ordered("<", _DOUBLES([float(k) for k in range(WIDTH)]), counts)

    return _mask(count), _lowering(emit)


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def emit(builder: Any, flags: Any) -> Any:
        word = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, word), word(0))

    return types.boolean(mask), _lowering(emit)


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """The number in one lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(value, types.intp), lower


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """floor(log2(value)) of a positive, normal number."""

    def emit(builder: Any, doubles: Any) -> Any:
        # The exponent field becomes the low bits of 2^52, which is then taken away.
        field = builder.lshr(builder.bitcast(doubles, _BITS), _BITS(_MANTISSA_BITS))
        shifted = builder.bitcast(builder.or_(field, _BITS(0x433 << _MANTISSA_BITS)), _DOUBLES)
        return builder.fsub(shifted, _DOUBLES(2.0**_MANTISSA_BITS + 1023))

    return _lanes(value), _lowering(emit)


@intrinsic
def power_of_two(_: Any, exponent: Any) -> Any:
    """2 to a whole power from −1022 to 1023."""

    def emit(builder: Any, doubles: Any) -> Any:
        field = builder.bitcast(builder.fadd(doubles, _DOUBLES(2.0**_MANTISSA_BITS + 1023)), _BITS)
        return builder.bitcast(builder.shl(field, _BITS(_MANTISSA_BITS)), _DOUBLES)

    return _lanes(exponent), _lowering(emit)


@intrinsic
def load(_: Any, start: Any, offset: Any) -> Any:
    """WIDTH consecutive numbers from a pointer, one a lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(values[0], [values[1]])
        return builder.load(builder.bitcast(first, _DOUBLES.as_pointer()), align=8)

    return _lanes(start, types.intp), lower


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """The items of a C-ordered array, without the reference counting that slows down calls."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return (types.CPointer(array.dtype)(array), lower) if array.layout == "C" else None


@intrinsic
def numbers(_: Any, vector: Any) -> Any:
    """A vector as plain numbers: lane k of row i is item i * WIDTH + k."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(vector), lower


@intrinsic
def _aligned(_: Any, start: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        address = builder.add(builder.ptrtoint(values[0], word), word(_ALIGNMENT - 1))
        return builder.inttoptr(builder.and_(address, word(-_ALIGNMENT)), _DOUBLES.as_pointer())

    return types.CPointer(_lanes)(start), lower


@helper
def new_vector(memory: list[np.ndarray], rows: int) -> Vector:
    """A vector of zeros. It lasts as long as `memory`, so end a kernel with `release(memory)`."""
    block = np.zeros((rows + 1) * WIDTH)
    memory.append(block)
    return _aligned(pointer(block))


@helper
def release(memory: list[np.ndarray]) -> None:
    """Free the vectors. numba's `list.clear` would leak them."""
    while len(memory):
        memory.pop()
