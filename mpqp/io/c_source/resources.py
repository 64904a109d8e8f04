"""The memory and the time that the C code needs at most."""

import numpy as np

from ..._util.arrays import Ints
from .tables import CTables

_CODE_BYTES = 2048  # GCC needs under half of this for a Cortex-M with -Os
_FRAME_BYTES = 288  # saved registers and local variables of the deepest calls, also with -O0


def index_type(tables: CTables) -> tuple[str, int]:
    """The smallest C type that holds every index, and its bytes on a 32-bit processor."""
    whole = [array for array in tables.arrays.values() if array.dtype.kind == "i"]
    return ("short", 2) if max(np.abs(array).max() for array in whole) < 2**15 else ("long", 4)


def table_bytes(tables: CTables) -> int:
    index = index_type(tables)[1]
    return sum(a.size * index if a.dtype.kind == "i" else a.nbytes for a in tables.arrays.values())


def flash_bytes(tables: CTables) -> int:
    return table_bytes(tables) + _CODE_BYTES


def stack_bytes(tables: CTables) -> int:
    return tables.origin.nbytes + _FRAME_BYTES


def operations(tables: CTables) -> int:
    """Of one evaluation: the longest way down the tree, the longest walk, and any scan in full."""
    p, sizes = len(tables.origin), np.diff(tables.start)
    facet = 2 * p + 5  # its height with the sign, and three comparisons
    count = 5 * p + 5 + len(tables.bounds) * (2 * p + 2)
    if tables.method == "tree":
        return int(count + (_depth(tables.nodes) + sizes.max()) * facet)
    count += sizes.sum() * facet + 2 * len(sizes)
    if tables.method == "cheapest":
        return int(count + (len(tables.groups) - 1) * (p * (p + 4) + 4))
    return int(count + (_depth(tables.nodes) + tables.steps * sizes.max()) * facet + 2)


def _depth(nodes: Ints) -> int:
    level, depth = np.zeros(1, int), 0
    while len(level):
        children = nodes[level, 1:]
        level, depth = children[children >= 0], depth + 1
    return depth
