"""The tolerances of `verify`. Lengths are in θ / scale."""

# What counts as a fault.
# A residual may be this share of the terms that make it up: far above rounding, and far below
# any error that matters.
RELATIVE = 1e-6
# Where those terms vanish, it may be this share of the size that they have in other places.
NOISE = 1e-10
# In the user's units: a residual this small is zero even if every term is.
ZERO = 1e-14
# Where the value vanishes, it may be off by this share of the size of its slope times x.
VALUE_NOISE = 1e-9
# Regions are exact only to a share of the scale, so θ counts as no smaller than this.
LEAST_THETA = 1e-2
# In the user's units: a law below the first is zero, and if all are, x has the second as its size.
ZERO_LAW, USUAL_X = 1e-12, 1e-2

# Where to look.
# A centre's residual above this share of its terms puts the region first in line.
SUSPECT = 1e-9
# How far within a facet, as a share of the way to the centre, and beyond an outer facet, a θ is
# tried. A solver needs a clear step to tell that no optimum exists.
CLEAR_STEP = 1e-3
# The least step beyond an inner facet: well over the gaps that point location bridges.
SMALL_STEP = 3e-6
# Facets are less exact far from the other regions, so steps grow by this share of the distance.
STEP_GROWTH = 1e-2

# The reference solver, on data scaled to size 1.
# An eigenvalue of the Hessian, a multiplier or a duality gap below this is rounding.
NEGLIGIBLE = 1e-13
# A right-hand side or a slack below this share of its terms has cancelled.
CANCELLED = 1e-14
# Right-hand sides are scaled up by no more than the inverse of this.
LEAST_SIZE = 1e-6
# A cost that falls by this much along a ray of length 1 is unbounded.
DESCENT = 1e-9
# Singular values below this share of the largest mark dependent active rows.
RANK = 1e-12
# The optimality conditions hold if rows are met to the first share of their terms, and the
# gradient to the second. The third is added to both, for terms that are all zero.
PRIMAL, DUAL, FLOOR = 1e-11, 1e-9, 1e-15
# A binary variable this close to 0 or 1 suggests an assignment, which is then solved exactly.
INTEGRAL = 1e-6
# A relaxation is not split unless it beats the best value by this share of that value's terms:
# a tenth of what counts as a fault.
IMPROVEMENT = 1e-7
