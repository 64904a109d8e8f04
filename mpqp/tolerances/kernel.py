"""The kernel's tolerances.

They apply to the scaled problem. There each row has largest entry 1, and lengths are in scaled θ,
where the parameter set has size about 1.
"""

# Scaling.
DISTORTION = (
    1e3  # scales that spread the variables' sizes so much more give way to the user's units
)
MINOR_ENTRY = 1e-2  # in those, an entry below this share of its row and of its column is left out

# Rounding in the KKT system.
# A result is zero if it lies so many digits (the first number) below the terms that made it. The
# largest term of all counts among them too, the second number of digits down, since an inverse's
# should-be zeros let it through. If a true value is so near that threshold that two active sets
# disagree about it, the solve starts again with the next pair.
NOISE_DIGITS = ((12, 14), (15, 14), (14, 0), (10, 14), (10, 2))
FAINT = 1e-9  # a region with a value below this is searched for gaps and overlaps beside it
MOST_GROWTH = 1e5  # the noise threshold grows no more than this, to stay below KKT_RESIDUAL
ROW_ROUNDING = 0.05  # added to each nonzero of a row, as data are rounded relative to their row
DEPENDENT = 1e-10  # a row this close to the span of others lies in it
STRAY_SHARE = 1e-4  # times DEPENDENT: the rounding in a projection that should be zero
SAME_ROW = 1e-14  # rows that differ by a smaller share are one row, written twice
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
GAP = 1e-6  # a hole or an overlap that is wider is a fault, and no thin layer left out
SLIVER = 1e-7  # a part of a facet with a smaller radius is not crossed
LOST_PIECE = 1e-5  # a failed crossing is a fault from this radius on; smaller parts border others
SAME_EDGE = 1e-6  # a half-space with no optimum that is this near a facet's own ends the regions

# Far from the origin there are fewer digits, so lengths grow with the distance.
FAR_VERTEX = 1e-14  # REDUNDANT is at least this share of the longest step so far
FAR_CENTRE = 1e-4  # THIN and SLIVER grow by this factor per unit of distance
HORIZON = 1e6  # a centre goes no further for a larger ball: over such a step, PIVOT hides rows
FAR_STEP = 1e-2  # STEP grows by this factor per unit of distance

# The check of the KKT conditions that every region gets.
KKT_RESIDUAL = 1e-6  # the most that a residual may be, as a share of its terms and of its limit
KKT_FLOOR = 1e-12  # plus this share of the largest terms, whose rounding reaches every row
UNRESOLVED_LIMIT = 1e-12  # rounding swamps a constraint's limit below this share of its terms
WIDE_DIAGONAL = 1e10  # entries of Q so far apart differ by KKT_RESIDUAL / rounding
# The rank of such a Q is in doubt if, with a unit diagonal, it has an eigenvalue below DEPENDENT
# and one in this range: clear of rounding, but too small to mark a gap in the spectrum.
DOUBTFUL_EIGENVALUES = (1e-14, 1e-7)

# In the user's units.
NO_LIMIT = 1e14  # from here on a limit stands for none, unless the optimiser comes near it
LARGE_LIMIT = 1e9  # likewise, but only as the last attempt after rounding has spoilt a solve
FAR_FROM_LIMIT = 1e3  # it must hold this many scales of θ away from every centre
