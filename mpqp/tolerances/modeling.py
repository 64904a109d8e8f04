"""The tolerances of MPC and of reading CVXPY problems."""

NEGATIVE_WEIGHT = 1e-12  # share of a weight's largest entry: rounding of an eigenvalue
SAME_SAMPLE_TIME = 1e-9  # relative: 0.1 and 1 / 10 are one sample time
STEADY_RANK = 1e-11  # share of a matrix's norm: a smaller singular value is zero
# Share of a limit's range that steady states keep clear of. Without it, the invariant set for a
# free reference would need infinitely many rows.
STEADY_MARGIN = 1e-2

# When some predicted states become variables inside the solver. The Hessian in the inputs alone
# loses the square of a mode's growth from its sixteen digits; regions go missing from about 500.
SAFE_GROWTH = 30.0  # of the fastest mode over the whole horizon
STRIDE_GROWTH = 8.0  # of that mode from one such state to the next
ILL_CONDITIONED = 1e6  # the condition number of the Hessian, scaled to a unit diagonal
FALSE_EDGE = 1e-5  # share of θ's scale: feasible θ this far beyond the last region are missing

CANCELLED = 1e-14  # share of its terms below which a sum is the rounding of a zero
SAME_PROBLEM = 1e-12  # relative: one model, translated twice, differs by rounding only
ASYMMETRY = 1e-8  # share of its largest entry by which a symmetric value may be off: rounding
