"""Tolerances of the bilevel search.

Each stage's θ is scaled to [-1, 1], and costs to units in which a typical stage's slope is 1.
"""

# Per stage: what the solvers' own tolerances leave open, so that no gap needs to be smaller.
NOISE = 1e-9
# A cost that is lower by less than this is no better.
ROUNDING = 1e-11
# A step of the local search must gain this much to count, absolutely and as a share of the cost.
PROGRESS, PROGRESS_SHARE = 1e-10, 1e-8
# The leader's constraints hold to within this.
LEADER_SLACK = 1e-8
# A θ this near a piece is on it.
ON_PIECE = 1e-8
# An interior-point answer stops about this short of the facets that hold it.
NEAR_PIECE = 1e-6
# Facets are moved out by this, so that pieces which only touch have a common point.
TOUCHING = 1e-12
# A facet with a smaller multiplier does not hold the optimum back.
HOLDING = 1e-7
# The local search steps this far across a facet.
STEP_ACROSS = 3e-7
# Of the largest singular value: facets that differ by less are crossed as one.
SAME_FACET = 1e-6
# A quadratic with smaller entries is linear, and one with a smaller eigenvalue is flat that way.
LINEAR, FLAT = 1e-13, 1e-9
# Of the largest eigenvalue: a more negative one makes a cost concave.
CONCAVE = 1e-7
# The QP of fixed pieces is solved to this, and DAQP regularises it by PROXIMAL.
QP_ACCURACY, PROXIMAL = 1e-10, 1e-4
# The master LP: entries that are dropped, weights that are zero, and a miss of θ that is none.
MASTER_ZERO, WEIGHT, MISS = 1e-12, 1e-9, 1e-8
# A point joins the master if it beats its stage's level by this, plus ROUNDING of the levels.
IMPROVING = 1e-10
# Of a follower's size: a step towards the leader's position that reveals the prices beyond a kink.
NUDGE = 1e-7
# Of a follower's price: the reward per unit for stepping back from a region's boundary.
INSET_REWARD = 1e4
# The default share of a cost by which it may exceed its bound in a proof, well above NOISE.
DEFAULT_GAP = 1e-6
