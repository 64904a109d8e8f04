"""The compiled calls that find regions. Each takes a model's block and a thread's scratch block."""

import numpy as np

from ..._util.arrays import Floats, Ints
from ...core.partition import Partition
from ..jit import bare_entry
from ..preparation.model import model_in
from ..primitives.keys import pack, unpack
from ..primitives.memory import END, LEDGER, TAKEN, take
from ..primitives.vectors import clear_lines
from ..region.critical import affine_laws
from ..region.kkt import factor
from ..region.output import write_facets, write_laws
from .expand import COUNTS, Queue, expand
from .start import CROWDED, FOUND, find_region
from .workspace import workspace

SHORT = 5  # a status: the scratch block must have the length scratch[END]


@bare_entry
def explore(
    block: Ints,
    scratch: Ints,
    seeds: Ints,
    doubt: Ints,
    around: Floats,
    budget: int,
    room: int,
    links: int,
) -> int:
    """Run `expand` on up to `budget` active sets. Returns a status of `find_region`, or SHORT.

    If `around` is not empty it is [spread, scaled θ] for `find_region`. That starts from the seed,
    if there is one, and its result takes the seed's place.
    """
    model, units, regular, twins = model_in(block, scratch[LEDGER:])
    m, n = model.G.shape
    p, words = len(units.theta), (m >> 6) + 1
    facets, keys, slots = budget * (m + len(model.domain)), len(seeds) + links + 2, 16
    while slots < 2 * keys:
        slots *= 2
    scratch[END], scratch[TAKEN] = 2 * LEDGER, 0
    out = Partition(
        take(scratch, scratch, (budget + 1,), np.int64),
        take(scratch, scratch, (facets, p + 1), np.float64),
        take(scratch, scratch, (facets,), np.int8),
        take(scratch, scratch, (budget, n, p + 1), np.float64),
        take(scratch, scratch, (budget + 1,), np.int64),
        take(scratch, scratch, (budget * n,), np.int32),
        take(scratch, scratch, (budget * n, p + 1), np.float64),
        take(scratch, scratch, (budget, p), np.float64),
        take(scratch, scratch, (links, 2), np.int32),
        twins,
        units.theta,
    )
    queue = Queue(
        take(scratch, scratch, (facets,), np.int32),
        take(scratch, scratch, (keys, words), np.int64),
        take(scratch, scratch, (budget,), np.bool_),
        take(scratch, scratch, (COUNTS,), np.int64),
        take(scratch, scratch, (slots,), np.int32),
    )
    space = workspace(model, room, scratch)
    if scratch[END] > len(scratch):
        return SHORT
    clear_lines(space.kkt.blocks[0])
    for k in range(COUNTS):
        queue.counts[k] = 0
    if len(around):
        active, centre = space.sets[0], space.cross.frame[0]
        for i in range(m):
            active[i] = regular[i]
        if len(seeds):
            unpack(seeds[0], active)
        for k in range(p + 1):
            centre[k] = around[k] if k else 1.0
        status = find_region(model, space, active, centre, around[0])
        if status != FOUND:
            return status
        seeds = queue.keys[keys - 1 :]
        pack(active, seeds[0])
    return FOUND if expand(model, units, space, seeds, doubt, queue, out) else CROWDED


@bare_entry
def restore(block: Ints, scratch: Ints, keys: Ints, sources: Ints, out: Partition) -> int:
    """Write the laws and facets of regions that `explore` has found. Returns FOUND or SHORT.

    `out.facet_start` is given, and `sources` are as in `Queue`.
    """
    model, units, _, _ = model_in(block, scratch[LEDGER:])
    scratch[END], scratch[TAKEN] = 2 * LEDGER, 0
    space = workspace(model, 0, scratch)
    if scratch[END] > len(scratch):
        return SHORT
    clear_lines(space.kkt.blocks[0])
    kkt, region = space.kkt, space.region
    out.active_start[0] = 0
    for r in range(len(keys)):
        unpack(keys[r], kkt.active)
        factor(model, kkt)
        affine_laws(model, kkt, region)
        write_laws(model, units, region, kkt.active, out, r)
        write_facets(model, units, region, sources, out, r)
    return FOUND
