"""Tolerances for boxes of θ within a value function's pieces. Lengths are in θ's units."""

# A piece that the box enters no deeper is only touched.
TOUCHED = 1e-7
# A piece that one of its facets keeps this far from the box needs no LP to tell how far it is.
APART = 1e-2
# A smaller entry of a normal of length 1 is rounding.
NORMAL_NOISE = 1e-10
# A multiple of the box that stands for "never".
NEVER = 1e5
# Two facets are in one plane if their normals and levels differ by less than this.
SAME_PLANE = 1e-7
# Decimals to which half-spaces, or their effects on two entries of θ, must agree to count as one.
SAME_DECIMALS = 9
# Of the value function's slope: a smaller difference across a facet is no kink.
KINK = 1e-9
# The box keeps at least and at most this far from a kink, or from the edge of feasibility. The
# least is twice qp.TIGHT; the most is within value.PAD, so the pieces beyond are still listed.
LEAST_MARGIN, WIDEST_MARGIN = 2e-6, 5e-4
# Of a unit step among tied multipliers: a multiplier that can rise this much can be positive.
RISE = 1e-6
# Of a half-space's use: it may be exceeded by so much, which is rounding.
OVERSTEP = 1e-11
# Of the weighted total of the scales: this near to its bound it is optimal, and an inner
# approximation that gains less than the second share is the last from its start.
OPTIMAL_TOTAL, PROGRESS = 1e-9, 1e-6
# Of the largest scale: the least that an entry counts in shaping an inner approximation.
LEAST_SCALE = 1e-3
# Of a matrix's largest singular value, or of a row's largest entry: less is rounding.
RESIDUE = 1e-10
# Of a row: a smaller entry is not divided by, to bound its variable.
LEAST_PIVOT = 1e-4
# A corner this far beyond a line is on it.
ON_LINE = 1e-9
# Of a polygon's extent: with less area than this times it, it has none.
SLIVER = 1e-6
# Of the box's total half-width: the slack that an affine policy aims for, so that few cuts suffice.
POLICY_ROOM = 0.02
