"""The tolerances of the search over binary assignments. Lengths are in θ / scale."""

# Two values tie if they differ by less than this share of their terms: the laws are no more exact.
TIE = 1e-9
# Every term counts as at least this share of the largest, whose rounding reaches it.
LEAST_TERM = 1e-4
# A box around regions is widened by this share of its width, so that it cuts none of them
# exactly at a vertex, and by the second length, so that it is never flat.
BOX_SHARE, BOX_MARGIN = 1e-3, 1e-5
# A right-hand side below this share of its terms has cancelled, once binaries are put in.
CANCELLED = 1e-13
# A relaxed binary variable this close to 0 or 1 is no reason to branch on it.
INTEGRAL = 1e-6
# Share of the cost's size that is added to the Hessian's diagonal where DAQP guesses assignments,
# as it needs curvature everywhere. A wrong guess costs only time.
GUESS_CURVATURE = 1e-6
