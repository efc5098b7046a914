"""Lanes: a numba number type that holds WIDTH floats and does its arithmetic on all at once.

The fits of a cross-validation are small, alike and independent, so each gets one lane. Kernels
read like scalar formulas, and every operation in them, the Cholesky solve included, becomes a
vector instruction. Comparing lanes gives a mask, and `where` takes the place of `if`.
Lanes that are loaded from an array of float32 stay in single precision, which is far quicker.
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
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_ALIGNMENT = 8 * WIDTH


class _LanesType(types.Type):
    def __init__(self, number: Any, item: Any) -> None:
        super().__init__(f"nsev.Lanes({number})")
        self.number, self.vector = number, ir.VectorType(item, WIDTH)
        self.bits = ir.VectorType(ir.IntType(number.bitwidth), WIDTH)
        layout = np.finfo(str(number))
        self.mantissa, self.bias = layout.nmant, layout.maxexp - 1


class _MaskType(types.Type):
    pass


_lanes = _LanesType(types.float64, ir.DoubleType())
_singles = _LanesType(types.float32, ir.FloatType())
_mask = _MaskType("nsev.Mask")
register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, kind.vector))
register_model(_MaskType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _FLAGS))


def _among(*kinds: Any) -> _LanesType:
    """The lanes in which arguments of these types meet."""
    return _singles if _singles in kinds else _lanes


def _widen(context: Any, builder: Any, lanes: _LanesType, kind: Any, value: Any) -> Any:
    if kind in (lanes, _mask):
        return value
    value = context.cast(builder, value, kind, lanes.number)
    first = builder.insert_element(lanes.vector(None), value, ir.IntType(32)(0))
    everywhere = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(first, first, everywhere)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Turn emit(builder, *vectors) into numba's lowering, with plain numbers in every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, pairs = _among(*signature.args), zip(signature.args, values, strict=True)
        return emit(builder, *(_widen(context, builder, lanes, *pair) for pair in pairs))

    return lower


def _binary(symbols: list[Any], kind: type, result: Any, emit: Callable[..., Any]) -> None:
    """A `result` of None is of the operands' own type."""

    def typer(left: Any, right: Any) -> Any:
        operand, *others = {s for s in (left, right) if not isinstance(s, types.Number)} or [None]
        return (result or operand) if isinstance(operand, kind) and not others else None

    for symbol in symbols:
        type_callable(symbol)(lambda _: typer)
        for sides in ((kind, kind), (kind, types.Number), (types.Number, kind)):
            lower_builtin(symbol, *sides)(_lowering(emit))


def _unary(symbol: Any, kind: type, emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda value: value if isinstance(value, kind) else None)
    lower_builtin(symbol, kind)(_lowering(emit))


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


_binary([operator.add, operator.iadd], _LanesType, None, ir.IRBuilder.fadd)
_binary([operator.sub, operator.isub], _LanesType, None, ir.IRBuilder.fsub)
_binary([operator.mul, operator.imul], _LanesType, None, ir.IRBuilder.fmul)
_binary([operator.truediv, operator.itruediv], _LanesType, None, ir.IRBuilder.fdiv)
_binary([operator.lt], _LanesType, _mask, _compare("<"))
_binary([operator.le], _LanesType, _mask, _compare("<="))
_binary([operator.gt], _LanesType, _mask, _compare(">"))
_binary([operator.ge], _LanesType, _mask, _compare(">="))
_binary([operator.eq], _LanesType, _mask, _compare("=="))
_binary([operator.and_, operator.iand], _MaskType, None, ir.IRBuilder.and_)
_binary([operator.or_, operator.ior], _MaskType, None, ir.IRBuilder.or_)
_unary(operator.neg, _LanesType, ir.IRBuilder.fneg)
_unary(operator.invert, _MaskType, ir.IRBuilder.not_)
_unary(abs, _LanesType, _llvm("fabs"))


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(number), _lowering(lambda builder, value: value)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _among(chosen, otherwise)(mask, chosen, otherwise), _lowering(ir.IRBuilder.select)


@intrinsic
def minimum(_: Any, first: Any, second: Any) -> Any:
    """The smaller in each lane; the second if either is NaN."""
    return _among(first, second)(first, second), _lowering(_keep("<"))


@intrinsic
def maximum(_: Any, first: Any, second: Any) -> Any:
    """The larger in each lane; the second if either is NaN."""
    return _among(first, second)(first, second), _lowering(_keep(">"))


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

    return value.number(value, types.intp), lower


@intrinsic
def is_single(_: Any, value: Any) -> Any:
    """A constant, so a branch on it costs nothing."""
    return types.boolean(value), _lowering(lambda *_: ir.IntType(1)(int(value == _singles)))


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """floor(log2(value)) of a positive, normal number."""
    bits, floats, mantissa, bias = value.bits, value.vector, value.mantissa, value.bias

    def emit(builder: Any, given: Any) -> Any:
        # The exponent field becomes the low bits of 2^mantissa, which is then taken away.
        field = builder.lshr(builder.bitcast(given, bits), bits(mantissa))
        shifted = builder.bitcast(builder.or_(field, bits(mantissa + bias << mantissa)), floats)
        return builder.fsub(shifted, floats(2.0**mantissa + bias))

    return value(value), _lowering(emit)


@intrinsic
def power_of_two(_: Any, exponent: Any) -> Any:
    """2 to a whole power, which must give a normal number."""
    bits, floats, mantissa = exponent.bits, exponent.vector, exponent.mantissa

    def emit(builder: Any, given: Any) -> Any:
        field = builder.bitcast(builder.fadd(given, floats(2.0**mantissa + exponent.bias)), bits)
        return builder.bitcast(builder.shl(field, bits(mantissa)), floats)

    return exponent(exponent), _lowering(emit)


@intrinsic
def load(_: Any, start: Any, offset: Any) -> Any:
    """WIDTH consecutive numbers from a pointer, one a lane."""
    lanes = _singles if start.dtype == types.float32 else _lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(values[0], [values[1]])
        return builder.load(builder.bitcast(first, lanes.vector.as_pointer()), align=4)

    return lanes(start, types.intp), lower


@intrinsic
def store(_: Any, start: Any, offset: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(values[0], [values[1]])
        builder.store(values[2], builder.bitcast(first, value.vector.as_pointer()), align=4)

    return (types.void(start, types.intp, value), lower) if start.dtype == value.number else None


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
