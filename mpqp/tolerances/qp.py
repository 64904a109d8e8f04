"""The tolerances of single LPs and QPs. Absolute ones assume data of order 1 or more."""

# In the rows' units (MW in a market). A constraint this near its limit is at it.
TIGHT = 1e-6

# The test of optimality.
PRIMAL_ABSOLUTE = 1e-9  # in the rows' units: what the back ends are asked to reach
PRIMAL_RELATIVE = 1e-12  # share of Σ|x|: the rounding of a long row's sum
DUAL_RELATIVE = 1e-10  # share of the price level: the rounding of a gradient
LEAST_PRICE_LEVEL = 1e-4  # share of the largest gradient, for when the rows put no price on x

# Certificates. Each is a share of the terms that were summed, so scaling does not change it.
CANCELLED = 1e-11  # a sum this small is zero: a hundred times the error of a simplex solve
CONTRADICTION = 1e-13  # a contradiction must be larger, or the rounding of its own sum explains it
RAY_NOISE = (0.0, 1e-14, 1e-11, 1e-8)  # shares of a ray's largest entry, tried in turn as zero
DESCENT = 1e-9  # the cost must fall by this share of its terms along a ray

# The polish.
PROXIMAL = 1e-6  # share of price level per unit of x: fixes flat directions, yet settles quickly
WRONG_SIGN = 1e-11  # share of the price level: a tenth of what the test of optimality allows
SAME_STEP = 1e-6  # share of a step within which constraints block it together

# HiGHS.
HIGHS_FEASIBILITY = 1e-9  # primal, dual and integer; absolute
HIGHS_FINEST = 1e-10  # the least that HiGHS accepts for them
HIGHS_ZERO = 1e-12  # HiGHS drops smaller matrix entries, and accepts no lower setting
MILP_GAP = 1e-9  # share of the objective; HiGHS's own default of 1e-4 proves too little

# DAQP.
DAQP_PRIMAL = 5e-10  # absolute: half of PRIMAL_ABSOLUTE, so that its answers pass
DAQP_PROXIMAL = 1e-3  # the weight for a singular Hessian; the default loses eight digits
DAQP_SETTLED = 1e-10  # in x: proximal steps end when they are this short
DAQP_SETTLED_LARGE = 1e-6  # over 100 variables, rounding keeps them longer; the polish finishes

# Clarabel.
CLARABEL_ACCURACY = 1e-10  # feasibility and gap, as Clarabel scales them
CLARABEL_FINE_GAP = 1e-14  # relative; the polish takes a step for each constraint left in doubt

# OSQP, absolute and relative. A first-order method need only show which rows bind.
OSQP_ACCURACY = 1e-6
# Share of the usual tolerances that the first refinements must meet, since more of them are cheap.
EARLY_SLACK = 0.01
