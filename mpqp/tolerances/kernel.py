"""The kernel's tolerances.

They apply to the scaled problem. There each row has largest entry 1, and lengths are in scaled θ,
where the parameter set has size about 1.
"""

# Rounding in the KKT system.
NOISE = 1e-12  # a result below this share of the terms that made it is zero
SECOND_ORDER = 1e-14  # the share of all terms that an inverse's should-be zeros let through
ROW_ROUNDING = 0.05  # added to each nonzero of a row, as data are rounded relative to their row
DEPENDENT = 1e-10  # a row this close to the span of others lies in it
SINGULAR = 1e-200  # a smaller pivot of the KKT matrix would overflow
SMALL_INVERSE = 1e4  # below this norm, solutions are good to DEPENDENT without refinement
CLEAR_CURVATURE = 1e-12  # times the inverse's norm squared: far more than rounding could fake
WELL_CONDITIONED = 1e8  # the largest norm of the inverse after many bounds change sides at once
SAME_LEVEL = 1e-12  # pivots whose ratios differ by a smaller share go by the tie-break

# The simplex method, on half-spaces of length 1.
PIVOT = 1e-9  # the smallest pivot, a cosine
ASCENT = 1e-11  # an edge that gains less per unit of length is level
PERTURBATION = 1e-12  # a length that parts rows through one vertex, far below REDUNDANT
LARGER_PIVOT = 1e-13  # a length added to each value, so that among zeros the largest pivot wins
FAR = 1e100  # a step that stands for no limit, and that can still be multiplied

# Geometry, as lengths.
REDUNDANT = 2e-11  # a half-space that cuts off less than this is no facet
CLEARLY_REDUNDANT = 1e-7  # the margin of the quick test; nearer half-spaces get the full one
COINCIDENT = 1e-9  # unit rows this close are one hyperplane
THIN = 1e-10  # a region must hold a ball of this radius
STEP = 2e-9  # the first step across a degenerate facet
SLIVER = 1e-7  # a part of a facet with a smaller radius is not crossed

# Far from the origin there are fewer digits, so lengths grow with the distance.
FAR_VERTEX = 1e-14  # REDUNDANT is at least this share of the longest step so far
FAR_CENTRE = 1e-4  # THIN and SLIVER grow by this factor per unit of distance
FAR_STEP = 1e-2  # and STEP by this one
