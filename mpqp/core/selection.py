"""Partitions made from the regions of others."""

from collections.abc import Sequence

import numpy as np

from .._util.arrays import Ints
from .partition import Partition


def take(partition: Partition, regions: Ints) -> Partition:
    """These regions, in this order, with the links among them."""
    facets, facet_start = gather(partition.facet_start, regions)
    active, active_start = gather(partition.active_start, regions)
    new_facet, new_region = np.full(len(partition.facets), -1), np.full(len(partition.centres), -1)
    new_facet[facets], new_region[regions] = np.arange(len(facets)), np.arange(len(regions))
    links = np.column_stack([new_facet[partition.links[:, 0]], new_region[partition.links[:, 1]]])
    return partition._replace(
        facet_start=facet_start,
        facets=partition.facets[facets],
        facet_kind=partition.facet_kind[facets],
        laws=partition.laws[regions],
        active_start=active_start,
        active=partition.active[active],
        multipliers=partition.multipliers[active],
        centres=partition.centres[regions],
        links=links[(links >= 0).all(axis=1)].astype(np.int32),
    )


def join(parts: Sequence[Partition]) -> Partition:
    """The regions of one part after those of another. Each part keeps its two rows of `twins`."""
    arrays = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in Partition._fields
    }
    for name in ("facet_start", "active_start"):
        arrays[name] = starts(np.concatenate([np.diff(getattr(part, name)) for part in parts]))
    sizes = np.array([(len(part.facets), len(part.centres)) for part in parts])
    before = np.repeat(sizes.cumsum(axis=0) - sizes, [len(part.links) for part in parts], axis=0)
    arrays["links"] = (arrays["links"] + before).astype(np.int32)
    arrays["scale"] = np.max([part.scale for part in parts], axis=0)
    return Partition(**arrays)


def gather(start: Ints, regions: Ints) -> tuple[Ints, Ints]:
    """The rows that these regions own in a packed array, and their starts once packed anew."""
    sizes = start[regions + 1] - start[regions]
    new = starts(sizes)
    return np.arange(new[-1]) + np.repeat(start[regions] - new[:-1], sizes), new


def starts(sizes: Ints) -> Ints:
    """Where each run of these sizes starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
