"""Active sets as bit strings, and a hash table that numbers them in order of arrival."""

import numpy as np

from ..._util.arrays import Bools, Ints
from ..jit import bare_entry, inner


@inner
def pack(active: Bools, key: Ints) -> None:
    for word in range(len(key)):
        key[word] = 0
    for i in range(len(active)):
        if active[i]:
            flip(key, i)


@inner
def unpack(key: Ints, active: Bools) -> None:
    for i in range(len(active)):
        active[i] = (key[i >> 6] >> (i & 63)) & 1


@inner
def flip(key: Ints, i: int) -> None:
    key[i >> 6] ^= np.int64(1) << (i & 63)


@inner
def number(slots: Ints, keys: Ints, count: int, key: Ints) -> int:
    """The place of `key` in `keys`; a new key is stored at `count`.

    `slots` has a power of two as its length, and holds places plus 1, or 0.
    """
    code = np.uint64(0)
    for word in range(len(key)):
        code = (code ^ np.uint64(key[word])) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(32)
    slot = np.int64((code * np.uint64(0xD6E8FEB86659FD93)) >> np.uint64(32))
    while True:
        slot &= len(slots) - 1
        place = slots[slot] - 1
        if place < 0:
            slots[slot] = count + 1
            for word in range(len(key)):
                keys[count, word] = key[word]
            return count
        same = True
        for word in range(len(key)):
            same = same and keys[place, word] == key[word]
        if same:
            return place
        slot += 1


@bare_entry
def number_all(slots: Ints, keys: Ints, count: int, batch: Ints, places: Ints) -> int:
    """Number a batch of keys into `places`. Returns the new count."""
    for k in range(len(batch)):
        places[k] = number(slots, keys, count, batch[k])
        count += places[k] == count
    return count
