"""Tolerances for the pieces of a value function. Amounts are in the follower's own units."""

# A row left out is brought in if it is broken by more than this. It is below qp.TIGHT, so that
# a direct solve accepts the same θ.
VIOLATED = 1e-7
# Of a column's length: a direction of θ with a smaller effect on the rows has none.
RANK = 1e-9
# Entries of the parameter reduction below this are rounding.
REDUCTION_NOISE = 1e-12
# Decimals to which columns must agree to count as equal.
EQUAL_DECIMALS = 11
# Regions are listed this far past θ's box, as an amount and as a share of its width. So the
# multipliers beyond a jump at the very limit count too, and a fixed θ still has regions.
PAD, PAD_SHARE = 1e-3, 1e-5
# The same for cutting planes, which tell pieces apart by value and so need more room.
CUT_PAD_SHARE = 1e-3
# Of the value function's spread over the box, and of its size: a smaller error adds no cut.
CUT_ERROR, CUT_NOISE = 1e-11, 2e-14
# In θ scaled to [-1, 1]: a vertex this near a facet is on it, and two this near are one.
VERTEX = 1e-9
# Of the box's size: a piece that comes this near to the box, or to a fixed θ, is kept.
TOUCH = 1e-10
# Of the box's size: a facet that tilts less across the box is parallel to the fixed entries of θ.
PARALLEL = 1e-9
# Of the largest multiplier: a smaller one is zero inside a piece, and at a given θ.
INNER_MULTIPLIER, POINT_MULTIPLIER = 1e-10, 1e-8
# A constraint this near its limit at a piece's centre is at it on the whole piece.
ALWAYS_TIGHT = 1e-8
# Of a constraint's length: with less outside the span of others, it can stand in for them.
IN_SPAN = 1e-9
# Of the largest eigenvalue of Q: a smaller one is zero.
FLAT = 1e-12
# Right-hand sides that a move of θ matches to within this are the same. It is far below VIOLATED.
SAME_SIDE = 1e-10
# The curvature that lets a QP solver find an LP's multipliers, with data of order 1. It loosens a
# bound by about that share, and cannot make it wrong.
SMOOTHING = 1e-4
# Decimals to which two facets of length 1 must agree to be listed once.
FACET_DECIMALS = 9
