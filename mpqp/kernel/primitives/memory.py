"""Many arrays in one block of memory.

Handing seventy arrays from Python to compiled code takes longer than solving a small problem.
So Python hands over one block of int64, and the compiled code lays its arrays out in it.
"""

import math
from typing import Any

import numpy as np
from numba import extending, types

from ..._util.arrays import Ints
from ..jit import DISABLED
from .simd import WIDTH

# A ledger holds the first free word of a block, the number of arrays so far, and where each starts.
END, TAKEN, STARTS = 0, 1, 2
LEDGER = 64  # its length


def take(block: Ints, ledger: Ints, shape: tuple[int, ...], kind: Any) -> Any:
    """The next array in `block`. It must not be used if `ledger[END]` is then beyond the block."""
    start, size = ledger[END], math.prod(shape)
    ledger[STARTS + ledger[TAKEN]] = start
    ledger[TAKEN] += 1
    ledger[END] += (size + WIDTH - 1) & -WIDTH
    if ledger[END] > len(block):
        return np.empty(shape, kind)
    return np.ndarray(shape, kind, block, 8 * start)


def _take(_: Any, block: Any, ledger: Any, shape: Any, kind: Any) -> Any:
    result = types.Array(kind.dtype, len(shape), "C")

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words, entries = (context.make_array(block)(context, builder, a).data for a in args[:2])
        word = words.type.pointee
        end, taken = (builder.gep(entries, [word(k)]) for k in (END, TAKEN))
        start, count = builder.load(end), builder.load(taken)
        builder.store(start, builder.gep(entries, [builder.add(count, word(STARTS))]))
        builder.store(builder.add(count, word(1)), taken)
        item = context.get_data_type(kind.dtype)
        itemsize, size = word(context.get_abi_sizeof(item)), word(1)
        strides: list[Any] = []
        lengths = [builder.extract_value(args[2], k) for k in range(len(shape))]
        for length in reversed(lengths):
            strides.insert(0, builder.mul(size, itemsize))
            size = builder.mul(size, length)
        padded = builder.and_(builder.add(size, word(WIDTH - 1)), word(-WIDTH))
        builder.store(builder.add(start, padded), end)
        array = context.make_array(result)(context, builder)
        data = builder.bitcast(builder.gep(words, [start]), item.as_pointer())
        array.data, array.itemsize, array.nitems = data, itemsize, size
        for name, numbers in ("shape", lengths), ("strides", strides):
            setattr(array, name, context.make_tuple(builder, signature.args[2], numbers))
        return array._getvalue()

    return result(block, ledger, types.UniTuple(types.int64, len(shape)), kind), emit


if not DISABLED:
    globals()["take"] = extending.intrinsic(_take)
