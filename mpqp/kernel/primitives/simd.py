"""Eight doubles as one value in compiled code, for loops too short for Numba to vectorise.

Such a vector takes + - * / and comparisons, with another vector or with a number, and the results
of comparisons take & and |. LLVM picks the processor's instructions. Nothing checks an index, so
arrays are `padded`. Each operation is written in NumPy too, which runs when Numba is disabled.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from ..jit import DISABLED

WIDTH = 8

Vector = Any

_INDEX = ir.IntType(32)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_ORDER = ir.VectorType(_INDEX, WIDTH)


def padded(count: int) -> int:
    """The least length that whole vectors fill."""
    return -(-count // WIDTH) * WIDTH


class _VectorType(types.Type):
    pass


_vector, _mask = _VectorType("doubles"), _VectorType("mask")
extending.register_model(_VectorType)(
    lambda manager, kind: extending.models.PrimitiveModel(
        manager, kind, _DOUBLES if kind == _vector else _BITS
    )
)


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    if isinstance(value.type, ir.IntType):
        value = builder.sitofp(value, _DOUBLES.element)
    first = builder.insert_element(_DOUBLES(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, _ORDER(None))


def _operator(symbol: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> Any:
        return result if isinstance(a, _VectorType) or isinstance(b, _VectorType) else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *(_spread(builder, arg) for arg in args))

    extending.type_callable(symbol)(lambda context: typer)
    for pair in (
        (_VectorType, _VectorType),
        (_VectorType, types.Number),
        (types.Number, _VectorType),
    ):
        extending.lower_builtin(symbol, *pair)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    _operator(getattr(operator, _name), _vector, _arithmetic(_instruction))
for _name, _sign in ("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "=="):
    _operator(getattr(operator, _name), _mask, _comparison(_sign))
_operator(operator.and_, _mask, lambda builder, a, b: builder.and_(a, b))
_operator(operator.or_, _mask, lambda builder, a, b: builder.or_(a, b))


def _compiled_as(result: Any, emit: Callable[..., Any]) -> Callable[[Any], Any]:
    """Give the decorated function its instructions. An array reaches `emit` as its structure."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, arg)
            if isinstance(kind, types.Array)
            else arg
            for kind, arg in zip(signature.args, args, strict=True)
        ]
        return emit(builder, *values) or context.get_dummy_value()

    def decorate(function: Any) -> Any:
        if DISABLED:
            return function

        def typer(context: Any, *kinds: Any) -> Any:
            return result(*map(types.unliteral, kinds)), lower

        typers = [
            lambda context, a: typer(context, a),
            lambda context, a, b: typer(context, a, b),
            lambda context, a, b, c: typer(context, a, b, c),
            lambda context, a, b, c, d: typer(context, a, b, c, d),
        ]
        intrinsic: Any = extending.intrinsic
        return intrinsic(typers[function.__code__.co_argcount - 1])

    return decorate


def _address(builder: Any, array: Any, line: Any, first: Any) -> Any:
    length = builder.extract_value(array.shape, array.shape.type.count - 1)
    place = builder.add(builder.mul(line, length), first)
    return builder.bitcast(builder.gep(array.data, [place]), _DOUBLES.as_pointer())


def _store(builder: Any, array: Any, line: Any, first: Any, value: Any) -> None:
    builder.store(_spread(builder, value), _address(builder, array, line, first), align=8)


def _select(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    return builder.select(mask, _spread(builder, a), _spread(builder, b))


def _pick(sign: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        a, b = _spread(builder, a), _spread(builder, b)
        return builder.select(builder.fcmp_ordered(sign, a, b), a, b)

    return emit


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        for step in (4, 2, 1):
            order = _ORDER([k ^ step for k in range(WIDTH)])
            a = combine(builder, a, builder.shuffle_vector(a, a, order))
        return builder.extract_element(a, _INDEX(0))

    return emit


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        full, module = f"llvm.{name}.v{WIDTH}f64", builder.module
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(module.globals.get(full) or ir.Function(module, kind, full), [a])

    return emit


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@_compiled_as(_vector, lambda builder, *at: builder.load(_address(builder, *at), align=8))
def read(array: Any, line: int, first: int) -> Vector:
    """The entries from array[line, first] on. For an array of one dimension, `line` is 0."""
    return np.atleast_2d(array)[line, first : first + WIDTH].copy()


@_compiled_as(types.none, _store)
def write(array: Any, line: int, first: int, value: Vector) -> None:
    np.atleast_2d(array)[line, first : first + WIDTH] = value


@_compiled_as(_vector, _spread)
def splat(number: float) -> Vector:
    return np.full(WIDTH, float(number))


@_compiled_as(_vector, lambda b, first: b.fadd(_spread(b, first), _DOUBLES(list(range(WIDTH)))))
def counting(first: int) -> Vector:
    """The numbers from `first` on."""
    return np.arange(first, first + WIDTH, dtype=float)


@_compiled_as(_vector, _select)
def where(mask: Vector, a: Vector, b: Vector) -> Vector:
    return np.where(mask, a, b)


@_compiled_as(_vector, _pick("<"))
def minimum(a: Vector, b: Vector) -> Vector:
    """It is b where either is NaN."""
    return np.where(a < b, a, b)


@_compiled_as(_vector, _pick(">"))
def maximum(a: Vector, b: Vector) -> Vector:
    """It is b where either is NaN."""
    return np.where(a > b, a, b)


@_compiled_as(_vector, _llvm("fabs"))
def absolute(a: Vector) -> Vector:
    return np.abs(a)


@_compiled_as(_vector, _llvm("sqrt"))
def root(a: Vector) -> Vector:
    return np.sqrt(a)


@_compiled_as(types.float64, _fold(_pick("<")))
def least(a: Vector) -> float:
    return a.min()


@_compiled_as(types.float64, _fold(_pick(">")))
def greatest(a: Vector) -> float:
    return a.max()


@_compiled_as(types.float64, _fold(_arithmetic("fadd")))
def total(a: Vector) -> float:
    return a.sum()


@_compiled_as(types.int64, _bits)
def bits(mask: Vector) -> int:
    """A number whose bit k is entry k."""
    return int(np.packbits(mask, bitorder="little")[0])


@_compiled_as(types.int64, lambda builder, word: builder.cttz(word, ir.IntType(1)(0)))
def lowest_bit(word: int) -> int:
    """The place of the lowest bit that is set."""
    return (int(word) & -int(word)).bit_length() - 1


@_compiled_as(types.int64, lambda b, word: b.sub(word.type(63), b.ctlz(word, ir.IntType(1)(0))))
def highest_bit(word: int) -> int:
    """The place of the highest bit that is set."""
    return int(word).bit_length() - 1
