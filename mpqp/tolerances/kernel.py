"""The kernel's tolerances. Lengths are in scaled θ, where the parameter set has size about 1."""

NOISE = 1e-12  # a result below this share of the terms that made it is zero
DEPENDENT = 1e-10  # a row this close to the span of others lies in it
PIVOT = 1e-9  # the smallest pivot of the simplex method
REDUNDANT = 2e-11  # a half-space that cuts off less than this is no facet
COINCIDENT = 1e-9  # unit rows this close are one hyperplane
THIN = 1e-10  # a region must hold a ball of this radius
STEP = 2e-9  # the first step across a degenerate facet
SLIVER = 1e-7  # a part of a facet with a smaller radius is not crossed
