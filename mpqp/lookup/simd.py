"""SIMD in compiled code: one value holds eight single-precision numbers, called its lanes.

Numba leaves loops this short scalar. LLVM turns these operations into whatever vector
instructions the processor has. Nothing here checks an index.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types

WIDTH = 8
UNROLLED = 8  # a loop over this many parameters becomes straight code, with no cost to start
TAG = 0xFFFF  # the low bits of a float in which `highest` names its place

intrinsic: Any = extending.intrinsic  # its stubs count the typing context as an argument

_INDEX = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(_INDEX, WIDTH)


class _Lanes(types.Type):
    pass


_lanes = _Lanes("lanes")
extending.register_model(_Lanes)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _FLOATS)
)


def _spread(builder: Any, number: Any) -> Any:
    vector = ir.VectorType(number.type, WIDTH)(None)
    return builder.shuffle_vector(
        builder.insert_element(vector, number, _INDEX(0)), vector, _INTS(None)
    )


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of a C-ordered float32 array of shape (·, WIDTH)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        rows = builder.bitcast(data, _FLOATS.as_pointer())
        return builder.load(builder.gep(rows, [args[1]]), align=4)

    return _lanes(array, types.intp), emit


@intrinsic
def add_product(_: Any, total: Any, lanes: Any, factor: Any) -> Any:
    """total + lanes · factor."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.fmul(args[1], _spread(builder, args[2]), flags=["contract"])
        return builder.fadd(args[0], product, flags=["contract"])

    return _lanes(_lanes, _lanes, types.float32), emit


@intrinsic
def positive(_: Any, lanes: Any) -> Any:
    """A number whose bit k says whether lane k is above zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.fcmp_ordered(">", args[0], _FLOATS(None))
        return builder.zext(builder.bitcast(bits, ir.IntType(WIDTH)), _INDEX)

    return types.uint32(_lanes), emit


@intrinsic
def highest(_: Any, lanes: Any, shift: Any, first: Any) -> Any:
    """The bits of the largest of lanes + shift, with `first` plus its lane in place of TAG.

    The result is negative if all lanes are. Otherwise it compares as the floats do.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fadd(args[0], _spread(builder, args[1])), _INTS)
        first = builder.and_(args[2], _INDEX(TAG))
        places = builder.or_(_spread(builder, first), _INTS(list(range(WIDTH))))
        best = builder.or_(builder.and_(bits, _INTS([~TAG] * WIDTH)), places)
        for step in (4, 2, 1):
            other = builder.shuffle_vector(best, best, _INTS([k ^ step for k in range(WIDTH)]))
            best = builder.select(builder.icmp_signed(">", best, other), best, other)
        return builder.extract_element(best, _INDEX(0))

    return types.int32(_lanes, types.float32, types.int32), emit
