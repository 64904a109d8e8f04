"""Critical regions as packed arrays, in the user's own coordinates."""

from typing import NamedTuple

from .._util.arrays import Floats, Ints

# What lies beyond a facet.
INNER = 0  # other regions
DOMAIN = 1  # θ outside the parameter set
EDGE = 2  # θ with no optimum


class Partition(NamedTuple):
    """R regions. A law is a row [gain, offset] of p + 1 numbers, whose value is gain·θ + offset.

    Region r owns the rows `facet_start[r]:facet_start[r + 1]` of `facets` and `facet_kind`, and
    the rows `active_start[r]:active_start[r + 1]` of `active` and `multipliers`.
    """

    facet_start: Ints  # (R + 1,) int64
    facets: Floats  # (·, p + 1): [a, b] means a·θ ≤ b; a has length 1; no row is redundant
    facet_kind: Ints  # (·,) int8: INNER, DOMAIN or EDGE
    laws: Floats  # (R, n, p + 1): the optimiser
    active_start: Ints  # (R + 1,) int64
    active: Ints  # (·,) int32: ascending, independent rows of Problem.constraints
    multipliers: Floats  # (·, p + 1): the laws of those rows' multipliers; the others are zero
    centres: Floats  # (R, p): a point well inside each region
    links: Ints  # (·, 2) int32: [row of `facets`, a region that shares part of that facet]
    # (2, rows of Problem.constraints): where row i and row j = twins[0, i] ≥ 0 are opposite, they
    # act as one equality, and a negative multiplier y of i stands for -y·twins[1, i] on j.
    # With binary variables there are two such rows for each assignment.
    twins: Floats
    # (p,): the length along each θ that counts as 1 in tolerances. Regions are exact to about
    # 1e-9 in θ / scale, and gaps of up to 1e-7 can remain where thinner regions were left out.
    scale: Floats

    def head(self, regions: int, links: int) -> "Partition":
        """A copy of the first regions and the first links."""
        facets, active = self.facet_start[regions], self.active_start[regions]
        return Partition(
            self.facet_start[: regions + 1].copy(),
            self.facets[:facets].copy(),
            self.facet_kind[:facets].copy(),
            self.laws[:regions].copy(),
            self.active_start[: regions + 1].copy(),
            self.active[:active].copy(),
            self.multipliers[:active].copy(),
            self.centres[:regions].copy(),
            self.links[:links].copy(),
            self.twins,
            self.scale,
        )
