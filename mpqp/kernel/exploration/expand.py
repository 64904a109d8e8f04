"""From a batch of active sets to their regions, facets and neighbours."""

from typing import NamedTuple

from ..._util.arrays import Bools, Ints
from ...core.partition import DOMAIN, EDGE, INNER, Partition
from ..geometry.facets import FACET, LOOSE, UNKNOWN, find_facets, twin_of
from ..jit import inlined, inner
from ..preparation.model import Model, Units
from ..primitives.keys import flip, number, pack, unpack
from ..primitives.vectors import assign
from ..region.accuracy import has_faint_value, meets_kkt
from ..region.critical import describe
from ..region.kkt import factor
from ..region.output import write_facets, write_laws
from .blockers import REGULAR, blockers
from .crossing import BOUNDARY, FULL, LOST, cover, share_of
from .exchange import exchange
from .workspace import Workspace

_UNSETTLED = 3  # a facet's kind until `cover` has looked beyond it

# The entries of Queue.counts.
KEYS, DONE, REGIONS, FACETS, ACTIVE, LINKS, LOST_FACETS, INEXACT, DOUBTFUL, COUNTS = range(10)


class Queue(NamedTuple):
    """The active sets that one call has met: its seeds, then neighbours in order of discovery."""

    sources: Ints  # for each facet, its entry of `Critical.source`
    keys: Ints  # its last row is scratch
    accepted: Bools  # for each key that is done, whether it has a region
    counts: Ints
    slots: Ints


@inlined
def expand(
    model: Model,
    units: Units,
    space: Workspace,
    seeds: Ints,
    doubt: Ints,
    queue: Queue,
    out: Partition,
) -> bool:
    """Write the regions of the seeds, then of their neighbours, until `queue.accepted` is full.

    Links lead to places in `queue.keys`. False if the buffers were too small.

    If `doubt` is not empty, only the facet doubt[0] is crossed, and by solving the problem beyond
    it. Any further entries are the rows that were to change sides there.
    """
    kkt, lp, region, cross, plan = space.kkt, space.lp, space.region, space.cross, space.plan
    counts, home, found = queue.counts, space.sets[0], space.sets[1:]
    key, centre, spans = queue.keys[len(queue.keys) - 1], space.point, plan.spans
    m, p = len(home), model.box.shape[1]
    for slot in range(len(queue.slots)):
        queue.slots[slot] = 0
    for s in range(len(seeds)):
        counts[KEYS] += number(queue.slots, queue.keys, counts[KEYS], seeds[s]) == counts[KEYS]
    out.facet_start[0] = out.active_start[0] = 0
    while counts[DONE] < counts[KEYS] and counts[DONE] < len(queue.accepted):
        own = queue.keys[counts[DONE]]
        unpack(own, home)
        unpack(own, kkt.active)
        count, ties = describe(model, kkt, lp, region) if factor(model, kkt) else (-1, False)
        queue.accepted[counts[DONE]] = count >= 0
        counts[DONE] += 1
        if count < 0:
            continue
        r = counts[REGIONS]
        counts[REGIONS] += 1
        counts[INEXACT] += not meets_kkt(model, units, region, home, cross.work)
        counts[DOUBTFUL] += has_faint_value(region, m, p)
        write_laws(model, units, region, home, out, r)
        for k in range(p):
            out.centres[r, k] = units.origin[k] + units.theta[k] * region.centre[k + 1]
        assign(centre, region.centre, 1.0, p + 1)

        for i in range(count):
            lp.state[i] = UNKNOWN
        find_facets(lp, region.rows, count, p, centre)
        first, facets, constants = out.facet_start[r], 0, lp.table[0]
        for i in range(count):
            constants[i] = region.rows[i, 0]
        for i in range(count):
            if lp.state[i] == LOOSE:
                continue
            twin = twin_of(region.rows, constants, count, i)
            kind = _UNSETTLED if ties or twin >= 0 or lp.state[i] != FACET else INNER
            if len(doubt):
                kind = _UNSETTLED if facets == doubt[0] else INNER
            if region.source[i if twin < 0 or twin > i else twin] < 0:
                kind = DOMAIN
            out.facet_kind[first + facets] = kind
            assign(cross.facets[facets], region.rows[i], 1.0, p + 1)
            cross.source[facets] = queue.sources[first + facets] = region.source[i]
            facets += 1
        counts[FACETS] = out.facet_start[r + 1] = first + facets
        write_facets(model, units, region, queue.sources, out, r)
        counts[ACTIVE] = out.active_start[r + 1]

        used, waiting = 0, False
        for f in range(facets):
            others = 0
            if out.facet_kind[first + f] == INNER and not len(doubt):
                if used + m > len(plan.rates):
                    return False
                row, others = cross.source[f], REGULAR
                if not (model.definite and home[row]):  # the usual case is worth a short cut
                    others = blockers(model, kkt, row, plan.candidates[used:], plan.rates[used:])
                if others == 0:
                    out.facet_kind[first + f] = EDGE
                elif others == REGULAR:
                    plan.candidates[used], plan.rates[used], others = -1, 1.0, 1
            spans[f, 0], spans[f, 1], spans[f, 2] = used, used + others, others > 1
            used, waiting = used + others, waiting or others > 1
        if waiting:
            exchange(plan, lp, region.values, cross.facets, cross.source, facets, centre)
        for f in range(facets):
            if spans[f, 2]:
                out.facet_kind[first + f] = _UNSETTLED
                continue
            for k in range(spans[f, 0], spans[f, 1]):
                if plan.rates[k] > 0.0:
                    for word in range(len(key)):
                        key[word] = own[word]
                    flip(key, cross.source[f])
                    if plan.candidates[k] >= 0:
                        flip(key, plan.candidates[k])
                    if not _link(queue, out.links, first + f, key):
                        return False

        for f in range(facets):
            if out.facet_kind[first + f] != _UNSETTLED:
                continue
            walls = facets
            if len(doubt) == 3:
                others = blockers(model, kkt, cross.source[f], plan.candidates, plan.rates)
                other, among = doubt[1] + doubt[2] - cross.source[f], plan.candidates[:others]
                if others > 1:
                    walls = share_of(cross.facets, facets, region.values, among, plan.rates, other)
            total, status = cover(model, kkt, lp, region, cross, home, centre, walls, f, found)
            if status == FULL:
                return False
            out.facet_kind[first + f] = EDGE if status == BOUNDARY else INNER
            counts[LOST_FACETS] += status == LOST
            for k in range(total):
                pack(found[k], key)
                if not _link(queue, out.links, first + f, key):
                    return False
    return True


@inner
def _link(queue: Queue, links: Ints, facet: int, key: Ints) -> bool:
    counts = queue.counts
    if counts[LINKS] == len(links):  # `keys` has room for the seeds and one key per link
        return False
    place = number(queue.slots, queue.keys, counts[KEYS], key)
    counts[KEYS] += place == counts[KEYS]
    earlier = counts[LINKS] - 1
    while earlier >= 0 and links[earlier, 0] == facet:
        if links[earlier, 1] == place:
            return True
        earlier -= 1
    links[counts[LINKS], 0], links[counts[LINKS], 1] = facet, place
    counts[LINKS] += 1
    return True
