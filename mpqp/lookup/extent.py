"""How far regions extend."""

import numpy as np

from .._util.arrays import Floats, Ints
from ..core.partition import Partition
from ..kernel.exploration.workspace import lp_workspace
from ..kernel.geometry import support as compiled


def support(partition: Partition, regions: Ints, directions: Floats) -> Floats:
    """For each k, the most that `directions[k] @ θ` is on the region `regions[k]`."""
    out, p = np.empty(len(regions)), len(partition.scale)
    if len(regions):
        start = partition.facet_start
        most = int((start[regions + 1] - start[regions]).max()) + 2
        space = lp_workspace(most, p), np.empty((most, p + 1))
        compiled.support(partition, regions, directions, *space, out)
    return out


def bounding_boxes(partition: Partition) -> Floats:
    """The least and the greatest θ in each region: shape (regions, 2, p)."""
    count, p = partition.centres.shape
    directions = np.tile(np.vstack([-np.eye(p), np.eye(p)]), (count, 1))
    reach = support(partition, np.repeat(np.arange(count), 2 * p), directions)
    return reach.reshape(count, 2, p) * [[-1], [1]]
