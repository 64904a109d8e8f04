"""The tolerances of MPC and of reading CVXPY problems."""

NEGATIVE_WEIGHT = 1e-12  # share of a weight's largest entry: an eigenvalue this negative is rounding
SAME_SAMPLE_TIME = 1e-9  # relative: 0.1 and 1 / 10 are one sample time
STEADY_RANK = 1e-11  # share of a matrix's norm: below it, a direction does not move the steady state
# Share of a limit's range that steady states keep clear of. Without it, the invariant set for a
# free reference would need infinitely many rows.
STEADY_MARGIN = 1e-2

# From this condition number of the Hessian, or this squared growth of a mode over the horizon, the
# inputs are prestabilised. The kernel loses that factor from sixteen digits, and needs ten.
ILL_CONDITIONED = 1e5
# Share of the input's weight that is added on every state in choosing the prestabilising feedback,
# so that it also holds the modes that the cost does not see.
STABILISING_WEIGHT = 1e-3

CANCELLED = 1e-14  # share of its terms below which a sum is the rounding of a zero
SAME_PROBLEM = 1e-12  # relative: one model, translated twice, differs by rounding only
