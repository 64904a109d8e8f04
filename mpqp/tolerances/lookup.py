"""The tolerances of point location. Distances are in θ / scale."""

# A θ this close to a region is in it: the facets are no more exact than that.
TIGHT = 1e-9
# The solver leaves out regions thinner than 1e-7. A θ this close to a region is given to it, if
# no region is nearer and only other regions lie beyond.
GAP = 2e-7
# Share of the terms of a·θ that rounding can explain. It widens both limits far from the origin.
ROUNDING = 1e-13
# The sum of the entries' differences below which two unit normals are each other's opposite.
# A wrong match only sends a walk the long way round.
OPPOSITE = 1e-5
# A θ this large could overflow in a·θ, and is in no region.
HUGE = 1e300
# The same for single precision, which overflows at 3e38.
HUGE_SINGLE = 1e30
# A box that only rules regions out is widened by this, far more than GAP and its own error.
BOX_MARGIN = 1e-4
# A vertex this close to a plane is on it. Anything thinner is the rounding between two copies of
# one facet, as facets are exact to about TIGHT.
ON_PLANE = 1e-8
